"""The meters file: a row for each meter's time on each contract."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.imports import cells, vocabulary
from billing.imports.grouping import grouped_chunks
from billing.imports.kinds import ImportKind, Job
from billing.imports.lookups import find_contracts
from billing.imports.table import Column, Row
from billing.metering.fitting import Fitting, fit_meters
from billing.metering.models import Installation
from billing.metering.readings import find_meters

MOST_ROWS_A_METER = 100
COLUMNS = (
    Column("meter", vocabulary.METER_HEADERS, cells.identifier),
    Column("contract", vocabulary.CONTRACT_HEADERS, cells.identifier),
    Column("role", ("rola", "rodzaj", "rodzaj wodomierza", "funkcja"), vocabulary.ROLE),
    Column("q3", ("Q3", "przepływ", "przepływ Q3", "ciągły strumień objętości"), cells.Number(2)),
    Column("digits", ("liczba cyfr", "cyfry", "ilość cyfr"), cells.integer),
    Column("from", ("od", "data od", "od dnia", "data montażu", "montaż"), cells.day),
    Column(
        "initial",
        ("stan początkowy", "odczyt początkowy", "wskazanie początkowe", "początkowy"),
        cells.Number(3),
    ),
    Column("to", ("do", "data do", "do dnia", "data demontażu", "demontaż"), cells.day, False),
    Column(
        "final",
        ("stan końcowy", "odczyt końcowy", "wskazanie końcowe", "końcowy"),
        cells.Number(3),
        required=False,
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
        for (row, _fitting), result in zip(sound, results, strict=True):
            if isinstance(result, Refusal) and result.field == "number":
                result.field = "meter"
            job.record(row, result)


class _Known:
    """The contracts and meters on record that some rows may mean."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._contracts = find_contracts(row["contract"] for row in rows)
        numbers = {row["meter"] for row in rows}
        fitted = Installation.objects.filter(
            meter__bare_number__in={number.lstrip("0") for number in numbers}
        )
        self._alike: dict[str, set[tuple[str, int]]] = defaultdict(set)
        for number, contract in fitted.values_list("meter__number", "contract"):
            self._alike[number.lstrip("0")].add((number, contract))
        self._meters = find_meters(
            number
            for number in numbers
            if any(len(full) >= len(number) for full, _key in self._alike[number.lstrip("0")])
        )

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
    for row, fitting in sound:
        yield row, replace(fitting, radio_id=radios.get(fitting.meter, ""))


def _check_pair(row: Row, earlier: Fitting, later: Fitting) -> None:
    if earlier.meter != later.meter:
        return
    columns = {"q3": "q3", "digits": "digits"}
    if (earlier.contract_id, earlier.fitted) == (later.contract_id, later.fitted):
        columns |= {"role": "role", "initial": "initial", "removed": "to", "final": "final"}
    for name, column in columns.items():
        if getattr(earlier, name) != getattr(later, name):
            raise Refusal(
                _("Meter %(meter)s has another value of this in row %(row)s.")
                % {"meter": later.meter, "row": row.number},
                column,
            )


KIND = ImportKind(
    "meters",
    gettext_lazy("Meters"),
    (Role.CLERK, Role.BILLING),
    load,
    COLUMNS,
    description=gettext_lazy("A row for each meter on each contract. Import the contracts first."),
)
