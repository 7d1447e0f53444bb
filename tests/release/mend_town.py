"""Run by today's code on the town of `store_town.py`: corrects the release's invoices in each way.

Every home was billed 18 m³ for March and April on Gorzów's tariff: 7,23 and 9,41 zł a m³, and fees
of 17,39 and 13,39 zł. That is 330,30 zł net, and 10 m³ would have been 197,18 zł.
"""

from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

import time_machine
from django.core.management import call_command

from billing.contracts import operations
from billing.contracts.models import Contract, ContractFacts
from billing.contracts.parties import save_customer
from billing.ksef.fa3 import invoice_xml
from billing.metering import faults, readings
from billing.metering.fitting import Fitting
from billing.rating.days import Days
from billing.workflows import buyers, contracts, ending, handover, meters, rebates
from tariffs.criteria import Service
from tests import builders

TODAY, MARCH_END, WHY = date(2025, 7, 14), date(2025, 3, 31), "pomyłka"
TEN_CUBES = "197.18"
# 10 m³, and 31 ÷ 61 of each fee.
MARCH_ALONE = "182.04"


def reading(home, fitted):
    readings.correct_reading(fitted.meter.readings.get(), Decimal(110), WHY)
    return TEN_CUBES


def fitting(home, fitted):
    right = replace(Fitting.of(fitted), meter="POPRAWIONY", initial=Decimal(108))
    meters.correct_meter(fitted, right, WHY, TODAY)
    return TEN_CUBES


def swap(home, fitted):
    new = replace(Fitting.of(fitted), meter="NOWY", fitted=MARCH_END, initial=Decimal(0))
    meters.swap_meter(fitted, MARCH_END, Decimal(105), new, TODAY, WHY, withdraw_strays=True)
    builders.reading(home.installations.get(removed=None), "2025-04-30", 5)
    return TEN_CUBES


def fault(home, fitted):
    days = Days(home.first_day, date(2025, 4, 30))
    faults.mark_faulty(fitted, days, WHY, Decimal("0.1"), "miscounting")
    # 6,1 m³: 44,10 + 57,40, and the fees.
    return "132.28"


def first_day(home, fitted):
    contracts.move_first_day(home, date(2025, 4, 1), WHY, TODAY, home.cycle_start)
    # 18 m³, and 30 ÷ 61 of each fee.
    return "314.66"


def last_day(home, fitted):
    ending.end_contract(home, MARCH_END, {fitted: Decimal(110)}, False, TODAY)
    return MARCH_ALONE


def owner(home, fitted):
    buyer, facts = builders.customer(number="900099"), ContractFacts(**builders.HOUSEHOLD)
    handover.change_owner(home, MARCH_END, {fitted: Decimal(110)}, buyer, "NABYWCA", facts, TODAY)
    return MARCH_ALONE


def flat(home, fitted):
    # The flat used 8 m³.
    operations.set_parent(Contract.objects.get(number="LOKAL"), home, WHY)
    return TEN_CUBES


def rebate(home, fitted):
    draft = rebates.draft_rebate(home.invoices.get(), Service.SEWAGE, Decimal(8), WHY, TODAY)
    rebates.issue_draft(draft, TODAY)
    return "255.02"


def name(home, fitted):
    home.customer.name = "Halina Poprawiona"
    buyers.correct_buyer(home.invoices.get(), save_customer(home.customer), WHY, TODAY)
    return "330.30"


def declaration(home, fitted):
    # No home, but the fire brigade's 40 m³ at 7,28 zł, and a fee of 20,89 zł.
    operations.change_declaration(home.declarations.get(), MARCH_END, Decimal(4), "", WHY)
    return "50.01"


WAYS = (reading, fitting, swap, fault, first_day, last_day, owner, flat, rebate, name, declaration)

with time_machine.travel(datetime(2025, 7, 14, 8, tzinfo=UTC)):
    homes = {way: Contract.objects.get(number=f"MEND-{way.__name__}") for way in WAYS}
    nets = {home: way(home, home.installations.first()) for way, home in homes.items()}
    call_command("correct", "--no-documents")
    for home, net in nets.items():
        invoice, correction = home.invoices.order_by("pk")
        assert correction.corrects == invoice, home
        assert invoice.net + correction.net == Decimal(net), (home, invoice.net + correction.net)
        assert b"<RodzajFaktury>KOR</RodzajFaktury>" in invoice_xml(correction)
    call_command("verify")
