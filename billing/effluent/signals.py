from django.dispatch import Signal

# Sent inside the transaction that saved results, with the `contract_ids` that they belong to.
results_saved = Signal()
