from django.dispatch import Signal

# Sent inside the posting transaction, with `entries`. An entry's invoice is not saved yet.
entries_posted = Signal()
