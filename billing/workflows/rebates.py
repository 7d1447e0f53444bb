"""Granting a rebate on an invoice, and taking it back. Each is one correction."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.invoicing import corrections, issuing
from billing.invoicing.buyers import standing_of
from billing.invoicing.issuing import Draft
from billing.invoicing.models import Invoice
from billing.invoicing.rebates import Rebates, billed_volume
from billing.invoicing.totals import Totals
from billing.metering.loading import load_contract
from billing.rating.results import Item
from billing.rating.rounding import GROSZ, ZERO, round_money
from tariffs.criteria import Service


def volume_left(standing: Invoice, service: Service) -> Decimal:
    """The m³ that a rebate can still take off. Provisional use will be taken back in full."""
    lines = standing.lines_after
    final = billed_volume((line for line in lines if line.item == Item.USAGE), service)
    granted = Rebates.on(lines).m3.get(service, ZERO)
    return max(ZERO, min(final, billed_volume(lines, service)) - granted)


def gross_left(standing: Invoice) -> Decimal:
    """The złoty that a rebate can still take off."""
    now = Totals.of((), standing.lines_after, standing.vat_percent)
    most = replace(Rebates.on(standing.lines_after), net=Decimal("Infinity"))
    return max(ZERO, min(now.gross, -_totals(standing, most).gross))


def draft_rebate(
    standing: Invoice, service: Service | None, amount: Decimal, reason: str, on: date
) -> Draft:
    """A correction that takes off `amount` more: m³ of `service`, or with none, gross złoty."""
    if amount <= 0:
        raise Refusal(_("A rebate must be more than zero."), "amount")
    wanted = _in_m3(standing, service, amount) if service else _in_zloty(standing, amount)
    return _draft(standing, wanted, reason, on)


def draft_taking_back(standing: Invoice, service: Service | None, reason: str, on: date) -> Draft:
    """A correction that takes back the rebate in m³ of `service`, or with none, that in złoty."""
    granted = Rebates.on(standing.lines_after)
    m3 = {own: volume for own, volume in granted.m3.items() if own != service}
    return _draft(standing, Rebates(m3, granted.net if service else ZERO), reason, on)


@transaction.atomic
def issue_draft(draft: Draft, on: date) -> Invoice:
    """Issue either draft, unless the invoice has been corrected since it was drawn up."""
    revisions.lock([draft.contract.pk])
    if draft.previous is None or standing_of(draft.previous) != draft.previous:
        raise Refusal(_("Something changed since you opened this preview. Check it again."))
    (correction,) = issuing.issue([draft], on)
    issuing.request_documents()
    return correction


def _in_m3(standing: Invoice, service: Service, m3: Decimal) -> Rebates:
    left = volume_left(standing, service)
    if not left and any(x.item == Item.PROVISIONAL and x.net > 0 for x in standing.lines_after):
        raise Refusal(
            _(
                "This invoice's use is provisional. Grant the m³ on the invoice that settles it, "
                "or grant złoty here."
            ),
            "unit",
        )
    if m3 > left:
        raise _too_much(formats.volume(left))
    granted = Rebates.on(standing.lines_after)
    wanted = replace(granted, m3={**granted.m3, service: granted.m3.get(service, ZERO) + m3})
    if Rebates.on(wanted.applied_to(standing.lines_after)) != wanted:
        raise Refusal(
            _(
                "Together with the rebate in złoty, this is more than was billed. "
                "Enter less, or take that one back first."
            ),
            "amount",
        )
    return wanted


def _in_zloty(standing: Invoice, gross: Decimal) -> Rebates:
    if gross > (left := gross_left(standing)):
        raise _too_much(formats.money(left))
    granted = Rebates.on(standing.lines_after)
    net = granted.net + round_money(gross * 100 / (100 + standing.vat_percent))
    # VAT is rounded on the invoice's sum, so the net that fits can be a grosz either way. Where
    # no net gives the very amount, the customer has the odd grosz.
    nearby = [replace(granted, net=net + step * GROSZ) for step in (-1, 0, 1)]
    return next((one for one in nearby if -_totals(standing, one).gross >= gross), nearby[-1])


def _totals(standing: Invoice, rebates: Rebates) -> Totals:
    lines = standing.lines_after
    return Totals.of(lines, rebates.applied_to(lines), standing.vat_percent)


def _too_much(left: str) -> Refusal:
    text = _("A rebate can't be more than was billed. At most %s can still be taken off.")
    return Refusal(text % left, "amount")


def _draft(standing: Invoice, wanted: Rebates, reason: str, on: date) -> Draft:
    standing.customer.refuse_if_anonymised()
    if not reason.strip():
        raise Refusal(_("Give the reason: it is printed on the correction."), "reason")
    contract, lines = standing.contract, wanted.applied_to(standing.lines_after)
    delivery = load_contract(contract).facts_on(on).delivery
    draft = corrections.correction(contract, standing, lines, standing.working, delivery, reason)
    if draft is None:
        raise Refusal(_("The invoice has no such rebate to take back."))
    return draft
