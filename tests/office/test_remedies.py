"""Each hold links to its remedy, and that remedy leads to the right bill.

Unless a case says otherwise, that is 18 m³ in March and April on Gorzów's tariff: 356,72 zł.
"""

from decimal import Decimal

import pytest
from django.utils.html import escape

from billing.contracts.models import Norm
from billing.effluent import bundled
from billing.invoicing import chunks, corrections
from billing.invoicing.models import Hold
from billing.metering.faults import mark_faulty
from billing.metering.models import Reading
from billing.metering.readings import withdraw_readings
from billing.rating.days import Days
from billing.rating.holds import Cause
from billing.reports.held import cases_of
from billing.tariff_changes.models import Draft
from billing.tariff_changes.publishing import publish
from portal.office import remedies
from tariffs.models import Tariff
from tests import builders
from tests.builders import bill, contract, day, meter, reading
from tests.effluent import lab
from tests.office.helpers import issue_corrections, submit, text, url

TODAY = day("2025-05-15")
READ = {"2025-04-30": 118}


@pytest.fixture(autouse=True)
def _town(desk, request):
    desk.user.is_superuser = True
    desk.user.save()
    builders.utility()
    builders.tariff(starts="2025-04-01" if "no_tariff" in request.node.name else "2024-05-20")


def links(desk, cause, run=True):
    """The addresses that both the list and the contract's page offer for the one hold."""
    if run:
        bill(TODAY)
    [case] = cases_of(Hold.objects.filter(cause=cause), TODAY)
    found = [remedy.address for remedy in remedies.for_hold(case)]
    for page in (url("holds"), url("contract", case.hold.contract)):
        shown = text(desk.get(page))
        assert all(f'href="{escape(address)}"' in shown for address in found)
    assert all(desk.get(address).status_code == 200 for address in found)
    return found


def follow(desk, address, **typed):
    assert submit(desk, address, **typed).status_code == 302


def billed(home):
    bill(TODAY)
    assert not Hold.objects.exists()
    return home.invoices.latest("pk")


def assert_right(home):
    assert billed(home).gross == Decimal("356.72")


def m3(invoice):
    return {line.service: line.quantity for line in invoice.lines.filter(item="usage")}


def test_every_cause_is_followed_here():
    assert all(f"test_{cause}" in globals() for cause in Cause)


def test_implausible(desk):
    meter(home := contract(), {"2025-04-30": 1180}, initial=100)
    follow(desk, links(desk, "implausible")[0])
    assert not Hold.objects.exists()
    assert_right(home)


def test_implausible_but_true(desk):
    meter(home := contract(), {"2025-04-30": 400}, initial=100)
    follow(desk, links(desk, "implausible")[1], reason="pęknięta rura")
    assert m3(billed(home)) == {"water": 300, "sewage": 300}


def test_implausible_final_reading(desk):
    meter(home := contract(), initial=100, removed="2025-04-15", final=1150)
    meter(home, {"2025-04-30": 3}, fitted="2025-04-15")
    follow(desk, links(desk, "implausible")[0], final="115", reason="pomyłka")
    assert_right(home)


@pytest.mark.parametrize(("remedy", "left"), [(0, 482), (1, 320)])
def test_flat_implausible(desk, remedy, left):
    builders.round_tariff()
    block = builders.round_contract(cycle_months=2, building="multi")
    flat = builders.round_contract(cycle_months=2, basis="flat_meter", parent=block)
    meter(block, {"2025-02-28": 500, "2025-04-30": 1000})
    meter(flat, {"2025-02-28": 17}, role="flat")
    bill("2025-03-01")
    reading(flat.installations.get(), "2025-04-30", 197)
    assert links(desk, "flat_implausible")[0] == url("contract", flat)
    typed = {"reason": "sprawdzono"} if remedy else {"value": "35"}
    follow(desk, links(desk, "implausible")[remedy], **typed)
    assert m3(billed(block))["water"] == left


def test_no_tariff(desk):
    meter(home := contract(), READ, initial=100)
    address = links(desk, "no_tariff")[0]
    details = {"name": "Wcześniejsza", "starts": "2024-05-20"}
    initial = desk.get(address).context["form"].initial
    desk.post(address, initial | details | {"copy_of": initial["copy_of"].pk})
    publish(Draft.objects.get().tariff, builders.groups("gorzow"))
    assert_right(home)


def test_no_group(desk):
    meter(home := contract(forecast=True), READ, initial=100)
    follow(desk, links(desk, "no_group")[0], forecast=None, reason="pomyłka")
    assert_right(home)


def test_no_meter(desk):
    home = contract()
    follow(desk, links(desk, "no_meter")[0], meter="7", fitted="2025-03-01", initial_value="100")
    reading(home.installations.get(), "2025-04-30", 118)
    assert_right(home)


def test_no_opening_reading(desk):
    fitted = meter(home := contract(), READ, fitted="2024-01-01")
    follow(desk, links(desk, "no_opening_reading")[0], **{f"dial_{fitted.pk}": "100"})
    assert_right(home)


def test_no_last_reading(desk):
    fitted = meter(home := contract(ends="2025-04-30"), initial=100)
    follow(desk, links(desk, "no_last_reading")[0], **{f"dial_{fitted.pk}": "118"})
    assert_right(home)


def test_backward_reading(desk):
    meter(home := contract(), READ, initial=100)
    Reading.objects.update(value=18)
    follow(desk, links(desk, "backward_reading")[0], value="118")
    assert_right(home)


def test_below_zero(desk):
    meter(home := contract(), READ, initial=100)
    meter(home, {"2025-04-30": 20}, role="garden")
    follow(desk, links(desk, "below_zero")[0], reason="ogród")
    assert m3(billed(home)) == {"water": 18}


def test_no_norm(desk):
    norm = {"code": "X", "description": "próbna", "monthly_m3": "4.5"}
    Norm.objects.create(**norm, valid_from="2025-03-01")
    home = contract(basis="norm", norm="X", persons=2)
    Norm.objects.filter(code="X").update(valid_from="2025-04-01")
    desk.post(links(desk, "no_norm")[0], norm | {"valid_from": "2025-01-01"})
    assert m3(billed(home)) == {"water": 18, "sewage": 18}


def test_no_fault_history(desk):
    fitted = meter(home := contract(), {"2025-04-30": 100}, initial=100)
    mark_faulty(fitted, Days(day("2025-03-01"), day("2025-04-30")), "stoi")
    days = {"first_day": "2025-03-01", "last_day": "2025-04-30"}
    follow(desk, links(desk, "no_fault_history")[0], **days, daily_m3="0,3", reason="uzgodniono")
    assert m3(billed(home))["water"] == Decimal("18.3")


def test_needs_correction(desk):
    home = contract(starts="2025-01-01")
    meter(home, {"2025-02-27": 101, "2025-02-28": 102}, initial=90)
    bill("2025-03-01")
    withdraw_readings(Reading.objects.filter(value=102), "pomyłka")
    reading(home.installations.get(), "2025-04-30", 119)
    assert links(desk, "needs_correction")[0] == url("correct", home)
    issue_corrections(desk, home)
    assert_right(home)


def test_surcharge_unread(desk):
    bundled.attach_scheme(Tariff.objects.get(), "gorzow")
    facts = {"kind": "other", "cycle_months": 1, "delivery": "electronic"}
    works = contract(industrial_sewage=True, **facts)
    fitted = meter(works, {"2025-03-31": 310})
    lab.sample(works, "2025-03-03", ("BZT5", 900, 700))
    lab.sample(works, "2025-03-15", ("BZT5", 700, 700))
    [surcharge] = lab.surcharges("2025-04-01")
    withdraw_readings(Reading.objects.all(), "pomyłka")
    corrections.correct_partly(works, day("2025-04-02"))
    address = links(desk, "surcharge_unread", run=False)[0]
    follow(desk, address, day="2025-03-31", **{f"dial_{fitted.pk}": "310"})
    issue_corrections(desk, works)
    assert not Hold.objects.exists()
    # Twelve days of 10 m³ at 200 mg/l over the limit, at 6,19 zł a kg.
    assert (surcharge.net, surcharge.corrections.count()) == (Decimal("148.56"), 0)


def test_failure(desk, monkeypatch):
    meter(home := contract(), READ, initial=100)
    with monkeypatch.context() as broken:
        broken.setattr(chunks, "bill_due", lambda *given: 1 / 0)
        _log, again = links(desk, "failure")
    follow(desk, again)
    assert_right(home)
