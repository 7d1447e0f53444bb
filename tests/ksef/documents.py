"""Invoices to test with, and a plain way to read FA(3)."""

from decimal import Decimal

from lxml import etree

from billing.contracts.models import Utility
from billing.invoicing import corrections, issuing
from billing.invoicing.models import Invoice
from billing.rating.days import Days
from billing.rating.results import Item, Kind, Line, Why, Working
from billing.rating.rounding import round_money
from tariffs.criteria import Service
from tariffs.models import Area
from tests import builders

TODAY = builders.day("2026-05-07")  # A Thursday.
APRIL = Days(builders.day("2026-04-01"), builders.day("2026-04-30"))
BUYER_NIP = "9990000014"


def line(quantity, price="5.00", item=Item.USAGE, why=Why.METERS, **more):
    quantity, price = Decimal(quantity), Decimal(price)
    net = round_money(quantity * price)
    return Line(Service.WATER, item, "W1", APRIL, quantity, price, net, why, **more)


def contract(**details):
    """A business's, unless `nip` is empty."""
    if not Utility.objects.exists():
        builders.utility()
    if not Area.objects.exists():
        builders.tariff("jaswily", area="gorzow")
    return builders.contract(owner=builders.customer(**{"nip": BUYER_NIP} | details))


def draft(whose, *lines, kind=Kind.PERIODIC):
    lines = lines or (line(10),)
    return issuing.Draft(whose, whose.customer, kind, APRIL, "electronic", lines, Working(APRIL))


def invoice(*lines, whose=None, kind=Kind.PERIODIC, on=TODAY, **details):
    """10 m³ at 5 zł, unless lines are given."""
    (issued,) = issuing.issue([draft(whose or contract(**details), *lines, kind=kind)], on)
    return Invoice.objects.get(pk=issued.pk)


def invoices(count, on=TODAY):
    return issuing.issue([draft(contract())] * count, on)


def correction(standing, *lines, on=TODAY, reason="Błędny odczyt"):
    change = corrections.correction(
        standing.contract, standing, lines, standing.working, "electronic", reason
    )
    return Invoice.objects.get(pk=issuing.issue([change], on)[0].pk)


class Parsed:
    """Paths are written without the namespace, and start anywhere."""

    def __init__(self, xml):
        self.root = etree.fromstring(xml)
        for element in self.root.iter():
            element.tag = etree.QName(element).localname

    def __getitem__(self, path):
        return self.root.findtext(f".//{path}")

    def each(self, path):
        return [{one.tag: one.text for one in found} for found in self.root.iterfind(f".//{path}")]

    @property
    def rows(self):
        return [
            (row["P_8B"], row["P_9A"], row["P_11"], *(["before"] if "StanPrzed" in row else []))
            for row in self.each("FaWiersz")
        ]

    @property
    def totals(self):
        return self["P_13_2"], self["P_14_2"], self["P_15"]
