"""Granting and taking back rebates. The invoice is 18 m³: 330,30 zł net and 356,72 zł gross."""

from decimal import Decimal

import pytest
from django.utils import timezone

from billing.common.refusal import Refusal
from billing.contracts.parties import save_customer
from billing.invoicing import corrections
from billing.invoicing.buyers import standing_of
from billing.invoicing.models import Invoice
from billing.invoicing.rebates import Rebates, as_granted, with_rebates
from billing.rating.results import Item, Kind, Why
from billing.workflows import rebates
from tariffs.criteria import Service
from tests.ksef import documents
from tests.ksef.documents import TODAY, line
from tests.office.helpers import errors, issue_corrections, submit, text, url


def grant(desk, invoice, amount, unit):
    typed = {"amount": amount, "unit": unit, "reason": "Wyciek do gruntu"}
    count = Invoice.objects.count()
    preview = desk.post(url("rebate", invoice), typed)
    assert Invoice.objects.count() == count
    if "shown" not in preview.context:
        return errors(preview)
    typed["shown"] = preview.context["shown"]
    desk.post(url("rebate", invoice), typed)
    # A second click on the button issues nothing more.
    desk.post(url("rebate", invoice), typed)
    assert Invoice.objects.count() == count + 1
    return standing_of(invoice)


def test_a_rebate_in_m3_is_previewed_issued_once_and_taken_back(desk, home):
    invoice = home.invoices.get()
    granted = grant(desk, invoice, "10", "water")
    # 10 m³ at 7,23 zł. VAT falls from 26,42 to 8% of 258,00.
    assert (granted.net, granted.vat) == (Decimal("-72.30"), Decimal("-5.78"))
    back = url("rebate-back", granted, "water")
    assert back in text(desk.get(url("rebate", invoice)))
    typed = {"reason": "Pomyłka", "shown": desk.get(back).context["shown"]}
    desk.post(back, typed)
    assert standing_of(invoice).lines_after == invoice.lines_after
    assert "no such rebate" in text(desk.post(back, typed, follow=True))
    assert home.invoices.count() == 3


def test_rebates_add_up_to_no_more_than_was_billed(desk, home):
    invoice = home.invoices.get()
    grant(desk, invoice, "12,5", "water")
    assert "At most 5.5\u00a0m³" in grant(desk, invoice, "5,501", "water")["amount"]
    # 330,30 − 90,38 = 239,92 net is left, and 19,19 VAT.
    assert "At most 259.11\u00a0zł" in grant(desk, invoice, "259,12", "zloty")["amount"]
    grant(desk, invoice, "259,11", "zloty")
    assert sum(one.gross for one in home.invoices.all()) == 0
    assert "take that one back" in grant(desk, invoice, "1", "sewage")["amount"]


@pytest.mark.parametrize("amount", ["0", "-3", "1,005", "dużo", "1e30"])
def test_a_bad_amount_is_refused_at_its_field(desk, home, amount):
    assert list(grant(desk, home.invoices.get(), amount, "zloty")) == ["amount"]


def test_an_amount_changed_after_the_preview_is_shown_again(desk, home):
    address, typed = url("rebate", home.invoices.get()), {"unit": "zloty", "reason": "Ugoda"}
    shown = desk.post(address, typed | {"amount": "5"}).context["shown"]
    assert "Check it again" in text(desk.post(address, typed | {"amount": "50", "shown": shown}))
    assert home.invoices.count() == 1


def test_a_sum_is_met_to_the_grosz_or_else_passed_by_one(db):
    invoice = documents.invoice(line("33.333"))
    passed = []
    for asked in (Decimal(grosze) / 100 for grosze in range(5000, 5027)):
        draft = rebates.draft_rebate(invoice, None, asked, "Ugoda", TODAY)
        passed.append(-draft.totals(invoice.vat_percent).gross - asked)
    # At 8%, 25 net amounts in a row span 27 gross ones.
    assert sorted(passed) == [0] * 25 + [Decimal("0.01")] * 2


def test_provisional_use_takes_no_rebate_in_m3(db):
    guess = line(10, item=Item.PROVISIONAL, why=Why.DAILY_MEAN)
    estimate = documents.invoice(guess, kind=Kind.ESTIMATE)
    with pytest.raises(Refusal, match="która je rozlicza"):
        rebates.draft_rebate(estimate, Service.WATER, Decimal(5), "Wyciek", TODAY)


def test_a_rebate_cut_by_a_mistaken_correction_comes_back_when_that_is_mended(db):
    draft = rebates.draft_rebate(
        documents.invoice(line(30)), Service.WATER, Decimal(20), "W", TODAY
    )
    granted = standing_of(rebates.issue_draft(draft, TODAY))
    mistaken = documents.correction(granted, *with_rebates([line(3)], as_granted(granted)))
    assert [x.quantity for x in mistaken.lines_after] == [3, -3]
    assert [x.quantity for x in with_rebates([line(30)], as_granted(mistaken))] == [30, -20]


def test_a_rebate_taken_over_from_another_invoice_is_kept(db):
    other = Rebates({Service.WATER: Decimal(5)}).applied_to([line(10)])
    merged = documents.correction(documents.invoice(line(10)), *with_rebates([line(20)], other))
    assert with_rebates([line(20)], as_granted(merged)) == tuple(merged.lines_after)


def test_a_corrected_reading_keeps_the_rebate_and_the_mended_name(desk, home):
    invoice = home.invoices.get()
    grant(desk, invoice, "10", "water")
    home.customer.name = "Anna Żuk"
    save_customer(home.customer)
    submit(desk, url("reissue", invoice), reason="Literówka")
    assert corrections.review(home, timezone.localdate()).changes == ()
    reading = home.installations.get().meter.readings.get()
    submit(desk, url("reading", reading), value="120")
    issue_corrections(desk, home)
    standing = standing_of(invoice)
    water = [x.quantity for x in standing.lines_after if (x.service, x.item) == ("water", "usage")]
    assert (water, standing.buyer.name, standing.buyer_before) == ([20, -10], "Anna Żuk", None)
