"""Customers' complaints and questions (cases), and the decisions on them."""
