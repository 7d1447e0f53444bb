"""Releasing a bill that is held as implausible, by confirming the readings behind it."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.models import Contract
from billing.invoicing import chunks, corrections, holds, runs
from billing.invoicing.models import Hold
from billing.metering.confirmations import confirm_use
from billing.metering.loading import load_contract
from billing.rating.holds import Cause
from billing.rating.plausibility import Excess, Mark


@transaction.atomic
def release(contract: Contract, reason: str, today: date) -> Excess:
    """Let a contract's implausible bill go out with the next run, or its correction with the
    next corrections. It need not be listed as held yet. Returns what was released."""
    _require(reason)
    revisions.lock([contract.pk])
    excess = _listed(contract) or _unlisted(contract, today)
    _release(contract, excess, reason)
    return excess


@transaction.atomic
def release_listed(seen: Iterable[tuple[Contract, str]], reason: str) -> None:
    """Release all of these, or none. Each comes with the `fingerprint` of the hold as shown."""
    _require(reason)
    given = list(seen)
    revisions.lock(contract.pk for contract, _shown in given)
    for contract, shown in given:
        excess = _listed(contract)
        if excess is None or fingerprint(excess) != shown:
            message = _("Contract %s has changed since it was listed. Check it again.")
            raise Refusal(message % contract)
        _release(contract, excess, reason)


def fingerprint(excess: Excess) -> str:
    return "_".join(f"{mark.day}_{mark.value:.3f}" for mark in (excess.suspect, *excess.marks))


def _require(reason: str) -> None:
    if not reason.strip():
        raise Refusal(_("Give a reason for the release."), "reason")
    if len(reason) > revisions.REASON_LENGTH:
        message = _("The reason may have at most %s characters.")
        raise Refusal(message % revisions.REASON_LENGTH, "reason")


def _release(contract: Contract, excess: Excess, reason: str) -> None:
    confirm_use(contract.pk, excess, reason.strip())
    Hold.objects.filter(contract=contract, cause=Cause.IMPLAUSIBLE).delete()


def _listed(contract: Contract) -> Excess | None:
    """What the contract is listed as held for, unless those readings have changed since."""
    hold = Hold.objects.filter(contract=contract, cause=Cause.IMPLAUSIBLE).first()
    if hold is None or hold.excess is None:
        return None
    meters = load_contract(Contract.objects.get(pk=contract.pk)).meters
    standing = {Mark.of(meter, reading) for meter in meters for reading in meter.readings}
    return hold.excess if standing.issuperset([hold.excess.suspect, *hold.excess.marks]) else None


def _unlisted(contract: Contract, today: date) -> Excess:
    held = None
    if contract.revisions.filter(settled_on=None).exists():
        held = corrections.review(contract, today, partly=True).held
    if held is None:
        family = chunks.rate(list(runs.family_of(contract)), today)
        held = next(one.outcome.held for one in family if one.contract == contract)
    if held is None:
        raise Refusal(_("Contract %s has no bill that is held as implausible.") % contract)
    if held.cause != Cause.IMPLAUSIBLE:
        message = _("Contract %(contract)s is held for another reason. %(reason)s")
        raise Refusal(message % {"contract": contract, "reason": holds.reason(held)})
    return held.details["excess"]
