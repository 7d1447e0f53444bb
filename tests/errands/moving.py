"""A house that changes hands in June 2025: water at 5 zł, 10 zł a month, and 8% VAT."""

import re
from datetime import date
from decimal import Decimal

from django.core import mail
from django.utils import timezone

from billing.errands.move_in import accepting, applications, sides
from billing.workflows.meters import dial_field
from tests import builders
from tests.errands.helpers import file

TODAY = "2025-06-25 12:00+02:00"
FORWARDING = {
    "mailing_street": "ul. Nowa 7",
    "mailing_postcode": "00-950",
    "mailing_city": "Warszawa",
}
BUYER = {
    "name": "Beata Nowa",
    "email": "beata@example.com",
    "street": "Źródlana 1",
    "postcode": "66400",
    "city": "Przykładowo",
    "meter": "1",
}


def town():
    builders.utility()
    builders.round_tariff()


def house(**facts):
    """Billed for May, up to 110 m³, which was 64,80 zł."""
    home = builders.round_contract(starts="2025-05-01", **facts)
    builders.meter(home, {"2025-05-31": 110}, initial=100)
    builders.bill("2025-06-02")
    home.refresh_from_db()
    return home


def dial(home, role="main"):
    return dial_field(home.installations.get(role=role))


def move_out(home, day=15, value=116, **more):
    day = date(2025, 6, day) if isinstance(day, int) else day
    reading = {} if value is None else {dial(home): Decimal(value)}
    return file("move_out", home, day=day, **FORWARDING | reading | more)


def move_in(day=15, value=116, **more):
    day = date(2025, 6, day) if isinstance(day, int) else day
    reading = {"reading": None if value is None else Decimal(value), "day": day}
    return applications.apply(BUYER | reading | more, timezone.localdate())


def hand_over(application, home, whose="seller"):
    """Preview one way to settle, and accept it as shown. Returns that option and the contract."""
    home.refresh_from_db()
    today, by = timezone.localdate(), builders.staff("clerk")
    terms = accepting.proposed_terms(application, home, today)
    [how] = [one for one in sides.compare(application, home).settlements() if one.whose == whose]
    shown = accepting.preview(application, home, how, terms, today)
    assert shown.problem == ""
    fingerprint = shown.fingerprint
    done = accepting.accept(application, home, how, terms, fingerprint, by=by, today=today)
    home.refresh_from_db()
    return shown, done.contract


def bill_june(time_machine, *contracts, value=126):
    time_machine.move_to("2025-07-02 12:00+02:00")
    for contract in contracts:
        builders.reading(contract.installations.get(role="main"), "2025-06-30", value)
    return builders.bill("2025-07-02")


def mails_to(address):
    return [one for one in mail.outbox if one.to == [address]]


def link_to(address):
    """The path of the last link to the pages for moving in that this address was sent."""
    text = " ".join(one.body for one in mails_to(address))
    return re.findall(r"/wprowadzam-sie/\S+", text)[-1]
