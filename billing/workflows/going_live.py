"""Letting the scheduler issue and send, and pausing it."""

from datetime import date

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from billing.common import formats, schedule
from billing.common.refusal import Refusal
from billing.contracts.models import Contract, ContractFacts
from billing.contracts.parties import current_utility
from billing.contracts.queries import running
from billing.delivery import mail_server
from billing.invoicing import pauses


def billed_by_email(today: date) -> QuerySet[Contract]:
    """Running contracts that take e-invoices now, or are to take them from a later day."""
    replaced = ContractFacts.objects.filter(
        contract=OuterRef("contract"), valid_from__gt=OuterRef("valid_from"), valid_from__lte=today
    )
    facts = ContractFacts.objects.filter(~Exists(replaced), delivery="electronic")
    return Contract.objects.filter(running(today), pk__in=facts.values("contract"))


def lacks_mail_server(today: date) -> str:
    """What to tell staff if e-invoices have no server to go through, or else ""."""
    if mail_server.configured() and not mail_server.problem():
        return ""
    if not (count := billed_by_email(today).count()):
        return ""
    return _(
        "Contracts with e-invoices: %s. No mail server is set up, so their invoices would reach "
        "nobody. Set it up in the back office, or with EMAIL_URL."
    ) % formats.number(count)


def obstacles(today: date, *, trial: bool = False) -> list[str]:
    """Why the schedule can't go on. Outside production, a `trial` needs no seller or mail."""
    found = []
    if not current_utility().name and (settings.PRODUCTION or not trial):
        found.append(_("Enter the utility's details before issuing invoices."))
    if mail_server.problem() or not trial:
        found.append(lacks_mail_server(today))
    return list(filter(None, found))


@transaction.atomic
def switch_on(today: date, *, trial: bool = False) -> None:
    if not schedule.is_on() and (found := obstacles(today, trial=trial)):
        raise Refusal(" ".join(found))
    schedule.switch(True)


@transaction.atomic
def pause() -> None:
    """Switch the schedule off, and stop a run that it has started. Staff can resume that run."""
    if schedule.switch(False):
        pauses.stop_scheduled()
