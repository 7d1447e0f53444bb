import io
from datetime import date
from decimal import Decimal

import openpyxl
from hypothesis import given
from hypothesis import strategies as st

from billing.ledger.models import Entry
from billing.rating.days import Days
from billing.rating.rounding import vat_on
from billing.reports import change_log
from billing.reports.sales import apportion, sales
from tests import builders
from tests.office.helpers import issue_corrections, submit, text, url

MAY = Days(date(2025, 5, 1), date(2025, 5, 31))
amounts = st.decimals(min_value=-5000, max_value=5000, places=2)


@given(st.lists(amounts, min_size=1, max_size=6), st.sampled_from([0, 5, 8, 23]))
def test_vat_shares_add_up_and_none_is_more_than_a_grosz_from_exact(nets, percent):
    vat = vat_on(sum(nets), Decimal(percent))
    shares = apportion(vat, nets, Decimal(percent))
    assert sum(shares) == vat
    for share, net in zip(shares, nets, strict=True):
        assert abs(share - net * percent / 100) <= Decimal("0.01")


def test_the_odd_grosz_goes_to_the_part_that_rounding_cut_most():
    # 8% of these is 0.004, 0.0048 and 0.0032, which all round to nothing.
    nets = [Decimal("0.05"), Decimal("0.06"), Decimal("0.04")]
    assert apportion(Decimal("0.01"), nets, Decimal(8)) == [0, Decimal("0.01"), 0]


def test_a_correction_moves_sales_between_groups_and_the_ledger_still_agrees(desk, home):
    other = builders.billed_household(kind="other")
    submit(desk, url("terms", other), kind="household", since="2025-03-01")
    issue_corrections(desk, other)
    report = sales(MAY)
    assert {key.group: sold.volume for key, sold in report.rows} == {
        "G1AIW+Ś": 36,
        "G1BIW+Ś": 36,
        "G3AIW+Ś": 0,
        "G3BIW+Ś": 0,
    }
    assert (report.total.gross, report.ledger) == (Decimal("713.44"), Decimal("713.44"))
    assert "agrees with the ledger" in text(desk.get(url("sales")))


def test_a_ledger_entry_without_an_invoice_shows_as_a_difference(desk, home):
    Entry.objects.create(customer=home.customer, kind="invoice", day="2025-05-03", amount=1)
    assert [month.difference for month in sales(MAY).months] == [-1]
    assert "differs from the ledger" in text(desk.get(url("sales")))


def test_the_workbook_has_the_groups_and_the_check_against_the_ledger(desk, home):
    response = desk.get(url("sales"), {"od": "2025-01", "do": "2025-12", "xlsx": ""})
    groups, months = (
        list(s.values) for s in openpyxl.load_workbook(io.BytesIO(response.getvalue()))
    )
    assert groups[1][:6] == ("2025-05", "gorzow", "Water", "G1AIW+Ś", 8, 18)
    assert months[-1] == ("Total", 330.3, 26.42, 356.72, 356.72, 0)


def test_more_than_a_year_of_sales_is_refused(desk):
    response = desk.get(url("sales"), {"od": "2024-01", "do": "2025-01"})
    assert "from 1 to 12 months" in text(response)


def test_the_change_log_says_who_changed_what_from_what(desk, home):
    submit(desk, url("edit-customer", home.customer), phone="600 000 000", city="Nowe Miasto")
    submit(desk, url("reading", home.installations.get().meter.readings.get()), value="117")
    reading, customer = desk.get(url("changes"), {"kto": desk.user.pk}).context["changes"][:2]
    assert (reading.who, reading.fields) == (desk.user.email, [("Reading in m³", "118", "117")])
    assert customer.fields == [("Phone", "", "600 000 000"), ("Town", "Przykładowo", "Nowe Miasto")]


def test_the_change_log_narrows_to_a_contract_a_kind_or_days(desk, home):
    builders.contract()

    def kinds(**query):
        return sorted(c.kind for c in desk.get(url("changes"), query).context["changes"])

    assert kinds(umowa="U-2") == ["Contract", "Contract terms", "Customer"]
    assert kinds(rodzaj="contracts.customer", od="2025-05-15", do="2025-05-15") == ["Customer"] * 2
    assert kinds(do="2025-05-14") == []
    for label in change_log.histories():
        assert desk.get(url("changes"), {"rodzaj": label, "umowa": "U-1"}).status_code == 200
