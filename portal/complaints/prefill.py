"""The decision's form, filled in from what the customer claims."""

from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.complaints.remedies import MeterSize, NewFacts
from billing.complaints.upholding import Claimed, upholding
from billing.contracts.models import Contract
from portal.complaints.claim_forms import NO_VALUE
from tariffs.criteria import as_text


@dataclass(frozen=True)
class Prefill:
    """`way` names a proposal's form. With no `data`, the clerk must first mend the meters."""

    way: str
    data: dict[str, object] | None
    notes: tuple[str, ...] = ()


def prefill(contract: Contract, claimed: Claimed, today: date) -> Prefill:
    try:
        found = upholding(contract, claimed, today)
    except Refusal:
        note = _("The claim no longer changes the contract. It may have been put right already.")
        return Prefill("inne", {"recalculates": True}, (note,))
    remedy = found.remedy
    if isinstance(remedy, NewFacts):
        facts = {name: as_text(value) or NO_VALUE for name, value in remedy.changes.items()}
        ticks = {"unpins": remedy.unpins, "throughout": remedy.through is not None}
        return Prefill("warunki", {"since": remedy.since, **facts, **ticks}, found.notes)
    if isinstance(remedy, MeterSize):
        size: dict[str, object] = {"installation": remedy.installation_id, "q3": remedy.q3}
        return Prefill("rozmiar", size, found.notes)
    return Prefill("inne", None, found.notes)
