"""An open case of each errand, on contracts where it has something to show."""

from datetime import timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from billing.contracts.models import Contract
from billing.errands.operations import file_errand
from billing.errands.registry import errand_kinds
from portal.errands.move_in import demo as moves

if TYPE_CHECKING:
    from portal.demo.town import Town


def populate(town: "Town") -> None:
    today, named = town.today, town.contracts
    _file(town, "cycle", named["rollover"], cycle="3-forecast", e_invoices=True)
    fitted = {"day": today - timedelta(days=3), "initial": Decimal("0.012")}
    _file(town, "garden_meter", named["paper"], number="OG-0001", q3="2.5", **fitted)
    why = "Wodomierz kręci się, choć wszystkie krany są zakręcone."
    _file(town, "meter_test", named["estimate"], why=why, pays=True)
    what = "Pękła rura pod trawnikiem, a woda wsiąkła w grunt. Hydraulik wymienił złączkę."
    repaired = today.replace(day=1) - timedelta(days=1)
    days = {"first_day": repaired.replace(day=1), "last_day": repaired}
    _file(town, "leak", named["leak"], what=what, **days)
    by_norms = Contract.objects.filter(facts__basis="norm", facts__kind="household", last_day=None)
    if home := by_norms.order_by("number").first():
        since = max(home.first_day, (today - timedelta(days=75)).replace(day=1))
        persons = (home.facts.latest("valid_from").persons or 2) + 1
        _file(town, "persons", home, persons=persons, since=since)
    moves.populate(town)


def _file(town: "Town", name: str, contract: Contract, **answers: Any) -> None:
    kind = errand_kinds()[name]
    suggested = {one.name: one.initial for one in kind.questions(contract, town.today)}
    file_errand(kind, contract, suggested | answers, today=town.today)
