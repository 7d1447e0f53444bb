"""The contracts file: customers, their contracts and the contracts' dated facts."""

from django.utils.translation import gettext_lazy as _

from billing.common.roles import Role
from billing.imports import cells, vocabulary
from billing.imports.contract_file.loading import load
from billing.imports.kinds import ImportKind
from billing.imports.table import Column
from tariffs.criteria import CYCLE, STATED, Criterion


def _fact(criterion: Criterion) -> Column:
    name = criterion.name
    read = vocabulary.FACTS.get(name, cells.integer if name == CYCLE else cells.text)
    return Column(name, vocabulary.FACT_HEADERS[name], read, required=criterion.default is None)


def _address(prefix: str, *endings: str) -> list[Column]:
    parts: dict[str, tuple[str, ...]] = {
        "street": ("ulica", "adres"),
        "house": ("numer domu", "numer budynku"),
        "flat": ("numer lokalu", "numer mieszkania"),
        "postcode": ("kod pocztowy", "kod"),
        "city": ("miejscowość", "miasto"),
        "post_office": ("poczta",),
    }
    if prefix == "mailing":
        parts["country"] = ("kraj", "państwo")
    return [
        Column(
            f"{prefix}_{part}",
            [f"{name} {ending}" for ending in endings for name in names],
            cells.identifier if part in ("house", "flat") else cells.text,
            required=False,
        )
        for part, names in parts.items()
    ]


COLUMNS = (
    Column("contract", vocabulary.CONTRACT_HEADERS, cells.identifier),
    Column(
        "customer",
        ("numer odbiorcy", "odbiorca", "klient", "numer klienta", "kontrahent", "numer płatnika"),
        cells.identifier,
    ),
    Column("name", ("nazwa", "nazwa odbiorcy", "imię i nazwisko", "nazwisko i imię")),
    Column("nip", ("NIP", "numer NIP"), cells.identifier, required=False),
    Column("email", ("e-mail", "adres e-mail", "mail"), required=False),
    Column("phone", ("telefon", "numer telefonu"), required=False),
    Column("street", ("ulica", "ulica i numer", "adres"), may_be_blank=True),
    Column("house", ("numer domu", "numer budynku"), cells.identifier, required=False),
    Column("flat", ("numer lokalu", "numer mieszkania"), cells.identifier, required=False),
    Column("postcode", ("kod pocztowy", "kod"), may_be_blank=True),
    Column("city", ("miejscowość", "miasto")),
    Column("post_office", ("poczta", "urząd pocztowy", "miejscowość poczty"), required=False),
    Column("country", ("kraj", "państwo", "kod kraju"), required=False),
    Column("area", vocabulary.AREA_HEADERS),
    Column("from", ("od", "data od", "od dnia", "obowiązuje od", "data rozpoczęcia"), cells.day),
    Column(
        "to", ("do", "data do", "do dnia", "obowiązuje do", "data zakończenia"), cells.day, False
    ),
    *map(_fact, STATED),
    Column("cycle_start", ("początek cyklu", "start cyklu", "cykl od"), cells.day, required=False),
    Column(
        "monthly_m3",
        ("m³ miesięcznie", "m³ na miesiąc", "miesięcznie m³", "ilość miesięczna", "ryczałt m³"),
        cells.Number(3),
        required=False,
    ),
    Column("norm", ("norma", "norma zużycia"), required=False),
    Column("persons", ("liczba osób", "osoby", "ilość osób"), cells.integer, required=False),
    Column(
        "parent",
        ("umowa nadrzędna", "nadrzędna", "umowa główna", "umowa budynku"),
        cells.identifier,
        required=False,
    ),
    *_address("supply", "punktu poboru", "poboru", "punktu", "dostawy"),
    Column("supply_address", ("punkt poboru", "adres nieruchomości"), required=False),
    *_address("mailing", "do korespondencji", "korespondencyjny", "korespondencyjna"),
    Column(
        "opening_balance",
        ("saldo początkowe", "saldo otwarcia", "bilans otwarcia", "saldo"),
        cells.Number(2, signed=True),
        required=False,
    ),
)

KIND = ImportKind(
    "contracts",
    _("Customers and contracts"),
    (Role.CLERK,),
    load,
    COLUMNS,
    description=_("A row for each contract. A further row states all its terms from a later day."),
)
