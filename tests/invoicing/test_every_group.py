"""A contract in each of the 153 bundled groups, with amounts taken straight from the sheets."""

from decimal import Decimal

import pytest

from billing.contracts.operations import declare_volume, pin_group
from billing.invoicing.models import InvoiceLine
from tests import builders

pytestmark = pytest.mark.django_db

SHEETS = {"gorzow": 43, "rybnik": 56, "wagrowiec": 33, "rzeczenica": 15, "jaswily": 6}
ENDS = {1: "2025-01-31", 2: "2025-02-28", 3: "2025-03-31", 6: "2025-06-30", 12: "2025-12-31"}


def contract_for(name, row):
    def first(column, default):
        return row[column].split("|")[-1] or default

    cycle, basis = int(first("cycle_months", "1")), first("basis", "meter")
    contract = builders.contract(
        area=name,
        starts="2025-01-01",
        ends=ENDS[cycle],
        kind=first("kind", "household"),
        services=first("services", row["service"]),
        basis="declared" if not row["basis"] and row["kind"] == "municipality" else basis,
        cycle_months=cycle,
        forecast=row["forecast"] == "yes",
        delivery=first("delivery", "paper"),
        building=first("building", "single"),
        zone=row["zone"],
        industrial_sewage=row["industrial_sewage"] == "yes",
        monthly_m3=Decimal(12) / cycle if basis == "norm" else None,
    )
    if contract.facts.get().basis == "declared":
        declare_volume(contract, contract.first_day, Decimal(12))
    elif basis != "norm":
        q3 = row["q3_upto"] or (Decimal(row["q3_over"] or 0) + 4)
        role = "flat" if basis == "flat_meter" else "main"
        builders.meter(contract, {ENDS[cycle]: 12}, role=role, q3=q3)
    return contract, cycle


def pin_the_other_service(tariff, contract, row):
    """Some groups have no twin for the other service, which would hold the contract."""
    if row["services"] == "both":
        other = tariff.groups.exclude(service=row["service"]).first()
        pin_group(contract, other, contract.first_day, "bez znaczenia dla tej próby")


@pytest.mark.parametrize(("name", "count"), SHEETS.items())
def test_a_contract_in_each_group_pays_that_groups_price_and_fee(name, count):
    tariff, rows = builders.tariff(name, "2025-01-01"), builders.sheet_rows(name)
    assert len(rows) == count
    contracts = [contract_for(name, row) for row in rows]
    for row, (contract, _cycle) in zip(rows, contracts, strict=True):
        pin_the_other_service(tariff, contract, row)
    builders.bill("2026-01-02")
    for row, (contract, cycle) in zip(rows, contracts, strict=True):
        expected = {("usage", row["code"], 12 * Decimal(row["price_1"]))}
        if row["fee_1"]:
            times = cycle if row["fee_per"] == "month" else 1
            expected.add(("fee", row["code"], times * Decimal(row["fee_1"])))
        lines = InvoiceLine.objects.filter(invoice__contract=contract, service=row["service"])
        assert set(lines.values_list("item", "group", "net")) == expected
