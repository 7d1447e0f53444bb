"""The gmina's subsidies. A row with a known group and first day changes that subsidy."""

from datetime import date

from billing.common.formats import fold
from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.imports import cells, units, vocabulary
from billing.imports.kinds import ImportKind, Job, Saved
from billing.imports.table import Column, Row
from billing.tariff_changes import messages, subsidies
from billing.tariff_changes.publishing import locked_book
from tariffs.book import PriceBook
from tariffs.models import Area, Subsidy
from tariffs.queries import subsidy_spec

COLUMNS = (
    Column("area", vocabulary.AREA_HEADERS, cells.identifier),
    Column("service", ("usługa",), vocabulary.SERVICE),
    Column("group", ("grupa", "grupa taryfowa"), cells.identifier),
    Column("from", ("od", "data od"), cells.day),
    Column("to", ("do", "data do"), cells.day),
    Column(
        "per_m3",
        ("dopłata", "dopłata za m3", "za m3", "kwota"),
        cells.Number(2, digits=8),
        measure=units.PRICE,
    ),
)


class _Loader:
    def __init__(self, job: Job) -> None:
        self.job = job
        areas = list(Area.objects.all())
        self.areas = {fold(a.name): a for a in areas} | {fold(a.code): a for a in areas}
        self.books: dict[int, PriceBook] = {}
        self.changed_since: dict[int, date] = {}
        self.seen: set[int] = set()

    def save(self, row: Row) -> Saved:
        area = self.areas.get(fold(row["area"]))
        if area is None:
            raise Refusal(messages.NO_SUCH_AREA % row["area"], "area")
        if area.pk not in self.books:
            self.books[area.pk] = locked_book(area.pk)
        key = {"service": row["service"], "group": row["group"], "first_day": row["from"]}
        # A second row of the file for the same subsidy is an overlap, not a change.
        stored = area.subsidies.filter(**key).exclude(pk__in=self.seen).first()
        subsidy = stored or Subsidy(area=area, **key)
        subsidy.last_day, subsidy.per_m3 = row["to"], row["per_m3"]
        since = subsidies.store_subsidy(subsidy, self.books[area.pk])
        self.seen.add(subsidy.pk)
        if since is None:
            return Saved.UNCHANGED
        self.changed_since[area.pk] = min(since, self.changed_since.get(area.pk, since))
        if misfit := subsidies.misfit(self.books[area.pk], subsidy_spec(subsidy)):
            self.job.note(messages.WARNING % misfit)
        return Saved.CHANGED if stored else Saved.NEW


def load(job: Job) -> None:
    loader = _Loader(job)
    # By date, so that one file can shorten a subsidy and add its successor.
    for row in sorted(job.rows(), key=lambda row: row["from"]):
        try:
            job.record(row, loader.save(row))
        except Refusal as refusal:
            job.record(row, refusal)
    for area_id, since in loader.changed_since.items():
        subsidies.note_change(area_id, since)


KIND = ImportKind(
    "subsidies",
    messages.SUBSIDIES,
    (Role.TARIFFS,),
    load,
    COLUMNS,
    description=messages.SUBSIDIES_HELP,
)
