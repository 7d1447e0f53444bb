"""Customers' accounts, as entries that are only ever added."""
