"""Surcharge invoices in the billing run, and their corrections."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from billing.common.bulk import id_list
from billing.contracts.models import Contract
from billing.effluent.models import Sample
from billing.effluent.queries import effluents
from billing.invoicing.models import Charge
from billing.metering.loading import load_contracts
from billing.rating.days import Days
from billing.rating.excesses import Effluent
from billing.rating.holds import Cause, Held, Waiting
from billing.rating.inputs import ContractData
from billing.rating.results import Bill
from billing.rating.surcharges import price_surcharge, surcharges_due
from tariffs.book import PriceBook


class Surcharges:
    """The samples and charges of those contracts in a chunk that have any."""

    def __init__(self, contracts: Sequence[Contract]) -> None:
        ids = id_list(contract.pk for contract in contracts)
        sampled = set(Sample.objects.filter(contract__in=ids).values_list("contract", flat=True))
        self._effluents: Mapping[int, Effluent] = effluents(sampled) if sampled else {}
        # The run loads only recent readings, and a mean can need older ones.
        with_samples = [contract for contract in contracts if contract.pk in sampled]
        self._contracts = load_contracts(with_samples) if sampled else {}
        self._charged: dict[int, list[Days]] = defaultdict(list)
        for charge in Charge.objects.filter(contract__in=sampled):
            self._charged[charge.contract_id].append(charge.days)

    def due(self, key: int, book: PriceBook, on: date) -> list[Bill]:
        if key not in self._effluents:
            return []
        return surcharges_due(
            self._contracts[key], book, self._effluents[key], self._charged[key], on
        )


def repriced(contract: ContractData, book: PriceBook, on: date) -> list[tuple[Charge, Bill]]:
    """Each surcharge invoice's days priced with today's samples, limits and rates."""
    charges = list(Charge.objects.filter(contract=contract.key).order_by("first_day"))
    if not charges:
        return []
    effluent = effluents([contract.key])[contract.key]

    def priced(charge: Charge) -> Bill:
        try:
            return price_surcharge(contract, book, effluent, charge.days, charge.read_by, on)
        except Waiting:
            # A sample entered since then needs readings that the invoice had not seen.
            return price_surcharge(contract, book, effluent, charge.days, on, on)

    try:
        return [(charge, priced(charge)) for charge in charges]
    except Waiting:
        raise Held(Cause.SURCHARGE_UNREAD) from None
