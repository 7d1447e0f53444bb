import io
from datetime import UTC, datetime

import openpyxl
import pypdf
import pytest
from django.urls import reverse

from billing.common.refusal import Refusal
from billing.delivery import operations, printing, queries, storage
from billing.delivery.models import Batch, DeliverySettings
from billing.delivery.notices import notify
from tests import builders
from tests.builders import day
from tests.delivery.helpers import blank_pdf, deliver, invoice, states

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("quick_pdfs")]


@pytest.fixture
def clerk(client, time_machine):
    """A logged-in client on 6 May 2025, thirteen days before the paper invoices are due."""
    time_machine.move_to(datetime(2025, 5, 6, 10, tzinfo=UTC))
    client.force_login(builders.staff("clerk"))
    return client


def letter(postcode, pages, **customer):
    """A letter whose pages can be told by their width, which is its postcode's first digits."""
    pdf = blank_pdf(pages, width=int(postcode[:2]))
    text = {"key": "k", "topic": "case", "subject": "Pismo", "body": "", "formal": True}
    notify(builders.customer(postcode=postcode, **customer), attachment=("a.pdf", pdf), **text)


def widths(batch):
    merged = pypdf.PdfReader(io.BytesIO(printing.batch_pdf(batch)))
    return [page.mediabox.width for page in merged.pages]


def test_letters_are_in_postcode_order_each_on_sheets_of_its_own():
    letter("66-400", 1)
    letter("11-100", 3)
    letter("44-200", 2)
    [batch] = printing.make_batches()
    assert widths(batch) == [11, 11, 11, 11, 44, 44, 66, 66]
    assert (batch.letters, batch.sheets, batch.postcodes) == (3, 4, "11-100 – 66-400")
    assert printing.make_batches() == []


def test_a_run_is_split_by_sheets_and_never_inside_a_letter():
    DeliverySettings(pk=1, batch_sheets=2).save()
    for postcode, pages in [("11-100", 1), ("22-100", 2), ("33-100", 1), ("44-100", 5)]:
        letter(postcode, pages)
    assert [(b.letters, b.sheets) for b in printing.make_batches()] == [(2, 2), (1, 1), (1, 3)]


def test_the_mailing_list_follows_the_file_and_holds_no_formula(clerk):
    letter("66-400", 3, name="=1+1")
    invoice(mailing_street="ul. Listowa 5", mailing_postcode="00-950", mailing_city="Warszawa")
    clerk.post(reverse("dispatch-print"))
    response = clerk.get(reverse("dispatch-mailing-list", args=[Batch.objects.get().pk]))
    sheet = openpyxl.load_workbook(io.BytesIO(response.getvalue())).active
    assert [row[2:] for row in sheet.values][1:] == [
        ("ul. Listowa 5", "00-950", "Warszawa", "FV/2025/000001", 1),
        ("ul. Źródlana 1", "66-400", "Przykładowo", "Pismo", 2),
    ]
    assert (sheet["B3"].value, sheet["B3"].data_type) == ("=1+1", "s")


def test_posting_with_under_14_days_left_needs_a_second_click(clerk):
    document = invoice()
    url = clerk.post(reverse("dispatch-print"))["Location"]
    warned = clerk.post(url, {"posted_on": "2025-05-06"})
    assert "zostaje mniej niż 14 dni: 1" in warned.text
    assert states(document) == [("paper", "batched")]
    clerk.post(url, warned.context["form"].initial)
    assert document.messages.get().sent_on == day("2025-05-06")
    assert Batch.objects.get().posted_by.is_staff
    assert "nadano już 06.05.2025" in clerk.post(url, {"posted_on": "2025-05-06"}).text


def test_exactly_14_days_are_enough(clerk, time_machine):
    time_machine.move_to(datetime(2025, 5, 5, 10, tzinfo=UTC))
    document = invoice()
    page = clerk.post(reverse("dispatch-print"), follow=True)
    assert "Nadaj najpóźniej 05.05.2025" in page.text
    clerk.post(page.request["PATH_INFO"], {"posted_on": "2025-05-05"})
    assert states(document) == [("paper", "sent")]


@pytest.mark.parametrize("posted_on", ["2025-05-05", "2025-05-07"])
def test_a_batch_is_posted_neither_before_it_was_made_nor_in_advance(clerk, posted_on):
    letter("66-400", 1)
    [batch] = printing.make_batches()
    with pytest.raises(Refusal):
        printing.mark_posted(batch, day(posted_on), day("2025-05-06"))


def test_a_reprint_is_the_stored_document_and_raises_no_warning(clerk):
    document = invoice()
    storage.store(blank_pdf(width=77), document)
    deliver()
    [first] = printing.make_batches()
    printing.mark_posted(first, day("2025-05-06"), day("2025-05-06"))
    sent = document.messages.get()
    operations.send_again(sent, "paper")
    with pytest.raises(Refusal, match="już czeka"):
        operations.send_again(sent, "paper")
    [second] = printing.make_batches()
    assert widths(second) == [77, 77]
    assert printing.batch_pdf(second) == printing.batch_pdf(first)
    assert not queries.short_of_time(second.messages.all(), day("2025-06-01")).exists()
