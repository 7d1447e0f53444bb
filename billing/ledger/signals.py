from django.dispatch import Signal

# Sent inside the posting transaction, with `entries`. An entry's invoice is not saved yet.
entries_posted = Signal()

# Sent with `customer_ids` and `on` when old debts have changed, and with them their interest.
debts_revised = Signal()
