"""Model screens. They are for looking: every change goes through a task and its operation."""

from portal.office.admin import contracts, invoicing, metering, people

__all__ = ["contracts", "invoicing", "metering", "people"]
