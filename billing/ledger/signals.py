from django.dispatch import Signal

# Sent inside the posting transaction, with `entries`. An invoice's entry comes before its row.
entries_posted = Signal()
