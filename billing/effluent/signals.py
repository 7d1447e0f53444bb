from django.dispatch import Signal

# Sent inside the transaction that saved results, with the `contract_ids` that they belong to.
results_saved = Signal()

# Sent inside the transaction that changed the surcharges of `tariff`.
scheme_changed = Signal()
