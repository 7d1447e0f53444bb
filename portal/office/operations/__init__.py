"""Changes that combine several of the billing apps' operations in one transaction."""
