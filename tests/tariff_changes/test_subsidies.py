import io
from decimal import Decimal

import openpyxl
import pypdf
import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from billing.contracts.models import Norm, Revision
from billing.invoicing import corrections
from billing.reports.claims import claim_for
from billing.tariff_changes.assessment import Assessment
from tariffs.models import Subsidy, VatRate
from tariffs.queries import vat_percent
from tests import builders
from tests.tariff_changes import towns

pytestmark = pytest.mark.django_db

WATER = "gorzow,water,G1AIW+Ś,2025-01-01,2025-12-31,1.25"


@pytest.fixture
def load(tmp_path):
    def run(*rows):
        path, out = tmp_path / "doplaty.csv", io.StringIO()
        path.write_text("\n".join(["area,service,group,from,to,per_m3", *rows]), encoding="utf-8")
        call_command("import_subsidies", str(path), stdout=out)
        return out.getvalue()

    return run


@pytest.fixture
def editor(client):
    client.force_login(builders.staff("tariffs"))
    return client


def test_an_imported_subsidy_is_on_the_invoice_and_a_repeat_changes_nothing(load):
    builders.tariff()
    load(WATER)
    home = builders.billed_household()
    load(WATER)
    assert "water subsidy 18 × -1.25" in builders.lines(home.invoices.get())
    assert (Subsidy.history.count(), Revision.objects.count()) == (1, 0)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("gorzow,water,G1AIW+Ś,2025-12-31,2026-06-30,1", "from: Okres nakłada się"),
        ("gorzow,water,G1AIW+Ś,2025-01-01,2025-12-31,1", "from: Okres nakłada się"),
        ("gorzow,sewage,G1AIW,2025-01-01,2025-12-31,1", "group: Żadna taryfa"),
        ("gorzow,water,G1AIW,2025-01-01,2025-12-31,7.24", "per_m3: Dopłata 7,24"),
        ("gorzow,water,G1AIW,2025-01-01,2025-12-31,0", "per_m3: Dopłata musi"),
        ("gorzow,water,G1AIW,2025-02-01,2025-01-31,1", "to: Dopłata kończy"),
        ("poznan,water,G1AIW,2025-01-01,2025-12-31,1", "area: Nie ma obszaru"),
    ],
)
def test_a_bad_row_refuses_the_file(load, row, cause):
    builders.tariff()
    with pytest.raises(CommandError, match=f"3, \\w+ {cause}"):
        load(WATER, row)
    assert not Subsidy.objects.exists()


def test_one_file_can_shorten_a_subsidy_and_add_the_next(load):
    builders.tariff()
    load(WATER)
    builders.billed_household()
    load("gorzow,water,G1AIW+Ś,2025-07-01,2025-12-31,2", WATER.replace("12-31", "06-30"))
    assert Subsidy.objects.count() == 2
    assert not Revision.objects.exists()


def test_a_draft_warns_of_a_subsidy_that_it_would_strand(load):
    builders.tariff()
    load(WATER)
    draft = towns.copy()
    towns.edit(draft, "G1AIW+Ś", code="DOM")
    doubts = Assessment(draft, towns.TODAY).doubts
    assert any("G1AIW+Ś nie działa od 01.07.2025" in doubt.message for doubt in doubts)


def test_the_claim_is_the_months_lines_with_vat_and_follows_corrections(load, editor):
    builders.tariff()
    load(WATER, "gorzow,sewage,G1BIW+Ś,2025-01-01,2025-12-31,0.33")
    home = builders.billed_household()
    builders.billed_household()
    load(WATER.replace("1.25", "1.00"))
    corrections.correct(home, builders.day("2025-06-03"))

    may, june = (claim_for(home.area, builders.day(f"2025-0{month}-15")) for month in (5, 6))
    assert [(row.group, row.volume, row.net) for row in may.rows] == [
        ("G1AIW+Ś", 36, Decimal("45.00")),
        ("G1BIW+Ś", 36, Decimal("11.88")),
    ]
    assert (may.net, may.vat, may.gross) == (Decimal("56.88"), Decimal("4.55"), Decimal("61.43"))
    assert (june.net, june.vat) == (Decimal("-4.50"), Decimal("-0.36"))
    assert claim_for(builders.tariff("jaswily").area, builders.day("2025-05-01")).rows == ()

    def download(kind):
        query = {"area": home.area_id, "month": "2025-05", "plik": kind}
        return io.BytesIO(editor.get(reverse("tariff-claim"), query).getvalue())

    assert "61,43" in pypdf.PdfReader(download("pdf")).pages[0].extract_text()
    summary, details = openpyxl.load_workbook(download("xlsx")).worksheets
    assert list(summary.values)[-1][-1] == 61.43
    assert sorted(row[-1] for row in list(details.values)[1:]) == [5.94, 5.94, 22.5, 22.5]


def test_the_admin_checks_a_subsidy_and_notes_changes_in_billed_time(editor):
    home = builders.billed_household()
    fields = {"area": home.area_id, "service": "water", "group": "G1AIW+Ś", "per_m3": "9,00"}
    fields |= {"first_day": "2025-03-01", "last_day": "2025-12-31"}
    add = reverse("admin:tariffs_subsidy_add")
    assert "przekracza jej cenę" in editor.post(add, fields).text
    editor.post(add, fields | {"per_m3": "1,00"})
    assert corrections.correct(home, towns.TODAY)[0].net == Decimal("-18.00")

    pk = Subsidy.objects.get().pk
    editor.post(reverse("admin:tariffs_subsidy_change", args=[pk]), fields | {"per_m3": "1,50"})
    assert Revision.objects.filter(settled_on=None).count() == 1
    editor.post(reverse("admin:tariffs_subsidy_delete", args=[pk]), {"post": "yes"})
    assert corrections.correct(home, towns.TODAY)[0].net == Decimal("18.00")


def test_a_norm_changed_in_billed_time_corrects_those_who_use_it(editor):
    builders.billed_household()
    home = builders.contract(basis="norm", services="water", norm="4-sewer", persons=2)
    builders.bill("2025-05-02")
    value = {"code": "4-sewer", "description": "Łazienka", "monthly_m3": "3,5"}
    editor.post(reverse("admin:contracts_norm_add"), value | {"valid_from": "2025-04-01"})
    assert [revision.contract for revision in Revision.objects.all()] == [home]
    # Half a cubic metre more for two persons, in April.
    assert corrections.correct(home, towns.TODAY)[0].net == Decimal("7.23")

    first, second = Norm.objects.filter(code="4-sewer")
    change = reverse("admin:contracts_norm_change", args=[second.pk])
    assert "ma już wartość" in editor.post(change, value | {"valid_from": first.valid_from}).text
    for norm in (first, second):
        editor.post(reverse("admin:contracts_norm_delete", args=[norm.pk]), {"post": "yes"})
    assert list(Norm.objects.filter(code="4-sewer")) == [first]


def test_vat_is_a_dated_table(editor):
    add = reverse("admin:tariffs_vatrate_add")
    editor.post(add, {"valid_from": "2027-01-01", "percent": "-1"})
    assert VatRate.objects.count() == 1
    editor.post(add, {"valid_from": "2027-01-01", "percent": "5"})
    assert [vat_percent(builders.day(day)) for day in ("2026-12-31", "2027-01-01")] == [8, 5]
