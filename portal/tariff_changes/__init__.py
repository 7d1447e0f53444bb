"""Pages for entering, checking and publishing a tariff."""
