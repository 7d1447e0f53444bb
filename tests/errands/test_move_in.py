"""The form for moving in, as a stranger or an invited buyer meets it."""

import json
from datetime import date, timedelta

import pytest
from django.core import mail
from django.core.files.storage import default_storage
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.complaints.operations import withdraw
from billing.delivery.models import Notice
from billing.errands.models import Application, BuyerInvitation
from billing.errands.move_in import applications, sides
from billing.errands.tasks import forget_applicants
from billing.privacy.operations import anonymise
from billing.workflows.handover import undo_handover
from portal.accounts.models import ActivationCode
from portal.errands.move_in.panels import personal_data
from tests import builders
from tests.complaints.helpers import photo
from tests.errands import moving
from tests.errands.moving import hand_over, house, link_to, mails_to, move_in, move_out

pytestmark = pytest.mark.django_db

FORM, API = "/wprowadzam-sie/", "/api/v1/move-in/"
SENT = moving.BUYER | {"day": "2025-06-15", "reading": "116"}
BEATA = moving.BUYER["email"]


@pytest.fixture(autouse=True)
def _town(db, time_machine):
    time_machine.move_to(moving.TODAY)
    moving.town()


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    return lambda: django_capture_on_commit_callbacks(execute=True)


def test_the_answer_is_the_same_for_any_address_and_no_typed_word_is_mailed(client, committed):
    house()
    unknown = SENT | {"street": "Kup-pigułki 9", "meter": "Kup-999", "name": "Kup pigułki"}
    with committed(), CaptureQueriesContext(connection) as queries:
        pages = [client.post(FORM, one) for one in (SENT, unknown, SENT)]
        answers = [
            client.post(API, {"answers": one}, "application/json") for one in (SENT, unknown)
        ]
    assert {(one.status_code, one["Location"]) for one in pages} == {(302, f"{FORM}wyslano/")}
    assert len({(one.status_code, one.content) for one in answers}) == 1
    assert answers[0].status_code == 202
    asked = " ".join(one["sql"] for one in queries)
    assert not any(table in asked for table in ("contracts_c", "metering_"))
    assert Application.objects.count() == len(mails_to(BEATA)) == 2

    with committed():
        applications.reject(
            Application.objects.last(), "Kup?", builders.staff("clerk"), date(2025, 6, 25)
        )
    assert len(mails_to(BEATA)) == 3
    assert "Kup" not in " ".join(one.subject + one.body for one in mail.outbox)
    assert "Kup" not in client.get(link_to(BEATA)).text


def test_bad_input_is_refused_at_its_field(client):
    for mistake, field in [
        ({"day": "2025-06-26"}, "day"),
        ({"day": "2015-06-15"}, "day"),
        ({"nip": "123"}, "nip"),
        ({"postcode": "6"}, "postcode"),
        ({"reading": ""}, "reading"),
        ({"reading": "-1"}, "reading"),
        ({"reading": "", "meter": ""}, "meter"),
        ({"second_reading": "3"}, "second_meter"),
        ({"email": ""}, "email"),
        ({"email": "", "phone": "600", "e_invoices": True}, "email"),
        ({"home_city": "Berlin"}, "home_street"),
        ({"name": "x" * 201}, "name"),
    ]:
        answer = client.post(API, {"answers": SENT | mistake}, "application/json")
        assert (answer.status_code, list(answer.json())) == (400, [field])
    huge = client.post(API, {"answers": json.dumps(SENT)}, CONTENT_LENGTH=str(12 * 2**20))
    assert huge.status_code == 413
    assert not Application.objects.exists()


def test_the_page_and_the_api_share_one_limit_and_an_address_gets_few_mails(client, committed):
    for count in range(10):
        sent = SENT | {"reading": str(count)}
        with committed():
            client.post(*((FORM, sent) if count % 2 else (API, {"answers": json.dumps(sent)})))
    assert client.post(FORM, SENT).status_code == 429
    assert client.post(API, {"answers": SENT}, "application/json").status_code == 429
    assert (Application.objects.count(), len(mail.outbox)) == (10, 5)
    assert Client(REMOTE_ADDR="127.0.0.2").post(FORM, SENT).status_code == 302


def test_an_address_that_is_confirmed_late_then_gets_e_invoices_and_a_code(client, committed):
    home = house()
    with committed():
        application = move_in(e_invoices=True)
    _shown, bought = hand_over(application, home, "buyer")
    customer = bought.customer
    assert (customer.email, bought.facts.get().delivery) == ("", "paper")
    [letter] = customer.messages.all()
    assert letter.channel == "paper"
    assert customer.number in letter.notice.body

    link = link_to(BEATA)
    client.get(link)
    assert not bought.consents.exists()
    for _twice in range(2):
        client.post(link)
    customer.refresh_from_db()
    consent = bought.consents.get()
    assert (customer.email, bought.facts.get().delivery) == (BEATA, "electronic")
    assert (consent.given_by, consent.text) == (BEATA, application.consent)
    code = ActivationCode.objects.get(customer=customer).printed
    assert [code in one.body for one in mails_to(BEATA)] == [False, True]
    assert not Notice.objects.filter(body__contains=code).exists()


def test_an_invitation_shows_nothing_of_the_seller_and_ends(client, committed, time_machine):
    home = house()
    with committed():
        case = move_out(home, buyer_email=BEATA)
    first, seller = link_to(BEATA), Client()
    shown = client.get(first).text + client.get(API + first.split("/")[-2] + "/").text
    shown += mails_to(BEATA)[0].body
    assert all(one in shown for one in ("Źródlana 1", "2025-06-15", 'value="116"'))
    secrets = (home.customer.name, home.customer.email, "Warszawa", case.number, "110")
    assert [one for one in secrets if f">{one}" in shown or f" {one}" in shown] == []
    assert not Notice.objects.filter(body__contains=first).exists()

    seller.force_login(builders.login(home.customer))
    url = reverse("move-in-invite", args=[home.customer.number, case.pk])
    seller.post(url, {"action": "withdraw"})
    assert client.get(first).status_code == 404
    for _again in range(5):
        with committed():
            seller.post(url, {"buyer_email": BEATA})
    assert len(mails_to(BEATA)) == 5
    last = link_to(BEATA)
    assert client.get(last).status_code == 200
    time_machine.move_to("2025-07-26 12:00+02:00")
    assert client.get(last).status_code == 404
    time_machine.move_to(moving.TODAY)
    withdraw(case, date(2025, 6, 25))
    assert client.get(last).status_code == 404


def test_the_api_takes_a_seller_and_their_invited_buyer_once(client, committed):
    home, seller = house(), Client()
    seller.force_login(builders.login(home.customer))
    figures = {"day": "2025-06-15", moving.dial(home): "116"}
    leaving = figures | moving.FORWARDING | {"buyer_email": BEATA}
    with committed():
        errand = {"contract": home.pk, "kind": "move_out", "answers": leaving}
        assert seller.post("/api/v1/errands/", errand, "application/json").status_code == 201
    url = API + link_to(BEATA).split("/")[-2] + "/"
    sent = {"answers": figures | {"name": "Beata Nowa", "email": BEATA}}
    assert [client.post(url, sent, "application/json").status_code for _ in "12"] == [202, 404]
    application = Application.objects.get()
    assert application.email_confirmed
    assert sides.compare(application, home).matches


def test_those_who_never_became_customers_are_forgotten(committed, time_machine):
    home = house()
    move_out(home, buyer_email="nikt@example.com")
    rejected, abandoned, accepted = move_in(photo=photo()), move_in(value=117), move_in(value=118)
    applications.reject(rejected, "To nie ten adres.", builders.staff("clerk"), date(2025, 6, 25))
    hand_over(accepted, home)
    for days, left in [(90, [rejected, abandoned]), (1, [abandoned]), (275, [])]:
        time_machine.shift(timedelta(days=days))
        with committed():
            forget_applicants()
        assert list(Application.objects.order_by("pk")) == [*left, accepted]
    assert not default_storage.exists(rejected.photo.name)
    assert not Notice.objects.filter(audience=BEATA).exists()
    assert not BuyerInvitation.objects.exists()


def test_an_accepted_application_is_in_the_download_and_goes_with_its_customer(committed):
    home, application = house(), move_in(photo=photo())
    _shown, bought = hand_over(application, home, "buyer")
    customer = bought.customer
    assert personal_data(customer)["applications"][0]["readings"] == {"1": "116"}
    undo_handover(home, "Pomyłka", date(2025, 6, 25))
    customer.messages.update(sent_on=date(2025, 6, 25), state="sent")
    with committed():
        anonymise([customer], date(2033, 1, 1))
    assert not Application.objects.exists()
    assert not default_storage.exists(application.photo.name)
