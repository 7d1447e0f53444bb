"""Every figure here is worked by hand from the three tariffs' tables, at 10 m³ a day."""

from datetime import date
from decimal import Decimal

import pytest

from billing.common.refusal import Refusal
from billing.contracts.operations import set_last_day
from billing.effluent import samples, schemes
from billing.effluent.bundled import bundled_scheme
from billing.effluent.models import ContractLimit, Indicator
from billing.effluent.queries import IndicatorNames
from billing.invoicing import corrections
from billing.rating.excesses import Method, Scheme, SurchargeRate
from billing.tariff_changes.drafts import start_draft
from tariffs.models import Tariff
from tests import builders
from tests.builders import day
from tests.effluent.lab import figures, plant, sample, surcharges

pytestmark = [pytest.mark.django_db, pytest.mark.postgres]


def test_by_load_twelve_days_of_200_over_the_limit_cost_148_56():
    works = plant("gorzow")
    sample(works, "2025-03-03", ("BZT5", 900, 700))
    sample(works, "2025-03-15", ("BZT5", 700, 700))
    [invoice] = surcharges("2025-04-01")
    assert figures(invoice) == [("24 kg", "6.19", "148.56")]
    assert invoice.days == (date(2025, 3, 3), date(2025, 3, 14))
    assert (invoice.vat, invoice.entry.amount) == (Decimal("11.88"), Decimal("160.44"))
    [working] = invoice.working.excesses
    assert (working.excess, working.daily_m3, working.volume) == (200, 10, 120)
    assert surcharges("2025-05-01") == []


def test_by_load_indicators_add_up_and_the_volume_is_the_earlier_mean():
    works = plant("gorzow")
    # A burst of use during the stretch doesn't count: only the three months before it do.
    builders.reading(works.installations.get(), "2025-04-10", 1800)
    samples.set_limit(
        ContractLimit(
            contract=works,
            indicator=Indicator.objects.get(code="cod"),
            valid_from=works.first_day,
            upper=1000,
        )
    )
    sample(works, "2025-04-01", ("BZT5", 900, 700), ("ChZT", 1500), ("chlorki", "<0,05", 1))
    sample(works, "2025-04-11", ("ChZT", 100))
    [invoice] = surcharges("2025-04-11")
    assert figures(invoice) == [("20 kg", "6.19", "123.80"), ("50 kg", "2.46", "123.00")]


def test_a_second_failing_sample_starts_a_stretch_at_its_own_values():
    works = plant("gorzow")
    for when, value in (("2025-03-01", 900), ("2025-03-11", 750), ("2025-03-31", 100)):
        sample(works, when, ("BZT5", value, 700))
    assert [figures(one) for one in surcharges("2025-04-01")] == [
        [("20 kg", "6.19", "123.80")],
        [("10 kg", "6.19", "61.90")],
    ]


def test_an_open_stretch_is_billed_month_by_month_and_split_where_the_rate_changes():
    works = plant("gorzow")
    sample(works, "2025-04-21", ("BZT5", 800, 700))
    assert surcharges("2025-04-30") == []
    assert [figures(one) for one in surcharges("2025-06-02")] == [
        [("10 kg", "6.19", "61.90")],
        [("19 kg", "6.19", "117.61"), ("12 kg", "6.37", "76.44")],
    ]
    sample(works, "2025-06-06", ("BZT5", 10, 700))
    assert [figures(one) for one in surcharges("2025-06-10")] == [[("5 kg", "6.37", "31.85")]]


def test_the_contracts_end_closes_a_stretch():
    works = plant("gorzow")
    sample(works, "2025-07-22", ("BZT5", 800, 700))
    set_last_day(works, day("2025-07-31"))
    assert [figures(one) for one in surcharges("2025-12-01")] == [[("10 kg", "6.37", "63.70")]]


def test_one_failed_sample_alone_costs_nothing_under_the_dearest_method():
    works = plant("rybnik")
    sample(works, "2025-01-10", ("BZT5", 900))
    assert surcharges("2025-03-01") == []
    sample(works, "2025-03-02", ("BZT5", 800))
    assert surcharges("2025-04-01") == []


def test_after_a_second_failure_the_dearest_indicator_is_charged_from_the_first():
    works = plant("rybnik")
    # Two points average 1 000: 200 over. Zinc is 5 over: 1 kg at about 86 is the cheaper.
    sample(works, "2024-12-22", ("BZT5", 1100, None, "A"), ("BZT5", 900, None, "B"), ("Zn", 10))
    sample(works, "2025-01-11", ("BZT5", 810), ("cynk", 10))
    sample(works, "2025-01-21", ("BZT5", 500))
    assert [figures(one) for one in surcharges("2025-02-01")] == [
        [("20 kg", "3.23", "64.60"), ("20 kg", "3.35", "67.00")],
        [("0.5 kg", "88.09", "44.05")],
    ]


@pytest.mark.parametrize(
    ("indicator", "value", "rate"),
    [
        ("temperatura", "39,9", "0.08"),
        ("temperatura", "40", "0.17"),
        ("pH", "6,1", "0.17"),
        ("pH", "10", "0.40"),
        ("pH", "5", "0.40"),
        ("pH", "12", "0.80"),
        ("pH", "3,9", "1.55"),
    ],
)
def test_temperature_and_ph_are_charged_per_cubic_metre_in_steps(indicator, value, rate):
    works = plant("rybnik")
    sample(works, "2025-02-01", (indicator, value))
    sample(works, "2025-02-11", (indicator, value))
    assert figures(surcharges("2025-03-01")[0]) == [("100 m³", rate, f"{Decimal(rate) * 100}")]


@pytest.mark.parametrize(
    ("results", "rate"),
    [
        ([("ChZT", 1600)], None),
        ([("ChZT", "1600,5")], "0.83"),
        ([("ChZT", 1700)], "0.83"),
        ([("ChZT", "1700,1")], "1.66"),
        ([("ChZT", 2000)], "3.31"),
        ([("ChZT", 2001)], "4.14"),
        ([("azot ogólny", 300)], "2.48"),
        ([("ChZT", 1650), ("BZT5", 1350)], "2.48"),
        ([("miedź", "1,01")], "4.14"),
        ([("pH", "6,4")], "4.14"),
    ],
)
def test_by_bands_the_highest_band_reached_prices_the_metered_volume(results, rate):
    works = plant("rzeczenica")
    sample(works, "2025-02-01", *results)
    sample(works, "2025-02-11", ("pH", 7))
    expected = [[("100 m³", rate, f"{Decimal(rate) * 100}")]] if rate else []
    assert [figures(one) for one in surcharges("2025-03-01")] == expected


def test_a_metered_stretch_waits_until_its_days_are_read():
    works = plant("rzeczenica")
    sample(works, "2025-02-01", ("ChZT", 1650))
    sample(works, "2025-02-11", ("ChZT", 100))
    assert surcharges("2025-02-12") == []
    assert len(surcharges("2025-03-01")) == 1


def test_a_corrected_laboratory_result_corrects_the_invoice():
    works = plant("gorzow")
    sample(works, "2025-03-03", ("BZT5", 900, 700))
    sample(works, "2025-03-15", ("BZT5", 100, 700))
    [invoice] = surcharges("2025-04-01")
    sample(works, "2025-03-03", ("BZT5", 800, 700))
    assert list(corrections.awaiting_correction()) == [works]
    [fix] = corrections.correct(works, day("2025-04-05"))
    assert (fix.corrects, fix.net) == (invoice, Decimal("-74.28"))
    sample(works, "2025-03-03", ("BZT5", 600, 700))
    corrections.correct(works, day("2025-04-06"))
    assert invoice.gross + sum(one.gross for one in invoice.corrections.all()) == 0
    assert surcharges("2025-04-07") == []


def test_a_changed_rate_in_a_published_tariff_needs_a_reason_and_corrects():
    works, tariff = plant("gorzow"), Tariff.objects.get()
    sample(works, "2025-03-03", ("BZT5", 900, 700))
    sample(works, "2025-03-15", ("BZT5", 100, 700))
    surcharges("2025-04-01")
    cheaper = Scheme(Method.LOAD, rates={"bod5": (SurchargeRate((Decimal("6.00"),)),)})
    with pytest.raises(Refusal, match="przyczyn"):
        schemes.save_scheme(tariff, cheaper)
    schemes.save_scheme(tariff, cheaper, "sprostowanie decyzji")
    [fix] = corrections.correct(works, day("2025-04-05"))
    assert (fix.net, fix.reason) == (Decimal("-4.56"), "sprostowanie decyzji")


@pytest.mark.parametrize(
    ("spelling", "code"),
    [
        ("BZT₅", "bod5"),
        ("bzt 5", "bod5"),
        ("Pięciodobowe zapotrzebowanie tlenu (BZT5)", "bod5"),
        ("ChZT-Cr [mg O2/l]", "cod"),
        ("ChZT (Cr)", "cod"),
        ("ZAWIESINY OGOLNE, mg/l", "suspended-solids"),
        ("Chrom (VI)", "chromium-6"),
        ("Odczyn pH", "ph"),
        ("Temperatura °C", "temperature"),
    ],
)
def test_indicators_are_found_as_laboratories_spell_them(spelling, code):
    assert IndicatorNames().find(spelling).code == code


@pytest.mark.parametrize("result", [("pH", 75), ("temperatura", 365)])
def test_a_result_that_lost_its_comma_is_refused(result):
    with pytest.raises(Refusal, match="przecinka"):
        sample(plant("rybnik"), "2025-03-03", result)


def test_an_unknown_indicator_or_one_with_no_limit_is_named():
    works = plant("gorzow")
    with pytest.raises(Refusal, match="Uran"):
        sample(works, "2025-03-03", ("Uran", 1, 1))
    with pytest.raises(Refusal, match="ChZT"):
        sample(works, "2025-03-03", ("BZT5", 1, 700), ("ChZT", 900))
    assert not works.samples.exists()


@pytest.mark.parametrize(("town", "count"), [("gorzow", 8), ("rybnik", 28), ("rzeczenica", 28)])
def test_the_bundled_schemes_are_whole_and_pass_the_checks(town, count):
    scheme = bundled_scheme(town)
    codes = scheme.limits.keys() | scheme.rates.keys()
    assert Indicator.objects.filter(code__in=codes).count() == count
    schemes.save_scheme(builders.tariff(town), scheme, "próba")


def test_changing_a_drafts_surcharges_withdraws_it_from_approval():
    area = builders.tariff().area
    tariff = Tariff(area=area, name="Projekt", starts=date(2027, 1, 1), months=[12, 12, 12])
    draft = start_draft(tariff)
    draft.submitted_by = builders.staff("tariffs")
    draft.save()
    schemes.save_scheme(tariff, bundled_scheme("gorzow"))
    draft.refresh_from_db()
    assert draft.submitted_by is None
