"""A rebate after a leak. The meter counted rightly, so its readings stay as they are."""

from datetime import date
from decimal import Decimal

from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.common.polish import in_polish
from billing.contracts.facts import calendar_of
from billing.contracts.models import Contract
from billing.errands import leaks
from billing.errands.declaring import (
    Answer,
    Asked,
    ErrandKind,
    ForClerk,
    Objection,
    Question,
    TooEarly,
    has_ended,
)
from billing.errands.leaks import OFFERED_FOR, Billed, Leak
from billing.metering.queries import fitted_meters
from billing.rating.days import DAY, Days
from billing.rating.inputs import ContractData, MeterRole
from billing.rating.periods import period_of
from billing.rating.rounding import ZERO
from billing.rating.supply import SUPPLY
from billing.workflows import rebates
from tariffs.criteria import Service


def _calendar(contract: Contract) -> ContractData:
    return calendar_of(contract, list(contract.facts.all()))


def obstacle(contract: Contract, today: date) -> str:
    metered = _calendar(contract).facts_on(today).metered
    if not metered or not contract.installations.filter(role__in=SUPPLY).exists():
        return _("A leak changes your bill only where a meter measures your water.")
    return has_ended(contract, today - OFFERED_FOR)


def questions(contract: Contract, today: date) -> list[Question]:
    billed = _calendar(contract).facts_on(today).billed_services
    # A sewage meter has not counted water that missed the sewer.
    if Service.WATER in billed and fitted_meters(contract).filter(role=MeterRole.SEWAGE).exists():
        billed = (Service.WATER,)
    wanted = {
        Service.SEWAGE: _("Sewage (the water did not reach the sewer)"),
        Service.WATER: _("Water"),
    }
    choices = [(service.value, label) for service, label in wanted.items() if service in billed]
    alert = contract.alerts.filter(doubtful=False, last_day__gte=today - OFFERED_FOR).first()
    first, last, hint = None, None, ""
    if alert:
        first, last = max(alert.first_day, contract.first_day), alert.last_day
        days = Days(first, last)
        if excess := Leak(contract, days).excess(Service(choices[0][0]), days):
            hint = _("In %(days)s you used about %(m3)s more than usual. We propose that much.")
            hint %= {"days": formats.days(*days), "m3": formats.volume(excess)}
    blank = _("Left blank, it is the excess over the usual use.")
    return [
        Question("first_day", _("When it began, roughly"), Answer.DAY, initial=first),
        Question("last_day", _("When it was repaired"), Answer.DAY, initial=last),
        Question("service", _("Rebate on"), Answer.CHOICE, True, hint, choices, choices[0][0]),
        Question("what", _("What leaked, and where the water went"), Answer.LONG_TEXT),
        Question("photo", _("Photo, or the plumber's bill"), Answer.FILE, required=False),
        Question("m3", _("Rebate in m³"), Answer.M3, False, blank, for_clerk=True),
    ]


def _days(asked: Asked) -> Days:
    contract, days = asked.contract, Days(asked.answers["first_day"], asked.answers["last_day"])
    last = max(min(asked.today, contract.last_day or date.max), contract.first_day)
    for name, day in zip(("first_day", "last_day"), days, strict=True):
        if not contract.first_day <= day <= last:
            raise Objection(
                _("Give a day within %s.") % formats.days(contract.first_day, last), name
            )
    if days.last < days.first:
        raise Objection(_("The repair can't come before the leak."), "last_day")
    return days


def _not_billed_yet(asked: Asked, leak: Leak, service: Service) -> TooEarly:
    text = _("The leak is not all billed yet. The rebate will follow its invoice, as a correction.")
    if agreed := asked.answers["m3"]:
        text += " " + _("It will be %s.") % formats.volume(agreed)
    elif so_far := leak.excess(service, leak.days):
        text += " " + _("The readings so far show %s above the usual use.") % formats.volume(so_far)
    period = period_of(_calendar(asked.contract), max(leak.days.last, asked.today))
    return TooEarly(text, period.uncut.last + DAY)


def _volumes(
    leak: Leak, billed: list[Billed], service: Service, m3: Decimal | None
) -> list[Decimal]:
    """The rebate on each invoice: its own excess, or its share of the clerk's figure."""
    proposed = [leaks.proposed(leak, one, service) for one in billed]
    excess = [part or ZERO for part in proposed]
    if m3 is None:
        if None in proposed:
            raise ForClerk(_("The readings don't show how much leaked. Enter the m³."), "m3")
        if not any(excess):
            text = _("These days show no use above the usual that has not had its rebate.")
            remedy = _("Check the days, and if they are right, write to us.")
            raise Objection(f"{text} {remedy}", "first_day")
        return excess
    room = [rebates.volume_left(one.standing, service) for one in billed]
    if not 0 < m3 <= sum(room):
        text = _("Enter more than zero, and at most the %s that these days' invoices bill.")
        raise ForClerk(text % formats.volume(sum(room)), "m3")
    weights = excess if any(excess) else [Decimal(one.days.length) for one in billed]
    return leaks.shared(m3, weights, room)


def carry_out(asked: Asked) -> list[str]:
    contract, service, told = asked.contract, Service(asked.answers["service"]), _days(asked)
    leak = Leak(contract, told)
    billed = leaks.invoices_of(contract, leak)
    if not leak.read or not billed or billed[-1].days.last < leak.days.last:
        raise _not_billed_yet(asked, leak, service)
    volumes = _volumes(leak, billed, service, asked.answers["m3"])
    with translation.override("pl"):
        done = _working(leak, billed, service, sum(volumes, ZERO))
    for one, m3 in zip(billed, volumes, strict=True):
        if m3:
            draft = rebates.draft_rebate(one.standing, service, m3, asked.reason, asked.today)
            rebates.issue_draft(draft, asked.today)
            invoice = one.standing.corrects or one.standing
            done.append(
                in_polish(lambda: _granted(service))
                % {"days": formats.days(*told), "m3": formats.volume(m3), "invoice": invoice}
            )
    return done


def _working(leak: Leak, billed: list[Billed], service: Service, m3: Decimal) -> list[str]:
    """How the readings lead to a rebate of `m3`, so that the letter's figures add up."""
    compared, excess = leak.against_usual(), leak.excess(service, leak.days)
    if compared is None or excess is None:
        return []
    used, usual = map(formats.volume, compared)
    text = _("The readings show %(used)s for %(days)s, where %(usual)s would be usual.")
    steps = [text % {"used": used, "usual": usual, "days": formats.days(*leak.days)}]
    if (unbilled := compared[0] - compared[1] - excess) > 0:
        text = _("Of the excess, %s went through sub-meters and is already off your bill.")
        steps.append(text % formats.volume(unbilled))
    if earlier := sum((one.rebated(service) for one in billed), ZERO):
        steps.append(_("An earlier rebate took off %s.") % formats.volume(earlier))
    if m3 < sum(leaks.proposed(leak, one, service) or ZERO for one in billed):
        steps.append(_("We grant the rebate for a part of the excess."))
    return steps


def _granted(service: Service) -> str:
    if service == Service.SEWAGE:
        return _("For the leak of %(days)s we take %(m3)s of sewage off invoice %(invoice)s.")
    return _("For the leak of %(days)s we take %(m3)s of water off invoice %(invoice)s.")


KIND = ErrandKind(
    "leak",
    gettext_lazy("Rebate after a leak"),
    gettext_lazy("A pipe burst and has been repaired. Ask us to lower the bill."),
    questions,
    carry_out,
    obstacle,
    order=50,
    refused_as={"amount": "m3", "unit": "m3"},
    notice=gettext_lazy(
        "Repair the leak first, and send us the meter's reading. We compare those days with your "
        "usual use, and can take the excess off the bill. Each request is decided on its own, "
        "and it does not put off the day of payment."
    ),
)
