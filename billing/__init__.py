"""Contracts, meters, invoices and money, as small Django apps that import one way."""

from billing import old_names

old_names.install()
