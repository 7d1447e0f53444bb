"""The customer's own pages, and the public ones."""
