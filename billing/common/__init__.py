"""What every billing app shares: formats, refusals, roles and database helpers."""
