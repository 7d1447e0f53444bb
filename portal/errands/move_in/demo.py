"""Two sales: one by invitation, whose readings agree, and one from the public form, 2 m³ apart."""

from typing import TYPE_CHECKING, Any

from billing.complaints.models import Case
from billing.contracts.models import Contract
from billing.errands.models import BuyerInvitation
from billing.errands.move_in import applications
from billing.errands.move_in.sides import MOVE_OUT
from billing.errands.operations import file_errand
from billing.errands.registry import errand_kinds
from billing.metering.queries import fitted_meters, last_reading
from billing.workflows.meters import dial_field

if TYPE_CHECKING:
    from portal.demo.town import Town

FORWARDING = {
    "mailing_street": "ul. Zmyślona 7",
    "mailing_postcode": "00-950",
    "mailing_city": "Warszawa",
}


def populate(town: "Town") -> None:
    today = town.today
    case, dials = _move_out(town, town.contracts["garden"])
    # Made here and not by `invite`, so that building the demo mails nobody.
    invitation = BuyerInvitation.objects.create(
        case=case, email="nabywca@example.com", digest="demo", valid_until=today, sent=True
    )
    buyer = {"name": "Beata Zaproszona", "email": invitation.email, "e_invoices": True}
    applications.apply(buyer | dials | {"day": today}, today, invitation)

    home = town.contracts["swap"]
    _case, dials = _move_out(town, home)
    [meter] = fitted_meters(home)
    answers = {
        "name": "Cezary Przykładowy",
        "phone": "600 000 000",
        "street": home.supply_street,
        "postcode": home.supply_postcode,
        "city": home.supply_city,
        "day": today,
        "meter": meter.meter.number,
        "reading": dials[dial_field(meter)] + 2,
    }
    applications.apply(answers, today)


def _move_out(town: "Town", contract: Contract) -> tuple[Case, dict[str, Any]]:
    dials = {}
    for meter in fitted_meters(contract):
        day, value = last_reading(meter)
        dials[dial_field(meter)] = round(value, 3) + (town.today - day).days // 10
    answers = FORWARDING | dials | {"day": town.today}
    return file_errand(errand_kinds()[MOVE_OUT], contract, answers, today=town.today), dials
