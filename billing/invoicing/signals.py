from django.dispatch import Signal

# Sent inside the issuing transaction, with `invoices`. Receivers keep to a fixed number of
# queries, and neither render nor call the network.
invoices_issued = Signal()

# Sent inside the transaction that issued `invoice` in place of `original`.
invoice_reissued = Signal()

# Sent after commit, when issued invoices may be rendered and sent.
documents_due = Signal()
