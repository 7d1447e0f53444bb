"""Changes that span several billing apps, each in one transaction."""
