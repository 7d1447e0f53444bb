"""What the portal and the back office share: paging, forms, downloads and charts."""
