"""Pages for sewage samples and surcharges."""
