"""The seller's and the buyer's days and readings side by side, and the ways to settle them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum

from django.db.models import F, Q

from billing.complaints.models import OPEN_STATES, Case, State
from billing.contracts.models import Contract
from billing.errands.models import Application, Errand
from billing.errands.move_in.proposals import bare
from billing.metering import dividing
from billing.metering.handovers import buyer_of
from billing.metering.models import Installation
from billing.rating.days import DAY
from billing.rating.inputs import MeterRole
from billing.workflows.handover import flat_meters_to_read, meters_to_read
from billing.workflows.meters import dial_field

MOVE_OUT = "move_out"
GRANTED = (State.UPHELD, State.PARTLY_UPHELD)
# A moving out that was taken back speaks of the same handover only this near the buyer's day.
SAME_HANDOVER = timedelta(days=92)


@dataclass(frozen=True)
class Side:
    """What one party says. The seller's is their open `errand`, or else the end on record."""

    day: date
    dials: dict[Installation, Decimal]
    errand: Errand | None = None
    # The closed case that these figures are from, if the end that it made was taken back.
    taken_back: Case | None = None


class Whose(StrEnum):
    SELLER = "seller"
    BUYER = "buyer"
    # The seller's figures, and no contract until the buyer's day.
    VACANCY = "vacancy"
    CLERK = "clerk"


@dataclass(frozen=True)
class Settlement:
    """The seller's last day and last readings. The buyer always starts on those very readings."""

    whose: Whose
    day: date
    dials: dict[Installation, Decimal]
    vacant_until: date | None = None

    @property
    def first_day(self) -> date:
        return (self.vacant_until or self.day) + DAY

    def overrules(self, seller: Side) -> bool:
        other = (self.dials.get(one, value) != value for one, value in seller.dials.items())
        return self.day != seller.day or any(other)


def open_errand(contract: Contract) -> Errand | None:
    return _last_errand(contract, OPEN_STATES)


def _last_errand(contract: Contract, states: Iterable[str]) -> Errand | None:
    errands = Errand.objects.filter(case__contract=contract, case__state__in=states)
    return errands.filter(kind=MOVE_OUT).select_related("case").order_by("pk").last()


def next_contract(contract: Contract) -> Contract | None:
    """The contract that took the property over, at once or after it had stood empty."""
    if contract.last_day is None or contract.withdrawn:
        return None
    meters = contract.installations.filter(removed=None).values("meter")
    same = Q(installations__meter__in=meters)
    if not contract.installations.exists():
        place = {"supply_street": contract.supply_street, "supply_city": contract.supply_city}
        same = Q(installations=None, parent=contract.parent_id, **place)
    later = Contract.objects.filter(same, first_day__gt=contract.last_day)
    return buyer_of(contract) or later.exclude(last_day__lt=F("first_day")).first()


def on_record(contract: Contract, day: date) -> dict[Installation, Decimal]:
    stays = (stay for stay in dividing.stays(contract, buyer_of(contract)) if stay.spans(day))
    return {stay.first: value for stay in stays if (value := stay.value_on(day)) is not None}


def sellers_side(contract: Contract) -> Side | None:
    if errand := open_errand(contract):
        return replace(_said_in(errand, contract), errand=errand)
    if contract.last_day and not contract.withdrawn:
        return Side(contract.last_day, on_record(contract, contract.last_day))
    return None


def _said_in(errand: Errand, contract: Contract) -> Side:
    day = date.fromisoformat(errand.answers["day"])
    meters = [*meters_to_read(contract, day), *flat_meters_to_read(contract, day)]
    given = {one: errand.answers.get(dial_field(one)) for one in meters}
    dials = {one: Decimal(value) for one, value in given.items() if value not in (None, "")}
    return Side(day, on_record(contract, day) | dials)


def _taken_back_side(contract: Contract, near: date) -> Side | None:
    """What the seller said in a closed errand, though their contract has been let run on."""
    if errand := _last_errand(contract, GRANTED):
        side = _said_in(errand, contract)
        if abs(side.day - near) <= SAME_HANDOVER:
            return replace(side, taken_back=errand.case)
    return None


@dataclass(frozen=True)
class Comparison:
    """`strange` holds the buyer's readings, by number, of meters that the contract doesn't have."""

    contract: Contract
    meters: list[Installation]
    seller: Side | None
    buyer: Side
    strange: dict[str, Decimal] = field(default_factory=dict)

    @property
    def days_apart(self) -> int:
        return (self.buyer.day - self.seller.day).days if self.seller else 0

    @property
    def differences(self) -> dict[Installation, Decimal]:
        """By how much the buyer's readings are above the seller's, where both read a meter."""
        sellers = self.seller.dials if self.seller else {}
        both = (one for one in self.meters if one in sellers and one in self.buyer.dials)
        return {one: _passed(one, sellers[one], self.buyer.dials[one]) for one in both}

    @property
    def matches(self) -> bool:
        """Whether both say the same. A buyer who names the next day leaves no day between."""
        same = self.days_apart in (0, 1) and not any(self.differences.values())
        return self.seller is not None and same and not self.strange

    def settlements(self) -> list[Settlement]:
        """What the clerk can pick, the fairest first. A meter read by one side only counts so."""
        seller, buyer = self.seller, self.buyer
        known = on_record(self.contract, buyer.day)
        if seller is None:
            return [Settlement(Whose.BUYER, buyer.day, known | buyer.dials)]
        sellers = self._on(seller.day, buyer.dials | seller.dials)
        found = [Settlement(Whose.SELLER, seller.day, sellers)]
        if self.matches:
            return found
        if self.days_apart > 1 and not self.contract.flats.exists():
            found.insert(0, Settlement(Whose.VACANCY, seller.day, sellers, buyer.day - DAY))
        own = {one: value for one, value in seller.dials.items() if one in self.meters}
        buyers = (own if self.days_apart else seller.dials) | known | buyer.dials
        if (buyer.day, buyers) != (seller.day, sellers):
            found.append(Settlement(Whose.BUYER, buyer.day, self._on(buyer.day, buyers)))
        return found

    def above_the_buyers(self, how: Settlement) -> list[Installation]:
        """The meters on which the buyer would start above what they read then, or later."""
        read = self.buyer.dials if how.day <= self.buyer.day else {}
        both = (one for one in read if one in how.dials)
        return [one for one in both if _passed(one, how.dials[one], read[one]) < 0]

    def _on(self, day: date, dials: dict[Installation, Decimal]) -> dict[Installation, Decimal]:
        fitted = [*meters_to_read(self.contract, day), *flat_meters_to_read(self.contract, day)]
        return {one: dials[one] for one in fitted if one in dials}


def _passed(one: Installation, before: Decimal, after: Decimal) -> Decimal:
    """The nearer way round the dial, since it may have rolled over between the two."""
    return (after - before).remainder_near(10**one.meter.digits)


def compare(application: Application, contract: Contract) -> Comparison:
    seller = sellers_side(contract) or _taken_back_side(contract, application.day)
    fitted = meters_to_read(contract, application.day)
    by_number = {bare(one.meter.number): one for one in fitted}
    dials, strange = {}, {}
    for number, value in application.dials.items():
        if one := by_number.get(bare(number)):
            dials[one] = value
        else:
            strange[number] = value
    # A mistyped number most likely means the one meter that is left. The clerk is warned of it.
    left = [one for one in fitted if one not in dials and one.role != MeterRole.GARDEN]
    if len(strange) == len(left) == 1:
        [dials[left[0]]] = strange.values()
    earlier = meters_to_read(contract, seller.day) if seller else []
    meters = list(dict.fromkeys([*earlier, *fitted]))
    return Comparison(contract, meters, seller, Side(application.day, dials), strange)
