"""A housing manager's table: each contract's debt, use and alerts, and their totals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from billing.contracts.models import Contract, Customer
from billing.contracts.parties import current_utility
from billing.contracts.queries import address_order
from billing.contracts.searching import contracts_found, customers_found
from billing.ledger.allocation import NOTHING
from billing.metering.latest_use import LatestUse, latest_use
from billing.metering.queries import (
    last_reading,
    meters_to_read,
    next_reading,
    unended_alerts,
    waiting_readings,
)
from billing.payments.queries import OwedByContract, Share, owed_by_contract
from billing.rating.inputs import MeterRole
from billing.rating.rounding import ZERO


@dataclass(frozen=True)
class Row:
    """A contract or, with none, the rest of a customer's account: other debts, or a `credit`."""

    customer: Customer
    contract: Contract | None
    owed: Decimal
    overdue: Decimal
    credit: Decimal = NOTHING
    ended: bool = False
    use: LatestUse = field(default_factory=LatestUse)
    # Its latest use was high, however long ago that was read.
    leak: bool = False
    # One of its readings is unusual, and waits for staff.
    reading_waits: bool = False
    # The last day for a reading that is due now and hasn't come.
    read_by: date | None = None

    @property
    def change(self) -> Decimal | None:
        return _percent_more(self.use.volume, self.use.year_earlier)

    @property
    def flats_exceed_main(self) -> bool:
        return bool(self.use.balance and self.use.balance.difference < 0)

    @property
    def alerts(self) -> int:
        return sum([self.leak, self.flats_exceed_main, self.reading_waits, bool(self.read_by)])


@dataclass(frozen=True)
class Totals:
    """Use is of the `counted` contracts, and `change` of those `compared` in both years."""

    contracts: int
    owed: Decimal
    overdue: Decimal
    credit: Decimal
    volume: Decimal
    counted: int
    compared: int
    change: Decimal | None
    balanced: int
    main: Decimal
    flats: Decimal
    with_alerts: int

    @property
    def difference(self) -> Decimal:
        return self.main - self.flats

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Totals":
        # A flat's water has passed its building's meter, and must not count twice.
        measured = {row.contract.pk for row in rows if row.contract and row.use.days}
        uses = [row.use for row in rows if row.contract and row.contract.parent_id not in measured]
        paired = [use for use in uses if use.year_earlier is not None]
        balances = [row.use.balance for row in rows if row.use.balance]
        return cls(
            contracts=sum(row.contract is not None for row in rows),
            owed=sum((row.owed for row in rows), NOTHING),
            overdue=sum((row.overdue for row in rows), NOTHING),
            credit=sum((row.credit for row in rows), NOTHING),
            volume=_total(use.volume for use in uses),
            counted=len(uses),
            compared=len(paired),
            change=_percent_more(
                _total(use.volume for use in paired), _total(use.year_earlier for use in paired)
            ),
            balanced=len(balances),
            main=_total(one.main for one in balances),
            flats=_total(one.flats for one in balances),
            with_alerts=sum(row.alerts > 0 for row in rows),
        )


def _total(volumes: Iterable[Decimal | None]) -> Decimal:
    return sum(filter(None, volumes), ZERO)


def _percent_more(now: Decimal | None, before: Decimal | None) -> Decimal | None:
    return (now / before - 1) * 100 if now is not None and before else None


def building_rows(customers: QuerySet[Customer], today: date, query: str = "") -> list[Row]:
    """These customers' rows that match `query`, by address, in a fixed number of queries.

    An ended contract stays while it owes. Unsearched, the rows add up to what the customers owe.
    """
    owed = owed_by_contract(customers.values_list("pk", flat=True), today)
    everything = Contract.objects.filter(customer__in=customers)
    contracts = contracts_found(everything, query)
    listed = contracts.select_related("customer", "successor").prefetch_related("facts")
    running = [one for one in listed if not one.withdrawn and (one.last_day or today) >= today]
    uses, read_by = latest_use(running, today), _readings_due(contracts, today)
    leaking = set(unended_alerts(contracts, today).values_list("contract", flat=True))
    waiting = {vars(reading)["contract"] for reading in waiting_readings(customers)}
    rows = []
    for contract in sorted(listed, key=address_order):
        key = contract.pk
        share = owed[contract.customer_id].contracts.get(key, Share())
        use = uses.get(key, LatestUse())
        if key in uses or share.amount:
            rows.append(
                Row(
                    contract.customer,
                    contract,
                    share.amount,
                    share.overdue,
                    ended=key not in uses,
                    use=use,
                    leak=key in leaking and use.metered,
                    reading_waits=key in waiting,
                    read_by=None if key in waiting else read_by.get(key),
                )
            )
    holders = dict(everything.values_list("pk", "customer"))
    found = customers_found(customers, query).order_by("pk")
    rests = (_rest_of_account(one, owed[one.pk], holders) for one in found)
    return rows + [row for row in rests if row.owed or row.credit]


def _rest_of_account(customer: Customer, owed: OwedByContract, holders: dict[int, int]) -> Row:
    # A debt stays with its customer when its contract is put in another's name.
    passed_on = (one for key, one in owed.contracts.items() if holders.get(key) != customer.pk)
    shares = [owed.other, *passed_on]
    amount = sum((one.amount for one in shares), NOTHING)
    return Row(customer, None, amount, sum((one.overdue for one in shares), NOTHING), owed.credit)


def _readings_due(contracts: QuerySet[Contract], today: date) -> dict[int, date]:
    """By contract id, the end of the open window in which a meter has yet to be read."""
    window_days, found = current_utility().window_days, {}
    for meter in meters_to_read(contracts, today, window_days):
        due = next_reading(meter.contract, today, window_days)
        if due and due.window.covers(today) and meter.role != MeterRole.GARDEN:
            read_on, _value = last_reading(meter)
            if read_on < due.window.first:
                found[meter.contract_id] = due.window.last
    return found
