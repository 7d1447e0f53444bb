import io
import re
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from billing.common.spreadsheets import xlsx_bytes
from billing.contracts.models import Revision
from billing.invoicing.models import Invoice
from tariffs.models import Area, Tariff
from tariffs.queries import published_spec
from tariffs.signals import bundled_tariff_loaded
from tests import builders, needs

pytestmark = pytest.mark.django_db

HEADER = "service,code,kind,delivery,q3_over,q3_upto,price_1,fee_1\n"


def run(source, *more, area="miasto", starts="2025-01-01"):
    out = io.StringIO()
    call_command("import_tariff", source, "--area", area, "--starts", starts, *more, stdout=out)
    return out.getvalue()


@pytest.fixture
def sheet(tmp_path):
    def write(content, name="sheet.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return write


@pytest.mark.parametrize("name", ["gorzow", "rybnik", "wagrowiec", "rzeczenica", "jaswily"])
def test_a_bundled_tariff_is_published_with_the_groups_of_its_sheet(name):
    run(name)
    tariff = Tariff.objects.published().get(area__code="miasto")
    assert published_spec(tariff).groups == builders.groups(name)
    assert tariff.months == [12, 12, 12]
    assert tariff.part_periods == ("whole" if name == "wagrowiec" else "by-days")


def test_the_reference_sheet_is_the_same_tariff_as_the_bundled_one():
    run("gorzow")
    assert "Nic nie zmieniono" in run(str(needs.shared("tariffs/gorzow.csv")))


def test_a_repeat_changes_nothing_and_announces_nothing():
    heard = []

    def listen(name, tariff, **_signal):
        heard.append((name, tariff.decision))

    bundled_tariff_loaded.connect(listen)
    run("jaswily")
    run("jaswily", area="MIASTO")
    assert (Area.objects.count(), Tariff.objects.count()) == (1, 1)
    assert heard == [("jaswily", "BI.RZT.70.67.2023")]


def test_a_dry_run_saves_not_even_the_area():
    run("jaswily", "--dry-run")
    assert not Area.objects.exists()


def test_another_sheet_for_the_same_day_points_to_errata():
    run("jaswily")
    with pytest.raises(CommandError, match="errat"):
        run("rybnik")
    with pytest.raises(CommandError, match="errat"):
        run("jaswily", "--part-periods", "whole")


def test_water_and_sewage_can_come_in_separate_sheets(sheet):
    run(sheet(HEADER + "water,W,,,,,5,1\n"), "--months", "12")
    run(sheet(HEADER + "sewage,S,,,,,9,\n"), "--months", "6")
    assert sorted(t.months for t in Tariff.objects.published()) == [[6], [12]]


def test_every_bad_row_is_named_and_none_can_be_skipped(sheet):
    rows = [
        "water,A,household,paper,,,5.00,1",
        "water,A,other,,,,5.00,1",
        "water,B,food_industry,,,,,1",
        "water,C,municipality,,30,5,-5.00,1",
        "water,D,,electronic,,,5.00,1",
    ]
    with pytest.raises(CommandError) as error:
        run(sheet(HEADER + "\n".join(rows)), "--months", "12", "--skip-bad-rows")
    for row, cause in (
        (3, "code: Kod A się powtarza"),
        (4, "price_1: Brakuje ceny"),
        (5, "q3_upto: Niemożliwy zakres"),
        (5, "price_1: Wartość -5.00 jest ujemna"),
        (6, "Jedna umowa może pasować do grup A i D"),
    ):
        assert re.search(rf" {row}\b.* {cause}", str(error.value))
    assert not Area.objects.exists()


@pytest.mark.parametrize(
    ("content", "months", "message"),
    [
        (HEADER + "water,W,,,,,5,1\n", "12,12", "price_2"),
        (HEADER + "water,W,,,,,5,1\n", "12,0", "12,12,12"),
        (HEADER, "12", "nie ma żadnej grupy"),
        ("service,code,colour,price_1,fee_1\nwater,W,red,5,1\n", "12", "colour"),
        (HEADER + "water,W,,,,,5,1\n" * 301, "12", "300"),
    ],
)
def test_a_sheet_that_does_not_fit_is_refused(sheet, content, months, message):
    with pytest.raises(CommandError, match=message):
        run(sheet(content), "--months", months)


def test_an_unknown_name_lists_the_bundled_ones():
    with pytest.raises(CommandError, match="gorzow, rybnik"):
        run("poznan")


def test_a_workbook_may_be_in_polish(sheet):
    rows = [
        ["Usługa", "Kod", "Rodzaj odbiorcy", "Wodomierz ogrodowy", "Cena 1", "Opłata 1"],
        ["ścieki", 7, "gmina|pozostali", "tak", Decimal("9.41"), "1 691,33 zł"],
    ]
    run(sheet(xlsx_bytes({"Taryfa": rows}), "taryfa.xlsx"), "--months", "36")
    (group,) = published_spec(Tariff.objects.get()).groups
    assert (group.service, group.code) == ("sewage", "7")
    assert group.conditions.to_json() == {
        "kind": ["municipality", "other"],
        "garden_meter": ["yes"],
    }
    assert (group.prices, group.fees) == ((Decimal("9.41"),), (Decimal("1691.33"),))


def test_a_start_in_billed_time_is_left_for_the_correct_command(sheet):
    builders.billed_household()
    dearer = sheet(HEADER + "water,W,,,,,8.23,17.39\n")
    assert "correct" in run(dearer, "--months", "12", area="gorzow", starts="2025-03-01")
    call_command("correct", "--no-documents", stdout=io.StringIO())
    # 18 m³ at one złoty more.
    assert Invoice.objects.get(kind="correction").net == Decimal("18.00")


def test_a_tariff_that_ends_before_a_contract_began_leaves_it_alone():
    builders.billed_household()
    run("jaswily", area="gorzow", starts="2021-01-01")
    assert not Revision.objects.exists()
