"""On an accepted errand or an upheld complaint, the pages that take back what it did."""

from collections.abc import Iterator
from datetime import date

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.common import formats
from billing.complaints.models import Case, State
from billing.complaints.queries import decision_of
from billing.contracts.models import Contract, ContractFacts
from billing.errands.queries import errand_of
from billing.invoicing.models import Invoice
from billing.invoicing.rebates import Rebates
from billing.metering.handovers import seller_of
from billing.metering.models import Installation
from billing.workflows.swaps import swaps_on
from portal.slots import Panel

Link = tuple[str, str]


def ways_back_panel(request: HttpRequest, case: Case) -> Panel | None:
    decision = decision_of(case)
    contract = case.contract
    if not contract or not decision or decision.outcome == State.REJECTED or not decision.changes:
        return None
    links = [*_entered_on(contract, decision.day)]
    links += [link for one in decision.invoices.order_by("pk") for link in _rebates_by(one)]
    context: dict[str, object] = {"contract": contract, "links": links}
    errand = errand_of(case)
    if errand and errand.kind == "move_out":
        context |= {"moved": True, "seller": seller_of(contract), "buyer": contract.successor}
    return Panel("errands/office/_accepted.html", context)


def _entered_on(contract: Contract, day: date) -> Iterator[Link]:
    """The terms and the meters that were added to a contract on a day, by their history."""
    added = {"contract": contract.pk, "history_type": "+", "history_date__date": day}
    terms = contract.facts.filter(pk__in=ContractFacts.history.filter(**added).values("id"))
    for facts in terms.exclude(valid_from=contract.starts):
        label = _("Take back the terms from %s") % formats.day(facts.valid_from)
        yield label, reverse("office-withdraw-terms", args=[facts.pk])
    meters = contract.installations.filter(pk__in=Installation.history.filter(**added).values("id"))
    for one in meters.exclude(fitted=contract.starts).select_related("meter"):
        route = "office-undo-swap" if one.pk in swaps_on(contract) else "office-unfit"
        yield _("Take back the fitting of meter %s") % one.meter, reverse(route, args=[one.pk])


def _rebates_by(document: Invoice) -> Iterator[Link]:
    before, after = Rebates.on(document.lines_before).m3, Rebates.on(document.lines_after).m3
    for service in (one for one, m3 in after.items() if m3 > before.get(one, 0)):
        label = _("Take back the rebate on invoice %s") % document.corrects
        yield label, reverse("office-rebate-back", args=[document.pk, service.value])
