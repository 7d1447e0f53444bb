"""Real PDFs, read back as text, as structure and by a QR scanner."""

import io

import pikepdf
import pypdf
import pytest
from django.core.exceptions import SuspiciousFileOperation
from django.utils import translation

from billing.contracts.parties import current_utility
from billing.delivery import documents
from billing.delivery.documents import NotReady, invoice_pdf
from billing.delivery.models import Document
from billing.delivery.pdf import render_pdf
from billing.delivery.typesetting import PackageOnly
from billing.ksef.queries import Marks
from tests import builders
from tests.delivery.helpers import invoice, pages, qr_codes

pytestmark = pytest.mark.django_db

MM = 72 / 25.4
KSEF_NUMBER = "9990000008-20250502-0100001AF629-AF"
KSEF_LINK = "https://ksef.example/invoice/9990000008/02-05-2025/" + "aB3-" * 10 + "xyz"
PAYLOAD = "9990000008|PL|12109010147777000000001001|035672|Wodociągi Przykładow|FV/2025/000001|||"


def fonts(pdf):
    with pikepdf.open(io.BytesIO(pdf)) as opened:
        found = [font for page in opened.pages for font in page.Resources.Font.values()]
        assert all("/FontFile3" in font.DescendantFonts[0].FontDescriptor for font in found)
        return {str(font.BaseFont).split("+")[1] for font in found}


def places(pdf, text):
    """Where a text starts on the first page, in millimetres from its top left corner."""
    found = []

    def visit(piece, ctm, matrix, *_font):
        if piece.strip().startswith(text):
            x, y = matrix[4] * ctm[0] + ctm[4], matrix[5] * ctm[3] + ctm[5]
            found.append((x / MM, 297 - y / MM))

    pypdf.PdfReader(io.BytesIO(pdf)).pages[0].extract_text(visitor_text=visit)
    return found


def test_a_paper_invoice_is_one_polish_pdf_a_page_with_a_slip_that_scans(tmp_path):
    mailing = {"mailing_street": "ul. Listowa 5", "mailing_postcode": "00-950"}
    with translation.override("en"):
        pdf = invoice_pdf(invoice(mailing_city="Warszawa", **mailing))
    [text] = pages(pdf)
    for expected in (
        *("Faktura FV/2025/000001", "Data wystawienia: 02.05.2025", "01.03.2025–30.04.2025"),
        *("Wodociągi Przykładowe sp. z o.o.", "NIP 9990000008", "Odbiorca Przykładowy 1001"),
        *("Dostarczanie wody", "18 m³", "7,23 zł", "130,14 zł", "VAT 8%", "356,72 zł"),
        *("19.05.2025", "12 1090 1014 7777 0000 0000 1001", "Polecenie przelewu"),
    ):
        assert expected in text
    assert qr_codes(pdf, tmp_path) == [PAYLOAD]
    [(x, y)] = places(pdf, "00-950 Warszawa")
    assert 110 < x < 125
    assert 55 < y < 84
    blocks = ("Usługa", "Razem brutto", "Saldo końcowe", "Podstawa cen:", "Polecenie przelewu")
    heights = [places(pdf, start)[0][1] for start in blocks]
    assert heights == sorted(heights), "one block is printed over another"
    with pikepdf.open(io.BytesIO(pdf)) as opened:
        assert opened.open_metadata().pdfa_status == "3U"
        assert "/OutputIntents" in opened.Root
    assert fonts(pdf) == {"StrugaInter", "StrugaInter-Semi-Bold"}


def test_an_electronic_invoice_has_links_instead_of_a_slip():
    document = invoice("electronic")
    pdf = invoice_pdf(document)
    assert "Polecenie przelewu" not in pages(pdf)[0]
    links = [
        a.get_object()["/A"]["/URI"] for a in pypdf.PdfReader(io.BytesIO(pdf)).pages[0]["/Annots"]
    ]
    assert any(link.endswith(f"/klient/1001/faktury/{document.pk}/") for link in links)


def test_a_name_stays_text_and_within_the_bundled_font():
    pdf = invoice_pdf(invoice(name='<i>Nguyễn</i> & "Syn"\n王 ＜b＞'))
    assert '<i>Nguyễn</i> & "Syn" ? <b>' in pages(pdf)[0]
    assert fonts(pdf) == {"StrugaInter", "StrugaInter-Semi-Bold"}


def test_a_long_invoice_runs_over_numbered_pages_and_ends_with_its_slip():
    builders.utility()
    builders.tariff()
    owner = builders.customer(name="Spółdzielnia " * 15, street="ul. Długa " * 19)
    block = builders.contract(owner=owner, starts="2024-06-01", cycle_months=2)
    builders.meter(block, {"2024-07-31": 100, "2025-09-30": 900})
    builders.bill("2025-09-12")
    [long] = builders.bill("2025-10-01")
    texts = pages(invoice_pdf(long))
    assert len(texts) == 2
    assert " ".join(texts).count("odliczenie prognozy lub szacunku") == 14
    assert f"{long.number} · strona 2 z 2" in texts[1]
    assert ["Polecenie przelewu" in text for text in texts] == [False, True]


def test_an_invoice_waits_for_ksef_and_then_carries_its_marks(monkeypatch, tmp_path):
    document = invoice(nip="9990010053")
    monkeypatch.setattr(documents, "marks_for", lambda _invoice: Marks(ready=False))
    with pytest.raises(NotReady):
        invoice_pdf(document)
    assert not Document.objects.exists()

    marks = Marks(True, KSEF_NUMBER, ((KSEF_NUMBER, KSEF_LINK),))
    monkeypatch.setattr(documents, "marks_for", lambda _invoice: marks)
    pdf = invoice_pdf(document)
    assert f"FV/2025/000001 KSeF {KSEF_NUMBER}" in pages(pdf)[0]
    assert qr_codes(pdf, tmp_path) == [PAYLOAD, KSEF_LINK]


def test_both_offline_codes_scan_even_with_a_long_signature(monkeypatch, tmp_path):
    signed = "https://ksef.example/certificate/Nip/9990000008/" + "aB3x_9" * 75
    marks = Marks(True, "", (("OFFLINE", KSEF_LINK), ("CERTYFIKAT", signed)))
    monkeypatch.setattr(documents, "marks_for", lambda _invoice: marks)
    pdf = invoice_pdf(invoice(nip="9990010053"))
    assert qr_codes(pdf, tmp_path) == [PAYLOAD, signed, KSEF_LINK]
    assert all(label in " ".join(pages(pdf)) for label in ("OFFLINE", "CERTYFIKAT"))


def test_a_letter_has_its_address_in_the_window():
    builders.utility()
    context = {"utility": current_utility(), "day": builders.day("2025-05-02"), "title": "Pismo"}
    pdf = render_pdf("delivery/letter.html", context | {"customer": builders.customer()})
    [(x, y)] = places(pdf, "ul. Źródlana 1")
    assert 110 < x < 125
    assert 55 < y < 84
    assert "Przykładowo, 02.05.2025" in pages(render_pdf("delivery/letter.html", context))[0]


def test_only_the_packages_own_files_are_fetched(tmp_path, listener):
    (tmp_path / "secret.txt").write_text("tajne")
    fetcher = PackageOnly()
    assert fetcher.fetch("static:delivery/drop.svg").read().startswith(b"<svg")
    for url in (
        (tmp_path / "secret.txt").as_uri(),
        f"http://127.0.0.1:{listener.getsockname()[1]}/",
    ):
        with pytest.raises(ValueError, match="own files"):
            fetcher.fetch(url)
    with pytest.raises(SuspiciousFileOperation):
        fetcher.fetch(f"static:{tmp_path / 'secret.txt'}")
