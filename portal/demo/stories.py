"""The demo's named contracts, each showing one situation, such as a leak or a meter swap."""

from dataclasses import replace
from decimal import Decimal

from billing.rating.days import DAY, Days
from portal.demo.accounts import EMAILS
from portal.demo.calendar import MOST_MONTHS, Calendar
from portal.demo.plans import Plan, Planner
from portal.demo.use import GARDEN, STEADY, Use

Stories = dict[str, Plan]
_BLOCK = {"cycle_months": "3", "building": "multi", "delivery": "electronic"}
# The longest history that ends a quarter with last month.
_QUARTERS = MOST_MONTHS - MOST_MONTHS % 3


def stories(planner: Planner, calendar: Calendar) -> Stories:
    parts = (_homes, _meters, _move, _managed, _firms, _stuck)
    return {name: plan for part in parts for name, plan in part(planner, calendar).items()}


def _homes(planner: Planner, calendar: Calendar) -> Stories:
    first = calendar.ago(MOST_MONTHS)
    anna = planner.party(name="Anna Przykładowa", email=EMAILS["household"])
    household = planner.contract(calendar.late_cycle(MOST_MONTHS), anna, 310)
    household.changes[calendar.late_cycle(8)] = {"delivery": "electronic"}
    leak = planner.contract(first, litres=240, delivery="electronic")
    leak.meters[0].uses.append(Use("leak", 900, STEADY, since=calendar.ago(1)))
    for plan in (household, leak):
        plan.meters[0].remote = True
    away = planner.contract(
        calendar.ago(_QUARTERS), cycle_months="3", forecast="yes", delivery="electronic", litres=420
    )
    left = calendar.ago(3)
    away.meters[0].uses = [Use("away", 420, until=left - DAY), Use("away", 90, since=left)]
    return {
        "household": household,
        "paper": planner.contract(first, litres=280),
        "leak": leak,
        "misclassified": planner.contract(calendar.ago(12), planner.party(), 330, kind="other"),
        "credit": away,
    }


def _meters(planner: Planner, calendar: Calendar) -> Stories:
    garden, swap, rollover, estimate = (
        planner.contract(calendar.ago(MOST_MONTHS), litres=litres)
        for litres in (350, 290, 400, 260)
    )
    watering = Use("garden", 90, GARDEN)
    garden.meters[0].uses.append(watering)
    planner.meter(garden, "garden", watering).remote = garden.meters[0].remote

    old = swap.meters[0]
    old.removed = calendar.ago(5, 14)
    new = planner.meter(swap, "main", *(replace(use, since=old.removed + DAY) for use in old.uses))
    new.fitted, new.initial, new.remote = old.removed, Decimal(0), True

    dial = rollover.meters[0]
    dial.digits, dial.initial = 4, Decimal(0)
    dial.initial = 10_000 - dial.dial(calendar.ago(3, 10))

    estimate.meters[0].remote = False
    estimate.meters[0].unread = Days(calendar.ago(5), calendar.ago(4))
    return {"garden": garden, "swap": swap, "rollover": rollover, "estimate": estimate}


def _move(planner: Planner, calendar: Calendar) -> Stories:
    handover = calendar.ago(7, 16)
    seller = planner.contract(calendar.ago(MOST_MONTHS), litres=180)
    meter = seller.meters[0]
    seller.ends = meter.removed = handover
    buyer = planner.bare(handover, replace(planner.party(), street=seller.street))
    buyer.cycle_start = seller.cycle_start
    uses = [Use("buyer", 390, since=handover + DAY)]
    buyer.meters.append(
        replace(meter, uses=uses, fitted=handover, initial=meter.dial(handover), removed=None)
    )
    return {"seller": seller, "buyer": buyer}


def _managed(planner: Planner, calendar: Calendar) -> Stories:
    """A housing cooperative's blocks and a homeowners' association, with one manager."""
    first = calendar.ago(_QUARTERS)
    cooperative = planner.party(
        "other", "Spółdzielnia Mieszkaniowa „Przykład”", email=EMAILS["manager"]
    )
    found = {}
    for house in range(1, 7):
        block = planner.contract(first, cooperative, 2400 + 700 * house, **_BLOCK)
        block.street = f"os. Wzorcowe {house}"
        found[f"block_{house}"] = block
    association = planner.party("other", "Wspólnota Mieszkaniowa „Fikcyjna”", EMAILS["manager"])
    building = found["building"] = planner.contract(first, association, 70, **_BLOCK)
    main = building.meters[0]
    main.q3, main.remote = Decimal(4), True
    for door in range(1, 5):
        owner = replace(planner.party(), street=f"{building.street} m. {door}")
        delivery = {"delivery": "paper"} if door % 2 else {}
        flat = planner.contract(first, owner, 0, basis="flat_meter", **_BLOCK | delivery)
        flat.parent, flat.meters[0].remote = building.number, True
        main.uses += flat.meters[0].uses
        found[f"flat_{door}"] = flat
    return found


def _firms(planner: Planner, calendar: Calendar) -> Stories:
    first = calendar.ago(MOST_MONTHS)

    def firm(name: str, litres: int, **facts: str) -> Plan:
        facts = {"kind": "other", "delivery": "electronic"} | facts
        return planner.contract(first, planner.party("other", name), litres, **facts)

    return {
        "business": firm("Pensjonat „Pod Przykładem” sp. z o.o.", 1400),
        "plant": firm("Garbarnia „Fikcja” S.A.", 15_000, cycle_months="1", industrial_sewage="yes"),
        "school": firm("Gmina Przykładowo – Szkoła Podstawowa", 2100, kind="municipality"),
    }


def _stuck(planner: Planner, calendar: Calendar) -> Stories:
    waiting = planner.contract(calendar.late_cycle(MOST_MONTHS))
    waiting.meters[0].remote = False
    waiting.meters[0].unread = Days(calendar.late_cycle(1), calendar.today)
    # The tariff has no group for the food industry on paper invoices.
    return {"waiting": waiting, "held": planner.contract(calendar.ago(2), kind="food_industry")}
