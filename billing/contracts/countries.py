"""Countries by ISO code, and telling one from its name or from an address in it."""

import re
from functools import cache

from babel import Locale
from django.utils.translation import get_language
from holidays.registry import COUNTRIES

from billing.common.formats import fold

POLAND = "PL"

# Where customers commonly live: the Polish name, then other names, then after | some large towns.
# Any other country is known by its code, and by its Polish and English names.
_COMMON = {
    "PL": "Polska, Rzeczpospolita Polska, RP",
    "AT": "Austria, Österreich | Wien, Wiedeń, Vienna, Graz, Linz, Salzburg, Innsbruck",
    "AU": "Australia | Sydney, Melbourne",
    "BE": "Belgia, België, Belgique, Belgien | Bruxelles, Brussel, Bruksela, Antwerpen, Gent",
    "BG": "Bułgaria, България | Sofia",
    "BR": "Brazylia, Brasil",
    "BY": "Białoruś, Беларусь | Minsk, Grodno",
    "CA": "Kanada | Toronto, Montreal, Vancouver",
    "CH": "Szwajcaria, Schweiz, Suisse, Svizzera | Zürich, Zurych, Bern, Basel, Genève, Genewa",
    "CN": "Chiny, 中国",
    "CY": "Cypr, Κύπρος",
    "CZ": "Czechy, Republika Czeska, Česko, Česká republika, Czech Republic | Praha, Brno, Ostrava",
    "DE": (
        "Niemcy, Deutschland, RFN, D | Berlin, Hamburg, München, Monachium, Köln, Frankfurt, "
        "Stuttgart, Düsseldorf, Dortmund, Essen, Leipzig, Bremen, Dresden, Hannover, Nürnberg, "
        "Potsdam, Cottbus, Görlitz, Guben, Schwedt, Löcknitz, Pasewalk, Zittau"
    ),
    "DK": "Dania, Danmark | København, Kopenhaga, Aarhus, Odense",
    "EE": "Estonia, Eesti | Tallinn",
    "ES": "Hiszpania, España | Madrid, Madryt, Barcelona, Valencia",
    "FI": "Finlandia, Suomi | Helsinki",
    "FR": "Francja | Paris, Paryż, Lyon, Marseille, Lille",
    "GB": (
        "Wielka Brytania, Zjednoczone Królestwo, Anglia, Szkocja, Walia, Irlandia Północna, "
        "Great Britain, England, Scotland, Wales, Northern Ireland | London, Londyn"
    ),
    "GE": "Gruzja, საქართველო",
    "GR": "Grecja, Ελλάδα, Hellas | Ateny, Athens",
    "HR": "Chorwacja, Hrvatska | Zagreb",
    "HU": "Węgry, Magyarország | Budapest, Budapeszt",
    "IE": "Irlandia, Éire | Dublin, Cork",
    "IL": "Izrael, ישראל",
    "IS": "Islandia, Ísland | Reykjavík",
    "IT": "Włochy, Italia | Roma, Rzym, Milano, Mediolan, Torino, Napoli",
    "JP": "Japonia, 日本",
    "LI": "Liechtenstein",
    "LT": "Litwa, Lietuva | Vilnius, Wilno, Kaunas",
    "LU": "Luksemburg, Lëtzebuerg, Luxemburg | Luxembourg",
    "LV": "Łotwa, Latvija | Rīga, Ryga",
    "MD": "Mołdawia",
    "MT": "Malta",
    "NL": "Holandia, Niderlandy, Nederland, Holland, The Netherlands | Amsterdam, Rotterdam",
    "NO": "Norwegia, Norge, Noreg | Oslo, Stavanger, Trondheim",
    "NZ": "Nowa Zelandia",
    "PT": "Portugalia | Lisboa, Lizbona, Porto",
    "RO": "Rumunia, România | București",
    "RS": "Serbia, Srbija, Србија",
    "RU": "Rosja, Россия",
    "SE": "Szwecja, Sverige | Stockholm, Sztokholm, Göteborg, Malmö",
    "SI": "Słowenia, Slovenija | Ljubljana",
    "SK": "Słowacja, Slovensko | Bratislava, Bratysława, Košice",
    "TR": "Turcja, Türkiye",
    "UA": "Ukraina, Україна | Kyiv, Kijów, Lviv, Lwów",
    "US": "Stany Zjednoczone, United States of America | Chicago, New York",
}
# Postcodes whose shape belongs to one country.
_POSTCODES = {
    "GB": r"[A-Z]{1,2}[0-9][A-Z0-9]? ?[0-9][A-Z]{2}",
    "CA": r"[A-Z][0-9][A-Z] ?[0-9][A-Z][0-9]",
    "NL": r"[1-9][0-9]{3} ?[A-Z]{2}",
    "DE": r"DE?[- ]?[0-9]{5}",
}
_POLISH = Locale("pl").territories
_ENGLISH = {code: re.sub(r"(?<=.)(?=[A-Z])", " ", name) for name, code, *_ in COUNTRIES.values()}


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name))


@cache
def _codes_by_name() -> dict[str, str]:
    listed = {_key(name): row[1] for row in COUNTRIES.values() for name in row}
    listed |= {_key(_POLISH.get(code, code)): code for code in _ENGLISH}
    for code, names in _COMMON.items():
        listed |= {_key(name): code for name in names.partition("|")[0].split(",")}
    return listed


@cache
def _codes_by_town() -> dict[str, str]:
    towns = {code: names.partition("|")[2] for code, names in _COMMON.items() if "|" in names}
    return {_key(town): code for code, names in towns.items() for town in names.split(",")}


def code_of(name: str) -> str | None:
    """The ISO code for a country's name or code."""
    return _codes_by_name().get(_key(name))


def likely_code(postcode: str, town: str) -> str | None:
    """The foreign country that a postcode's shape or a large town points to."""
    for code, shape in _POSTCODES.items():
        if re.fullmatch(shape, postcode.upper()):
            return code
    # “Frankfurt (Oder)”, “Frankfurt am Main” and “Praha 4” are known by how they begin.
    return _codes_by_town().get(_key(re.split(r"[(/,0-9]| am | an der | nad ", town)[0]))


def polish_name(code: str) -> str:
    return re.split(r",| \|", _COMMON.get(code) or _POLISH.get(code, code))[0]


def choices() -> list[tuple[str, str]]:
    """Every country in the active language: Poland, then the others by name."""
    english = (get_language() or "").startswith("en")
    named = [(code, name if english else polish_name(code)) for code, name in _ENGLISH.items()]
    return sorted(named, key=lambda one: (one[0] != POLAND, fold(one[1])))
