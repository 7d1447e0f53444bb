"""The set-up guide, and the switch of the schedule."""
