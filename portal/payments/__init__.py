"""Payments, as the customer and the back office see them."""
