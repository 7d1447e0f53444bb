"""Changing a contract's terms without leaving it in no tariff group by mistake."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.contracts.operations import change_facts
from billing.invoicing.queries import groups_on


@transaction.atomic
def change_terms(
    contract: Contract, changes: dict[str, object], since: date, reason: str, without_group: bool
) -> list[str]:
    """Change facts and return why any service has no group. Losing one needs `without_group`."""
    had_groups = not any(group.problem for group in groups_on(contract, since))
    if not change_facts(contract, since, changes, reason):
        raise Refusal(_("Nothing differs from the terms on record."))
    problems = [group.problem for group in groups_on(contract, since) if group.problem]
    if problems and had_groups and not without_group:
        raise Refusal(problems[0], "without_group")
    return problems
