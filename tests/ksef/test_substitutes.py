"""A correction to zero that KSeF will never take doesn't hold its replacement for ever."""

import pytest
from django.urls import reverse
from django.utils import timezone

from billing.common.refusal import Refusal
from billing.ksef import operations, strays
from billing.ksef.fa3 import invoice_xml
from billing.ksef.queries import marks_for
from billing.workflows.invoices import reissue_invoice
from tests import builders
from tests.ksef.documents import TODAY, invoice
from tests.ksef.rounds import of, run, states
from tests.ksef.test_never_twice import ONE_SALE, OTHER_NIP, lose, plant


def renumbered(document, number):
    return invoice_xml(document).replace(document.number.encode(), number.encode())


def test_a_correction_whose_number_is_in_use_gives_way_to_one_issued_elsewhere(ksef, client):
    bill = invoice()
    run()
    foreign = plant(ksef, renumbered(bill, "FK/2026/000001"))
    reissue_invoice(bill, builders.customer(nip=OTHER_NIP), "Błędny nabywca", TODAY)
    run()
    zeroed = bill.corrections.get()
    other = plant(ksef, renumbered(zeroed, "KOR/1"))
    client.force_login(builders.staff("billing"))
    page = reverse("efaktura-withdraw", args=[zeroed.pk])
    assert page in client.get(reverse("office-invoice", args=[zeroed.pk])).text

    unknown = f"{other[:20]}FFFFFFFFFFFF-00"
    for number, said in (("KOR/1", "nie jest numer"), (unknown, "nie ma"), (foreign, "54,00")):
        assert said in client.post(page, {"number": number, "reason": "Numer zajęty"}).text
    ksef.permissions = {"InvoiceWrite"}
    assert "InvoiceRead" in client.post(page, {"number": other, "reason": "Numer zajęty"}).text
    assert states() == ["accepted", "rejected", "waiting"]

    ksef.permissions.add("InvoiceRead")
    client.post(page, {"number": f" {other.lower()} ", "reason": "Numer zajęty"})
    run()
    assert states() == ["accepted", "withdrawn", "accepted"]
    assert (of(zeroed).number, marks_for(zeroed)) == (other, None)
    # The other program's sale, and ours once.
    assert ksef.sales() == 2 * ONE_SALE
    with pytest.raises(Refusal):
        operations.send(zeroed)


def test_a_correction_to_zero_that_a_backup_lost_stands_in_for_its_repetition(ksef, clock):
    bill, buyer = invoice(), builders.customer(nip=OTHER_NIP)
    run()
    lose(clock, lambda: reissue_invoice(bill, buyer, "Błędny nabywca", TODAY))
    run()
    reissue_invoice(bill, buyer, "Inny nabywca", TODAY)
    run()
    zeroed = bill.corrections.get()
    operations.withdraw_for_substitute(zeroed, ksef.kept[zeroed.number].number, "Sprzed awarii")
    run()
    assert (states(), ksef.sales()) == (["accepted", "withdrawn", "accepted"], ONE_SALE)
    assert not strays.unmatched()


def test_a_restore_holds_nothing_up_where_ksef_was_never_used(ksef, settings, client):
    settings.KSEF_TOKEN = ""
    bill = invoice()
    strays.note_restore(timezone.now(), timezone.now())
    new = reissue_invoice(bill, builders.customer(nip=OTHER_NIP), "Błędny nabywca", TODAY)
    client.force_login(builders.staff("billing"))
    assert "nothing-lost" not in client.get(reverse("efaktura-overview")).text
    assert marks_for(new) is None
