from datetime import date
from decimal import Decimal
from io import BytesIO
from uuid import uuid4
from zipfile import ZipFile

import pytest

from billing.delivery.documents import file_name
from billing.invoicing.models import Invoice
from billing.payments import booking
from portal.buildings import id_lists
from tests import builders
from tests.buildings.test_table import TODAY, sheet
from tests.household.helpers import blank_pdf, words

LIST = "/budynki/faktury/"


@pytest.fixture
def billed(estate, monkeypatch):
    monkeypatch.setattr("billing.delivery.documents.render_pdf", blank_pdf)
    builders.bill("2025-06-02")
    return estate


def names(response):
    return ZipFile(BytesIO(b"".join(response.streaming_content))).namelist()


def test_a_filter_chooses_invoices_across_customers_with_their_total(client, billed):
    booking.record_cash(
        booking.Share(billed.house.customer, Decimal("22.95")), TODAY, TODAY, uuid4()
    )
    own = Invoice.objects.filter(contract__in=[billed.old, billed.new, billed.house])
    assert set(client.get(LIST).context["found"].left) == {one.pk for one in own}
    house = {"budynek": billed.house.pk}
    assert "Faktury: 1, razem 22,95 zł" in words(client.get(LIST, house))  # (2,25 × 5 + 10) × 1.08
    nothing = [house | {"niezaplacone": "on"}, {"od": "2025-06-03"}, {"do": "wczoraj"}]
    for query in [*nothing, {"budynek": billed.flats[0].pk}]:
        assert client.get(LIST, query).context["found"].count == 0
        assert client.get(f"{LIST}zip/", query).status_code == 302
    *body, total = sheet(client.get(f"{LIST}xlsx/", {"od": date(2025, 6, 2)}))[1:]
    gross = sum(one.gross for one in own)
    assert len(body) == own.count()
    assert total[10:12] == [float(gross), float(gross - Decimal("22.95"))]


def test_ticks_outlast_a_new_filter_and_reach_only_own_invoices(client, billed, monkeypatch):
    monkeypatch.setattr("portal.household.downloads.RENDERED_AT_ONCE", 1)
    block, house, flat = (one.invoices.get() for one in (billed.new, billed.house, billed.flats[0]))
    first = {"invoice": [block.pk, flat.pk], "filter": "", "budynek": billed.house.pk}
    then = client.post(LIST, first)["Location"]
    page = client.get(then)
    assert page.context["ticked"].gross == Decimal("172.80")
    second = {"shown": page.context["shown"], "invoice": house.pk, "download": "zip"}
    address = client.post(then, second)["Location"]
    assert client.get(address).status_code == 202
    assert names(client.get(address)) == [file_name(block), file_name(house)]


def test_ids_survive_packing_and_anything_else_is_none():
    assert id_lists.unpack(id_lists.pack([900_001, 7, 900_000])) == {7, 900_000, 900_001}
    assert [id_lists.unpack(text) for text in ("", "1..2", "-1", "9" * 30, "²")] == [set()] * 5


def test_downloading_all_obeys_a_filter_that_was_chosen_but_not_shown(client, estate, billed):
    chosen = {"budynek": estate.new.pk, "all": "xlsx"}
    _header, *invoices, _total = sheet(client.post(LIST, chosen, follow=True))
    assert [row[2] for row in invoices] == [estate.new.number]
