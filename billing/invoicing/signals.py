from django.dispatch import Signal

# Sent inside the issuing transaction, with `invoices`. Receivers keep to a fixed number of
# queries, and neither render nor call the network.
invoices_issued = Signal()

# Sent after commit, when issued invoices may be rendered and sent.
documents_due = Signal()
