"""A customer who has used every feature is anonymised, and then everything is searched."""

import re
from io import StringIO
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.urls import reverse

from billing.complaints.models import Case
from billing.contracts.models import Contract, Customer
from billing.delivery import printing
from billing.delivery.documents import invoice_pdf
from billing.delivery.models import Batch
from billing.imports.kinds import run_import
from billing.imports.models import UploadedFile
from billing.invoicing.models import Invoice
from billing.ledger.models import Entry
from billing.metering.models import Reading
from billing.payments.models import Payment
from billing.privacy.models import Anonymisation
from billing.privacy.operations import anonymise
from portal.upkeep.archive import back_up
from tests.privacy import story
from tests.privacy.helpers import pdf_text, places_of, stored_text, today

# Where the story must have left a mark. Otherwise finding none afterwards would prove nothing.
MARKED = """
    moving_in_comparison.name moving_in_comparison.problems
    account_emailaddress.email accounts_invitation.email api_historicaltoken.name auth_user.email
    complaints_attachment.name complaints_decision.reasons complaints_historicalcase.description
    complaints_message.text complaints_note.text contracts_historicalcustomer.email
    contracts_historicalcontract.history_change_reason contracts_pin.reason
    contracts_revision.reason delivery_batch.first_postcode delivery_message.email
    delivery_notice.audience delivery_notice.postal django_admin_log.change_message
    effluent_sample.report_name household_consent.given_by imports_pastimport.filename
    invoicing_invoice.buyer_json invoicing_invoice.working_json ksef_recipient.name
    ledger_entry.reason metering_historicalfault.reason metering_reading.note
    office_uploadedfile.result payments_bankstatement.filename payments_letter.content_json
    payments_payment.payer payments_payment.reference payments_refundrequest.account
    privacy_historicalexemption.reason files/decisions files/documents files/imports files/ksef
    files/samples mail
"""


def output(*command):
    out = StringIO()
    call_command(*command, stdout=out, stderr=out)
    return out.getvalue()


def figures():
    return [
        output("export_invoices"),
        output("export_balances", "--on=2026-03-31"),
        list(Entry.objects.order_by("pk").values_list("day", "amount", "reference")),
        list(Reading.objects.order_by("pk").values_list("day", "value")),
    ]


def the_buyers(folder):
    found = [one for one in stored_text(folder) if re.search("kupiec", one[1], re.IGNORECASE)]
    return sorted(found)


@pytest.mark.django_db(transaction=True)
def test_nothing_of_theirs_is_left_anywhere_and_all_else_is_whole(
    ksef, clock, client, settings, tmp_path
):
    settings.EMAIL_BACKEND = "billing.delivery.mail_files.EmailBackend"
    cast = story.live(clock, client)
    assert set(MARKED.split()) - places_of(story.MARKS, tmp_path) == set()
    before, buyers = figures(), the_buyers(tmp_path)
    pictures = {*tmp_path.rglob("*.png")}

    [record] = anonymise([cast.seller], today(), cast.administrator, give_up_interest=True)

    back_up(tmp_path / "backup.zip")
    assert places_of(story.MARKS, tmp_path) == set()
    (tmp_path / "backup.zip").unlink()
    if connection.vendor == "sqlite":
        name = Path(connection.settings_dict["NAME"])
        assert all(
            b"zqxjvk" not in f.read_bytes().lower() for f in name.parent.glob(f"{name.name}*")
        )
    buyers_photo = Path(Reading.objects.get(note="Odczyt kupiec").photo.path)
    assert (len(pictures), [*tmp_path.rglob("*.png")]) == (4, [buyers_photo])
    assert (figures(), the_buyers(tmp_path)) == (before, buyers)
    output("verify")
    assert Anonymisation.objects.get().files_left == []
    assert (record.created_by, record.logins) == (cast.administrator, 2)

    the_house_is_only_the_buyers(cast)
    the_manager_keeps_the_other_customer(cast)
    issued_rows_are_guarded_again(cast)
    old_files_bring_nothing_back(tmp_path)
    every_page_about_them_opens(cast, client)
    output("export_invoices", "--pdf", tmp_path / "out", "--ksef-xml", tmp_path / "out")
    assert places_of(story.MARKS, tmp_path) == set()


def the_house_is_only_the_buyers(cast):
    addresses = dict(Contract.objects.values_list("number", "supply_street"))
    assert (addresses["U-1"], addresses["U-3"]) == ("Dane usunięte", story.HOUSE)
    assert story.HOUSE in pdf_text(invoice_pdf(cast.bought.invoices.first()))
    assert "Dokument usunięty" in pdf_text(invoice_pdf(cast.invoice))
    shared = pdf_text(printing.batch_pdf(cast.invoice.messages.get().batch))
    assert "Karol Kupiec" in shared
    assert "Dokument usunięty" in shared


def the_manager_keeps_the_other_customer(cast):
    manager = User.objects.get(email="zarzadca@example.com", is_active=True)
    assert [access.customer for access in manager.accesses.all()] == [cast.buyer]
    assert Case.objects.get().created_by is None
    assert not User.objects.get(pk=cast.holder.pk).is_active


def issued_rows_are_guarded_again(cast):
    for model in (Invoice, Entry):
        with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
            model.objects.filter(customer=cast.seller).update(reason="x")


def old_files_bring_nothing_back(folder):
    for kind, data in (("contracts", story.CONTRACTS), ("faults", story.FAULTS)):
        [problem] = run_import(kind, data, today=today()).problems
        assert "zanonimizowano 03.01.2033" in problem.message
    payments = Payment.objects.count()
    run_import("payments", story.PAYMENTS, today=today())
    assert Payment.objects.count() == payments
    assert [one.name for one in UploadedFile.objects.exclude(file="")] == ["kupiec.csv"]


def every_page_about_them_opens(cast, client):
    """Follow the office's links outwards from their page, and from the lists that show them."""
    client.force_login(cast.administrator)
    starts = [reverse("office-customer", args=[cast.seller.pk])]
    starts += [reverse(name) for name in ("privacy-log", "office-changes")]
    starts += [reverse("dispatch-batch", args=[Batch.objects.earliest("pk").pk])]
    starts += [reverse("admin:contracts_customer_history", args=[cast.seller.pk])]
    seen, waiting = set(), [(url, 0) for url in starts]
    while waiting:
        url, depth = waiting.pop(0)
        # One page of each kind is enough.
        if (kind := re.sub(r"[0-9]+", "0", url)) in seen:
            continue
        seen.add(kind)
        response = client.get(url)
        assert response.status_code in (200, 302), url
        text = response.getvalue().decode(errors="replace")
        assert not re.search(story.MARKS, text, re.IGNORECASE), url
        links = re.findall(r'href="(/admin/[^"?#]*/[0-9]+/[^"?#]*)', text) if depth < 2 else []
        waiting += [(link, depth + 1) for link in links]
    assert len(seen) > 30
    assert Customer.objects.get(pk=cast.seller.pk).name == "Dane usunięte"
