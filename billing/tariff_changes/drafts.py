"""Starting, editing and discarding drafts. Nothing here changes any price in force."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.rating.days import DAY
from billing.tariff_changes.grid import Grid, raised
from billing.tariff_changes.models import Draft
from tariffs.checks import too_many_groups
from tariffs.models import Tariff
from tariffs.queries import published_spec
from tariffs.sheet import MOST_GROUPS, Row, row_of
from tariffs.signals import tariff_copied

DETAILS = ("name", "decision", "starts", "months", "part_periods")


def rows_of(tariff: Tariff) -> list[dict[str, str]]:
    return [row_of(group) for group in published_spec(tariff).groups]


@transaction.atomic
def start_draft(tariff: Tariff, rows: Sequence[Row] = ()) -> Draft:
    """Save a new, unpublished tariff with these rows, or with none."""
    return _start(tariff, Grid.of(rows))


@transaction.atomic
def copy_tariff(
    source: Tariff, tariff: Tariff, rise: Decimal | int = 0, from_latest: bool = False
) -> Draft:
    """Start `tariff` from a published one's groups, with each figure raised by a percentage.

    Each price period is copied from the same one of the source. With `from_latest`, the first
    rises from the figures in force just before `tariff` starts, and each next from the one before.
    """
    periods = len(tariff.months)
    rows = _rows_from_latest(source, tariff, rise) if from_latest else rows_of(source)
    draft = _start(tariff, Grid.copy_of(rows, periods, rise))
    tariff_copied.send(Tariff, source=source, copy=tariff)
    return draft


def _rows_from_latest(source: Tariff, tariff: Tariff, rise: Decimal | int) -> list[dict[str, str]]:
    """Rows in which each period has the figures of the one before it, ready to be raised."""
    spec = published_spec(source)
    latest = max(spec.period_on(tariff.starts - DAY), 0)

    def series(figure: Decimal | None) -> tuple[Any, ...]:
        figures = [figure]
        for _period in tariff.months[1:]:
            figures.append(figures[-1] and raised(figures[-1], rise))
        return tuple(figures)

    return [
        row_of(replace(group, prices=series(group.prices[latest]), fees=series(group.fees[latest])))
        for group in spec.groups
    ]


def _start(tariff: Tariff, grid: Grid) -> Draft:
    check_fields(tariff)
    tariff.save()
    grid = grid.with_rows(grid.rows, len(tariff.months))
    return Draft.objects.create(tariff=tariff, grid_json=grid.to_json())


@transaction.atomic
def start_erratum(tariff: Tariff, reason: str) -> Draft:
    """Open a published tariff's grid for mending. `reason` is printed on the corrections."""
    tariff = Tariff.objects.select_for_update(no_key=True).get(pk=tariff.pk)
    if tariff.drafts.filter(published_at=None).exists():
        raise Refusal(_("This tariff already has an open draft. Publish or discard that first."))
    grid = Grid.of(rows_of(tariff))
    draft = Draft(tariff=tariff, erratum=True, reason=reason, grid_json=grid.to_json())
    check_fields(draft)
    draft.save()
    return draft


def lock(draft: Draft, version: int) -> Draft:
    """Lock a draft and return it read afresh. Refuses unless it is open and still at `version`."""
    found = Draft.objects.select_for_update().filter(pk=draft.pk, published_at=None).first()
    if found is None:
        raise Refusal(_("This draft has been published or discarded, and can't be changed."))
    if found.version != version:
        raise Refusal(_("Someone changed this draft after you opened the page."), "version")
    return found


def _contents(draft: Draft) -> list[object]:
    return [draft.grid, *(getattr(draft.tariff, name) for name in DETAILS)]


@contextmanager
def _editing(draft: Draft, version: int) -> Iterator[Draft]:
    """Yield the locked draft. A real change saves a new version and withdraws it from approval."""
    with transaction.atomic():
        locked = lock(draft, version)
        before = _contents(locked)
        yield locked
        if _contents(locked) != before:
            locked.version += 1
            locked.submitted_by = None
            locked.save()
    draft.refresh_from_db()


def withdraw_from_approval(tariff: Tariff, **_signal: object) -> None:
    """Withdraw a draft from approval when another app changes its own part of the tariff."""
    for draft in Draft.objects.select_for_update().filter(tariff=tariff, published_at=None):
        if draft.submitted_by:
            draft.version += 1
            draft.submitted_by = None
            draft.save()


def save_rows(draft: Draft, rows: Mapping[str, Row], version: int) -> None:
    if len(rows) > MOST_GROUPS:
        raise Refusal(too_many_groups())
    with _editing(draft, version) as locked:
        locked.grid_json = locked.grid.with_rows(rows, locked.periods).to_json()


def save_grid(draft: Draft, grid: Grid, version: int) -> None:
    """Replace the whole grid, such as with the result of a paste or with a loaded sheet."""
    with _editing(draft, version) as locked:
        locked.grid_json = grid.with_rows(grid.rows, locked.periods).to_json()


def forget_pastes(draft: Draft, version: int) -> None:
    """Keep the figures, but stop comparing them with what was pasted."""
    with _editing(draft, version) as locked:
        grid = locked.grid
        locked.grid_json = Grid(grid.rows, [], grid.carried).to_json()


def save_details(draft: Draft, details: Mapping[str, object], version: int) -> None:
    """Change any of the tariff's `DETAILS`. Figures of removed price periods are dropped."""
    with _editing(draft, version) as locked:
        if locked.erratum:
            raise Refusal(_("An erratum can't change a tariff's name, start or periods."))
        for name in DETAILS:
            setattr(locked.tariff, name, details.get(name, getattr(locked.tariff, name)))
        check_fields(locked.tariff)
        locked.tariff.save()
        grid = locked.grid
        locked.grid_json = grid.with_rows(grid.rows, locked.periods).to_json()


def drop_jobs(draft: Draft) -> None:
    # Locking waits for a chunk in progress, whose findings then go with the rest.
    for job in draft.jobs.select_for_update():
        job.delete()


@transaction.atomic
def discard(draft: Draft, version: int) -> None:
    locked = lock(draft, version)
    drop_jobs(locked)
    (locked if locked.erratum else locked.tariff).delete()
