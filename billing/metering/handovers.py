"""Finding the other side of a change of owner.

One that came from files, or was stored by an earlier release, has no `successor`. It is known
by a meter that passed on overnight or, where there is none, by the address.
"""

from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.metering.models import Installation
from billing.rating.days import DAY


def buyer_of(seller: Contract) -> Contract | None:
    if seller.successor or seller.last_day is None or seller.withdrawn:
        return seller.successor
    day = seller.last_day
    meters = seller.installations.filter(removed=day).values("meter")
    taken_over = Installation.objects.filter(meter__in=meters, first_day=day + DAY)
    passed = Q(pk__in=taken_over.values("contract")) | _same_place(seller) & Q(starts=day)
    return _with_days().filter(passed, first_day=day + DAY, predecessor=None).first()


def seller_of(buyer: Contract) -> Contract | None:
    if buyer.withdrawn:
        return None
    meters = buyer.installations.values("meter")
    near = Q(pk__in=Installation.objects.filter(meter__in=meters).values("contract"))
    if buyer.starts < buyer.first_day:
        near |= Q(successor=buyer) | _same_place(buyer)
    ended = _with_days().filter(near, last_day=buyer.first_day - DAY)
    return next((seller for seller in ended if buyer_of(seller) == buyer), None)


def refuse_if_handed_over(contract: Contract) -> None:
    """Refuse to move a seller's last day by itself, which would leave a gap or an overlap."""
    if buyer := buyer_of(contract):
        raise Refusal(
            _(
                "The property has since gone to contract %s. Correct that change of owner, or "
                "take it back."
            )
            % buyer,
            "to",
        )


def passed_on(installation: Installation) -> Installation | None:
    """The same meter on the buyer's contract, if its removal is a handover."""
    if installation.removed is None or installation.removed != installation.contract.last_day:
        return None
    buyer, day = buyer_of(installation.contract), installation.removed + DAY
    return installation.meter.installations.filter(contract=buyer, first_day=day).first()


def taken_over(installation: Installation) -> Installation | None:
    """The same meter on the seller's contract, if its fitting is a handover."""
    before = installation.meter.installations.filter(removed=installation.first_day - DAY)
    return next((one for one in before if passed_on(one) == installation), None)


def _with_days() -> QuerySet[Contract]:
    return Contract.objects.exclude(last_day__lt=F("first_day"))


def _same_place(contract: Contract) -> Q:
    return Q(
        supply_street=contract.supply_street, supply_city=contract.supply_city, installations=None
    )
