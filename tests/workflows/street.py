"""A made-up street whose year is entered day by day, rightly or with a clerk's mistakes.

An event takes the `Street` and enters something. A slip enters it wrongly instead, and a stray
enters something that never happened. Both return the function that mends them. A mend of two
steps returns its second.
"""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import count

from django.db import transaction

from billing.common.refusal import Refusal
from billing.contracts import operations
from billing.contracts.models import Contract, ContractFacts, Customer
from billing.contracts.owners import newest_owner
from billing.imports.kinds import run_import
from billing.ledger.opening import set_opening_balance
from billing.metering import faults, readings
from billing.metering.fitting import Fitting, withdraw_fittings
from billing.metering.handovers import seller_of
from billing.metering.models import Installation, Meter, Reading
from billing.rating.days import DAY, Days, add_months
from billing.workflows import contracts, ending, handover, meters, swaps
from billing.workflows.past_imports import find_import, undo_import
from tests import builders

START, SWAP, SALE, END = date(2025, 1, 1), date(2025, 3, 15), date(2025, 7, 20), date(2025, 9, 15)
BLOCK_SALE, FLAT_SALE, FIRE = date(2025, 6, 14), date(2025, 4, 18), date(2025, 6, 25)
FAULT = Days(date(2025, 5, 6), date(2025, 6, 12))
MONTH_ENDS = [add_months(START, months) - DAY for months in range(1, 11)]
TODAY, WHY = date(2025, 12, 31), "pomyłka"
LITRES_A_DAY = {"old": 300, "new": 300, "main": 1100, "flat": 200}
_numbers = count(1)


def dial(name, day):
    """What a meter truly shows. Its use grows from month to month."""
    since = SWAP + DAY if name == "new" else START
    days = (since + timedelta(days=n) for n in range((day - since).days + 1))
    return Decimal(100_000 + sum(LITRES_A_DAY[name] + 20 * one.month for one in days)) / 1000


@dataclass
class Street:
    """A house, a block with a flat, and the fire brigade. `meters` has ids by name."""

    name: str
    terms: dict
    fault_kind: str
    contracts: dict = field(default_factory=dict)
    meters: dict = field(default_factory=dict)

    def customer(self, name):
        """Found by name, since a refused step takes its new customer with it."""
        full = f"{self.name}: {name}"
        return Customer.objects.filter(name=full).first() or builders.customer(name=full)

    def customers(self):
        own = Customer.objects.filter(name__startswith=f"{self.name}: ")
        return {customer.name.partition(": ")[2]: customer for customer in own}

    def sign(self, name, **terms):
        self.contracts[name] = builders.round_contract(
            number=f"U{next(_numbers)}", owner=self.customer(name), **terms
        )

    def first(self, name):
        return Contract.objects.get(pk=self.contracts[name].pk)

    def holder(self, name):
        return newest_owner(self.first(name))

    def fittings(self, name):
        return Installation.objects.filter(meter=self.meters[name]).order_by("first_day")

    def fitting(self, contract, day, initial, role="main"):
        number = f"W{next(_numbers)}"
        return Fitting(number, contract.pk, role, Decimal("2.5"), 5, day, initial)

    def fit(self, name, contract, day=START, role="main", off_by=0):
        new = self.fitting(self.first(contract), day, dial(name, START - DAY) + off_by, role)
        meters.fit_meter(new, TODAY)
        self.meters[name] = Meter.objects.get(number=new.meter).pk

    def dials(self, installations, day):
        names = {key: name for name, key in self.meters.items()}
        return {
            one: dial(names[one.meter_id], day) for one in installations if one.meter_id in names
        }

    def house_meter(self, day):
        return "new" if day > SWAP and "new" in self.meters else "old"


def amend(street, name, **changes):
    first = street.fittings(name).first()
    meters.correct_meter(first, replace(Fitting.of(first), **changes), WHY, TODAY)


# Signing.


def sign_house(street, starts=START, off_by=0):
    street.sign("house", starts=starts, monthly_m3=Decimal(9), **street.terms)
    street.fit("old", "house", starts, off_by=off_by)


def house_starts_late(street):
    sign_house(street, starts=date(2025, 1, 12))
    return lambda: contracts.move_first_day(street.first("house"), START, WHY, TODAY)


def wrong_initial(street):
    sign_house(street, off_by=-20)
    return lambda: amend(street, "old", initial=dial("old", START - DAY))


def wrong_number(street):
    sign_house(street)

    def mend():
        key = street.fittings("old").first().pk
        amend(street, "old", meter=f"W{next(_numbers)}")
        street.meters["old"] = Installation.objects.get(pk=key).meter_id

    return mend


def opening_balance(street, amount=80):
    set_opening_balance(street.first("house"), Decimal(amount), TODAY, WHY)


def wrong_opening_balance(street):
    opening_balance(street, -800)
    return lambda: opening_balance(street)


def sign_block(street, linked=True):
    street.sign("block", building="multi")
    street.sign("flat", basis="flat_meter", parent=street.first("block") if linked else None)
    street.fit("main", "block")
    street.fit("flat", "flat", role="flat")


def flat_not_linked(street):
    sign_block(street, linked=False)

    def mend():
        flat = street.first("flat")
        while flat:
            operations.set_parent(flat, street.holder("block"), WHY)
            flat = flat.successor

    return mend


# Readings.


def read(street, name, day, value=None):
    row = Reading(meter_id=street.meters[name], day=day, value=value or dial(name, day))
    readings.record_reading(row, TODAY)
    if row.pk is None and value:
        raise Refusal("The same reading is on record.")
    return row


def reading_of(name, day):
    def mistyped(off_by):
        def slip(street):
            row = read(street, name, day, dial(name, day) + off_by)
            return lambda: readings.correct_reading(row, dial(name, day), WHY)

        return slip

    def on_the_wrong_day(street):
        row = read(street, name, day - 13 * DAY, dial(name, day))
        return lambda: readings.correct_reading(row, row.value, WHY, day, TODAY)

    def from_the_wrong_file(street):
        number = Meter.objects.get(pk=street.meters[name]).number
        rows = f"meter,date,value\n{number},{day - DAY},{dial(name, day) + 150}\n"
        report = run_import("readings", rows.encode(), today=TODAY)
        if not report.new:
            raise Refusal("The file was refused.")
        past = find_import(None)

        def mend():
            undo_import(find_import(past.pk), TODAY, WHY)
            try:
                with transaction.atomic():
                    read(street, name, day)
            except Refusal:
                # Another mistake is in the way, so the right reading has to wait.
                return lambda: read(street, name, day)

        return mend

    slips = [mistyped(900), mistyped(5), mistyped(-3), on_the_wrong_day, from_the_wrong_file]
    return lambda street: read(street, name, day), slips


# Swaps and faults.


def swap(street, day=SWAP, off_by=0):
    old = street.fittings("old").last()
    new = street.fitting(old.contract, day, dial("new", SWAP))
    meters.swap_meter(old, day, dial("old", SWAP) + off_by, new, TODAY)
    street.meters["new"] = Meter.objects.get(number=new.meter).pk


def wrong_swap(days, off_by):
    def slip(street):
        swap(street, SWAP + days * DAY, off_by)
        right = swaps.Swap(SWAP, dial("old", SWAP), dial("new", SWAP))
        return lambda: swaps.move_swap(street.fittings("new").first(), right, WHY, TODAY)

    return slip


def mark(street, days=FAULT, kind=None):
    kind = kind or street.fault_kind
    for one in street.fittings("new"):
        if common := days.overlap(Days(one.first_day, one.removed or date.max)):
            faults.mark_faulty(one, common, "protokół", kind=kind)


def wrong_fault(days, kind=None):
    def slip(street):
        mark(street, days, kind)

        def mend():
            for one in street.fittings("new"):
                for fault in one.faults.filter(reason="protokół"):
                    faults.unmark_faulty(fault, WHY)
            mark(street)

        return mend

    return slip


# Changes of owner, and ends.


def handover_dials(street, seller, day):
    wanted = handover.meters_to_read(seller, day) + handover.flat_meters_to_read(seller, day)
    return street.dials(wanted, day)


def sell(street, name, day, buyer=None):
    seller = street.holder(name)
    facts = seller.facts.last()
    facts = ContractFacts(**{n: getattr(facts, n) for n in (*builders.HOUSEHOLD, *SOLD_WITH)})
    dials, customer = (
        handover_dials(street, seller, day),
        street.customer(buyer or f"{name}'s buyer"),
    )
    return handover.change_owner(seller, day, dials, customer, f"U{next(_numbers)}", facts, TODAY)


SOLD_WITH = ("forecast", "building", "monthly_m3")


def sale_of(name, day):
    def on_the_wrong_day(days):
        def slip(street):
            bought = sell(street, name, day + days * DAY)

            def mend():
                seller = seller_of(bought)
                handover.move_handover(seller, day, handover_dials(street, seller, day), WHY, TODAY)

            return mend

        return slip

    return lambda street: sell(street, name, day), [on_the_wrong_day(-25), on_the_wrong_day(8)]


def end(street, day=END):
    last = street.holder("house")
    dials = street.dials(last.installations.filter(removed=None), day)
    ending.end_contract(last, day, dials, False, TODAY)


def ends_early(street):
    end(street, END - 20 * DAY)
    return lambda: end(street)


def declare(street, day=FIRE, m3=12):
    return operations.declare_volume(street.first("brigade"), day, Decimal(m3))


def wrong_declaration(street):
    row = declare(street, FIRE + 10 * DAY, 120)
    return lambda: operations.change_declaration(row, FIRE, Decimal(12), "", WHY)


# Things that never happened.


def stray_sale(name):
    def stray(street, day):
        bought = sell(street, name, day, f"stranger {next(_numbers)}")
        return lambda: handover.undo_handover(seller_of(bought), WHY, TODAY)

    return stray


def stray_end(street, day):
    if street.holder("house").last_day:
        raise Refusal("It has ended.")
    ending.end_contract(street.holder("house"), day, {}, False, TODAY)

    def mend():
        if street.holder("house").last_day == day:
            ending.resume_contract(street.holder("house"), WHY)

    return mend


def stray_swap(street, day):
    name = street.house_meter(day)
    old = street.fittings(name).last()
    new = street.fitting(old.contract, day, Decimal(0))
    meters.swap_meter(old, day, dial(name, day), new, TODAY)
    fitted = Installation.objects.filter(meter__number=new.meter)
    return lambda: swaps.undo_swap(fitted.earliest("first_day"), WHY)


def stray_fitting(street, day):
    new = street.fitting(street.holder("block"), day, Decimal(0))
    meters.fit_meter(new, TODAY)
    return lambda: withdraw_fittings(Installation.objects.filter(meter__number=new.meter), WHY)


def stray_fault(street, day):
    why = f"pomyłka {next(_numbers)}"
    one = street.fittings("main").last()
    if street.fittings("main").filter(faults__isnull=False):
        raise Refusal("It has one.")
    faults.mark_faulty(one, Days(day, date.max), why, Decimal(2), "stopped")

    def mend():
        for fitting in street.fittings("main"):
            for fault in fitting.faults.filter(reason=why):
                faults.unmark_faulty(fault, WHY)

    return mend


def stray_declaration(street, day):
    row = declare(street, day, 7)
    return lambda: operations.withdraw_declaration(row, WHY)


STRAYS = [
    *(("house", one) for one in (stray_sale("house"), stray_end, stray_swap)),
    *(("block", one) for one in (stray_sale("block"), stray_sale("flat"), stray_fitting)),
    ("block", stray_fault),
    ("brigade", stray_declaration),
]

# Each is (day, whose story it is part of, the event, its slips).
EVENTS = sorted(
    [
        (START, "house", sign_house, [house_starts_late, wrong_initial, wrong_number]),
        (START, "house", opening_balance, [wrong_opening_balance]),
        (START, "block", sign_block, [flat_not_linked]),
        (START, "brigade", lambda street: street.sign("brigade", basis="declared"), []),
        (SWAP, "house", swap, [wrong_swap(-12, 0), wrong_swap(9, 0), wrong_swap(0, 6)]),
        (
            FAULT.first,
            "house",
            mark,
            [
                wrong_fault(Days(FAULT.first, date.max)),
                wrong_fault(Days(date(2025, 4, 2), FAULT.first), "miscounting"),
            ],
        ),
        (SALE, "house", *sale_of("house", SALE)),
        (END, "house", end, [ends_early]),
        (BLOCK_SALE, "block", *sale_of("block", BLOCK_SALE)),
        (FLAT_SALE, "block", *sale_of("flat", FLAT_SALE)),
        (FIRE, "brigade", declare, [wrong_declaration]),
        *((d, "house", *reading_of("old" if d < SWAP else "new", d)) for d in MONTH_ENDS[:-2]),
        *((d, "block", *reading_of(name, d)) for d in MONTH_ENDS for name in ("main", "flat")),
    ],
    key=lambda event: event[0],
)
