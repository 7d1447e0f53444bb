"""What an import did, or would do."""

from dataclasses import dataclass, field

from django.utils.translation import gettext as _


@dataclass(frozen=True, slots=True)
class Problem:
    """An error in a file. `row` is None if it is the whole file's. `column` is spelt as there."""

    row: int | None
    column: str
    message: str

    def __str__(self) -> str:
        if self.row is None:
            return self.message
        if not self.column:
            return _("Row %(row)s: %(message)s") % {"row": self.row, "message": self.message}
        return _("Row %(row)s, column %(column)s: %(message)s") % {
            "row": self.row,
            "column": self.column,
            "message": self.message,
        }


@dataclass
class Report:
    """An import's result. The counts are of valid rows. Nothing was kept unless `saved`."""

    new: int = 0
    changed: int = 0
    unchanged: int = 0
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The file failed, in a dry run too: as a whole, or by bad rows that were not to be skipped.
    refused: bool = False
    saved: bool = False
    # A table's bad rows with their causes, as a CSV file to mend and import again.
    bad_rows_csv: bytes = b""
    # Rows that load, but look wrong.
    warnings: list[Problem] = field(default_factory=list)
    # What `undo_import` takes. None if nothing changed, or the kind can't be taken back.
    import_id: int | None = None

    @property
    def bad_rows(self) -> int:
        return len({problem.row for problem in self.problems} - {None})

    @property
    def summary(self) -> str:
        return _(
            "New: %(new)s, changed: %(changed)s, unchanged: %(unchanged)s, bad rows: %(bad)s."
        ) % {
            "new": self.new,
            "changed": self.changed,
            "unchanged": self.unchanged,
            "bad": self.bad_rows,
        }
