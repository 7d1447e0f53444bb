"""A resumable dry run: it works out the real run's chunks, and sums them without issuing."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.db.models.functions import Coalesce

from billing.common import jobs
from billing.common.actor import current_user
from billing.common.serial import from_json, to_json
from billing.common.sums import ExactSum
from billing.contracts.models import Contract
from billing.invoicing import chunks, holds, issuing, numbering
from billing.invoicing.chunks import Rated
from billing.invoicing.figures import Figures
from billing.invoicing.models import DryRun, Invoice
from billing.invoicing.stretches import latest_stretches
from billing.rating.results import Bill
from billing.rating.rounding import ZERO, gross_of, round_money, vat_on

MOST_LISTED = 30


@dataclass
class GroupTotal:
    area: str
    service: str
    group: str
    contracts: int = 0
    figures: Figures = field(default_factory=Figures)


@dataclass
class Jump:
    """A contract's new invoices beside `usual`: its last invoice, scaled to as many days."""

    contract_id: int
    contract: str
    days: int
    gross: Decimal
    usual: Decimal | None = None

    @property
    def change(self) -> Decimal:
        return self.gross - (self.usual or ZERO)


@dataclass
class SetAside:
    contract_id: int
    contract: str
    reasons: dict[str, str]


@dataclass
class Result:
    invoices: int = 0
    net: Decimal = ZERO
    vat: Decimal = ZERO
    waiting: int = 0
    held: int = 0
    without_volume: int = 0
    groups: list[GroupTotal] = field(default_factory=list)
    jumps: list[Jump] = field(default_factory=list)
    first_held: list[SetAside] = field(default_factory=list)

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat


def start(on: date) -> DryRun:
    numbering.check_issue_date(on)
    issuing.vat_rate(on)
    return DryRun.objects.create(on=on, total=Contract.objects.count(), started_by=current_user())


def result_of(dry_run: DryRun) -> Result:
    return from_json(Result, dry_run.result_json)


def advance(dry_run_id: int, chunk_size: int = chunks.CHUNK_SIZE) -> DryRun:
    """Add the next chunk to the result. It takes no lock, so staff can work meanwhile."""

    def add_chunk(dry_run: DryRun) -> None:
        contracts, cursor = chunks.next_chunk(dry_run.cursor, chunk_size)
        result, rated = result_of(dry_run), chunks.rate(list(contracts), dry_run.on)
        _add(result, rated, issuing.vat_rate(dry_run.on))
        dry_run.result_json = to_json(result)
        dry_run.move_to(cursor, len(rated))

    return jobs.advance(DryRun, dry_run_id, add_chunk, lock=False)


def _add(result: Result, rated: Sequence[Rated], percent: Decimal) -> None:
    groups = {(one.area, one.service, one.group): one for one in result.groups}
    daily = _last_daily_gross([one.contract.pk for one in rated if one.outcome.bills])
    for one in rated:
        contract, outcome = one.contract, one.outcome
        bills = [bill for bill in outcome.bills if bill.lines]
        result.waiting += outcome.waiting
        result.held += bool(outcome.held)
        result.without_volume += sum(bill.working.no_volume_known for bill in outcome.bills)
        if outcome.held and len(result.first_held) < MOST_LISTED:
            reasons = holds.reasons(outcome.held)
            result.first_held.append(SetAside(contract.pk, contract.number, reasons))
        used = set()
        for bill in bills:
            result.invoices += 1
            result.net += bill.net
            result.vat += vat_on(bill.net, percent)
            for line in bill.lines:
                key = (one.book.area, line.service.value, line.group)
                total = groups.setdefault(key, GroupTotal(*key))
                total.figures.add_line(line.item, line.quantity, line.net)
                total.contracts += key not in used
                used.add(key)
        if bills:
            result.jumps.append(_jump(contract, bills, percent, daily.get(contract.pk)))
    result.groups = sorted(groups.values(), key=lambda g: (g.area, g.service != "water", g.group))
    changed = [jump for jump in result.jumps if jump.change]
    result.jumps = sorted(changed, key=lambda jump: -abs(jump.change))[:MOST_LISTED]


def _jump(contract: Contract, bills: list[Bill], percent: Decimal, daily: Decimal | None) -> Jump:
    days = sum(bill.plan.days.length for bill in bills)
    gross = sum((gross_of(bill.net, percent) for bill in bills), ZERO)
    usual = None if daily is None else round_money(daily * days)
    return Jump(contract.pk, contract.number, days, gross, usual)


def _last_daily_gross(contract_ids: list[int]) -> dict[int, Decimal]:
    """What a day cost on each contract's last invoice, with its corrections."""
    stretches = {s.invoice_id: s for s in latest_stretches(contract_ids).values() if s.invoice_id}
    documents = Invoice.objects.filter(Q(pk__in=stretches) | Q(corrects__in=stretches))
    daily = {}
    for key, gross in documents.values_list(Coalesce("corrects_id", "id")).annotate(
        ExactSum("gross")
    ):
        stretch = stretches[key]
        daily[stretch.contract_id] = gross / ((stretch.last_day - stretch.first_day).days + 1)
    return daily
