"""A garden meter, whose water is not billed as sewage. It counts once staff have sealed it."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.contracts.facts import calendar_of
from billing.contracts.models import Contract
from billing.errands.declaring import (
    Answer,
    Asked,
    ErrandKind,
    ForClerk,
    Objection,
    Question,
    has_ended,
)
from billing.metering.fitting import Fitting
from billing.metering.models import Installation
from billing.metering.queries import fitted_meters, last_reading
from billing.rating.inputs import MeterRole
from billing.workflows.meters import fit_meter, swap_meter
from tariffs.criteria import Service

SIZES = ("1.6", "2.5", "4", "6.3", "10")
USUAL_DIGITS = 5


def _present(contract: Contract) -> Installation | None:
    """The garden meter that a new one may replace."""
    fitted = list(fitted_meters(contract).filter(role=MeterRole.GARDEN))
    return fitted[0] if len(fitted) == 1 else None


def obstacle(contract: Contract, today: date) -> str:
    terms = calendar_of(contract, list(contract.facts.all())).facts_on(today)
    by_sewage_meter = fitted_meters(contract).filter(role=MeterRole.SEWAGE).exists()
    if not terms.metered or Service.SEWAGE not in terms.billed_services or by_sewage_meter:
        return _("A garden meter helps only where sewage is billed from a water meter's readings.")
    return has_ended(contract, today)


def questions(contract: Contract, today: date) -> list[Question]:
    sizes = [(size, f"{formats.number(Decimal(size), 0, 1)} m³/h") for size in SIZES]
    on_dial = _("It is on the dial, after “Q3”.")
    asked = [
        Question("number", _("Meter's serial number"), Answer.TEXT, most=40),
        Question("q3", _("Size (Q3)"), Answer.CHOICE, hint=on_dial, choices=sizes, initial="2.5"),
        Question("day", _("Day of fitting"), Answer.DAY, initial=today),
        Question("initial", _("Reading on that day, in m³"), Answer.M3),
    ]
    if old := _present(contract):
        label = _("Last reading of meter %s, in m³") % old.meter
        hint = _("Only if the new meter replaces it.")
        asked.append(Question("old_final", label, Answer.M3, False, hint))
    digits = _("Whole digits on the dial")
    return [
        *asked,
        Question("photo", _("Photo of the dial"), Answer.FILE, required=False),
        Question("digits", digits, Answer.COUNT, initial=USUAL_DIGITS, for_clerk=True, most=9),
    ]


def _check(asked: Asked) -> None:
    contract, given = asked.contract, asked.answers
    if not contract.first_day <= given["day"] <= asked.today:
        days = formats.days(contract.first_day, max(asked.today, contract.first_day))
        raise Objection(_("Give a day within %s.") % days, "day")
    if given["initial"] >= 10 ** given["digits"]:
        text = _("This is more than the dial can show. Put a comma before the red digits.")
        raise Objection(text, "initial")
    if fitted_meters(contract).filter(meter__number=given["number"]).exists():
        raise Objection(_("This meter is already on your contract. Check the number."), "number")
    if given.get("old_final") is not None and (old := _present(contract)):
        read_on, value = last_reading(old)
        last = _("The old meter showed %(value)s on %(day)s, so this can't be earlier or less.")
        last %= {"value": formats.volume(value), "day": formats.day(read_on)}
        if given["day"] < read_on or given["old_final"] < value:
            raise Objection(last, "day" if given["day"] < read_on else "old_final")


def carry_out(asked: Asked) -> list[str]:
    _check(asked)
    contract, given, today = asked.contract, asked.answers, asked.today
    day, initial, size = given["day"], given["initial"], Decimal(given["q3"])
    new = Fitting(
        given["number"], contract.pk, MeterRole.GARDEN, size, given["digits"], day, initial
    )
    old = _present(contract) if given.get("old_final") is not None else None
    try:
        if old:
            swap_meter(old, day, given["old_final"], new, today, asked.reason)
        else:
            fit_meter(new, today, asked.reason)
    except Refusal as refusal:
        # Even a refusal in general words would tell that the number is someone else's meter.
        raise ForClerk(str(refusal)) from refusal
    text = in_polish(
        lambda: _(
            "Garden meter %(meter)s is sealed, and counts from %(day)s and the reading "
            "%(value)s. Its water is not billed as sewage. Send its readings with the main meter's."
        )
    )
    done = [text % {"meter": new.meter, "day": formats.day(day), "value": formats.volume(initial)}]
    if old:
        text = in_polish(lambda: _("It replaces meter %(meter)s, removed at %(value)s."))
        done.append(text % {"meter": old.meter, "value": formats.volume(given["old_final"])})
    return done


KIND = ErrandKind(
    "garden_meter",
    gettext_lazy("Registration of a garden meter"),
    gettext_lazy("Pay no sewage for the water that goes into your garden."),
    questions,
    carry_out,
    obstacle,
    order=40,
    since=lambda asked: asked.answers["day"],
    notice=gettext_lazy(
        "Fit the meter behind the main one, on a pipe that serves only the garden. We will "
        "arrange a visit to seal it, and only then does it count."
    ),
    accepting=gettext_lazy("It is sealed: accept"),
)
