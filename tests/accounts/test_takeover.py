"""No member of staff, guest or later occupant becomes a customer's holder."""

import io
import zipfile
from datetime import timedelta
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.db import connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from billing.delivery import documents, printing, storage
from billing.workflows.consent import change_details
from billing.workflows.ending import end_contract, resume_contract
from portal.accounts import activation, guests
from portal.accounts.models import Access, ActivationCode, Invitation
from portal.office import staffing
from portal.office.models import Appointment
from tests import builders
from tests.accounts.helpers import ADD, browser, code_on, guest_of, mailed_path, sign_up
from tests.complaints.helpers import blank_pdf
from tests.delivery.helpers import deliver, pages, wording
from tests.imports import files
from tests.office.helpers import submit, url
from tests.office.mending import dial, done, hand_over

UPGRADE = import_module("portal.accounts.migrations.0003_staff_and_old_codes")
EDITOR = SimpleNamespace(connection=connection)


@pytest.fixture
def home(db, time_machine):
    time_machine.move_to("2025-05-15 12:00+02:00")
    return builders.billed_household()


@pytest.fixture
def code(home):
    """The code on the household's first bill."""
    return code_on(home.invoices.get())


def works(code):
    return sign_up(Client(), "1001", code).status_code == 302


def test_only_those_who_print_see_the_code_in_a_stored_pdf(home):
    deliver()
    invoice, [batch] = home.invoices.get(), printing.make_batches()
    stored, start = documents.invoice_pdf(invoice), ActivationCode.objects.get().printed[:5]
    assert start in pages(stored)[0]
    auditor, printer = browser(builders.staff("auditor")), browser(builders.staff("billing"))
    copy = pages(auditor.get(url("invoice-pdf", invoice)).content)[0]
    assert start not in copy
    assert all(words in copy for words in ("bez kodu aktywacyjnego", invoice.number, "356,72"))
    assert printer.get(url("invoice-pdf", invoice)).content == stored
    assert auditor.get(reverse("dispatch-batch-pdf", args=[batch.pk])).status_code == 403


def test_every_other_way_to_the_pdf_gives_a_copy_without_the_code(home, code, monkeypatch):
    invoice, stored = home.invoices.get(), blank_pdf()
    invoice.messages.update(document=storage.store(stored, invoice))
    monkeypatch.setattr(
        documents, "render_pdf", lambda _name, context: str(context["notes"]).encode()
    )
    message = reverse("dispatch-message-pdf", args=[invoice.messages.get().pk])
    guest, page = browser(guest_of(home.customer)), f"/klient/1001/faktury/{invoice.pk}/pdf/"
    archive = zipfile.ZipFile(
        io.BytesIO(guest.get("/klient/1001/faktury/rok/2025/zip/").getvalue())
    )
    copies = {
        browser(builders.staff("tariffs")).get(message).content,
        guest.get(page).content,
        guest.get(f"/api/v1/invoices/{invoice.pk}/pdf/").content,
        archive.read(documents.file_name(invoice)),
    }
    assert copies == {"['Kopia do wglądu, bez kodu aktywacyjnego do e-BOK.']".encode()}
    assert browser(builders.login(home.customer)).get(page).content == stored


@pytest.mark.parametrize("role", ["auditor", "clerk"])
def test_staff_are_refused_a_code_which_stays_good_for_the_customer(home, code, role):
    answer = browser(builders.staff(role)).post(ADD, {"number": "1001", "code": code})
    assert "prywatny adres e-mail" in answer.text
    assert not Access.objects.exists()
    assert works(code)


def test_a_login_made_staff_before_it_confirms_its_address_gains_nothing(home, code, client):
    sign_up(client, "1001", code)
    link, administrator = mailed_path(), builders.staff()
    user = User.objects.get(email="ola@example.com")
    staffing.appoint(user, ["auditor"], administrator=False, active=True, by=administrator)
    client.post(link)
    assert not Access.objects.exists()


def test_staff_cannot_be_guests(home):
    clerk, holder = builders.staff("clerk"), builders.login(home.customer)
    token = guests.invite(home.customer, clerk.email, holder, timezone.now())
    answer = browser(clerk).post(reverse("accounts-invitation", args=[token]))
    assert "Konto pracownika" in answer.text
    assert not clerk.accesses.exists()


def test_a_guest_cannot_rise_to_holder_with_a_code(home):
    guest, code = guest_of(home.customer), activation.issue_code(home.customer).code
    assert "gość nie może" in browser(guest).post(ADD, {"number": "1001", "code": code}).text
    assert guest.accesses.get().level == "guest"


def test_a_holder_who_joins_the_staff_loses_the_customer_for_good(home, admin_client):
    holder, guest = builders.login(home.customer), guest_of(home.customer)
    added = admin_client.post(
        url("add-staff"), {"email": holder.email, "roles": "auditor"}, follow=True
    )
    assert "Odbiorca Przykładowy 1001" in added.text
    submit(admin_client, url("edit-staff", holder), roles=[])
    assert [browser(one).get("/klient/1001/").status_code for one in (holder, guest)] == [404, 404]


def test_a_login_made_staff_from_a_shell_can_change_nothing(home):
    user = builders.login(home.customer)
    user.is_staff = True
    user.save()
    staff, case = browser(user), {"customer": "1001", "kind": "question", "description": "?"}
    answers = [
        staff.post("/klient/1001/dane/", {"email": "ja@example.com"}),
        staff.get("/klient/1001/dane/pobierz/"),
        staff.post(reverse("cases-new", args=["1001"]), case),
        staff.post("/api/v1/cases/", case),
    ]
    assert [answer.status_code for answer in answers] == [403] * 4


def test_an_upgrade_takes_away_what_present_and_former_staff_held(home, time_machine):
    shared, taken, later = home.customer, builders.customer(), builders.customer()
    owner, auditor, former = (
        builders.login(shared),
        builders.staff("auditor"),
        builders.login(taken),
    )
    auditor.accesses.create(customer=shared)
    guests.invite(shared, "prywatny@example.com", auditor, timezone.now())
    guest_of(taken)
    Appointment.objects.create(user=former)
    time_machine.shift(timedelta(days=1))
    former.accesses.create(customer=later)
    UPGRADE.withdraw_from_staff(apps, EDITOR)
    left = {(access.user, access.customer) for access in Access.objects.all()}
    assert left == {(owner, shared), (former, later)}
    assert not Invitation.objects.exists()
    assert Access.history.filter(history_change_reason=UPGRADE.REASON).count() == 3


def test_a_sale_voids_the_code_left_in_the_house_and_the_last_bill_has_none(home, code):
    hand_over(browser(builders.staff("clerk")), home, "2025-05-10", "120")
    [last] = builders.bill("2025-05-15")
    assert last.customer == home.customer
    assert "kod aktywacyjny" not in wording(last)
    assert not works(code)
    assert works(activation.issue_code(home.customer).code)


FORWARD = {"mailing_street": "ul. Daleka 9", "mailing_postcode": "00-950", "mailing_city": "Inne"}


def test_a_sale_reported_late_turns_out_whoever_signed_up_from_the_house(home, code):
    occupant, clerk = builders.login(), browser(builders.staff("clerk"))
    browser(occupant).post(ADD, {"number": "1001", "code": code})
    assert Access.history.get().history_change_reason == "Kod aktywacyjny z faktury"
    guest_of(home.customer)
    hand_over(clerk, home, "2025-05-10", "120", **FORWARD)
    assert not Access.objects.exists()
    assert f"Konto {occupant.email} traci dostęp" in clerk.get(url("contract", home)).text
    told = home.customer.notices.filter(audience=occupant.email)
    assert [one.subject for one in told] == ["Odebrano dostęp do e-BOK"]


def test_an_end_imported_late_turns_them_out_too(home, code):
    browser(builders.login()).post(ADD, {"number": "1001", "code": code})
    row = {"contract": home.number, "name": home.customer.name, "to": "2025-05-14"}
    files.load("contracts", row)
    assert not Access.objects.exists()


@pytest.mark.parametrize("why", ["still lived there", "address on record", "code from the office"])
def test_a_seller_keeps_a_login_that_cannot_be_the_next_occupants(home, code, why):
    seller = builders.login(email=home.customer.email if why == "address on record" else None)
    if why == "code from the office":
        clerk = builders.staff("clerk")
        code = activation.issue_code(home.customer, clerk).code
    browser(seller).post(ADD, {"number": "1001", "code": code})
    last_day = "2025-05-15" if why == "still lived there" else "2025-05-10"
    end_contract(home, builders.day(last_day), {}, False, timezone.localdate())
    assert seller.accesses.get().level == "holder"
    if why == "code from the office":
        assert clerk.email in Access.history.get().history_change_reason


def test_staff_are_warned_that_a_movers_letters_go_to_the_house_that_they_sold(home):
    clerk, other = browser(builders.staff("clerk")), builders.billed_household()
    other.supply_street = "ul. Inna 2"
    other.save()
    page = url("customer", home.customer)
    assert "Jeśli odbiorca się przeprowadził" not in clerk.get(page).text
    hand_over(clerk, home, "2025-05-10", "120")
    sale = {"day": "2025-05-10", "customer": "1001", dial(other.installations.get()): "120"}
    done(submit(clerk, url("change-owner", other), number="C", **sale))
    assert "Jeśli odbiorca się przeprowadził" in clerk.get(url("contract", other)).text
    assert "Jeśli odbiorca się przeprowadził" in clerk.get(page).text
    change_details(home.customer, FORWARD, timezone.localdate())
    assert "Jeśli odbiorca się przeprowadził" not in clerk.get(page).text


def test_a_code_typed_before_the_contract_ended_is_not_redeemed_after(home, code, client):
    sign_up(client, "1001", code)
    end_contract(home, builders.day("2025-05-15"), {}, False, timezone.localdate())
    client.post(mailed_path())
    assert not Access.objects.exists()


def test_an_end_by_import_voids_the_code_until_it_is_taken_back(home, code):
    files.load(
        "contracts", {"contract": home.number, "name": home.customer.name, "to": "2025-05-10"}
    )
    assert not works(code)
    resume_contract(home)
    assert works(code)


def test_another_bill_has_a_new_code_unless_it_goes_to_the_sold_house(home, code, time_machine):
    flat = builders.billed_household(owner=home.customer)
    flat.supply_street = "ul. Inna 2"
    flat.save()
    end_contract(home, builders.day("2025-05-10"), {}, False, timezone.localdate())
    assert activation.note_for_invoice(flat.invoices.get()) is None
    forward = {"mailing_street": "ul. Inna 2", "mailing_postcode": "66-400", "mailing_city": "Inne"}
    change_details(home.customer, forward, timezone.localdate())
    time_machine.move_to("2025-07-02 12:00+02:00")
    builders.reading(flat.installations.get(), "2025-06-30", 136)
    [forwarded] = [one for one in builders.bill("2025-07-02") if one.contract == flat]
    assert works(code_on(forwarded))
    assert not works(code)


def test_a_code_that_the_release_put_on_a_last_bill_stops_working(home):
    end_contract(home, builders.day("2025-05-10"), {}, False, timezone.localdate())
    printed = activation.issue_code(home.customer).code
    storage.store(blank_pdf(), home.invoices.get())
    other = builders.billed_household()
    storage.store(blank_pdf(), other.invoices.get())
    unprinted = activation.issue_code(other.customer)
    UPGRADE.note_printed_codes(apps, EDITOR)
    assert not works(printed)
    assert not unprinted.printed_for.exists()


def test_a_code_sent_to_a_former_address_stops_working(home, code):
    change_details(home.customer, {"phone": "600100200"}, timezone.localdate())
    assert works(code)
    change_details(home.customer, {"email": "nowy@example.com"}, timezone.localdate())
    assert not works(code)


def test_a_bill_issued_before_a_move_is_rendered_with_no_code(home):
    away = {"mailing_street": "ul. Inna 2", "mailing_postcode": "66-400", "mailing_city": "Inne"}
    change_details(home.customer, away, timezone.localdate())
    assert activation.note_for_invoice(home.invoices.get()) is None
