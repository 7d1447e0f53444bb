"""Moving out: the last day, the last readings, and where letters go from then on."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.common.refusal import Refusal, refusals_for
from billing.complaints.models import Case
from billing.contracts import countries
from billing.contracts.contacts import contracts_at, has_left
from billing.contracts.models import Contract
from billing.contracts.queries import running
from billing.errands.declaring import Answer, Asked, ErrandKind, Objection, Question, has_ended
from billing.errands.move_in import invitations
from billing.errands.move_in.questions import (
    buyer_email_question,
    country_question,
    digits_hint,
    meter_label,
    photo_question,
    postcode_hint,
)
from billing.errands.move_in.sides import MOVE_OUT, next_contract, on_record
from billing.metering.doubts import doubts_about
from billing.metering.models import Installation, Source
from billing.metering.queries import fitted_meters, last_reading, readings_on
from billing.metering.readings import confirm_reading
from billing.workflows.consent import change_details
from billing.workflows.ending import end_contract
from billing.workflows.handover import flat_meters_to_read, meters_to_read
from billing.workflows.meters import Dials, dial_field, read_meters

FURTHEST_AHEAD = timedelta(days=92)
ADDRESS = ("mailing_street", "mailing_postcode", "mailing_city")


def obstacle(contract: Contract, today: date) -> str:
    if next_contract(contract):
        return _(
            "Somebody else has already taken this property over. Give your new address under "
            "“My details”. If the last day or reading is wrong, write to us."
        )
    return has_ended(contract, today)


def questions(contract: Contract, today: date) -> list[Question]:
    hint = _("You pay up to and including this day. For a day still to come, give no readings.")
    asked = [Question("day", _("Day of moving out"), Answer.DAY, hint=hint, initial=today)]
    if readings := _reading_questions(contract, today):
        high = _("The reading is right, even if it shows much more use than usual")
        unread = _("End it without the missing readings. The last bill waits for them")
        asked += [
            *readings,
            Question("high", high, Answer.TICK, required=False),
            Question("unread", unread, Answer.TICK, required=False, for_clerk=True),
            photo_question(),
        ]
    return [*asked, *_address_questions(contract, today), buyer_email_question(required=False)]


def _reading_questions(contract: Contract, today: date) -> list[Question]:
    asked = []
    for one in fitted_meters(contract):
        day, value = last_reading(one)
        last = _("Last reading: %(value)s on %(day)s.")
        last %= {"value": formats.volume(value), "day": formats.day(day)}
        label = meter_label(one)
        asked.append(Question(dial_field(one), label, Answer.M3, False, f"{last} {digits_hint()}"))
    for one in flat_meters_to_read(contract, today):
        label = f"{one.contract.supply_street}: {one.meter}, m³"
        hint = _("The building's last bill waits until each flat is read on that day.")
        others = one.contract.customer_id != contract.customer_id
        asked.append(Question(dial_field(one), label, Answer.M3, False, hint, for_clerk=others))
    return asked


def _address_questions(contract: Contract, today: date) -> list[Question]:
    customer = contract.customer
    there = contracts_at(customer.pk, customer.mailing)
    needed = [key for key, end in there.items() if not end or end >= today] == [contract.pk]
    hint = _("For the last bill, and any later letter.")
    if customer.contracts.filter(running(today)).exclude(pk=contract.pk).exists():
        hint = _("Letters about your other contracts will go there too.")
    if not needed:
        hint += " " + _("If you leave it empty, they still go to: %s.") % customer.mailing
    return [
        Question("mailing_street", _("New address: street and number"), Answer.TEXT, needed, hint),
        Question("mailing_postcode", _("Postcode"), Answer.TEXT, False, postcode_hint()),
        Question("mailing_city", _("Town or village"), Answer.TEXT, needed),
        country_question("mailing_country"),
    ]


def carry_out(asked: Asked) -> list[str]:
    contract, day = asked.contract, asked.answers["day"]
    _check_day(contract, day, asked.today)
    dials = _dials(asked)
    # Read before the end is set, so that later readings still have their say.
    if day > (contract.last_day or date.max):
        _end(asked)
    with _objecting():
        read_meters(dials, day, Source.AGREED, asked.today)
    _end(asked)
    return end_in_words(contract, day) + _confirm_high_use(asked, dials) + forward_letters(asked)


def end_in_words(contract: Contract, day: date) -> list[str]:
    done = [f"Ostatnim dniem umowy {contract} jest {formats.day(day)}."]
    own, known = meters_to_read(contract, day), on_record(contract, day)
    done += [
        f"Odczyt końcowy wodomierza {one.meter}: {formats.volume(value)}."
        for one, value in known.items()
    ]
    if len(known) < len(own):
        done.append("Ostatnią fakturę wystawimy po otrzymaniu odczytu z tego dnia.")
    return done


@contextmanager
def _objecting() -> Iterator[None]:
    """For refusals that speak only of the customer's own readings and address."""
    try:
        yield
    except Refusal as refusal:
        raise Objection(str(refusal), refusal.field) from refusal


def _end(asked: Asked) -> None:
    with refusals_for("day"):
        end_contract(asked.contract, asked.answers["day"], {}, False, asked.today, asked.reason)


def _check_day(contract: Contract, day: date, today: date) -> None:
    if day > today + FURTHEST_AHEAD:
        raise Objection(_("Check the day. Tell us at most three months before you move."), "day")
    if day < contract.first_day:
        message = _("The contract began later, on %s. Check the day.")
        raise Objection(message % formats.day(contract.first_day), "day")
    if late := contract.installations.filter(fitted__gt=day).first():
        message = _("Meter %(meter)s was fitted later, on %(day)s. Check the day, or write to us.")
        raise Objection(message % {"meter": late.meter, "day": formats.day(late.fitted)}, "day")


def _dials(asked: Asked) -> dict[Installation, Decimal]:
    contract, answers, day = asked.contract, asked.answers, asked.answers["day"]
    own = meters_to_read(contract, day)
    given = {
        one: value
        for one in [*own, *flat_meters_to_read(contract, day)]
        if (value := answers.get(dial_field(one))) is not None
    }
    if day > asked.today:
        for one in given:
            message = _("That day is still to come. Leave this empty, and send the reading then.")
            raise Objection(message, dial_field(one))
    elif not answers.get("unread"):
        known = on_record(contract, day) | given
        for one in (one for one in own if one not in known):
            message = _("Give this meter's reading on the day of moving out.")
            raise Objection(message, dial_field(one))
    return given


def _confirm_high_use(asked: Asked, dials: Dials) -> list[str]:
    """Refuse use that would hold the last bill, unless the customer stands by the reading."""
    doubts = doubts_about(readings_on(dials, asked.answers["day"]))
    for doubt in doubts:
        if not asked.answers.get("high"):
            one = next(one for one in dials if one.meter_id == doubt.reading.meter_id)
            remedy = _("Check the digits. If they are right, tick the box below.")
            raise Objection(f"{doubt.message} {remedy}", dial_field(one))
        confirm_reading(doubt.reading, asked.reason)
    return ["Zużycie jest dużo wyższe niż zwykle, a odczyt został potwierdzony."] if doubts else []


def forward_letters(asked: Asked) -> list[str]:
    customer = asked.contract.customer
    address = {name: asked.answers.get(name) or "" for name in ADDRESS}
    if not any(address.values()):
        return []
    address["mailing_country"] = asked.answers.get("mailing_country") or countries.POLAND
    with _objecting():
        customer = change_details(customer, address | {"mailing_post_office": ""}, asked.today)
    if has_left(customer.pk, customer.mailing, asked.answers["day"]):
        raise Objection(_("This is the address that you are leaving."), "mailing_street")
    return [f"Korespondencję wysyłamy na adres: {customer.mailing}."]


def invite_buyer(case: Case, asked: Asked) -> None:
    if email := asked.answers.get("buyer_email"):
        invitations.invite(case, email, asked.today)


KIND = ErrandKind(
    MOVE_OUT,
    gettext_lazy("Moving out"),
    gettext_lazy("End the contract with the last reading, and invite the buyer to take it over."),
    questions,
    carry_out,
    obstacle,
    order=10,
    since=lambda asked: asked.answers["day"],
    once_filed=invite_buyer,
)
