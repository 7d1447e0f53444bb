import pytest
from django.core.management import CommandError

from billing.common.refusal import Refusal
from billing.contracts.parties import current_utility
from billing.delivery.documents import file_name
from billing.invoicing.patterns import read_pattern
from billing.invoicing.series import set_numbering
from billing.payments.queries import amount_due, transfer_for
from billing.reports import verification
from portal.moving_in.contributions import numbering_step
from tests import builders
from tests.builders import day
from tests.imports.files import command
from tests.moving_in.helpers import attempt, bring, pay
from tests.payments.helpers import customer, invoice

pytestmark = pytest.mark.django_db


@pytest.fixture
def anna(db):
    return customer(name="Anna Żółkiewska")


@pytest.mark.parametrize(
    ("written", "number"),
    [
        ("FV/{year}/{number:06d}", "FV/2025/000042"),
        ("{n}/{yyyy}", "42/2025"),
        ("{series}/{YYYY}/{NNNN}", "FV/2025/0042"),
        ("FA {nr:5}/{MM}/{RR}", "FA 00042/03/25"),
        ("W-{numer}-{m}-{rok}", "W-42-3-2025"),
        ("{number}/{month:02d}/{year}/WŚ", "42/03/2025/WŚ"),
        ("FV/NNNNN/MM/RRRR", "FV/00042/03/2025"),
        ("F/####/yyyy", "F/0042/2025"),
        ("[nr]/[rok]", "42/2025"),
        ("FV{yy}{mm}{n:04}", "FV25030042"),
        ("FV/2025/{n}", "FV/2025/42"),
    ],
)
def test_a_pattern_is_read_as_people_write_it(written, number):
    pattern = read_pattern(written, "FV", 2025)
    assert pattern.write(2025, 3, 42) == number
    assert (pattern.read(number).year, pattern.read(number).number) == (2025, 42)
    assert pattern.write(2026, 3, 42) != number


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("FV/2025/000123", "{number}"),
        ("FV/{n}", "{year}"),
        ("{n}/{n}/{year}", "{number}"),
        ("{n}/{yy}/{year}", "raz"),
        ("FV/{day}/{n}/{year}", "day"),
        ("{number.real}/{year}", "number.real"),
        ("{number:>900}/{year}", "900"),
        ("FV|{n}/{year}", "|"),
        ("FV/{n}/{year}}}", "}"),
        ("../{n}/{year}", "literą lub cyfrą"),
        ("{year}{m}{n}", "{month}"),
        ("FAKTURA ZA WODE I SCIEKI {n}/{year}", "32"),
        ("fk-{n}-{year}", "FK"),
        ("NO/{year}/{n}", "NO"),
    ],
)
def test_a_bad_pattern_is_refused_with_its_cause(written, cause):
    with pytest.raises(Refusal) as refused:
        set_numbering("FV", 2025, 1, written)
    assert cause in str(refused.value)


def test_the_old_numbering_goes_on_and_its_pattern_carries_into_the_next_year(anna):
    options = ("set_numbering", "--series", "FV", "--year", 2024, "--next")
    command(*options, 9000, "--pattern", "{n}/{mm}/{yyyy}")
    assert "999/01/2024" in command(*options, 999)
    set_numbering("FK", 2024, 17, "K/{n}/{yy}")
    first, second = invoice(anna, "2024-11-05", 100), invoice(anna, "2024-12-05", 100)
    issued = [first, second, invoice(anna, "2024-12-06", 90, corrects=first)]
    issued += [invoice(anna, "2025-01-07", 100), invoice(anna, "2025-01-08", 9, corrects=first)]
    assert [one.number for one in issued] == [
        *("999/11/2024", "1000/12/2024", "K/17/24", "1/01/2025", "K/1/25")
    ]
    assert file_name(first) == "999-11-2024.pdf"
    assert list(verification.numbers()) == []
    with pytest.raises(CommandError, match="1000/12/2024"):
        command(*options, 5000)


def test_a_series_that_is_set_and_unused_verifies_and_two_cannot_look_alike(anna):
    set_numbering("FV", 2025, 500, "{n}/{year}")
    assert list(verification.numbers()) == []
    with pytest.raises(Refusal, match="FV"):
        set_numbering("FK", 2025, 1, "{year}-{n:03d}")


@pytest.mark.parametrize(("year", "following"), [(25, 1), (2025, 0), (2025, 10**12)])
def test_an_impossible_year_or_number_is_refused(year, following):
    with pytest.raises(Refusal):
        set_numbering("FV", year, following)


def test_another_years_pattern_never_gives_the_same_number(anna):
    set_numbering("FV", 2024, 25, "{n}/{yy}")
    set_numbering("FV", 2025, 23, "{yy}/{n}")
    days = ("2024-12-05", "2025-01-07", "2025-01-07")
    assert [invoice(anna, on, 1).number for on in days] == ["25/24", "25/23", "25/25"]
    assert list(verification.numbers()) == []


def test_a_series_that_nobody_set_starts_after_the_old_invoices(anna):
    bring("1001,FV/2025/000731,2025-04-03,2025-04-17,50", "1001,FV/2024/009000,2024-04-03,,-5")
    with pytest.raises(Refusal, match="732"):
        set_numbering("FV", 2025, 731)
    assert invoice(anna, "2025-05-02", 100).number == "FV/2025/000732"
    assert list(verification.numbers()) == []


def test_an_old_number_that_comes_late_is_passed_over_and_an_issued_one_is_refused(anna):
    invoice(anna, "2025-05-02", 100)
    assert (
        "FV/2025/000001"
        in attempt("1001,FV/2025/000001,2025-01-03,2025-01-17,5").problems[0].message
    )
    assert "fv 2025/2" in attempt("1001,fv 2025/2,2025-01-03,2025-01-17,5").notes[-1]
    assert invoice(anna, "2025-05-02", 100).number == "FV/2025/000003"
    bring("1001,fv 2025/2,2025-01-03,2025-01-17,0")
    assert list(verification.numbers()) == []


def test_titles_searches_and_transfers_follow_the_pattern(anna, desk):
    set_numbering("FV", 2025, 123, "FA/{n}/{mm}/{yyyy}")
    own = invoice(anna, "2025-05-02", 100)
    due = amount_due(anna, day("2025-06-01"))
    assert transfer_for(anna, current_utility(), due).title == "FA/123/05/2025"
    for text in ("FA/123/05/2025", "fa 123-5-2025"):
        assert desk.get("/admin/szukaj/", {"q": text}).url.endswith(f"/{own.pk}/")
    titles = [
        "za wodę FA/123/05/2025.",
        "fa 123 05 2025 10,00",
        "F A/123/05/2025",
        "FA/1 23/05/2025",
    ]
    assert pay("123/05/2025", 108) == ("1001", own.number)
    assert [pay(title, 1) for title in titles[:3]] == [("1001", own.number)] * 3
    assert pay(titles[3], 3) == ("1001", own.number)
    for title in ("FA/1234/05/2025", "FA/123/06/2025", "123/05/2025", "FA/123/05/2025/7"):
        assert pay(title, 2) is None


def test_a_number_that_looks_like_a_month_needs_a_word_or_its_amount(anna):
    set_numbering("FV", 2025, 5, "{n}/{yyyy}")
    invoice(anna, "2025-05-02", 100)
    assert [pay(title, 7) for title in ("woda 5/2025", "wpłata 10/5/2025")] == [None, None]
    assert pay("faktura nr 5/2025", 7) == pay("5/2025", 108) == ("1001", "5/2025")


def test_the_page_sets_it_and_shows_a_refusal_beside_its_field(desk, anna):
    form = {"series": "FV", "year": 2025, "next": 812, "pattern": "FV/{n}"}
    assert desk.post("/admin/numeracja/", form).context["steps"][0].errors.keys() == {"pattern"}
    page = desk.post("/admin/numeracja/", form | {"pattern": "FV/{n}/{rok}"}, follow=True)
    assert "FV/812/2025" in page.text
    assert invoice(anna, "2025-05-02", 100).number == "FV/812/2025"


@pytest.mark.parametrize(("year", "today"), [(2024, "FV/1/2025"), (2026, "FV/2025/000001")])
def test_another_years_numbering_is_not_taken_for_this_years(year, today):
    builders.round_tariff()
    builders.round_contract()
    options = ("--series", "FV", "--year", year, "--next", 812, "--pattern", "FV/{n}/{rok}")
    assert today in command("set_numbering", *options)
    step = numbering_step(day("2025-12-20"))
    assert not step.done
    assert today in step.state


def test_a_move_at_the_new_year_needs_only_that_years_numbering():
    builders.round_tariff()
    builders.round_contract(starts="2025-12-01")
    set_numbering("FV", 2026, 1, "FV/{n}/{rok}")
    step = numbering_step(day("2025-12-20"))
    assert step.done
    assert "FV/1/2026" in step.state


def test_the_first_run_is_warned_of_an_unset_numbering(desk):
    def warned():
        return "Numeracja faktur;" in desk.get("/admin/fakturowanie/nowe/").text

    assert warned()
    set_numbering("FV", 2025, 812)
    assert not warned()
