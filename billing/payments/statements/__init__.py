"""Readers of bank statements. They touch no database."""
