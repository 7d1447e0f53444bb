from billing.invoicing.models.invoice import Counter, Invoice, InvoiceLine, Side
from billing.invoicing.models.progress import Hold, Run, Stretch, Wait

__all__ = ["Counter", "Hold", "Invoice", "InvoiceLine", "Run", "Side", "Stretch", "Wait"]
