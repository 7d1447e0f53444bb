"""Read-only admin screens. Records are changed through guided tasks, which call billing."""

from portal.office.admin import contracts, invoicing, metering, people

__all__ = ["contracts", "invoicing", "metering", "people"]
