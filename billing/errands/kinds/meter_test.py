"""A test of a meter. Accepting orders it, and its result is the case's decision."""

from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.common.polish import in_polish
from billing.complaints.models import Kind
from billing.contracts.models import Contract
from billing.errands.declaring import Answer, Asked, ErrandKind, Objection, Question, has_ended
from billing.metering.models import Installation
from billing.rating.supply import SUPPLY

WHO_PAYS = gettext_lazy(
    "If the test shows that the meter is faulty, we pay for it and correct your bills. If it "
    "shows that the meter is sound, you pay the cost of the test, and your bills stay as they are."
)


def testable(contract: Contract) -> list[Installation]:
    """The meters that measure the contract's water, the newest first. A removed one may be kept."""
    supplying = contract.installations.filter(role__in=SUPPLY).select_related("meter")
    return list(supplying.order_by("-first_day", "-pk"))


def obstacle(contract: Contract, today: date) -> str:
    if not testable(contract):
        return _("This contract has no meter of ours to test.")
    return has_ended(contract, today)


def questions(contract: Contract, today: date) -> list[Question]:
    meters = [(str(one.pk), str(one)) for one in testable(contract)]
    newest = meters[0][0] if meters else None
    return [
        Question("meter", _("Meter"), Answer.CHOICE, choices=meters, initial=newest),
        Question("why", _("What makes you doubt it"), Answer.LONG_TEXT),
        Question("since", _("Since when, if you know"), Answer.DAY, required=False),
        Question("photo", _("Photo of the dial"), Answer.FILE, required=False),
        Question("pays", _("I will pay for the test if the meter proves sound"), Answer.TICK),
    ]


def carry_out(asked: Asked) -> list[str]:
    contract, since = asked.contract, asked.answers["since"]
    if since and not contract.first_day <= since <= asked.today:
        days = formats.days(contract.first_day, max(asked.today, contract.first_day))
        raise Objection(_("Give a day within %s.") % days, "since")
    meter = contract.installations.get(pk=asked.answers["meter"]).meter
    ordered = in_polish(
        lambda: _(
            "We have ordered a test of meter %s. We will arrange a day to take it for testing, "
            "and will tell you the result."
        )
    )
    pays = in_polish(
        lambda: _(
            "If the meter proves faulty, we bear the cost and correct the invoices. If it proves "
            "sound, the cost of the test is yours."
        )
    )
    return [ordered % meter, pays]


KIND = ErrandKind(
    "meter_test",
    Kind.METER_TEST.label,
    gettext_lazy("You think that the meter counts wrongly. You pay only if it proves sound."),
    questions,
    carry_out,
    obstacle,
    order=60,
    notice=WHO_PAYS,
    accepting=gettext_lazy("Order the test"),
    case_kind=Kind.METER_TEST,
    closes=False,
)
