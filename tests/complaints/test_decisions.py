import io
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.utils import translation
from pypdf import PdfReader

from billing.common.refusal import Refusal
from billing.complaints import decisions, letters, operations, tasks, thread
from billing.complaints.decisions import Proposal, StalePreview, preview, reject
from billing.complaints.models import Decision, Letter
from billing.complaints.operations import CaseClosed, withdraw
from billing.complaints.queries import letters_due
from billing.complaints.remedies import (
    CorrectedReading,
    FaultyDays,
    NewFacts,
    PinnedGroups,
    Recalculation,
)
from billing.complaints.terms import FactRow, side_by_side
from billing.contracts.operations import change_facts, pin_group
from billing.delivery.models import Notice
from billing.invoicing import corrections, issuing
from billing.invoicing.models import Invoice
from billing.ledger.models import Entry
from billing.ledger.operations import post
from billing.ledger.queries import account
from tariffs.models import Group
from tests import builders
from tests.complaints.helpers import AS_HOUSEHOLD, TODAY, complaint, uphold

pytestmark = [pytest.mark.django_db, pytest.mark.postgres]

MARCH, APRIL_END = date(2025, 3, 1), date(2025, 4, 30)


def pay(contract, amount):
    day = date(2025, 5, 10)
    post([Entry(customer=contract.customer, kind="payment", day=day, amount=-Decimal(amount))])


def misread():
    """A paid bill of 356,72 zł. At 10 m³ it is (72,30 + 94,10 + 30,78) × 1,08 = 212,95 zł."""
    home = builders.billed_household()
    pay(home, "356.72")
    return home, Proposal(CorrectedReading(home.installations.get().pk, APRIL_END, Decimal(110)))


def assert_untouched(home, case):
    case.refresh_from_db()
    assert case.is_open
    assert [facts.kind for facts in home.facts.all()] == ["other"]
    assert (Invoice.objects.count(), home.revisions.count(), Decision.objects.count()) == (1, 0, 0)


def test_a_preview_shows_both_sides_and_saves_nothing(home, django_capture_on_commit_callbacks):
    case = complaint(home)
    with django_capture_on_commit_callbacks() as after_commit:
        shown = preview(case, AS_HOUSEHOLD, TODAY)
    [change] = shown.review.changes
    assert change.totals.gross_before == Decimal("357.70")
    assert change.totals.gross_after == Decimal("356.72")
    assert shown.total == Decimal("-0.98")
    assert [group.code for group in shown.before.groups] == ["G3AIW+Ś", "G3BIW+Ś"]
    assert [group.code for group in shown.after.groups] == ["G1AIW+Ś", "G1BIW+Ś"]
    with translation.override("en"):
        assert side_by_side(shown.before, shown.after)[0] == FactRow(
            "kind of customer", "other customer", "other customer", "household"
        )
    assert after_commit == []
    assert_untouched(home, case)
    assert uphold(case).invoices.get().number == "FK/2025/000001"


def test_upholding_changes_the_facts_and_corrects_in_polish(home, clerk):
    case = complaint(home)
    with translation.override("en"):
        decision = uphold(case, by=clerk)
    case.refresh_from_db()
    assert (case.state, case.closed, case.owner) == ("upheld", TODAY, clerk)
    assert home.facts.get().kind == "household"
    correction = decision.invoices.get()
    assert correction.entry.amount == decision.total == Decimal("-0.98")
    assert correction.reason.startswith("Decyzja w sprawie SP/2025/000001. Warunki umowy od 01.03")
    assert not corrections.awaiting_correction().exists()


def test_upholding_in_part_needs_reasons_and_starts_on_its_own_day(home):
    case, from_april = complaint(home), Proposal(NewFacts(date(2025, 4, 1), {"kind": "household"}))
    with pytest.raises(Refusal, match="czego nie uwzględniono"):
        uphold(case, from_april, in_part=True)
    assert_untouched(home, case)
    decision = uphold(case, from_april, in_part=True, reasons="Sklep działał do końca marca.")
    # 9,148 × 7,28 + 8,852 × 7,23 = 130,60 in place of 131,04; VAT 26,46 in place of 26,50.
    assert (decision.outcome, decision.gross) == ("partly_upheld", Decimal("-0.48"))


def test_a_pin_corrects_without_changing_the_facts(home):
    group = Group.objects.get(code="G1AIW+Ś")
    decision = uphold(complaint(home), Proposal(PinnedGroups(MARCH, (group.pk,))))
    assert decision.gross == Decimal("-0.98")
    assert (home.facts.get().kind, home.pins.get().group) == ("other", group)


def test_new_facts_can_end_the_pin_that_would_override_them(home):
    pin_group(home, Group.objects.get(code="G3AIW+Ś"), MARCH, "sklep")
    corrections.correct(home, TODAY)
    case = complaint(home)
    assert preview(case, AS_HOUSEHOLD, TODAY).gross == 0
    freed = Proposal(NewFacts(MARCH, {"kind": "household"}, unpins=True))
    assert uphold(case, freed).gross == Decimal("-0.98")


def test_a_corrected_reading_returns_the_overpayment_with_interest():
    home, proposal = misread()
    decision = uphold(complaint(home, "reading"), proposal)
    # 143,77 × 10,75% × 31 days ÷ 365
    assert (decision.gross, decision.interest) == (Decimal("-143.77"), Decimal("1.31"))
    assert account(home.customer_id, TODAY).surplus == Decimal("145.08")


def test_a_meters_initial_and_final_readings_can_be_corrected_too():
    home = builders.billed_household()
    first = CorrectedReading(home.installations.get().pk, date(2025, 2, 28), Decimal(108))
    assert uphold(complaint(home, "reading"), Proposal(first)).gross == Decimal("-143.77")

    sold = builders.contract(ends="2025-04-30")
    removed = builders.meter(sold, initial=100, removed="2025-04-30", final=118)
    builders.bill(TODAY)
    last = CorrectedReading(removed.pk, APRIL_END, Decimal(110))
    assert uphold(complaint(sold, "reading"), Proposal(last)).gross == Decimal("-143.77")


def test_faulty_days_after_a_meter_test_are_billed_at_the_mean():
    home = builders.billed_household()
    case, meter = complaint(home, "meter_test"), home.installations.get().pk
    with pytest.raises(corrections.CannotCorrect):
        preview(case, Proposal(FaultyDays(meter, MARCH, APRIL_END)), TODAY)
    decision = uphold(case, Proposal(FaultyDays(meter, MARCH, APRIL_END, Decimal("0.1"))))
    # 6,1 m³: (44,10 + 57,40 + 30,78) × 1,08 = 142,86
    assert decision.gross == Decimal("-213.86")


def test_a_flats_reading_leaves_its_building_awaiting_correction_and_says_so():
    builders.utility()
    builders.tariff()
    terms = {"cycle_months": 3, "building": "multi", "starts": "2025-01-01"}
    building = builders.contract("BLOK", **terms)
    flat = builders.contract(parent=building, basis="flat_meter", **terms)
    builders.meter(building, {"2025-03-31": 100})
    meter = builders.meter(flat, {"2025-03-31": 30}, role="flat")
    builders.bill("2025-04-02")
    case = complaint(flat, "reading")
    proposal = Proposal(CorrectedReading(meter.pk, date(2025, 3, 31), Decimal(20)))
    assert preview(case, proposal, TODAY).also_touched == ["BLOK"]
    assert uphold(case, proposal).invoices.get().customer == flat.customer
    assert list(corrections.awaiting_correction()) == [building]


def test_what_was_put_right_elsewhere_can_be_issued_by_the_decision(home):
    change_facts(home, MARCH, {"kind": "household"}, "pomyłka w imporcie")
    case, proposal = complaint(home), Proposal(Recalculation(MARCH))
    assert preview(case, proposal, TODAY).also_settled == ["pomyłka w imporcie"]
    assert uphold(case, proposal).gross == Decimal("-0.98")


def test_corrections_already_issued_earn_interest_in_one_decision_only():
    home, proposal = misread()
    case, second = complaint(home, "reading"), complaint(home, "invoice")
    proposal.remedy.apply(home, "poprawiony odczyt")
    [issued] = corrections.correct(home, TODAY)
    decision = uphold(case, Proposal(issued_ids=(issued.pk,)))
    assert (decision.gross, decision.interest) == (Decimal("-143.77"), Decimal("1.31"))
    with pytest.raises(Refusal, match="nie może wejść"):
        preview(second, Proposal(issued_ids=(issued.pk,)), TODAY)


def test_proposals_that_cannot_stand_are_refused_with_their_cause(home):
    case, stranger = complaint(home), builders.meter(builders.contract())
    for remedy, cause in [
        (NewFacts(MARCH, {}), "co najmniej jeden"),
        (NewFacts(MARCH, {"kind": "other"}), "ma już takie warunki"),
        (NewFacts(date(2025, 1, 1), {"kind": "household"}), "01.03.2025"),
        (NewFacts(date(2025, 3, 15), {"cycle_months": 3}), "01.05.2025"),
        # No invoice is touched yet, but the next run could find no group.
        (NewFacts(date(2025, 6, 1), {"kind": "food_industry"}), "G2AIEW"),
        (PinnedGroups(MARCH, ()), "co najmniej jedną"),
        (CorrectedReading(home.installations.get().pk, APRIL_END, Decimal(90)), "100"),
        (CorrectedReading(stranger.pk, APRIL_END, Decimal(1)), "nie należy"),
    ]:
        with pytest.raises(Refusal, match=cause):
            preview(case, Proposal(remedy), TODAY)
    assert_untouched(home, case)


def test_a_rejection_needs_reasons_and_so_does_upholding_with_no_change(home, clerk):
    case = complaint(home)
    with pytest.raises(Refusal, match="wymaga uzasadnienia"):
        reject(case, " \n", by=clerk, today=TODAY)
    with pytest.raises(Refusal, match="jak sprawę załatwiono"):
        uphold(case, Proposal())
    assert reject(case, "Lokal jest sklepem.", by=clerk, today=TODAY).outcome == "rejected"
    with pytest.raises(CaseClosed):
        uphold(case)


def test_a_failure_at_the_last_step_undoes_all_the_others(home, clerk, monkeypatch):
    case = complaint(home)
    fingerprint = preview(case, AS_HOUSEHOLD, TODAY).fingerprint
    monkeypatch.setattr(issuing, "request_documents", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        decisions.uphold(case, AS_HOUSEHOLD, fingerprint, by=clerk, today=TODAY)
    assert_untouched(home, case)
    assert Entry.objects.count() == 1


def _bill_again(home, case):
    builders.reading(home.installations.get(), "2025-06-30", 130)
    builders.bill("2025-07-01")


@pytest.mark.parametrize(
    "meanwhile",
    [
        _bill_again,
        lambda home, case: pay(home, "357.70"),
        lambda home, case: change_facts(home, date(2025, 6, 1), {"delivery": "electronic"}),
        lambda home, case: thread.write_as_customer(case, "Nowy dowód.", builders.login()),
    ],
    ids=["a new invoice", "a payment that earns interest", "new terms", "a new message"],
)
def test_a_preview_goes_stale_when_something_happens_meanwhile(home, clerk, meanwhile):
    case, on = complaint(home), date(2025, 7, 1)
    fingerprint = preview(case, AS_HOUSEHOLD, on).fingerprint
    meanwhile(home, case)
    with pytest.raises(StalePreview):
        decisions.uphold(case, AS_HOUSEHOLD, fingerprint, by=clerk, today=on)
    assert not Invoice.objects.filter(kind="correction").exists()
    assert uphold(case, today=on).outcome == "upheld"


def test_a_preview_does_not_vouch_for_another_proposal_with_the_same_amounts(home, clerk):
    case = complaint(home)
    fingerprint = preview(case, AS_HOUSEHOLD, TODAY).fingerprint
    other = Proposal(NewFacts(MARCH, {"kind": "household", "persons": 4}))
    with pytest.raises(StalePreview):
        decisions.uphold(case, other, fingerprint, by=clerk, today=TODAY)


def test_a_letter_that_fails_to_render_loses_nothing_and_is_sent_later(
    clerk, monkeypatch, django_capture_on_commit_callbacks
):
    home, proposal = misread()
    case = complaint(home, "reading")
    monkeypatch.setattr(issuing, "request_documents", lambda: None)
    with monkeypatch.context() as broken:
        broken.setattr(letters, "render_pdf", lambda *arguments: 1 / 0)
        with django_capture_on_commit_callbacks(execute=True):
            decision = uphold(case, proposal, in_part=True, reasons="Opłata <b>zostaje</b>.")
    assert list(letters_due()) == [decision]
    assert not Notice.objects.filter(formal=True).exists()

    with django_capture_on_commit_callbacks(execute=True):
        tasks.remind_owners()
    tasks.send_letter(decision.pk)
    notice = Notice.objects.get(formal=True)
    assert (notice.filename, notice.messages.get().channel) == (
        "decyzja-SP-2025-000001.pdf",
        "paper",
    )
    pages = PdfReader(io.BytesIO(Letter.objects.get().file.read())).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    for part in [
        *("reklamację w części", "wynosi 110 m³, a nie 118 m³", "Opłata <b>zostaje</b>."),
        *("FK/2025/000001", "356,72 zł", "212,95 zł", "−143,77 zł", "−1,31 zł", "145,08 zł"),
        *("11.05.2025–10.06.2025", "10,75%", "Pouczenie"),
    ]:
        assert part in text


@pytest.mark.django_db(transaction=True)
def test_of_two_who_close_a_case_at_once_only_one_does(home, clerk, monkeypatch):
    monkeypatch.setattr(issuing, "request_documents", lambda: None)
    monkeypatch.setattr(tasks, "request_letter", lambda decision: None)
    lock_open = operations.lock_open

    def race(*actions):
        both_have_looked = threading.Barrier(2, timeout=0.5)

        def lock_and_linger(case):
            # With the lock the second never gets here in time, and the first goes on alone.
            found = lock_open(case)
            with suppress(threading.BrokenBarrierError):
                both_have_looked.wait()
            return found

        def attempt(action):
            try:
                action()
            except CaseClosed:
                return "too late"
            finally:
                connection.close()
            return "done"

        with monkeypatch.context() as patch, ThreadPoolExecutor(2) as pool:
            for module in (decisions, operations):
                patch.setattr(module, "lock_open", lock_and_linger)
            return sorted(pool.map(attempt, actions))

    case = complaint(home)
    shown = preview(case, AS_HOUSEHOLD, TODAY).fingerprint
    twice = [lambda: decisions.uphold(case, AS_HOUSEHOLD, shown, by=clerk, today=TODAY)] * 2
    assert race(*twice) == ["done", "too late"]
    assert (Decision.objects.count(), Invoice.objects.filter(kind="correction").count()) == (1, 1)

    other = complaint(home, "invoice")
    rivals = (lambda: reject(other, "Nie.", by=clerk, today=TODAY), lambda: withdraw(other, TODAY))
    assert race(*rivals) == ["done", "too late"]
