from datetime import date, timedelta

import pytest
from django.core.management.base import CommandError
from django.urls import reverse
from django.utils import timezone

from billing.common.roles import Role, roles_of
from billing.contracts.models import Contract
from billing.delivery.models import Document
from billing.invoicing.models import Hold, Invoice, InvoiceLine, Wait
from billing.ledger.queries import balances
from billing.metering.models import Alert
from portal.accounts.access import customers_of
from portal.demo import accounts
from portal.demo.calendar import MOST_MONTHS, Calendar
from portal.demo.management.commands import demo
from portal.demo.plans import Planner
from portal.demo.stories import stories
from portal.demo.town import build_town
from tariffs.models import Group
from tariffs.queries import price_books
from tests import builders
from tests.imports.files import command

pytestmark = pytest.mark.django_db


def test_the_demo_is_ready_for_each_login_and_is_kept_when_run_again(client, monkeypatch):
    today = timezone.localdate()

    printed = command("demo", "--no-serve", "--contracts", "60", "--months", "4")

    assert Contract.objects.count() == 60
    assert all(text in printed for text in (accounts.PASSWORD, *accounts.EMAILS.values()))
    assert "przesunięto" in printed
    assert not Document.objects.filter(invoice__isnull=False).exists()
    codes = set(Group.objects.filter(tariff__area__code="przykladowo").values_list("code"))
    assert len(codes) == 43
    assert codes <= set(InvoiceLine.objects.values_list("group"))

    household, manager, clerk, admin = accounts.demo_logins()
    assert Contract.objects.filter(customer__in=customers_of(manager)).count() == 7
    assert (roles_of(clerk), roles_of(admin)) == ({Role.CLERK}, set(Role))
    client.post(reverse("account_login"), {"login": household.email, "password": accounts.PASSWORD})
    customer = customers_of(household).get()
    invoice = Invoice.objects.filter(customer=customer).latest("pk")
    page = client.get(reverse("household-bill", args=[customer.number, invoice.pk]))
    assert invoice.number in page.text
    assert 0 <= balances([customer.pk], today)[customer.pk] <= invoice.gross

    served, invoices = [], Invoice.objects.count()
    monkeypatch.setattr(demo, "call_command", lambda *arguments, **_: served.append(arguments))
    monkeypatch.setenv("PORT", "8101")
    assert "http://127.0.0.1:8101/admin/" in command("demo")
    assert served == [("runserver", "127.0.0.1:8101")]
    assert Invoice.objects.count() == invoices


def test_each_named_contract_shows_its_case_even_on_the_first_of_march(time_machine):
    today = date(2027, 3, 1)
    time_machine.move_to(today)

    named = build_town(today, contracts=1, months=1).contracts

    assert Hold.objects.get().contract == named["held"]
    assert Wait.objects.get().contract == named["waiting"]
    assert Alert.objects.get().contract == named["leak"]
    assert Invoice.objects.get(kind="estimate").contract == named["estimate"]
    credit = named["credit"].invoices.latest("pk")
    assert (credit.kind, credit.gross < 0) == ("settlement", True)
    assert named["buyer"].first_day == named["seller"].last_day + timedelta(days=1)
    assert named["building"].flats.count() == 4
    dial = named["rollover"].installations.get()
    assert dial.meter.readings.latest("day").value < dial.initial
    bills = named["household"].invoices.all()
    assert len(bills) == 11
    assert all((bill.issued - bill.last_day).days <= 6 for bill in bills)
    assert all(bill.balance_before == 0 for bill in bills)
    assert len({bill.delivery for bill in bills}) == 2
    [tariff] = price_books()[named["household"].area_id].tariffs
    assert named["household"].first_day < tariff.period_starts[1] < today < tariff.period_starts[2]


def test_on_any_day_the_tariff_covers_the_history_and_a_period_has_just_ended():
    for offset in range(4 * 366):
        calendar = Calendar(date(2026, 1, 1) + timedelta(days=offset))

        assert calendar.tariff_starts < calendar.late_cycle(MOST_MONTHS)
        assert calendar.tariff_starts < calendar.ago(MOST_MONTHS)
        assert 0 <= (calendar.today - calendar.late_cycle(0)).days < 10


def test_the_same_day_gives_the_same_town():
    calendar = Calendar(date(2026, 12, 20))

    assert stories(Planner(), calendar) == stories(Planner(), calendar)


def test_a_real_utilitys_database_is_refused():
    builders.utility()

    with pytest.raises(CommandError, match="STRUGA_DATA_DIR"):
        command("demo", "--no-serve")

    assert not accounts.demo_logins().exists()


def test_production_is_refused(settings):
    settings.PRODUCTION = True

    with pytest.raises(CommandError, match="produkcyjnym"):
        command("demo", "--no-serve")


def test_made_up_invoices_are_kept_from_ksef(settings):
    settings.KSEF_TOKEN = "zmyślony"

    with pytest.raises(CommandError, match="KSeF"):
        command("demo", "--no-serve")


@pytest.mark.parametrize("option", [("--contracts", "0"), ("--months", "23")])
def test_a_size_out_of_range_is_refused(option):
    with pytest.raises(CommandError, match=f"{option[0]} musi być liczbą od 1"):
        command("demo", "--no-serve", *option)
