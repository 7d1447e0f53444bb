"""Short ways to put money on an account."""

from decimal import Decimal

from billing.contracts.models import Contract, Utility
from billing.invoicing.issuing import Draft, issue
from billing.invoicing.models import Invoice
from billing.ledger.models import Entry
from billing.ledger.operations import post
from billing.rating.days import Days
from billing.rating.results import Item, Kind, Line, Why, Working
from tariffs.criteria import Service
from tariffs.models import Area
from tests import builders
from tests.builders import day


def customer(**details):
    """A customer with an e-invoice contract, so bills fall due 14 days after issue."""
    if not Utility.objects.exists():
        builders.utility()
    Area.objects.get_or_create(code="gorzow", defaults={"name": "gorzow"})
    owner = builders.customer(**details)
    builders.contract(owner=owner, starts="2024-01-01", delivery="electronic")
    return owner


def draft(contract, net, corrects=None):
    """An invoice of one line; 8% VAT comes on top. With `corrects`, `net` is the new total."""
    days, net = Days(day("2025-01-01"), day("2025-01-31")), Decimal(net)
    line = Line(Service.WATER, Item.FEE, "W1", days, Decimal(1), net, net, next(iter(Why)), None)
    previous = corrects and (corrects.corrections.order_by("pk").last() or corrects)
    return Draft(
        contract,
        contract.customer,
        Kind.CORRECTION if corrects else Kind.PERIODIC,
        days,
        "electronic",
        (line,),
        Working(days),
        previous,
    )


def invoice(owner, issued, net, corrects=None):
    one = draft(Contract.objects.filter(customer=owner).first(), net, corrects)
    return Invoice.objects.get(pk=issue([one], day(issued))[0].pk)


def entry(owner, kind, when, amount, **more):
    row = Entry(customer=owner, kind=kind, day=day(when), amount=Decimal(amount), **more)
    post([row])
    return row


def pay(owner, when, amount, *named):
    return entry(owner, "payment", when, -Decimal(amount), named=[one.entry_id for one in named])
