"""The next tariff, half entered: its table has been pasted, misprint and all."""

from decimal import Decimal
from typing import Any

from billing.common import formats
from billing.rating.days import DAY
from billing.tariff_changes import drafts
from billing.tariff_changes.assessment import vat_for
from billing.tariff_changes.pasting.matching import propose
from billing.tariff_changes.pasting.merging import merge
from billing.tariff_changes.pasting.tables import read_paste
from tariffs.models import Tariff
from tariffs.queries import published_spec

RISES = (Decimal("1.04"), Decimal("1.07"), Decimal("1.10"))
MISPRINT = Decimal(2)


def decision_table(current: Tariff) -> str:
    """A made-up decision's table with growth indices. The first fee of year 3 is 2 zł too high."""
    lines = ["Grupa\tPozycja\tod 1 do 12 miesiąca\tod 13 do 24 miesiąca\tod 25 do 36 miesiąca"]
    for place, group in enumerate(published_spec(current).groups):
        price = "cena wody" if group.service == "water" else "cena ścieków"
        for start, last in ((f"{group.code}\t{price}", group.prices), ("\tabonament", group.fees)):
            years = [round((last[-1] or 0) * rise, 2) for rise in RISES]
            indices = [100 * years[n] / years[n - 1] for n in (1, 2) if years[0]]
            years[2] += MISPRINT if place == 0 and last is group.fees else 0
            lines.append("\t".join([start, *(formats.number(n, 2) for n in years + indices)]))
    return "\n".join(lines)


def populate(town: Any) -> None:
    current = town.area.tariffs.published().latest("starts")
    tariff = Tariff(
        area=town.area,
        name="Taryfa na kolejne trzy lata (przykład)",
        decision="PRZYKŁAD.70.1",
        starts=max(published_spec(current).last_day, town.today) + DAY,
        months=[12, 12, 12],
    )
    draft = drafts.copy_tariff(current, tariff)
    vat = vat_for(tariff.starts, town.today)
    tables = read_paste(decision_table(current), tariff.months, vat).tables
    choices = [propose(table, draft.grid) for table in tables]
    drafts.save_grid(draft, merge(draft.grid, tables, choices, draft.periods).grid, draft.version)
