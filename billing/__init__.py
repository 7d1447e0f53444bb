"""Contracts, meters, invoices and money, as small Django apps that import one way."""
