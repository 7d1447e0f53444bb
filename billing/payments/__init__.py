"""Money coming in: bank statements, matching, interest, refunds and reminders."""
