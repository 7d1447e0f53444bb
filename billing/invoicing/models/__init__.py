from billing.invoicing.models.invoice import Counter, Invoice, InvoiceLine, Side
from billing.invoicing.models.means import HouseholdMeans
from billing.invoicing.models.progress import Charge, Hold, Stretch, Wait
from billing.invoicing.models.runs import DryRun, Run

__all__ = [
    "Charge",
    "Counter",
    "DryRun",
    "Hold",
    "HouseholdMeans",
    "Invoice",
    "InvoiceLine",
    "Run",
    "Side",
    "Stretch",
    "Wait",
]
