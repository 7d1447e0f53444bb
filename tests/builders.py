"""Short ways to set up a made-up town. Dates and numbers may be given as text."""

import csv
from datetime import date
from decimal import Decimal
from io import StringIO

from django.contrib.auth.models import Group, User
from django.core.management import call_command
from django.utils import timezone

from billing.common import schedule
from billing.contracts.models import Contract, ContractFacts, Customer, Utility
from billing.contracts.operations import open_contract
from billing.contracts.parties import save_customer, save_utility
from billing.invoicing import runs
from billing.invoicing.models import Invoice
from billing.metering.fitting import Fitting, fit
from billing.metering.models import Installation, Reading
from billing.metering.readings import record_reading
from portal.accounts.models import Access
from tariffs.book import GroupSpec
from tariffs.criteria import LISTED, Conditions, FeePer, Service
from tariffs.models import Area, Tariff
from tariffs.operations import store_published
from tests.needs import ROOT

PASSWORD = "trudne-haslo-123"
HOUSEHOLD = {
    "kind": "household",
    "services": "both",
    "basis": "meter",
    "cycle_months": 2,
    "delivery": "paper",
}


def day(value):
    return date.fromisoformat(value) if isinstance(value, str) else value


def utility(**changes):
    """A utility that is live: its schedule is on."""
    schedule.switch(True)
    details = {
        "name": "Wodociągi Przykładowe sp. z o.o.",
        "nip": "9990000008",
        "street": "ul. Wodna 1",
        "postcode": "66-400",
        "city": "Przykładowo",
        "account": "61109010140000071219812874",
        "account_prefix": "109010147777",
    }
    return save_utility(Utility(**details | changes))


def sheet_rows(name):
    with (ROOT / "tariffs" / "bundled" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def groups(name):
    """A bundled sheet's groups, read without the product's own reader."""
    return tuple(
        GroupSpec(
            Service(row["service"]),
            row["code"],
            Conditions.from_json(
                {name: row[name].split("|") for name in LISTED if row.get(name)}
                | {name: row[name] for name in ("q3_over", "q3_upto") if row[name]}
            ),
            FeePer(row["fee_per"]),
            tuple(Decimal(row[f"price_{n}"]) for n in (1, 2, 3)),
            tuple(Decimal(row[f"fee_{n}"]) if row[f"fee_{n}"] else None for n in (1, 2, 3)),
            Decimal(row["advised_over"]) if row.get("advised_over") else None,
        )
        for row in sheet_rows(name)
    )


def tariff(name="gorzow", starts="2024-05-20", area=None, part_periods="by-days"):
    code = area or name
    area, _ = Area.objects.get_or_create(code=code, defaults={"name": code})
    row = Tariff(area=area, name=name, starts=day(starts), months=[12] * 3)
    row.part_periods = part_periods
    return store_published(row, groups(name))


def round_tariff():
    """Area "round": water at 5 zł and 10 zł a month until 30 June 2025, then 6 zł and 20 zł."""
    area = Area.objects.create(code="round", name="round")
    row = Tariff(area=area, name="round", starts=date(2023, 7, 1), months=[24, 12])
    prices, fees = (Decimal(5), Decimal(6)), (Decimal(10), Decimal(20))
    everyone = Conditions.from_json({})
    return store_published(
        row, [GroupSpec(Service.WATER, "W", everyone, FeePer.MONTH, prices, fees)]
    )


def round_contract(**changes):
    """Monthly e-invoices for water, on the round tariff, from the start of 2025."""
    terms = {"services": "water", "cycle_months": 1, "delivery": "electronic"}
    return contract(**{"area": "round", "starts": "2025-01-01"} | terms | changes)


def customer(**changes):
    number = str(1001 + Customer.objects.count())
    details = {
        "number": number,
        "name": f"Odbiorca Przykładowy {number}",
        "email": f"odbiorca{number}@example.com",
        "street": "ul. Źródlana 1",
        "postcode": "66-400",
        "city": "Przykładowo",
    }
    return save_customer(Customer(**details | changes))


def contract(
    number=None, *, owner=None, area="gorzow", starts="2025-03-01", ends=None, parent=None, **facts
):
    """A household on two-monthly paper bills, unless `facts` say otherwise. It has no meter."""
    row = Contract(
        number=number or f"U-{Contract.objects.count() + 1}",
        customer=owner or customer(),
        area=Area.objects.get(code=area),
        starts=day(starts),
        last_day=day(ends),
        parent=parent,
        cycle_start=day(facts.pop("cycle_start", None)),
    )
    return open_contract(row, ContractFacts(**HOUSEHOLD | facts))


def meter(
    contract,
    readings=None,
    *,
    role="main",
    initial=0,
    fitted=None,
    removed=None,
    final=None,
    **more,
):
    """Fit a meter and record its readings, given as {day: value}. Returns the installation."""
    number = more.pop("number", f"{Installation.objects.count() + 1:08d}")
    fitting = Fitting(
        number,
        contract.pk,
        role,
        Decimal(more.pop("q3", "2.5")),
        more.pop("digits", 5),
        day(fitted) or contract.starts,
        Decimal(initial),
        day(removed),
        None if final is None else Decimal(final),
        **more,
    )
    fit(fitting)
    installation = Installation.objects.filter(meter__number=number).latest("pk")
    for when, value in (readings or {}).items():
        reading(installation, when, value)
    return installation


def reading(installation, when, value, **more):
    row = Reading(meter=installation.meter, day=day(when), value=Decimal(value), **more)
    record_reading(row, timezone.localdate())
    return row


def bill(on):
    """Run billing without documents, and return the invoices that it issued."""
    before = Invoice.objects.count()
    run = runs.finish(runs.start_run(day(on), timezone.localdate(), documents=False))
    assert run.state == "done", run.error
    return list(Invoice.objects.order_by("pk")[before:])


def correct(on, *options):
    """Run the `correct` command without documents, and return what it issued."""
    before, out = Invoice.objects.count(), StringIO()
    call_command("correct", "--on", str(on), "--no-documents", *options, stdout=out, stderr=out)
    return list(Invoice.objects.order_by("pk")[before:])


def charged(home):
    return sum(invoice.gross for invoice in home.invoices.all())


def billed_household(**facts):
    """On Gorzów's tariff: 18 m³ in March and April 2025, which is 356,72 zł on paper."""
    if not Utility.objects.exists():
        utility()
    if not Area.objects.filter(code="gorzow").exists():
        tariff()
    home = contract(**facts)
    meter(home, {"2025-04-30": 118}, initial=100)
    bill("2025-05-02")
    home.refresh_from_db()
    return home


def login(*customers, email=None):
    """A portal user who holds these customers."""
    email = email or f"login{User.objects.count() + 1}@example.com"
    user = User.objects.create_user(email, email, PASSWORD)
    user.emailaddress_set.create(email=email, verified=True, primary=True)
    for one in customers:
        Access.objects.create(user=user, customer=one)
    return user


def staff(*roles):
    user = login()
    user.is_staff = True
    user.save()
    user.groups.set(Group.objects.filter(name__in=roles))
    return user


def lines(invoice):
    """An invoice's lines as short sorted text, such as "water usage 18 × 7.23"."""
    found = invoice.lines.all() if isinstance(invoice, Invoice) else invoice.lines
    return sorted(
        f"{x.service} {x.item} {x.quantity.normalize():f} × {x.price.normalize():f}" for x in found
    )
