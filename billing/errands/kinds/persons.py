"""Another number of persons, on a contract that is billed by norms."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.common.polish import in_polish
from billing.contracts.facts import facts_on
from billing.contracts.models import Contract, ContractFacts
from billing.contracts.operations import change_facts
from billing.contracts.queries import nearest_day
from billing.errands.declaring import Answer, Asked, ErrandKind, Objection, Question, has_ended
from billing.rating.days import add_months
from billing.rating.rounding import round_volume

MOST_PERSONS = 999
MOST_MONTHS_AHEAD = 12


def _terms(contract: Contract, day: date) -> ContractFacts:
    return facts_on(list(contract.facts.all()), day)


def use_of_each(terms: ContractFacts) -> Decimal | None:
    """One person's share of the m³ a month that a contract names outright."""
    if terms.monthly_m3 is None or not terms.persons:
        return None
    return round_volume(Fraction(terms.monthly_m3) / terms.persons)


def obstacle(contract: Contract, today: date) -> str:
    if _terms(contract, today).basis != "norm":
        return _("The number of persons matters only where there is no meter and norms apply.")
    return has_ended(contract, today)


def questions(contract: Contract, today: date) -> list[Question]:
    terms = _terms(contract, today)
    hint = "" if terms.persons is None else _("We now count %s.") % terms.persons
    asked = [
        Question("persons", _("Persons living there"), Answer.COUNT, hint=hint, most=MOST_PERSONS),
        Question("since", _("Since when"), Answer.DAY, initial=nearest_day(contract, today)),
    ]
    # The contract names its volume outright, so no table says what one person adds.
    if terms.monthly_m3 is not None:
        each, label = use_of_each(terms), _("Use for each person, in m³ a month")
        asked.append(Question("each_m3", label, Answer.M3, initial=each, for_clerk=True, most=99))
    return asked


def carry_out(asked: Asked) -> list[str]:
    contract, persons, since = asked.contract, asked.answers["persons"], asked.answers["since"]
    last = min(contract.last_day or date.max, add_months(asked.today, MOST_MONTHS_AHEAD))
    if not contract.first_day <= since <= max(last, contract.first_day):
        days = formats.days(contract.first_day, max(last, contract.first_day))
        raise Objection(_("Give a day within %s.") % days, "since")
    terms = _terms(contract, since)
    if terms.basis != "norm":
        raise Objection(_("On that day the contract was not billed by norms."), "since")
    if terms.persons == persons:
        raise Objection(_("We already count this many persons on that day."), "persons")
    changes: dict[str, object] = {"persons": persons}
    if (each := asked.answers.get("each_m3")) is not None:
        changes["monthly_m3"] = each * persons
    change_facts(contract, since, changes, asked.reason)
    text = in_polish(lambda: _("From %(day)s the number of persons billed by norm is %(persons)s."))
    return [text % {"day": formats.day(since), "persons": persons}]


KIND = ErrandKind(
    "persons",
    gettext_lazy("Change of the number of persons"),
    gettext_lazy("Someone has moved in or out. With no meter, your bill depends on it."),
    questions,
    carry_out,
    obstacle,
    order=20,
    since=lambda asked: asked.answers["since"],
    refused_as={"from": "since"},
)
