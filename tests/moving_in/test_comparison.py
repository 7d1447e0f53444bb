"""On the round tariff, 13 m³ in January cost 13 × 5 + 10 = 75 zł net, which is 81 zł gross."""

import json
from decimal import Decimal as D

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from billing.delivery.models import Message
from billing.invoicing.models import Counter, Hold, Invoice
from billing.ledger.models import Entry
from billing.metering.readings import correct_reading
from billing.moving_in.models import Comparison
from portal.moving_in import contributions
from tests import builders
from tests.builders import bill, day, meter, round_contract
from tests.imports.files import command
from tests.moving_in.helpers import bring

pytestmark = pytest.mark.django_db
HEADER = "contract,to,gross,water_m3,sewage_m3"


@pytest.fixture
def compare(db, tmp_path):
    builders.utility()
    builders.round_tariff()

    def run(*rows, options=("--json",)):
        path = tmp_path / "stare.csv"
        path.write_text("\n".join([HEADER, *rows]))
        output = command("compare_invoices", path, *options)
        return [json.loads(line) for line in output.splitlines()] if options else output

    return run


def home(number, readings=None, **facts):
    made = round_contract(number=number, **facts)
    meter(made, {"2025-01-31": 13} if readings is None else readings)
    return made


def brief(found):
    return [(f["contract"], f["outcome"], f["difference"], *f["causes"]) for f in found]


def test_differences_come_largest_first_with_their_causes_and_nothing_is_issued(compare):
    old = {
        "SAME": "2025-01-31,81.00,13",
        "VOLUME": "2025-01-31,102.60,17",  # 17 × 5 + 10
        "UNTOLD-VOLUME": "2025-01-31,64.80,",  # 10 × 5 + 10
        "PRICE": "2025-01-31,76.79,13",  # 13 × 4.70 + 10
        "FEE": "2025-01-31,83.70,13",  # 13 × 5 + 12.50
        "NO-FEE": "2025-01-31,70.20,13",
        "NEXT-PRICES": "2025-01-31,105.84,13",  # 13 × 6 + 20
        "DAYS": "2025-01-25,68.04,",
        "BOTH": "2025-01-31,89.10,14",  # 14 × 5 + 12.50
        "GROSZ": "2025-01-31,81.01,13",
        "ODD": "2025-01-31,82.00,",
    }
    for number in old:
        home(number)
    assert brief(compare(*(f"{number},{row}," for number, row in old.items()))) == [
        ("NEXT-PRICES", "different", "-24.84", "price", "fee"),
        ("VOLUME", "different", "-21.60", "volume"),
        ("UNTOLD-VOLUME", "different", "16.20", "volume"),
        ("DAYS", "different", "12.96", "days"),
        ("NO-FEE", "different", "10.80", "fee"),
        ("BOTH", "different", "-8.10", "volume", "fee"),
        ("PRICE", "different", "4.21", "price"),
        ("FEE", "different", "-2.70", "fee"),
        ("ODD", "different", "-1.00", "unknown"),
        ("GROSZ", "different", "-0.01", "rounding"),
    ]
    assert not any(model.objects.exists() for model in (Invoice, Entry, Counter, Hold, Message))


def test_contracts_missing_on_either_side_and_held_ones_are_listed(compare):
    home("FORGOTTEN"), home("TYPO", {"2025-01-31": 1300}), home("UNREAD", {})
    home("LATER", {}, starts="2025-02-01"), home("NOT-DUE", {}, cycle_months=2)
    home("EARLY", {"2024-12-31": 0, "2025-01-31": 13}, starts="2024-12-01")
    rows = {"GONE": 500, "TYPO": 400, "LATER": 300, "UNREAD": 81, "EARLY": 81}
    found = compare(*(f"{number},2025-01-31,{gross},," for number, gross in rows.items()))
    assert brief(found) == [
        ("GONE", "only_old", "-500.00"),
        ("TYPO", "held", "-400.00"),
        ("LATER", "only_old", "-300.00", "days"),
        ("FORGOTTEN", "only_new", "81.00"),
        ("UNREAD", "different", "-70.20", "volume"),
        ("EARLY", "only_new", "10.80"),
    ]
    assert "01.02.2025" in found[2]["explanation"]


def test_invoices_are_paired_however_either_system_divides_them(compare):
    two_months = {"2025-01-31": 13, "2025-02-28": 20}
    home("SPLIT", two_months, cycle_months=2), home("JOINED", two_months), home("EACH", two_months)
    home("FORECAST", {}, cycle_months=3, forecast=True, monthly_m3=D(4), starts="2025-02-01")
    rows = ["SPLIT,2025-01-31,81", "SPLIT,2025-02-28,48.60", "JOINED,2025-02-28,129.60"]
    rows += ["EACH,2025-01-31,81", "EACH,2025-03-02,48.60", "FORECAST,2025-02-28,32.40"]
    assert compare(*(f"{row},," for row in rows)) == []


def test_an_issued_invoice_is_compared_as_corrected(compare):
    own = home("A", {"2025-01-31": 13, "2025-02-28": 20})
    bill("2025-03-03")
    assert compare("A,2025-02-28,48.60,7,") == []
    reading = own.installations.get().meter.readings.get(day="2025-02-28")
    correct_reading(reading, D(21))
    builders.correct("2025-03-04")
    (found,) = compare("A,2025-02-28,48.60,7,")
    assert (found["number"], found["difference"], found["causes"]) == (
        *("FV/2025/000002", "5.40", ["volume"]),
    )


def test_a_wrong_group_is_named(compare):
    builders.tariff()
    for number, delivery in (("PAPER", "paper"), ("MAIL", "electronic")):
        meter(builders.contract(number, delivery=delivery), {"2025-04-30": 18})
    # 18 m³ in two months are 356,72 zł on paper.
    (found,) = compare("PAPER,2025-04-30,356.72,18,18", "MAIL,2025-04-30,356.72,18,18")
    assert (found["contract"], found["causes"]) == ("MAIL", ["fee"])
    assert "grup" in found["explanation"]


@pytest.mark.parametrize(
    ("old", "causes"),
    [
        ("109.19,9,9", []),
        ("107.84,9,9", ["fee"]),  # Without the 1,25 zł for water.
        ("107.83,9,9", ["price", "fee"]),  # Water at 3,98 zł, which is 1,26 zł less.
        ("111.13,9,9", ["price"]),  # 0,20 zł more a m³.
        ("111.14,9,9", ["price", "fee"]),  # A fee 1,81 zł higher, which 9 m³ nearly divide.
        ("87.71,,", ["volume"]),  # 3 m³ less sewage, by a garden meter.
        ("118.09,,", ["volume"]),  # 2 m³ more water, and no more sewage.
    ],
)
def test_a_near_miss_does_not_hide_the_cause_that_fits(compare, old, causes):
    command("import_tariff", "rzeczenica", "--area", "wies", "--starts", "2025-01-01")
    # 9 × 4,12 + 1,25 + 9 × 6,63 + 3,10 = 101,10 zł net.
    home("A", {"2025-01-31": 9}, area="wies", services="both")
    assert [c for found in compare(f"A,2025-01-31,{old}") for c in found["causes"]] == causes


def test_a_bad_file_names_its_rows_and_keeps_the_last_result(compare):
    home("A")
    assert "Zgodne: 1," in compare("A,2025-01-31,81,,", options=())
    with pytest.raises(CommandError, match=r"(?s)Wiersz 2, kolumna gross.*Wiersz 3.*Wiersz 5"):
        compare("A,2025-01-31,dużo,,", "A,2052-01-31,1,,", "A,2025-01-31,1,,", "A,2025-01-31,1,,")
    with pytest.raises(CommandError, match="wierszy"):
        compare()
    assert contributions.comparison_step(day("2025-06-16")).done
    compare("A,2025-01-31,80,,")
    assert Comparison.objects.count() == 1


def test_the_page_compares_filters_and_downloads(compare, desk):
    home("A"), home("B")
    text = "Umowa;Do;Brutto;Nr faktury\nA;31.01.2025;86,40;=1+1\nB;31.01.2025;81,00;<b>2</b>\n"
    upload = {"file": SimpleUploadedFile("styczeń.csv", text.encode("cp1250"))}
    address = desk.post("/admin/porownanie/", upload).url
    assert [one.contract_number for one in desk.get(address).context["page"]] == ["A"]
    assert "&lt;b&gt;2" in desk.get(address, {"widok": "same"}).text
    assert "A;różne;zużycie;-5,40;86,40;81,00;'=1+1" in desk.get(address, {"format": "csv"}).text
    assert desk.get(address, {"format": "xlsx"}).content.startswith(b"PK")
    refused = desk.post("/admin/porownanie/", {"file": SimpleUploadedFile("x.csv", b"a,b\n1,2")})
    assert "contract (umowa)" in desk.get(refused.url).text


def test_the_guide_ticks_each_step_from_the_real_state(compare):
    steps = (contributions.unpaid_step, contributions.numbering_step, contributions.comparison_step)

    def done():
        return [step(day("2025-06-16")).done for step in steps]

    home("A")
    compare("NOBODY,2025-01-31,81,,")
    assert done() == [False, False, False]
    bring("1001,S/1,2025-01-03,2025-01-17,50")
    command("set_numbering", "--series", "FV", "--year", 2025, "--next", 1)
    compare("A,2025-01-31,81,,")
    assert done() == [True, True, True]
