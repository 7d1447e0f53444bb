"""The meters file: a row for each meter's time on each contract."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.imports import cells, units, vocabulary
from billing.imports.grouping import grouped_chunks
from billing.imports.kinds import ImportKind, Job, Saved
from billing.imports.lookups import find_contracts
from billing.imports.table import Column, Row
from billing.metering.doubts import describe, excesses_since
from billing.metering.fitting import Fitting, fit_meters
from billing.metering.models import Installation
from billing.metering.readings import find_meters

MOST_ROWS_A_METER = 100
COLUMNS = (
    Column("meter", vocabulary.METER_HEADERS, cells.identifier),
    Column("contract", vocabulary.CONTRACT_HEADERS, cells.identifier),
    Column("role", ("rola", "rodzaj", "rodzaj wodomierza", "funkcja"), vocabulary.ROLE),
    Column(
        "q3",
        ("Q3", "przepływ", "przepływ Q3", "ciągły strumień objętości"),
        cells.Number(2),
        measure=units.FLOW,
    ),
    Column("digits", ("liczba cyfr", "cyfry", "ilość cyfr"), cells.integer),
    Column("from", ("od", "data od", "od dnia", "data montażu", "montaż"), cells.day),
    Column(
        "initial",
        ("stan początkowy", "odczyt początkowy", "wskazanie początkowe", "początkowy"),
        cells.Number(3),
        measure=units.VOLUME,
    ),
    Column("to", ("do", "data do", "do dnia", "data demontażu", "demontaż"), cells.day, False),
    Column(
        "final",
        ("stan końcowy", "odczyt końcowy", "wskazanie końcowe", "końcowy"),
        cells.Number(3),
        required=False,
        measure=units.VOLUME,
    ),
    Column(
        "radio_id",
        ("moduł radiowy", "numer modułu", "nakładka", "numer nakładki", "id radiowe", "radio"),
        cells.identifier,
        required=False,
    ),
    Column(
        "legalised",
        ("legalizacja", "data legalizacji", "rok legalizacji"),
        cells.day_or_year,
        required=False,
    ),
)


def load(job: Job) -> None:
    for chunk in grouped_chunks(job.rows(), lambda row: row["meter"].lstrip("0")):
        known = _Known([row for group in chunk for row in group])
        sound = [pair for group in chunk for pair in _fittings(job, group, known)]
        results = fit_meters([fitting for _row, fitting in sound])
        in_file: dict[str, dict[int, str]] = defaultdict(dict)
        for row, fitting in sound:
            in_file[fitting.meter][fitting.contract_id] = row["contract"]
        for (row, fitting), result in zip(sound, results, strict=True):
            if isinstance(result, Saved):
                job.record(row, _point_out(job, row, fitting, known, result))
            else:
                job.record(row, _explained(result, fitting, known, in_file[fitting.meter]))
        saved = (Saved.NEW, Saved.CHANGED)
        _warn_of_finals(
            job, [p for p, result in zip(sound, results, strict=True) if result in saved]
        )


def _warn_of_finals(job: Job, saved: Sequence[tuple[Row, Fitting]]) -> None:
    rows = {(one.meter, one.removed): row for row, one in saved if one.removed}
    last_first = sorted(((one.removed, one.contract_id) for _row, one in saved if one.removed))[
        ::-1
    ]
    for _contract, excess in excesses_since({key: day for day, key in last_first}):
        if row := rows.get((excess.meter, excess.suspect.day)):
            job.warn(row, describe(excess))


def _explained(
    refusal: Refusal, fitting: Fitting, known: "_Known", in_file: dict[int, str]
) -> Refusal:
    """The refusal, with a hint where the cause may be a serial that two meters share."""
    others = in_file | {one.contract_id: one.contract.number for one in known.fitted(fitting)}
    del others[fitting.contract_id]
    if not others or known.restates(fitting) or refusal.field not in ("from", "initial"):
        return Refusal(str(refusal), refusal.field.replace("number", "meter"))
    also = _("This number is also on: %s.") % ", ".join(sorted(others.values()))
    return Refusal(f"{refusal} {also} {_another_maker(fitting)}", refusal.field)


def _another_maker(fitting: Fitting) -> str:
    return (
        _(
            "If it is another maker's meter with the same serial, put a prefix on its number, "
            "such as B-%s, here and in the readings."
        )
        % fitting.meter
    )


def _point_out(job: Job, row: Row, fitting: Fitting, known: "_Known", result: Saved) -> Saved:
    """Say what a saved row means for the meter on record, and return how the row counts."""
    before = known.fitted(fitting)
    if not before:
        return result
    last = before[-1]
    if known.resized(fitting) and known.restates(fitting):
        message = _("Meter %(meter)s changes from Q3 %(q3)s and %(digits)s digits, on: %(all)s.")
        contracts = ", ".join(sorted({one.contract.number for one in before}))
        job.warn(row, message % (_about(last) | {"all": contracts}))
        return Saved.CHANGED
    moved = result == Saved.NEW and last.contract_id != fitting.contract_id
    if moved and last.final not in (None, fitting.initial):
        message = _("Meter %(meter)s is taken to be the one that served contract %(contract)s.")
        job.warn(row, f"{message % _about(last)} {_another_maker(fitting)}")
    return result


def _about(installation: Installation) -> dict[str, object]:
    meter = installation.meter
    return {
        "meter": meter,
        "contract": installation.contract,
        "q3": formats.number(meter.q3, most=2),
        "digits": meter.digits,
    }


class _Known:
    """The contracts and meters on record that some rows may mean."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._contracts = find_contracts(row["contract"] for row in rows)
        numbers = {row["meter"] for row in rows}
        fitted = Installation.objects.filter(
            meter__bare_number__in={number.lstrip("0") for number in numbers}
        )
        self._alike: dict[str, set[tuple[str, int]]] = defaultdict(set)
        self._fitted: dict[str, list[Installation]] = defaultdict(list)
        for one in fitted.select_related("meter", "contract"):
            self._alike[one.meter.bare_number].add((one.meter.number, one.contract_id))
            self._fitted[one.meter.number].append(one)
        self._meters = find_meters(
            number
            for number in numbers
            if any(len(full) >= len(number) for full, _key in self._alike[number.lstrip("0")])
        )

    def fitted(self, fitting: Fitting) -> list[Installation]:
        """Where the meter had been before this file, earliest first."""
        return self._fitted.get(fitting.meter, [])

    def restates(self, fitting: Fitting) -> bool:
        same = (fitting.contract_id, fitting.fitted)
        return any((one.contract_id, one.fitted) == same for one in self.fitted(fitting))

    def resized(self, fitting: Fitting) -> str:
        """The column in which the meter on record differs, if any."""
        meters = [one.meter for one in self.fitted(fitting)[:1]]
        names = ("q3", "digits")
        return next((n for m in meters for n in names if getattr(m, n) != getattr(fitting, n)), "")

    def fitting(self, row: Row, as_written: bool) -> Fitting:
        contract = self._contracts[row["contract"]]
        if isinstance(contract, Refusal):
            raise Refusal(str(contract), "contract")
        return Fitting(
            meter=self._number(row["meter"], contract, as_written),
            contract_id=contract,
            role=row["role"],
            q3=row["q3"],
            digits=row["digits"],
            fitted=row["from"],
            initial=row["initial"],
            removed=row["to"],
            final=row["final"],
            radio_id=row["radio_id"] or "",
            legalised=row["legalised"],
        )

    def _number(self, number: str, contract: int, as_written: bool) -> str:
        alike = self._alike[number.lstrip("0")]
        own = [full for full, key in alike if key == contract]
        if any(full == number for full, _key in alike):
            return number
        # Whichever of the two lost its zeros, a contract must not get the same meter twice.
        if len(own) == 1:
            return own[0]
        found = None if as_written else self._meters.get(number)
        if isinstance(found, Refusal):
            raise Refusal(str(found), "meter")
        return found.number if found else number


def _fittings(job: Job, rows: Sequence[Row], known: _Known) -> Iterator[tuple[Row, Fitting]]:
    """The valid fittings among rows whose meter numbers differ at most in leading zeros."""
    sound: list[tuple[Row, Fitting]] = []
    # A file that itself has both 0012 and 12 has kept its zeros, and means two meters.
    as_written = len({row["meter"] for row in rows}) > 1
    for row in rows:
        try:
            if len(sound) >= MOST_ROWS_A_METER:
                message = _("A meter may have at most %s rows in one file.")
                raise Refusal(message % MOST_ROWS_A_METER, "meter")
            fitting = known.fitting(row, as_written)
            for earlier in sound:
                _check_pair(*earlier, fitting)
            sound.append((row, fitting))
        except Refusal as refusal:
            job.record(row, refusal)
    # A meter has one radio module: that of its latest fitting.
    in_order = sorted((fitting for _row, fitting in sound), key=lambda fitting: fitting.fitted)
    radios = {fitting.meter: fitting.radio_id for fitting in in_order if fitting.radio_id}
    # Only a row of a fitting on record is surely about the same meter, and may correct it.
    restated = {fitting.meter for _row, fitting in sound if known.restates(fitting)}
    for row, fitting in sound:
        if fitting.meter not in restated and (column := known.resized(fitting)):
            message = _(
                "Meter %(meter)s is on record on contract %(contract)s, with Q3 %(q3)s and "
                "%(digits)s digits. If that is wrong, correct it there first."
            ) % _about(known.fitted(fitting)[-1])
            job.record(row, Refusal(f"{message} {_another_maker(fitting)}", column))
        else:
            yield row, replace(fitting, radio_id=radios.get(fitting.meter, ""))


def _check_pair(row: Row, earlier: Fitting, later: Fitting) -> None:
    if earlier.meter != later.meter:
        return
    columns = {"q3": "q3", "digits": "digits"}
    if (earlier.contract_id, earlier.fitted) == (later.contract_id, later.fitted):
        columns |= {"role": "role", "initial": "initial", "removed": "to", "final": "final"}
    for name, column in columns.items():
        if getattr(earlier, name) != getattr(later, name):
            message = _(
                "Meter %(meter)s has another value of this in row %(row)s, for contract %(other)s."
            ) % {"meter": later.meter, "row": row.number, "other": row["contract"]}
            raise Refusal(f"{message} {_another_maker(later)}", column)


KIND = ImportKind(
    "meters",
    gettext_lazy("Meters"),
    (Role.CLERK, Role.BILLING),
    load,
    COLUMNS,
    description=gettext_lazy("A row for each meter on each contract. Import the contracts first."),
)
