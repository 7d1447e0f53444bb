"""What an import wrote: noting it without the loader's help, and reading it back.

A trace is only ids: of the rows added, and of the history rows of those changed or deleted.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, TypeVar

from django.db import connection, models
from django.db.models import BooleanField, Max
from django.db.models.expressions import RawSQL
from django.utils.translation import gettext as _

from billing.common.bulk import id_list
from billing.common.refusal import Refusal
from billing.imports.models import PastImport

M = TypeVar("M", bound=models.Model)
BATCH = 2000
# On PostgreSQL others commit rows meanwhile. The only uncommitted rows that we see are our own.
_UNCOMMITTED = (
    "pg_xact_status((pg_current_xact_id()::text::bigint - age(xmin))::text::xid8) = 'in progress'"
)


def batches(ids: Iterable[int]) -> Iterator[list[int]]:
    rest = iter(ids)
    while batch := list(islice(rest, BATCH)):
        yield batch


def _history(model: Any) -> Any:
    return model.history.model._default_manager.order_by("pk")


class Tracer:
    """Made inside an import's transaction before it loads, and asked afterwards."""

    def __init__(self, watched: Sequence[type[models.Model]]) -> None:
        self._added = {model: _beyond(model._base_manager.all()) for model in watched}
        self._changed = {
            model: _beyond(_history(model)).exclude(history_type="+")
            for model in watched
            if hasattr(model, "history")
        }

    def written(self) -> dict[str, dict[str, list[list[int]]]]:
        found = {
            name: {
                model._meta.label: runs for model, rows in tables.items() if (runs := _runs(rows))
            }
            for name, tables in (("added", self._added), ("changed", self._changed))
        }
        return found if any(found.values()) else {}


def _beyond(rows: Any) -> Any:
    """The rows that this transaction will add to a table."""
    new = rows.filter(pk__gt=rows.aggregate(last=Max("pk"))["last"] or 0).order_by("pk")
    if connection.vendor == "postgresql":
        return new.filter(RawSQL(_UNCOMMITTED, [], BooleanField()))
    return new


def _runs(rows: Any) -> list[list[int]]:
    runs: list[list[int]] = []
    for key in rows.values_list("pk", flat=True).iterator():
        if runs and runs[-1][1] == key - 1:
            runs[-1][1] = key
        else:
            runs.append([key, key])
    return runs


@dataclass(frozen=True)
class Change(Generic[M]):
    """A row as it stands, and the earlier values of the fields that the import changed."""

    row: M
    before: dict[str, Any]

    def restored(self) -> M:
        """The row with its earlier values, not yet saved."""
        for name, value in self.before.items():
            setattr(self.row, name, value)
        return self.row


class Trace:
    """One past import's rows. `notes` collects what staff should know once it is taken back."""

    def __init__(self, past: PastImport) -> None:
        self.past = past
        self.notes: list[str] = []

    def _runs(self, what: str, model: type[models.Model]) -> list[list[int]]:
        return self.past.written[what].get(model._meta.label, [])

    def _ids(self, what: str, model: type[models.Model]) -> list[int]:
        return [key for first, last in self._runs(what, model) for key in range(first, last + 1)]

    def added_ids(self, model: type[models.Model]) -> list[int]:
        return self._ids("added", model)

    def added(self, model: type[M]) -> Iterator[models.QuerySet[M]]:
        """The rows that it added and that are still there, in batches."""
        for batch in batches(self.added_ids(model)):
            yield model._default_manager.filter(pk__in=id_list(batch))

    def _versions(self, model: type[models.Model]) -> Iterator[Any]:
        for batch in batches(self._ids("changed", model)):
            yield from _history(model).filter(pk__in=id_list(batch))

    def changed_ids(self, model: type[models.Model]) -> set[int]:
        return {version.id for version in self._versions(model)}

    def as_added(self, model: type[models.Model], ids: Iterable[int]) -> dict[int, Any]:
        """Added rows as the import left them. One with no history has never changed."""
        own, found = self._runs("changed", model), {}
        for version in _history(model).filter(id__in=id_list(ids)):
            if version.id not in found or any(a <= version.pk <= b for a, b in own):
                found[version.id] = version
        return found

    def changes(self, model: type[M], ignoring: Sequence[str] = ()) -> list[Change[M]]:
        """Its changes to earlier rows. Those changed again since are left out, and noted."""
        first: dict[int, int] = {}
        left: dict[int, Any] = {}
        added, found = set(self.added_ids(model)), []
        for version in self._versions(model):
            if version.id not in added:
                first.setdefault(version.id, version.pk)
                left[version.id] = version
        fields = _history(model).model.tracked_fields
        names = [field.attname for field in fields if field.name not in ignoring]
        for batch in batches(first):
            versions = _history(model).filter(id__in=id_list(batch))
            earlier = {one.id: one for one in versions if one.pk < first[one.id]}
            for row in model._default_manager.filter(pk__in=id_list(earlier)).order_by("pk"):
                was, made = earlier[row.pk], left[row.pk]
                before = {n: getattr(was, n) for n in names if getattr(was, n) != getattr(made, n)}
                if any(getattr(row, name) != getattr(made, name) for name in before):
                    self.leave(row)
                elif before:
                    found.append(Change(row, before))
        return found

    def deleted(self, model: type[M]) -> list[M]:
        """The earlier rows that it deleted, ready to be saved again."""
        added = set(self.added_ids(model))
        gone = (one for one in self._versions(model) if one.history_type == "-")
        return [one.instance for one in gone if one.id not in added]

    def leave(self, row: models.Model) -> None:
        self.notes.append(
            _("Left as it is, as it has been changed since: %(kind)s %(row)s.")
            % {"kind": row._meta.verbose_name, "row": row}
        )

    def later(self) -> list["Trace"]:
        """The later imports that still stand, the latest first."""
        standing = PastImport.objects.filter(pk__gt=self.past.pk, undone_at=None)
        return [Trace(past) for past in standing.order_by("-pk")]

    def refuse_if_changed_by_later(self, model: type[models.Model]) -> None:
        own = {*self.added_ids(model), *self.changed_ids(model)}
        for other in self.later() if own else ():
            if not own.isdisjoint(other.changed_ids(model)):
                raise BuiltUpon(other.past)

    def refuse_if_any(self, rows: models.QuerySet[M], remedy: str) -> None:
        """Refuse if these rows build on the import: name their import, or else the `remedy`.

        The remedy has a place for the row, and is for one that was entered by hand.
        """
        if not (row := rows.order_by("-pk").first()):
            return
        for other in self.later():
            if any(first <= row.pk <= last for first, last in other._runs("added", type(row))):
                raise BuiltUpon(other.past)
        raise Refusal(remedy % row)


class BuiltUpon(Refusal):
    """A later import, `by`, has to be taken back first."""

    def __init__(self, by: PastImport) -> None:
        super().__init__(
            _("Import %(id)s (%(file)s) builds on this one. Undo import %(id)s first.")
            % {"id": by.pk, "file": by.filename or "–"}
        )
        self.by = by
