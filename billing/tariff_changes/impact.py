"""What a draft would do to each contract. Only the findings are saved; nothing is issued."""

import logging
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from billing.contracts.models import Contract
from billing.invoicing import corrections, holds
from billing.metering.loading import load_contracts
from billing.rating.groups import rate_on
from billing.rating.holds import Cause, Held
from billing.rating.inputs import ContractData
from billing.rating.rounding import round_money
from billing.tariff_changes import rebilling
from billing.tariff_changes.assessment import Assessment
from billing.tariff_changes.models import Effect, Job, Move
from billing.tariff_changes.rebilling import Year
from tariffs.book import PriceBook
from tariffs.criteria import Service

logger = logging.getLogger(__name__)


def assess_contracts(job: Job, assessment: Assessment, contracts: Sequence[Contract]) -> None:
    loaded = load_contracts(contracts)
    years = {} if assessment.draft.erratum else rebilling.last_years(loaded, job.on)
    trial = _Trial(assessment, job.on)
    effects, moves = [], []
    for contract in contracts:
        effect, data = Effect(job=job, contract=contract), loaded[contract.pk]
        effects.append(effect)
        try:
            own = trial.moves(effect, data)
            moves += own
            if contract.priced_to and contract.priced_to >= assessment.since:
                trial.preview_corrections(effect)
            if contract.pk in years:
                trial.rebill(effect, own, data, years[contract.pk])
        except Exception as error:
            # One contract's odd data must not hide the impact on a town.
            logger.exception("The impact failed for the contract with id %s", contract.pk)
            _note(effect, Held(Cause.FAILURE, error=type(error).__name__))
    Effect.objects.bulk_create(effects)
    Move.objects.bulk_create(moves)


def _note(effect: Effect, held: Held) -> None:
    effect.problems = effect.problems or holds.reasons(held)


class _Trial:
    def __init__(self, assessment: Assessment, on: date) -> None:
        self.assessment, self.on, self.vat = assessment, on, assessment.vat
        spec = assessment.spec
        # A service that the draft has no groups for keeps the prices that it was billed at.
        untouched = tuple(
            tariff.only(service)
            for tariff in assessment.book.tariffs
            for service in tariff.services - spec.services
        )
        self.new_prices = PriceBook(
            assessment.book.area, (*untouched, spec.at_prices_of(spec.starts))
        )

    def moves(self, effect: Effect, contract: ContractData) -> list[Move]:
        day, found = max(self.assessment.since, contract.first_day), []
        for service in contract.facts_on(day).billed_services:
            if service in self.assessment.spec.services:
                old = rebilling.group_on(contract, self.assessment.book, service, day)
                found.append(Move(effect=effect, service=service, old_group=old))
                try:
                    rate = rate_on(contract, self.assessment.new_book, service, day)
                    found[-1].new_group = rate.group.code
                except Held as held:
                    _note(effect, held)
        return found

    def preview_corrections(self, effect: Effect) -> None:
        try:
            review = corrections.review(
                effect.contract, self.on, book=self.assessment.new_book, since=self.assessment.since
            )
        except corrections.CannotCorrect as refusal:
            _note(effect, refusal.held)
        else:
            effect.corrections, effect.corrected_by = len(review.changes), review.gross

    def rebill(self, effect: Effect, moves: list[Move], contract: ContractData, year: Year) -> None:
        try:
            before = rebilling.rebill(contract, self.assessment.book, year)
            after = rebilling.rebill(contract, self.new_prices, year)
        except Held as held:
            _note(effect, held)
            return
        old, new = (rebilling.gross_total(bills, self.vat) for bills in (before, after))
        effect.before, effect.after = old, new
        effect.percent = round_money(Decimal(100) * (new - old) / old) if old > 0 else None
        for move in moves:
            move.net_before = rebilling.net_of(before, Service(move.service))
            move.net_after = rebilling.net_of(after, Service(move.service))
