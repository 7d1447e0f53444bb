from django.dispatch import Signal

# Sent just before `invoices_issued`, with the same `invoices`, for receivers that post what follows
# from them. The documents then show the account as it really stands.
invoices_posted = Signal()

# Sent inside the issuing transaction, with `invoices`. Receivers keep to a fixed number of
# queries, and neither render nor call the network.
invoices_issued = Signal()

# Sent after commit, when issued invoices may be rendered and sent.
documents_due = Signal()

# Sent inside a transaction each night that a scheduled `run` waits for a person, with `today`.
run_waits = Signal()

# Sent before a run or a dry run is shown. Each receiver returns a list of warnings for staff.
warnings_wanted = Signal()
