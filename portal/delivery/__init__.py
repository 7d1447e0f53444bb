"""Pages for the outbox and the print run."""
