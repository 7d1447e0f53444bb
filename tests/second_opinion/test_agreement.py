"""The product against a second, day-by-day implementation of the rules.

For a longer search, set SECOND_OPINION_SEEDS (say `1,2,3`) and SECOND_OPINION_PROPERTIES.
"""

import json
import os
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from billing.invoicing.models import Invoice
from tests.invoicing.plain import assert_plain
from tests.second_opinion import product
from tests.second_opinion.records import day_of, read_csv
from tests.second_opinion.rules import Utility
from tests.second_opinion.towns import awkward_town

EXAMPLES = Path(__file__).parent.parent / "examples"
SEEDS = [int(seed) for seed in os.environ.get("SECOND_OPINION_SEEDS", "7").split(",")]
PROPERTIES = int(os.environ.get("SECOND_OPINION_PROPERTIES", "27"))
# A correction keeps periods and provisional volumes, so only other facts are back-dated.
KEPT = ("services", "basis", "cycle_months", "forecast", "monthly_m3")


def test_the_second_opinion_gives_the_example_invoices():
    files = ("tariffs", "contracts", "meters", "readings")
    utility = Utility(*(read_csv(EXAMPLES / f"{name}.csv") for name in files))
    for day in (EXAMPLES / "runs.txt").read_text().split():
        _waiting, held = utility.bill(day_of(day))
    expected = map(json.loads, (EXAMPLES / "expected.jsonl").read_text("utf-8").splitlines())

    assert product.comparable(utility.invoices) == product.comparable(expected)
    assert (len(utility.invoices), list(held)) == (99, ["NO-GROUP"])


@pytest.mark.parametrize("seed", SEEDS)
def test_an_awkward_town_is_billed_as_the_second_opinion_bills_it(db, tmp_path, seed):
    town = awkward_town(seed, PROPERTIES)
    utility = product.second_opinion(town)
    product.load(town, tmp_path)

    for day in town.runs:
        (waiting, held), run = utility.bill(day), product.bill(day)
        assert {one["contract"] for one in run["held"]} == set(held), (day, run["held"], held)
        assert run["waiting"] == len(waiting), day

    billed, expected = product.comparable(product.exported()), product.comparable(utility.invoices)
    for contract in utility.accounts:
        assert billed.get(contract) == expected.get(contract), contract
    items = {line["item"] for invoice in utility.invoices for line in invoice["lines"]}
    assert items == {"usage", "provisional", "taken_back", "fee", "subsidy"}
    assert_all_plain(Invoice.objects.all())


@pytest.mark.parametrize("seed", SEEDS)
def test_corrections_charge_what_the_right_facts_would_have_from_the_start(db, tmp_path, seed):
    town = awkward_town(seed, PROPERTIES // 3)
    town.runs = town.runs[::-2][::-1]
    misinformed = replace(town, contracts=list(without_mid_period_changes(town.contracts)))
    utility, held = product.second_opinion(town), set()
    product.load(misinformed, tmp_path)
    for day in town.runs:
        held |= set(utility.bill(day)[1]) | {one["contract"] for one in product.bill(day)["held"]}

    product.import_rows(tmp_path, "contracts", town.contracts)
    product.command("correct", "--on", town.runs[-1], "--no-documents")

    # A hold delays invoices, and later runs see other readings.
    documents = [one for one in product.exported() if one["contract"] not in held]
    assert charged(documents) == charged(i for i in utility.invoices if i["contract"] not in held)
    assert any(document["kind"] == "correction" for document in documents)
    assert_all_plain(Invoice.objects.filter(kind="correction"))


def assert_all_plain(invoices):
    for invoice in invoices.prefetch_related("lines"):
        assert_plain(invoice)


def without_mid_period_changes(rows):
    before = None
    for row in rows:
        if not before or any(row.get(name) != before.get(name) for name in ("contract", *KEPT)):
            yield row
        before = row


def charged(documents):
    """What stands for each invoice's days once its corrections are added to it."""
    sums = defaultdict(Counter)
    for document in documents:
        standing = sums[document["contract"], str(document["from"]), str(document["to"])]
        standing.update({name: Fraction(document[name]) for name in ("net", "vat", "gross")})
        for line in document["lines"]:
            key = (line["service"], line["item"], line["group"], Fraction(line["price"]))
            standing[key] += Fraction(line["quantity"])
    nonzero = {days: {k: n for k, n in standing.items() if n} for days, standing in sums.items()}
    return {days: standing for days, standing in nonzero.items() if standing}
