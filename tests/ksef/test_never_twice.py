"""No sale is in KSeF twice, whatever KSeF answers and whatever staff then do."""

from datetime import timedelta
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from billing.common.refusal import Refusal
from billing.invoicing.corrections import reissue
from billing.ksef import health, operations, strays, writer
from billing.ksef.fa3 import invoice_xml
from billing.ksef.models import Batch, Gap, Options, Stray, Submission
from billing.workflows.invoices import reissue_invoice
from tests import builders
from tests.ksef.documents import TODAY, contract, correction, invoice, invoices, line
from tests.ksef.registry import FA3
from tests.ksef.rounds import SEMANTICS, of, run, states
from tests.ksef.stand_in import declined, too_many

# 10 m³ at 5 zł, with 8% VAT.
ONE_SALE = Decimal("54.00")
OTHER_NIP = "9990000020"
HOUR = timedelta(hours=1)


def give_up(ksef, clock):
    """Send what waits, let its batch hang, and stop waiting."""
    ksef.slow = True
    run()
    clock.shift(6 * HOUR)
    operations.give_up(Batch.objects.latest("pk"), timezone.now())
    ksef.slow = False


def plant(ksef, xml):
    """Put a file in KSeF in a session of which Struga knows nothing."""
    return ksef.take(ksef.open("SO", "9990000008", {"formCode": FA3}), xml, False)["ksefNumber"]


def assert_is_frozen(bill):
    for step in (
        lambda: operations.withdraw(bill, "Pomyłka"),
        lambda: reissue_invoice(bill, bill.customer, "Pomyłka", TODAY),
    ):
        with pytest.raises(Refusal, match="KSeF"):
            step()


@pytest.mark.parametrize("named", ["its own", "another's", "an unknown"])
def test_our_duplicate_is_recognised_whichever_session_ksef_names(ksef, clock, named):
    other = invoice()
    run()
    bill = invoice()
    give_up(ksef, clock)
    ksef.catch_up()
    wrong = {"another's": of(other).session, "an unknown": "20260507-SB-0000000000-ABCDEF0123-7C"}
    ksef.names_session = lambda original, duplicate: wrong.get(named, duplicate)
    ksef.permissions = {"InvoiceWrite"}
    run()
    assert (of(bill).state, of(bill).number) == ("accepted", ksef.kept[bill.number].number)
    assert of(bill).number.encode() in of(bill).receipt.file.read()


@pytest.mark.parametrize("trouble", ["no InvoiceRead", "HTTP 400", "HTTP 429", "not listed yet"])
@pytest.mark.parametrize("ours", [True, False])
def test_a_duplicate_stays_unresolved_until_its_hash_is_compared(ksef, clock, trouble, ours):
    bill = invoice()
    number = plant(ksef, invoice_xml(bill).replace(b"Struga", b"Struga" if ours else b"Inny"))
    ksef.names_session = lambda original, duplicate: duplicate
    if trouble == "no InvoiceRead":
        ksef.permissions = {"InvoiceWrite"}
    elif trouble == "not listed yet":
        ksef.before["metadata"] = lambda: setattr(ksef, "page_size", 0)
    else:
        reply = declined(21405, "Błąd") if trouble == "HTTP 400" else too_many("600")
        ksef.before["metadata"] = lambda: reply
    assert run().failure is None
    assert (states(), number in of(bill).reason) == (["sent"], True)
    assert_is_frozen(bill)

    ksef.permissions.add("InvoiceRead")
    ksef.page_size = 1000
    clock.shift(HOUR)
    assert run().marks_changed
    assert (of(bill).state, of(bill).number) == (("accepted", number) if ours else ("rejected", ""))
    assert (len(ksef.read), operations.may_withdraw(of(bill))) == (2, not ours)


def test_a_duplicate_whose_original_is_still_being_processed_is_not_rejected(ksef):
    bill = invoice()
    number = plant(ksef, invoice_xml(bill))
    unfinished = {"ksefNumber": None, "status": {"code": 150, "description": "Trwa przetwarzanie"}}
    ksef.lists = lambda results: [x | unfinished if "ksefNumber" in x else x for x in results]
    ksef.permissions = {"InvoiceWrite"}
    run()
    assert states() == ["sent"]
    ksef.lists = lambda results: results
    run()
    assert (of(bill).number, bool(of(bill).receipt)) == (number, True)


def test_many_duplicates_take_few_of_the_hours_twenty_look_ups(ksef, limits):
    for bill in invoices(6):
        plant(ksef, invoice_xml(bill))
    ksef.names_session = lambda original, duplicate: duplicate
    run()
    assert (states(), ksef.calls.count("metadata")) == (["accepted"] * 6, 2)


@pytest.mark.parametrize("taken", [True, False])
def test_what_staff_gave_up_on_stays_in_doubt_even_when_its_second_sending_is_rejected(
    ksef, clock, monkeypatch, taken
):
    bill = invoice()
    give_up(ksef, clock)
    assert_is_frozen(bill)
    ksef.verdicts[bill.number] = (410, "Nieprawidłowy zakres uprawnień")
    run()
    monkeypatch.setattr(writer, "BY_TRANSFER", 1)
    operations.send(bill)
    clock.shift(HOUR)
    run()
    assert states() == ["rejected"]
    assert_is_frozen(bill)
    if taken:
        ksef.verdicts.clear()
    ksef.catch_up()
    run()
    assert states() == ["accepted" if taken else "rejected"]
    reissue_invoice(bill, builders.customer(nip=OTHER_NIP), "Błędny nabywca", TODAY)
    run()
    assert (ksef.sales(), len(ksef.kept)) == (ONE_SALE, 3 if taken else 1)


def test_what_a_late_batch_took_is_recognised_before_ksef_lists_it(ksef, clock, monkeypatch):
    bill = invoice()
    give_up(ksef, clock)
    ksef.verdicts[bill.number] = (410, "Nieprawidłowy zakres uprawnień")
    run()
    clock.shift(HOUR)
    ksef.verdicts.clear()
    ksef.catch_up()
    nothing = {"invoices": [], "hasMore": False, "isTruncated": False}
    monkeypatch.setattr(ksef, "_metadata", lambda request: nothing)
    run()
    assert (of(bill).state, of(bill).number) == ("accepted", ksef.kept[bill.number].number)


@pytest.mark.parametrize("ours", [True, False])
def test_an_unresolved_invoice_corrected_to_zero_holds_its_replacement(ksef, ours):
    bill = invoice()
    plant(ksef, invoice_xml(bill).replace(b"Struga", b"Struga" if ours else b"Inny"))
    ksef.names_session = lambda original, duplicate: duplicate
    ksef.permissions = {"InvoiceWrite"}
    run()
    # As a backdated change of owner does, which no refusal stands in the way of.
    reissue(bill, builders.customer(nip=OTHER_NIP), TODAY, "Zmiana właściciela")
    run()
    assert states() == ["sent", "waiting", "waiting"]
    ksef.permissions.add("InvoiceRead")
    run()
    assert states() == [*["accepted" if ours else "withdrawn"] * 2, "accepted"]


def test_a_replacement_waits_for_the_correction_to_zero_which_cannot_be_kept_outside(ksef):
    bill = invoice()
    run()
    zeroed, new = reissue(bill, builders.customer(nip=OTHER_NIP), TODAY, "Błędny nabywca")
    ksef.verdicts[zeroed.number] = SEMANTICS
    run()
    assert (of(zeroed).state, of(new).state, ksef.sales()) == ("rejected", "waiting", ONE_SALE)
    with pytest.raises(Refusal, match="KSeF"):
        operations.withdraw(zeroed, "Pomyłka")
    ksef.verdicts.clear()
    operations.send(zeroed)
    run()
    assert (list(ksef.kept), ksef.sales()) == ([bill.number, zeroed.number, new.number], ONE_SALE)


def test_a_consumers_correction_to_zero_issued_while_ksef_was_off_goes_before_the_new_invoice(
    ksef, settings
):
    Options.objects.create(pk=1, consumers=True)
    bill = invoice(nip="")
    run()
    token, settings.KSEF_TOKEN = settings.KSEF_TOKEN, ""
    _zeroed, new = reissue(bill, builders.customer(nip=OTHER_NIP), TODAY, "Błędny nabywca")
    settings.KSEF_TOKEN = token
    operations.send(new)
    run()
    assert list(ksef.kept) == [bill.number]
    assert operations.send_all_missed(TODAY) == 1
    run()
    assert (len(ksef.kept), ksef.sales()) == (3, ONE_SALE)


@pytest.mark.parametrize("rejected_first", [True, False])
def test_a_rejected_invoice_that_was_replaced_cannot_be_sent_after_all(ksef, rejected_first):
    bill = invoice()
    ksef.verdicts[bill.number] = SEMANTICS
    if rejected_first:
        run()
    zeroed, new = reissue(bill, bill.customer, TODAY, "Błędny nabywca")
    run()
    ksef.verdicts.clear()
    for document in (bill, zeroed):
        assert not operations.may_send(of(document))
        with pytest.raises(Refusal, match="poza KSeF"):
            operations.send(document)
    assert operations.send_all_rejected() == 0
    run()
    assert list(ksef.kept) == [new.number]


def test_an_upgrade_puts_in_doubt_the_duplicates_that_were_counted_as_rejected(ksef, clock):
    duplicate, faulty = invoices(2)
    ksef.verdicts = dict.fromkeys((duplicate.number, faulty.number), SEMANTICS)
    run()
    ksef.verdicts.clear()
    number = plant(ksef, invoice_xml(duplicate))
    reason = f"W KSeF jest już faktura o tym numerze ({number}) i nie udało się potwierdzić…"
    Submission.objects.filter(pk=duplicate.pk).update(reason=reason)
    import_module("billing.ksef.migrations.0003_doubt_released_rejections").doubt(apps, None)
    assert_is_frozen(duplicate)
    clock.shift(HOUR)
    run()
    assert (of(duplicate).number, operations.may_withdraw(of(faulty))) == (number, True)


def lose(clock, work):
    """Do the work and send it, then go back to the database as it was before."""
    backed_up = timezone.now()
    with transaction.atomic():
        work()
        run()
        transaction.set_rollback(True)
    clock.shift(HOUR)
    strays.note_restore(backed_up, timezone.now())


def test_after_a_restore_the_same_files_get_their_first_numbers(ksef, clock):
    waiting, whose = invoice(), contract()
    lose(clock, lambda: invoice(whose=whose))
    assert_is_frozen(waiting)
    again = invoice(whose=whose)
    run()
    assert [of(one).number for one in (waiting, again)] == [k.number for k in ksef.kept.values()]
    assert not strays.unmatched()


def test_after_a_restore_a_rejected_invoice_that_had_gone_through_is_accepted(ksef, clock):
    bill = invoice()
    ksef.verdicts[bill.number] = (410, "Nieprawidłowy zakres uprawnień")
    run()
    ksef.verdicts.clear()
    lose(clock, lambda: operations.send(bill))
    assert states() == ["rejected"]
    run()
    assert (of(bill).number, strays.unmatched().count()) == (ksef.kept[bill.number].number, 0)


def test_after_a_restore_sales_billed_again_under_other_numbers_are_held(ksef, clock, client):
    first, second, third = contract(), contract(nip=OTHER_NIP), contract(nip="9990000037")
    ksef.page_size = 1
    lose(clock, lambda: [invoice(whose=one) for one in (first, second)])
    # The new sale takes a lost invoice's number, and the last of these one that KSeF hasn't seen.
    new, *again = (invoice(whose=one) for one in (third, first, second))
    run()
    assert (states(), ksef.sales()) == (["rejected"] * 3, 2 * ONE_SALE)
    for bill in again:
        with pytest.raises(Refusal, match="FV/2026/00000"):
            reissue_invoice(bill, third.customer, "Numer zajęty", TODAY)
        operations.withdraw(bill, "Jest w KSeF pod innym numerem")
    reissue_invoice(new, third.customer, "Numer zajęty", TODAY)
    run()
    assert ksef.sales() == 3 * ONE_SALE

    client.force_login(builders.staff("billing"))
    page, stray = reverse("efaktura-strays"), Stray.objects.earliest("pk")
    assert stray.number in client.get(page).text
    client.post(page, {"settle": "all"})
    client.post(page, {"reopen": stray.pk})
    assert list(strays.unsettled()) == [stray]
    held, free = invoice(whose=first), invoice(whose=second)
    run()
    assert (of(held).state, of(free).state) == ("rejected", "accepted")


def test_after_a_restore_nothing_is_sent_until_ksef_has_been_asked_or_staff_vouch(
    ksef, clock, client
):
    lose(clock, contract)
    invoice()
    ksef.permissions = {"InvoiceWrite"}
    run()
    assert (states(), ksef.read) == (["waiting"], [])
    assert any("InvoiceRead" in one.text for one in health.concerns(timezone.now()))
    client.force_login(builders.staff("billing"))
    assert 'value="nothing-lost"' in client.get(reverse("efaktura-overview")).text
    client.post(reverse("efaktura-act"), {"action": "nothing-lost"})
    run()
    assert states() == ["accepted"]


def test_a_correction_that_only_changes_an_amount_may_still_be_kept_outside(ksef):
    bill = invoice()
    run()
    changed = correction(bill, line(7))
    operations.withdraw(changed, "Awaria całkowita")
    invoice(whose=bill.contract)
    run()
    assert states() == ["accepted", "withdrawn", "accepted"]


def test_an_operator_says_that_the_database_was_put_back_by_other_means(ksef, clock):
    whose = contract()
    lose(clock, lambda: invoice(whose=whose))
    Gap.objects.all().delete()
    with pytest.raises(CommandError, match="--since"):
        call_command("ksef", "restored")
    # More than the three months that KSeF lists at a time.
    call_command("ksef", "restored", "--since=2026-01-01")
    run()
    assert [stray.invoice_number for stray in strays.unsettled()] == ["FV/2026/000001"]
