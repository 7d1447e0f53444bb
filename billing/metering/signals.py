from django.dispatch import Signal

# Sent inside the transaction that accepted or changed readings, with `contract_ids` and
# `since`, the earliest day read for each of them.
readings_changed = Signal()

# Sent inside the transaction in which staff confirmed an implausible use, with `contract_id`
# and the `excess`.
use_confirmed = Signal()
