import pytest
from django.urls import reverse
from django.utils import timezone

from billing.delivery import queries
from billing.delivery.models import Message
from portal.delivery.contributions import invoice_panel, todays_work
from tests import browser, builders
from tests.delivery.helpers import deliver, invoice, states

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("quick_pdfs")]


@pytest.fixture
def clerk(client):
    client.force_login(builders.staff("clerk"))
    return client


def act(clerk, message, action):
    return clerk.post(
        reverse("dispatch-message", args=[message.pk]), {"action": action}, follow=True
    )


def todos():
    return {str(todo.label): todo.count for todo in todays_work(None, timezone.localdate())}


def test_a_clerk_sees_what_is_stuck_and_retries_it(clerk, start_smtp, committed):
    document = invoice("electronic")
    deliver()
    assert todos() == {"Dokumenty, których wysyłka utknęła": 1}
    assert "Serwer poczty nie przyjmuje" in clerk.get(reverse("dispatch-outbox")).text
    smtp = start_smtp()
    with committed():
        act(clerk, document.messages.get(), "retry")
    assert (len(smtp.received), todos()) == (1, {})


def test_a_stuck_email_can_go_on_paper_but_only_once(clerk, listener):
    document = invoice("electronic")
    deliver()
    stuck = document.messages.get()
    act(clerk, stuck, "paper")
    assert "Pocztą można wysłać tylko" in act(clerk, stuck, "paper").text
    assert states(document) == [("email", "undelivered"), ("paper", "ready")]
    assert todos() == {"Listy do wydruku": 1}


def test_an_undelivered_email_stays_on_the_list_until_dealt_with(clerk):
    invoice("electronic", email="")
    deliver()
    assert todos() == {"Niedoręczone e-maile": 1, "Listy do wydruku": 1}
    failed = queries.undelivered().get()
    assert "Odbiorca nie ma adresu" in act(clerk, failed, "resend").text
    act(clerk, failed, "noted")
    assert todos() == {"Listy do wydruku": 1}


def test_the_invoices_panel_tells_how_it_went_and_that_it_went_late(rf):
    document = invoice("electronic")
    deliver()
    text = invoice_panel(None, document).render(rf.get("/"))
    assert "odbiorca1001@example.com" in text
    assert "wysłano mniej niż 14 dni przed terminem" in text


def test_a_longer_list_takes_no_more_queries(clerk, django_assert_max_num_queries):
    first = invoice().messages.get()
    url = reverse("dispatch-outbox") + "?widok=w-drodze"
    with django_assert_max_num_queries(20) as few:
        clerk.get(url)
    copies = [Message(invoice=first.invoice, customer=first.customer) for _copy in range(60)]
    Message.objects.bulk_create(copies)
    with django_assert_max_num_queries(len(few)):
        assert len(clerk.get(url).context["page"]) == 50


@pytest.mark.browser
@pytest.mark.django_db(transaction=True)
def test_a_clerk_takes_a_print_run_to_the_post(page, live_server, client):
    document = invoice("electronic", email="")
    deliver()
    browser.log_in(page, live_server, client, builders.staff("clerk"))
    page.goto(f"{live_server.url}{reverse('dispatch-outbox')}?widok=niedoreczone")
    browser.assert_accessible(page)
    page.goto(live_server.url + reverse("dispatch-print"))
    page.get_by_role("button", name="Przygotuj paczki do druku").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Pobierz plik do druku").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
    page.get_by_role("button", name="Oznacz jako nadaną").click()
    browser.assert_accessible(page)
    page.get_by_role("button", name="Mimo to oznacz jako nadaną").click()
    page.get_by_text("oznaczono jako nadaną").wait_for()
    assert states(document) == [("email", "undelivered"), ("paper", "sent")]
