"""Pages for numbering and for the comparison with the old system."""
