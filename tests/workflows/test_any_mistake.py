"""Two copies of one street are billed side by side: one entered rightly, one full of mistakes.

Each seed is a year of random steps. `HISTORIES=200` in the environment tries more of them.
"""

import os
from collections import defaultdict, deque
from datetime import date
from decimal import Decimal
from random import Random

import pytest
from django.core.management import CommandError
from django.db import transaction

from billing.common.refusal import Refusal
from billing.invoicing import corrections
from billing.invoicing.models import Hold, Invoice
from billing.ledger.queries import balances
from billing.metering.models import Meter
from billing.rating.days import DAY
from billing.reports import verification
from billing.workflows.invoices import release_and_bill
from tests import builders
from tests.imports.files import command
from tests.workflows.street import EVENTS, MONTH_ENDS, START, STRAYS, TODAY, Street, read

HISTORIES = int(os.environ.get("HISTORIES", "4"))
TERMS = [{"cycle_months": 1}, {"cycle_months": 2}, {"cycle_months": 3, "forecast": True}]


def attempt(action):
    """What the action returns, or its refusal, which must have saved nothing."""
    try:
        with transaction.atomic():
            return action()
    except (Refusal, CommandError) as refusal:
        return Refusal(str(refusal))


class Office:
    def __init__(self, dice):
        self.dice, terms = dice, dice.choice(TERMS)
        kind = dice.choice(["stopped", "miscounting"])
        self.clean, self.erring = Street("clean", terms, kind), Street("erring", terms, kind)
        self.events, self.on, self.mends = deque(EVENTS), START, []
        # What a mistake has kept out so far, and the first day that any mistake was about.
        self.backlog, self.touched = defaultdict(deque), {}
        self.carelessness = dice.choice([0.1, 0.3, 0.6])

    def work_for_a_year(self):
        steps = [self.enter_what_never_happened, self.mend_one, self.correct, self.release_all]
        for last in MONTH_ENDS[:-1]:
            self.enter_and_bill(last)
            for step in self.dice.choices(steps, [self.carelessness * 3, 3, 1, 1], k=4):
                step()
        self.mend_the_rest()
        # One careful month, whose readings settle the estimates.
        self.carelessness = 0
        self.enter_and_bill(MONTH_ENDS[-1])

    def enter_and_bill(self, last):
        while self.events and self.events[0][0] <= last:
            day, story, event, slips = self.events.popleft()
            event(self.clean)
            slips = slips if self.dice.random() < self.carelessness else []
            self.backlog[story].append((day, event, self.dice.choice(slips or [None])))
        self.work_off_the_backlog()
        # A run on the 12th has stopped waiting for readings, and estimates.
        self.on = last + self.dice.choice([1, 12]) * DAY
        builders.bill(self.on)

    def enter_what_never_happened(self):
        story, enter = self.dice.choice(STRAYS)
        day = max(self.on - self.dice.randint(1, 70) * DAY, START + 15 * DAY)
        self.note(story, day, attempt(lambda: enter(self.erring, day)))

    def mend_one(self):
        if self.mends:
            self.try_to_mend(self.dice.choice(self.mends))

    def correct(self):
        builders.correct(self.on)

    def release_all(self):
        """A careless clerk releases whatever is held, so that wrong bills do leave."""
        for hold in Hold.objects.all():
            if hold.cause == "implausible":
                attempt(lambda held=hold.contract: command("release", held, "--reason", "tak"))
            elif hold.cause == "below_zero":
                attempt(lambda held=hold.contract: release_and_bill(held, "tak", self.on, True))
        builders.bill(self.on)

    def note(self, story, day, mend):
        if not isinstance(mend, Refusal):
            self.mends.append(mend)
            self.touched[story] = min(day, self.touched.get(story, day))
        return not isinstance(mend, Refusal)

    def work_off_the_backlog(self):
        for story, waiting in self.backlog.items():
            while waiting:
                day, event, slip = waiting[0]
                slipped = slip and self.note(story, day, attempt(lambda s=slip: s(self.erring)))
                if not slipped and isinstance(attempt(lambda e=event: e(self.erring)), Refusal):
                    break
                waiting.popleft()

    def try_to_mend(self, mend):
        outcome = attempt(mend)
        if not isinstance(outcome, Refusal):
            self.mends.remove(mend)
            if callable(outcome):
                self.mends.append(outcome)
            self.work_off_the_backlog()
        return outcome

    def mend_the_rest(self):
        while self.mends:
            self.dice.shuffle(self.mends)
            outcomes = [self.try_to_mend(mend) for mend in list(self.mends)]
            assert not all(isinstance(one, Refusal) for one in outcomes), f"Dead end: {outcomes}"
        assert not any(self.backlog.values())
        builders.correct(self.on)
        builders.bill(self.on)
        self.enter_last_readings()

    def enter_last_readings(self):
        """A mistake may have hidden a meter from the handover or end that should have read it."""
        names = {key: name for name, key in self.erring.meters.items()}
        while held := Hold.objects.filter(cause="no_last_reading").first():
            read(self.erring, names[Meter.objects.get(number=held.meter).pk], held.day)
            builders.correct(self.on)
            builders.bill(self.on)
            assert not Hold.objects.filter(cause=held.cause, meter=held.meter, day=held.day)

    def check(self):
        assert [hold.reason for hold in Hold.objects.all()] == []
        assert not corrections.awaiting_correction().exists()
        assert builders.correct(self.on, "--all") == []
        assert [problem for check in verification.CHECKS.values() for problem in check()] == []
        for name, customer in self.erring.customers().items():
            twin = self.clean.customers().get(name)
            right = balances([twin.pk], TODAY)[twin.pk] if twin else 0
            rounding = Decimal("0.01") * customer.invoices.filter(corrects=None).count()
            assert abs(balances([customer.pk], TODAY)[customer.pk] - right) <= rounding, name
        fixes = Invoice.objects.filter(corrects__isnull=False)
        assert not fixes.filter(customer__in=self.clean.customers().values()).exists()
        for name, contract in self.erring.contracts.items():
            first = self.touched.get("block" if name == "flat" else name, date.max)
            # A slip is up to 25 days early, and a bill's closing reading up to 10 days late.
            assert not fixes.filter(contract=contract, corrects__last_day__lt=first - 35 * DAY)
        assert all(fix.lines_before != fix.lines_after for fix in fixes)


@pytest.mark.django_db
@pytest.mark.parametrize("seed", range(HISTORIES))
def test_whatever_is_entered_wrongly_and_mended_is_charged_as_if_it_had_been_right(seed):
    builders.utility()
    builders.round_tariff()
    office = Office(Random(seed))
    office.work_for_a_year()
    office.check()
