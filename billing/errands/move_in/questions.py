"""What the form for moving in asks, on the page and in the API."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.contracts import countries
from billing.contracts.facts import facts_on
from billing.contracts.models import Contract
from billing.errands.declaring import Answer, Question
from billing.errands.move_in.sides import sellers_side
from billing.metering.models import Installation
from billing.workflows.handover import meters_to_read
from billing.workflows.meters import dial_field

# The public form's pairs of a meter's number and its reading.
METERS = (("meter", "reading"), ("second_meter", "second_reading"))


def consent_text() -> str:
    return _(
        "I agree to get invoices, their corrections and duplicates in electronic form, at this "
        "e-mail address and in e-BOK, instead of on paper. I can withdraw this consent."
    )


def public_questions() -> list[Question]:
    """They depend on nothing that is on record, so they tell nothing of it."""
    place = [
        Question(
            "street",
            _("Street, house and flat number"),
            Answer.TEXT,
            hint=_("In a village with no streets, only the house number."),
        ),
        Question("postcode", _("Postcode"), Answer.TEXT),
        Question("city", _("Town or village"), Answer.TEXT),
        _day(),
        Question(
            "meter",
            _("Meter number"),
            Answer.TEXT,
            required=False,
            hint=_("It is stamped on the meter. With no meter, leave it and the reading empty."),
        ),
        Question("reading", _("Reading on that day, m³"), Answer.M3, False, digits_hint()),
        Question("second_meter", _("Second meter's number, if any"), Answer.TEXT, False),
        Question("second_reading", _("Second meter's reading, m³"), Answer.M3, False),
        photo_question(),
        Question(
            "persons",
            _("Number of persons"),
            Answer.COUNT,
            required=False,
            hint=_("Needed only where there is no meter."),
        ),
    ]
    return place + _about_the_buyer("")


def invited_questions(contract: Contract, email: str, today: date) -> list[Question]:
    """Filled in with the seller's day and readings, and with nothing else of theirs."""
    side = sellers_side(contract)
    day = side.day if side else today
    asked = [replace(_day(), initial=day)]
    for one in invited_meters(contract, today):
        value = side.dials.get(one) if side else None
        # Without its zeros, since “116,000” reads as thousands.
        known = None if value is None else Decimal(f"{value.normalize():f}")
        label = meter_label(one)
        asked.append(Question(dial_field(one), label, Answer.M3, True, digits_hint(), (), known))
    asked += [photo_question()] if len(asked) > 1 else []
    terms = facts_on(list(contract.facts.all()), day)
    if terms.norm or terms.basis == "norm":
        asked.append(Question("persons", _("Number of persons"), Answer.COUNT))
    return asked + _about_the_buyer(email)


def invited_meters(contract: Contract, today: date) -> list[Installation]:
    return meters_to_read(contract, today)


def as_public(answers: Mapping[str, Any], contract: Contract, today: date) -> dict[str, Any]:
    """An invited buyer's answers, with the address and the meters that they were not asked for."""
    place = {
        "street": contract.supply_street,
        "postcode": contract.supply_postcode,
        "city": contract.supply_city,
    }
    meters = invited_meters(contract, today)
    dials = {one.meter.number: answers.get(dial_field(one)) for one in meters}
    return {**answers, **place, "dials": dials}


def _day() -> Question:
    hint = _("The day on which you got the keys and read the meter.")
    return Question("day", _("Day of moving in"), Answer.DAY, hint=hint)


def meter_label(fitted: Installation) -> str:
    return f"{capfirst(fitted.get_role_display())} {fitted.meter}, m³"


def postcode_hint() -> str:
    return _("Such as 66-400.")


def digits_hint() -> str:
    return _("The black digits are m³. Leave the red ones out, or put a comma before them.")


def photo_question() -> Question:
    hint = _("It settles any doubt about the reading. JPEG, PNG or WebP, up to 10 MB.")
    return Question("photo", _("Photo of the meter"), Answer.FILE, required=False, hint=hint)


def buyer_email_question(required: bool) -> Question:
    hint = _(
        "We send them a link to take the contract over. It shows this address, the day and the "
        "readings, and nothing else of yours."
    )
    label = _("The buyer's or tenant's e-mail")
    return Question("buyer_email", label, Answer.EMAIL, required, hint)


def country_question(name: str) -> Question:
    abroad = [one for one in countries.choices() if one[0] != countries.POLAND]
    return Question(name, _("Country"), Answer.CHOICE, False, _("Only if it is abroad."), abroad)


def _about_the_buyer(email: str) -> list[Question]:
    return [
        Question("name", _("Full name, or the firm's name"), Answer.TEXT),
        Question("nip", _("NIP, for a firm"), Answer.TEXT, required=False),
        Question(
            "email",
            _("E-mail address"),
            Answer.EMAIL,
            required=False,
            hint=_("We send your customer number and your code for e-BOK there."),
            initial=email or None,
        ),
        Question("phone", _("Phone number"), Answer.TEXT, required=False, most=40),
        Question(
            "e_invoices",
            consent_text(),
            Answer.TICK,
            required=False,
            hint=_("Without this, or until the address is confirmed, invoices come on paper."),
        ),
        Question(
            "home_street",
            _("Your street and number"),
            Answer.TEXT,
            required=False,
            hint=_("Only if you live elsewhere, or your firm has its seat elsewhere."),
        ),
        Question("home_postcode", _("Your postcode"), Answer.TEXT, False, postcode_hint()),
        Question("home_city", _("Your town"), Answer.TEXT, required=False),
        country_question("home_country"),
    ]
