"""Pages and API for payments, interest and reminders."""
