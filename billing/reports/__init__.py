"""Sales, debts, the journal and lists for staff. Reports only read."""
