from django.dispatch import Signal

# Sent inside the transaction that accepted or changed readings, with `contract_ids`.
readings_changed = Signal()
