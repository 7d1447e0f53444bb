"""Long names, other alphabets and municipal units, read back from real PDFs."""

import re
import subprocess
import unicodedata

import pytest
from django.urls import reverse
from lxml import html

from billing.contracts.models import Contract
from billing.contracts.parties import current_utility
from billing.delivery import alphabet
from billing.delivery.documents import invoice_pdf
from billing.delivery.emails import compose
from billing.delivery.pdf import render_pdf
from billing.delivery.transfer import Transfer
from billing.ksef.models import MunicipalUnit
from tests import builders, needs
from tests.delivery.helpers import invoice, pages, wording
from tests.delivery.test_invoice_pdf import MM
from tests.ksef import documents as ksef

pytestmark = pytest.mark.django_db

COMMUNITY = "Wspólnota Mieszkaniowa przy ul. Kardynała Stefana Wyszyńskiego 12"
# Left, top, right and bottom, in millimetres.
EDGES = ("xmin", "ymin", "xmax", "ymax")
WINDOW, SHEET = (117.5, 53, 190.5, 84.5), (14, 9, 195.5, 297)


def words_in(pdf, box):
    """The first page's words that lie wholly within a box, joined with no spaces."""
    command = [needs.program("pdftotext"), "-bbox", "-raw", "-l", "1", "-", "-"]
    page = html.fromstring(subprocess.run(command, input=pdf, capture_output=True).stdout.decode())
    found = ""
    for word in page.iter("word"):
        left, top, right, bottom = (float(word.get(edge)) / MM for edge in EDGES)
        if box[0] <= left and box[1] <= top and right <= box[2] and bottom <= box[3]:
            found += word.text
    return found


def joined(*texts):
    return "".join("".join(texts).split())


def test_a_communitys_slip_names_its_payer_in_full_on_the_one_page():
    street = "ul. Kardynała Stefana Wyszyńskiego 12"
    [text] = pages(invoice_pdf(invoice(name=COMMUNITY, street=street, city="Gorzów Wielkopolski")))
    assert f"Zleceniodawca {COMMUNITY}, {street}, 66-400 Gorzów Wielkopolski" in text


def test_a_bill_with_arrears_and_a_change_of_price_is_squeezed_onto_one_page():
    home = builders.billed_household(owner=builders.customer(name=COMMUNITY))
    builders.reading(home.installations.get(), "2025-06-30", 140)
    [text] = pages(invoice_pdf(builders.bill("2025-07-02")[0]))
    assert all(part in text for part in ("Zaległe faktury", "20.05–30.06.2025", "Zleceniodawca"))


def test_the_longest_unbroken_values_are_whole_on_an_invoice_and_on_a_letter():
    seller, buyer, street, unit, supply = (letter * 200 for letter in "MWЖЩШ")
    town, post = "Ю" * 100, "Ы" * 100
    builders.utility(name=seller, street="Q" * 200, city="Ф" * 100)
    builders.tariff()
    owner = builders.customer(
        name=buyer, street=street, city=town, post_office=post, nip=ksef.BUYER_NIP
    )
    MunicipalUnit.objects.create(customer=owner, name=unit, identifier="9990000020")
    builders.meter(builders.contract(owner=owner), {"2025-04-30": 18})
    Contract.objects.update(supply_street=supply)
    pdf = invoice_pdf(builders.bill("2025-05-02")[0])
    envelope = joined(buyer, unit, street, town, "66-400", post)
    assert words_in(pdf, WINDOW) == envelope
    head = words_in(pdf, (*SHEET[:2], WINDOW[0], SHEET[3]))
    assert all(value in head for value in (seller, buyer, street, unit, supply))
    slip = joined("Odbiorca wpłaty", seller, "Zleceniodawca", buyer, ",", owner.address)
    assert slip in joined(pages(pdf)[-1])

    transfer = Transfer(seller, "9990000008", "1" * 26, 1, "Tytuł")
    context = {"utility": current_utility(), "customer": owner, "transfer": transfer}
    letter = render_pdf("payments/letters/reminder.html", context)
    assert words_in(letter, WINDOW) == envelope
    assert words_in(letter, SHEET).count(seller) == 3


def test_latin_and_cyrillic_print_in_full_in_both_weights_and_are_read_back():
    blocks = [(0xC0, 0x24F), (0x400, 0x52F), (0x1E00, 0x1EFF), (0x2C60, 0x2C7F), (0xA640, 0xA66D)]
    every = [chr(c) for first, last in blocks for c in range(first, last + 1) if chr(c).isalpha()]
    # Accents typed apart, some of which have no letter to join into.
    names = unicodedata.normalize("NFD", "Nguyễn Ștefan Їжак Ọlẹ́ Ива́нов Мар'ян Марʼяна")
    text = f"{names} {' '.join(every)}"
    assert alphabet.unprintable(text) == []
    pdf = render_pdf("delivery/notice_letter.html", {"title": text, "notice": {"body": text}})
    read = re.sub(r"strona \d z \d", "", " ".join(pages(pdf)))
    assert joined(read).count(joined(unicodedata.normalize("NFC", text))) == 2


def test_a_name_that_opens_with_a_combining_stroke_leaves_the_markup_alone():
    owner = builders.customer(name="\u0338 hidden Nowak")
    assert "hidden Nowak" in pages(render_pdf("delivery/letter.html", {"customer": owner}))[0]


def test_the_transfer_code_and_the_email_keep_such_letters():
    name = unicodedata.normalize("NFD", "Wodociągi Əli Ґанна")
    assert "|Wodociągi Əli Ґанна|" in Transfer(name, "", "1" * 26, 1, "FV/1").payload
    document = invoice("electronic", street="вул. Їжакова 1")
    assert "вул. Їжакова 1" in compose(document.messages.get(), "a@example.com").body


def test_a_unit_is_named_as_at_issue_on_the_invoice_and_its_correction(client):
    school = ksef.contract(name="Gmina Przykładowo")
    earlier, identifier = ksef.invoice(whose=school), f"{ksef.BUYER_NIP}-00011"
    MunicipalUnit.objects.create(customer=school.customer, name="Szkoła 1", identifier=identifier)
    bill = ksef.invoice(whose=school)
    MunicipalUnit.objects.update(name="Przedszkole")
    for document in (bill, ksef.correction(bill, ksef.line(7))):
        text = wording(document)
        assert "Nabywca Gmina Przykładowo" in text
        assert f"Odbiorca Szkoła 1 Identyfikator wewnętrzny {identifier}" in text
        assert "Gmina Przykładowo Szkoła 1 ul." in text, "the envelope"
    assert "Szkoła" not in wording(earlier)
    client.force_login(builders.staff("clerk"))
    assert identifier in client.get(reverse("office-invoice", args=[bill.pk])).text
