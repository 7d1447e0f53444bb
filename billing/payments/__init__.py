"""Bank statements, allocation, interest and reminders."""
