from billing.invoicing.models.invoice import Counter, Invoice, InvoiceLine, Side
from billing.invoicing.models.progress import Charge, Hold, Run, Stretch, Wait

__all__ = ["Charge", "Counter", "Hold", "Invoice", "InvoiceLine", "Run", "Side", "Stretch", "Wait"]
