import json
from types import SimpleNamespace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.complaints import letters, thread
from billing.complaints.decisions import Proposal
from billing.complaints.models import Case, Decision
from billing.complaints.operations import rearrange, withdraw
from billing.complaints.remedies import NewFacts
from billing.delivery.models import Notice
from portal import slots
from portal.complaints import contributions, demo
from tariffs.models import Group
from tests import builders
from tests.complaints.helpers import TODAY, complaint, photo, rejected_with_letter, uphold

pytestmark = pytest.mark.usefixtures("today")

AS_HOUSEHOLD = {"since": "2025-03-01", "kind": "household"}


def portal(name, home, *more):
    return reverse(name, args=[home.customer.number, *more])


def test_a_customer_disputes_the_bill_they_came_from(client, home):
    client.force_login(builders.login(home.customer))
    invoice = home.invoices.get()
    url = f"{portal('cases-new', home)}?rodzaj=invoice&faktura={invoice.pk}"
    form = client.get(url).context["form"]
    assert (form["kind"].value(), form["invoice"].value()) == ("invoice", invoice.pk)
    assert "sample_test" not in dict(form.fields["kind"].choices)

    sent = {"kind": "invoice", "invoice": invoice.pk, "description": "<script>Za dużo</script>"}
    page = client.post(url, sent | {"files": [photo(), photo("drugie.png")]}, follow=True)
    case = Case.objects.get()
    assert (case.invoice, case.contract, case.channel) == (invoice, home, "portal")
    assert "10.07.2025" in page.text
    assert "<script>Za" not in page.text
    file = client.get(portal("cases-attachment", home, case.pk, case.attachments.last().pk))
    assert file["Content-Disposition"] == 'attachment; filename="drugie.png"'
    assert file.getvalue() == photo().read()


def test_another_customers_invoice_or_file_is_out_of_reach(client, home):
    other = builders.billed_household()
    theirs, mine = complaint(other, files=[photo()]), complaint(home)
    client.force_login(builders.login(home.customer))
    invoice = other.invoices.get()
    url = f"{portal('cases-new', home)}?faktura={invoice.pk}"
    page = client.post(url, {"kind": "invoice", "invoice": invoice.pk, "description": "Cudza"})
    assert list(page.context["form"].errors) == ["invoice"]
    assert invoice.number not in page.text
    assert "pliki ponownie" not in page.text
    assert "pliki ponownie" in client.post(url, {"files": [photo()]}).text
    file = theirs.attachments.get().pk
    assert client.get(portal("cases-attachment", home, mine.pk, file)).status_code == 404


def test_a_message_to_a_case_closed_meanwhile_is_kept_on_the_page(client, home):
    case = complaint(home)
    client.force_login(builders.login(home.customer))
    client.post(portal("cases-withdraw", home, case.pk))
    page = client.post(portal("cases-detail", home, case.pk), {"text": "Długi wywód"})
    assert "jest już zamknięta: wycofana" in page.text
    assert "Długi wywód" in page.text


def test_notes_and_clerks_names_reach_the_customer_nowhere(client, home, clerk):
    case = complaint(home)
    client.force_login(clerk)
    office = reverse("cases-office-case", args=[case.pk])
    client.post(office, {"action": "note", "note-text": "POUFNE"})
    client.post(office, {"action": "reply", "reply-purpose": "ask", "reply-text": "Jawne"})
    rejected_with_letter(case, clerk)
    assert "POUFNE" in client.get(office).text

    client.force_login(builders.login(home.customer))
    seen = [
        client.get(portal("cases-detail", home, case.pk)).text,
        client.get(reverse("api-cases-detail", args=[case.pk])).text,
        json.dumps([section(home.customer) for section in slots.PERSONAL_DATA], default=str),
        str(list(Notice.objects.filter(customer=home.customer).values())),
    ]
    for text in seen:
        assert "Jawne" in text
        assert "POUFNE" not in text
        assert clerk.email not in text


def test_a_clerk_registers_a_letter_takes_it_and_adds_its_sequel(client, home, clerk):
    client.force_login(clerk)
    letter = {
        "customer": home.customer.number,
        "kind": "invoice",
        "received": "02.06.2025",
        "description": "Faktura za wysoka.",
    }
    url = reverse("cases-office-register")
    assert "Nie ma faktury FV/1" in client.post(url, letter | {"invoice": "FV/1"}).text
    url = client.post(url, letter | {"invoice": "fv/2025/000001", "files": [photo()]}).url
    client.post(url, {"action": "take"})
    client.post(url, {"action": "reply", "reply-purpose": "letter", "reply-text": "Drugi list."})
    case = Case.objects.get()
    assert (case.channel, str(case.deadline), case.owner) == ("letter", "2025-07-02", clerk)
    assert (case.invoice, case.messages.get().side) == (home.invoices.get(), "customer")
    client.post(url, {"action": "handling", "handling-kind": "reading", "handling-owner": ""})
    assert Case.objects.values_list("kind", "owner").get() == ("reading", None)


def test_the_queue_sorts_by_deadline_and_filters(client, home, clerk):
    zolc = builders.contract(owner=builders.customer(name="Łucja Żółć"))
    fresh = rearrange(complaint(home), clerk, "group", home)
    question = complaint(zolc, "question")
    late = complaint(home, received=builders.day("2025-05-01"))
    closed = withdraw(complaint(home, "reading"), TODAY)
    client.force_login(clerk)
    for query, expected in [
        ({}, [late, question, fresh]),
        ({"state": "all"}, [late, question, fresh, closed]),
        ({"state": "urgent"}, [late]),
        ({"state": "withdrawn"}, [closed]),
        ({"kind": "question"}, [question]),
        ({"owner": "me"}, [fresh]),
        ({"owner": clerk.pk}, [fresh]),
        ({"owner": "nobody"}, [late, question]),
        ({"q": "lucja zolc"}, [question]),
        ({"q": fresh.number}, [fresh]),
        ({"customer": zolc.customer.number}, [question]),
        ({"owner": "x"}, []),
    ]:
        assert list(client.get(reverse("cases-office-queue"), query).context["page"]) == expected
    todos = contributions.todays_work(SimpleNamespace(user=clerk), TODAY)
    assert [(todo.count, todo.urgent) for todo in todos] == [(1, True), (2, False), (1, False)]


def test_a_stale_preview_is_shown_again_and_a_double_click_decides_once(client, home, clerk):
    case = complaint(home)
    client.force_login(clerk)
    url = reverse("cases-office-decide", args=[case.pk])
    shown = client.post(url, AS_HOUSEHOLD | {"action": "preview"}).context["effects"]
    verdict = {"action": "uphold", "extent": "upheld", "reasons": "Słusznie."}
    edited = AS_HOUSEHOLD | verdict | {"since": "2025-04-01"}
    again = client.post(url, edited | {"fingerprint": shown.fingerprint})
    assert "Sprawdź nowy podgląd" in again.text
    assert "−0,48" in again.text
    assert "Słusznie." in again.text
    assert not Decision.objects.exists()

    edited["fingerprint"] = again.context["effects"].fingerprint
    assert client.post(url, edited).url == reverse("cases-office-case", args=[case.pk])
    assert "już zamknięta" in client.post(url, edited, follow=True).text
    assert home.invoices.filter(kind="correction").count() == 1


def test_each_way_of_upholding_previews_from_its_form(client, home, clerk):
    case, meter = complaint(home), home.installations.get().pk
    group = Group.objects.get(code="G1AIW+Ś")
    client.force_login(clerk)
    url = reverse("cases-office-decide", args=[case.pk])
    fault = {"installation": meter, "until": "2025-04-30", "daily_m3": "0,1"}
    for way, given, gross in [
        ("grupa", {f"group_{group.tariff_id}_water": group.pk}, "-0.98"),
        # (72,80 + 94,10 + 30,78) × 1,08 = 213,49 in place of 357,70
        ("odczyt", {"reading": f"{meter}:2025-04-30", "value": "110,0"}, "-144.21"),
        # (44,41 + 57,40 + 30,78) × 1,08 = 143,20
        ("wodomierz", fault, "-214.50"),
        ("inne", {"recalculates": "on"}, "0"),
        ("inne", {}, "0"),
    ]:
        sent = given | {"action": "preview", "since": "2025-03-01"}
        page = client.post(f"{url}?zmiana={way}", sent)
        assert f"{page.context['effects'].gross:f}".startswith(gross)
    page = client.post(url, AS_HOUSEHOLD | {"action": "preview", "since": "2024-01-01"})
    assert list(page.context["form"].errors) == ["since"]


def test_a_letter_that_cannot_be_made_is_reported_and_listed(client, home, clerk, monkeypatch):
    case = complaint(home)
    client.force_login(clerk)
    url = reverse("cases-office-decide", args=[case.pk])
    assert client.post(url, {"action": "reject"}).context["rejection"].errors
    client.post(url, {"action": "reject", "rejection-reasons": "Lokal jest sklepem."})
    monkeypatch.setattr(letters, "render_pdf", lambda *arguments: 1 / 0)
    page = client.get(reverse("cases-office-letter", args=[case.pk]), follow=True)
    assert "Decyzja obowiązuje" in page.text
    queue = client.get(reverse("cases-office-queue"), {"state": "letter_due"})
    assert list(queue.context["page"]) == [case]


def test_query_counts_do_not_grow_with_cases_or_messages(client, home, clerk):
    case = complaint(home)
    clerk.accesses.create(customer=home.customer)
    client.force_login(clerk)
    urls = [
        portal("cases-list", home),
        portal("cases-detail", home, case.pk),
        reverse("cases-office-queue"),
        reverse("cases-office-case", args=[case.pk]),
    ]

    def grow_and_count(round):
        rearrange(complaint(home, text=f"Sprawa {round}"), clerk, "group", home)
        thread.reply(case, f"Wiadomość {round}", clerk, [photo()])
        thread.add_note(case, "Notatka", clerk)
        with CaptureQueriesContext(connection) as queries:
            assert {client.get(url).status_code for url in urls} == {200}
        return len(queries)

    grow_and_count(0)
    assert grow_and_count(1) == grow_and_count(2)


def test_the_demos_complaint_is_urgent_and_ready_to_be_upheld(home, clerk):
    users = {"clerk": clerk, "household": builders.login(home.customer)}
    contracts = {"misclassified": home, "business": builders.contract()}
    demo.populate(SimpleNamespace(today=TODAY, household=home, users=users, contracts=contracts))
    case = Case.objects.open().get(kind="group")
    assert (case.deadline - TODAY).days == 4
    assert uphold(case, Proposal(NewFacts(case.since, {"kind": "household"}))).gross < 0


def test_the_back_offices_search_opens_a_case_by_its_number(client, home, clerk):
    case = complaint(home)
    client.force_login(clerk)
    found = client.get(reverse("office-search"), {"q": "sp 2025 1"})
    assert found["Location"] == reverse("cases-office-case", args=[case.pk])
