"""The pages of a login that looks after many buildings, across its customer numbers."""
