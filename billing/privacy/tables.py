"""Saying what anonymising does to a table, and doing it. A table's history is treated alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.contrib.auth.models import User
from django.db import models
from django.db.models import Case, Q, QuerySet, Value, When

from billing.common import guards
from billing.common.bulk import id_list
from billing.privacy.marks import REMOVED
from billing.privacy.subject import Subject

Rows = Callable[[Subject], Q]
_CHANGE_REASON = "history_change_reason"
# As an erased column's value: say that there was text, unless there was none.
TEXT = object()


def every_row(_subject: Subject) -> Q:
    return Q()


@dataclass(frozen=True)
class Table:
    """What becomes of one model's text, JSON and files. Each such column is named here.

    `theirs` picks the customer's own rows. These are `deleted`, or else each `erased` column gets
    a value, `TEXT`, or what a function makes of the old value. `nearby` picks rows that are not
    theirs but may mention them, where their details are cut out of the `searched` columns.
    `kept` columns hold no personal data, and `elsewhere` are dealt with by a step of their own.
    """

    model: type[models.Model]
    theirs: Rows | None = None
    erased: Mapping[str, Any] = field(default_factory=dict)
    deleted: bool = False
    nearby: Rows | None = None
    searched: str = ""
    kept: str = ""
    elsewhere: str = ""

    @property
    def history(self) -> Any:
        manager = getattr(self.model._meta, "simple_history_manager_attribute", None)
        return getattr(self.model, manager).model if manager else None

    @property
    def columns(self) -> set[str]:
        return {*self.erased, *f"{self.searched} {self.kept} {self.elsewhere}".split()}


@dataclass
class Erased:
    """What has been done so far. `ids` are of the customer's own rows, by model."""

    rows: int = 0
    files: set[str] = field(default_factory=set)
    ids: dict[type[models.Model], set[Any]] = field(default_factory=dict)


def erase(table: Table, subject: Subject, done: Erased) -> None:
    """Apply a table's rule. The files that its rows named are added to `done`, not deleted."""
    if table.theirs:
        _erase_own(table, table.theirs(subject), subject, done)
    if table.nearby:
        which, columns = table.nearby(subject), table.searched.split()
        _cut_out(table.model._base_manager.filter(which), columns, subject, done)
        if table.history:
            past = table.history.objects.filter(which)
            # One task writes its reason to both sides, and a name in it is usually inflected.
            done.rows += past.filter(
                history_change_reason__in=subject.reasons,
                history_date__date__lt=subject.first_day_kept,
            ).update(history_change_reason=None)
            _cut_out(past, [*columns, _CHANGE_REASON], subject, done)


def _erase_own(table: Table, which: Q, subject: Subject, done: Erased) -> None:
    key = table.model._meta.pk.attname
    ids = set(table.model._base_manager.filter(which).values_list("pk", flat=True))
    rows = table.model._base_manager.filter(pk__in=id_list(ids))
    if table.deleted:
        _note_files(rows, [one.name for one in table.model._meta.fields], done)
        done.rows += rows.delete()[0]
    elif ids:
        with guards.updating(table.model):
            _overwrite(rows, table.erased, done)
            _unlink_logins(rows, subject)
    if table.history:
        past = table.history.objects.filter(which | Q(**{f"{key}__in": id_list(ids)}))
        ids |= set(past.values_list(key, flat=True))
        past = table.history.objects.filter(pk__in=id_list(past.values_list("pk", flat=True)))
        tracked = {one.name for one in table.history._meta.fields}
        values = {name: value for name, value in table.erased.items() if name in tracked}
        _note_files(past, list(values), done, table.model)
        _overwrite(past, values | {_CHANGE_REASON: None}, done)
        _unlink_logins(past, subject)
        if table.deleted:
            past.delete()
    done.ids[table.model] = ids


def _unlink_logins(rows: QuerySet[Any], subject: Subject) -> None:
    """A login that lives on for another customer would say who this one was."""
    for one in rows.model._meta.fields:
        if one.related_model is User and one.null:
            rows.filter(**{f"{one.name}__in": subject.logins.ids}).update(**{one.name: None})


def _note_files(rows: QuerySet[Any], names: list[str], done: Erased, model: Any = None) -> None:
    # A history keeps a file's name as plain text, so the model tells which columns are files.
    for name in names:
        if isinstance((model or rows.model)._meta.get_field(name), models.FileField):
            done.files |= set(filter(None, rows.values_list(name, flat=True)))


def _overwrite(rows: QuerySet[Any], values: Mapping[str, Any], done: Erased) -> None:
    _note_files(rows, list(values), done)
    functions = {name: value for name, value in values.items() if callable(value)}
    plain = {
        name: Case(When(**{name: ""}, then=Value("")), default=Value(REMOVED))
        if value is TEXT
        else value
        for name, value in values.items()
        if name not in functions
    }
    for row in list(rows.values("pk", *functions)) if functions else []:
        made = {name: function(row[name]) for name, function in functions.items()}
        rows.model._base_manager.filter(pk=row["pk"]).update(**made)
    if values:
        done.rows += rows.update(**plain) if plain else rows.count()


def _cut_out(rows: QuerySet[Any], columns: list[str], subject: Subject, done: Erased) -> None:
    changes = []
    for row in rows.order_by().values("pk", *columns).iterator() if columns else []:
        cut = {name: subject.marks.removed_from(row[name]) for name in columns}
        if changed := {name: value for name, value in cut.items() if value != row[name]}:
            changes.append((row["pk"], changed))
    if changes:
        with guards.updating(rows.model):
            for pk, changed in changes:
                done.rows += rows.model._base_manager.filter(pk=pk).update(**changed)
