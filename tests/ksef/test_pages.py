from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.ksef.models import Batch, Options
from portal.household.downloads import waiting_for_ksef
from portal.ksef.contributions import todos
from tests import builders
from tests.ksef.documents import TODAY, correction, invoice, invoices, line
from tests.ksef.rounds import SEMANTICS, of, run, states

OVERVIEW = "/admin/e-faktury/"


@pytest.fixture
def office(ksef, client, no_pdfs, django_capture_on_commit_callbacks):
    """A billing operator's client, whose `press` also runs what follows the commit."""
    client.force_login(builders.staff("billing"))

    def press(route, *arguments, **fields):
        with django_capture_on_commit_callbacks(execute=True):
            response = client.post(reverse(route, args=arguments), fields)
        return client.get(response.url) if response.status_code == 302 else response

    client.press = press
    return client


def todo_counts(day=TODAY):
    return {str(todo.label): todo.count for todo in todos(None, day)}


def test_staff_see_a_rejection_with_its_reason_and_send_the_invoice_again(ksef, office):
    good, bad = invoice(), invoice(name="<b>Kowal & Syn</b>")
    correction(bad, line(7))
    ksef.verdicts[bad.number] = SEMANTICS
    office.press("efaktura-act", action="exchange")
    assert todo_counts() == {"Faktury odrzucone przez KSeF": 1}
    page = office.get(OVERVIEW).text
    assert "Nieprawidłowy &lt;NIP&gt; nabywcy" in page
    assert "&lt;b&gt;Kowal &amp; Syn" in page
    assert (bad.number in page, good.number in page) == (True, False)
    assert "aż KSeF przyjmie korygowany" in office.get(OVERVIEW, {"show": "waiting"}).text
    assert "Wyślij do KSeF" in office.get(reverse("office-invoice", args=[bad.pk])).text

    ksef.verdicts.clear()
    page = office.press("efaktura-send", bad.pk).text
    assert ksef.kept[bad.number].number in page
    assert (states(), todo_counts()) == (["accepted"] * 3, {})


def test_staff_find_an_invoice_by_its_ksef_number_and_download_its_xml_and_receipt(ksef, office):
    bill = invoice()
    run()
    kept = ksef.kept[bill.number]
    assert bill.number in office.get(OVERVIEW, {"number": kept.number.lower()}).text
    xml = office.get(reverse("efaktura-xml", args=[bill.pk]))
    assert (xml.content, xml["Content-Disposition"]) == (
        kept.xml,
        'attachment; filename="FV-2026-000001.xml"',
    )
    assert kept.number in office.get(reverse("efaktura-receipt", args=[bill.pk])).text


def test_keeping_an_invoice_outside_takes_a_reason_and_records_who_did_it(office, no_pdfs):
    bill = invoice()
    office.press("efaktura-withdraw", bill.pk, reason=" ")
    assert states() == ["waiting"]
    page = office.press("efaktura-withdraw", bill.pk, reason="Awaria całkowita").text
    assert (states(), no_pdfs) == (["withdrawn"], [1])
    assert "Awaria całkowita" in page
    assert of(bill).history.first().history_user.is_staff


def test_the_offline_switch_releases_waiting_invoices_during_an_outage(
    ksef, office, offline_certificate, no_pdfs
):
    bill, ksef.down = invoice(), True
    page = office.press("efaktura-overview", offline="on").text
    assert "KSeF jest nieosiągalny" in page
    assert (bool(of(bill).certificate_link), no_pdfs) == (True, [1])
    assert todo_counts(TODAY + timedelta(days=1)) == {
        "Faktury zaległe w wysyłce do KSeF": 1,
        "Nieudane próby połączenia z KSeF": 1,
        "Włączony tryb offline KSeF": 1,
    }


def test_the_offline_switch_says_what_it_lacks(office):
    assert "KSEF_OFFLINE_CERTIFICATE" in office.press("efaktura-overview", offline="on").text
    assert not Options.objects.exists()


def test_staff_check_the_connection(ksef, office, settings):
    builders.utility()
    assert "Uwierzytelniono w KSeF" in office.press("efaktura-act", action="check").text
    settings.KSEF_TOKEN = "zly"
    assert "Nieprawidłowy token" in office.press("efaktura-act", action="check").text


def test_a_hanging_batch_can_be_sent_again_only_after_six_hours(ksef, office, clock):
    invoice()
    ksef.slow = True
    run()
    clock.shift(timedelta(hours=2))
    assert todo_counts() == {"Paczki KSeF bez odpowiedzi": 1}
    assert "Nie czekaj" not in office.get(OVERVIEW).text
    clock.shift(timedelta(hours=4))
    office.force_login(builders.staff("billing"))
    assert "Nie czekaj" in office.get(OVERVIEW).text
    ksef.slow = False
    office.press("efaktura-give-up", Batch.objects.get().pk)
    assert states() == ["accepted"]


def test_businesses_invoices_issued_while_ksef_was_off_are_pointed_out_and_can_be_sent(
    ksef, office, settings
):
    token, settings.KSEF_TOKEN, settings.PRODUCTION = settings.KSEF_TOKEN, "", True
    business, _consumer = invoice(), invoice(nip="")
    assert todo_counts() == {"Faktury firm niewysłane do KSeF": 1}
    settings.KSEF_TOKEN = token
    assert todo_counts()["Problemy z konfiguracją KSeF"] == 1, "a real site on the trial KSeF"
    settings.PRODUCTION = False
    assert business.number in office.get(OVERVIEW, {"show": "missed"}).text
    office.press("efaktura-act", action="missed")
    assert list(ksef.kept) == [business.number]


def test_the_page_makes_as_many_queries_for_many_invoices_as_for_one(office):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            office.get(OVERVIEW, {"show": "all"})
        return len(captured)

    invoice()
    queries()
    few = queries()
    invoices(8)
    assert queries() == few


def test_a_customer_sees_that_the_invoice_waits_and_then_its_number_and_xml(ksef, client):
    bill = invoice()
    client.force_login(builders.login(bill.customer))
    page, xml = (
        reverse(route, args=[bill.customer.number, bill.pk])
        for route in ("household-bill", "efaktura-bill-xml")
    )
    assert waiting_for_ksef() in client.get(page).text
    assert client.get(xml).status_code == 404
    run()
    assert of(bill).number in client.get(page).text
    assert client.get(xml).content == ksef.kept[bill.number].xml
