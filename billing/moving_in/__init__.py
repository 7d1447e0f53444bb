"""Taking over from an old system: setting its invoices beside ours."""
