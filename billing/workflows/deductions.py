"""A rebate as the decision of a complaint, such as on the sewage after a burst pipe."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.invoicing.buyers import standing_of
from billing.invoicing.issuing import Draft
from billing.invoicing.models import Invoice
from billing.workflows.rebates import draft_rebate
from tariffs.criteria import Service


@dataclass(frozen=True)
class Deduction:
    """`amount` off one invoice: m³ of `service`, or with none, gross złoty."""

    invoice_id: int
    service: Service | None
    amount: Decimal

    def _invoice(self, contract: Contract) -> Invoice:
        own = contract.invoices.filter(customer=contract.customer_id)
        invoice = own.filter(pk=self.invoice_id).first()
        if invoice is None:
            raise Refusal(_("Choose one of this contract's invoices."), "invoice")
        return invoice.corrects or invoice

    def describe(self, contract: Contract) -> list[str]:
        texts = {
            Service.SEWAGE: _("We deduct %(amount)s of sewage from invoice %(invoice)s."),
            Service.WATER: _("We deduct %(amount)s of water from invoice %(invoice)s."),
            None: _("We lower invoice %(invoice)s by %(amount)s, with VAT."),
        }
        amount = formats.volume(self.amount) if self.service else formats.money(self.amount)
        return [texts[self.service] % {"amount": amount, "invoice": self._invoice(contract)}]

    def draft(self, contract: Contract, reason: str, today: date) -> Draft:
        if self.service is None and self.amount != round(self.amount, 2):
            raise Refusal(_("An amount in złoty has at most two decimal places."), "amount")
        standing = standing_of(self._invoice(contract))
        return draft_rebate(standing, self.service, self.amount, reason, today)
