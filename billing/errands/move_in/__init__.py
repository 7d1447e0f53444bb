"""Moving in without an account: the invitation, the application, and the change of owner."""
