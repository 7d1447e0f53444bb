from django.dispatch import Signal

# Sent inside the transaction that accepted or changed readings, with `contract_ids` and
# `since`, the earliest day read for each of them.
readings_changed = Signal()
