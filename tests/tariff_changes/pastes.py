"""Pasting as an administrator who accepts every proposal, and made-up tables in real layouts."""

from decimal import Decimal

from billing.tariff_changes.grid import Grid, disagreements
from billing.tariff_changes.pasting.matching import propose
from billing.tariff_changes.pasting.merging import merge
from billing.tariff_changes.pasting.tables import read_paste
from tariffs import sheet
from tests import builders

VAT = Decimal(8)
MONTHS = [12, 12, 12]

# Years side by side, a row each for price and fee, growth indices, and a page break.
WITH_INDICES = """\
Lp.\tGrupa\tPozycja\tod 1 do 12 miesiąca\tod 13 do 24 miesiąca\tod 25 do 36 miesiąca\tWzrost\tWzrost
1.\t2.\t3.\t4.\t5.\t6.\t7.\t8.
<b>1.</b>\t<b>A1</b>\t- cena wody (zł/m <sup>3</sup> )\t5,00\t5,20\t5,46\t104,00\t105,00
\t\t- stawka abonamentu\t10,00\t10,50\t10,71\t105,00\t102,00
<b>2.</b>\t<b>A2</b>\t- cena wody (zł/m <sup>3</sup> )\t5,00\t5,20\t5,46\t104,00\t105,00

7
\t\t- stawka abonamentu\t1 200,00\t1 260,00\t1 285,20\t105,00\t102,00
"""
# Years side by side with gross, units at the end, and a label cut by a page.
WITH_GROSS = """\
Nr\tGrupa\tPozycja\tod 1 do 12 miesiąca\t\tod 13 do 24 miesiąca\t\tod 25 do 36 miesiąca\t\tMiara
\t\t\tnetto\tbrutto\tnetto\tbrutto\tnetto\tbrutto
1.\tGrupa A1\tcena 1 m ³ wody\t5,00\t5,40\t5,20\t5,62\t5,46\t5,90\tzł/m ³
\t\tstawka\t10,00\t10,80\t10,50\t11,34\t10,71\t11,57\tzł/okres

\t\tabonamentowa\t\t\t\t\t\t\trozliczeniowy
2.\tGrupa A2\tcena 1 m ³ wody\t5,00\t5,40\t5,20\t5,62\t5,46\t5,90\tzł/m ³
\t\tstawka abonamentowa\t1 200,00\t1 296,00\t1 260,00\t1 360,80\t1 285,20\t1 388,02\tzł/okres
"""
# A table a year, with price and fee on one row. The second heading starts a month early.
A_TABLE_A_YEAR = """\
**Woda, od 1 do 12 miesiąca**
Grupa\tCena\t\tAbonament
\tnetto\tbrutto\tnetto\tbrutto
A1\t5,00\t5,40\t10,00\t10,80
A2\t5,00\t5,40\t1200,00\t1296,00
**Woda, od 12 do 24 miesiąca**
A1\t5,20\t5,62\t10,50\t11,34
A2\t5,20\t5,62\t1260,00\t1360,80
**Woda, od 25 do 36 miesiąca**
A1\t5,46\t5,90\t10,71\t11,57

A2\t5,46\t5,90\t1285,20\t1388,02
"""
_YEARS = [
    ("1-12", "5,00", "5,40", "10,00", "10,80", "1 200,00", "1 296,00"),
    ("13-24", "5,20", "5,62", "10,50", "11,34", "1 260,00", "1 360,80"),
    ("25-36", "5,46", "5,90", "10,71", "11,57", "1 285,20", "1 388,02"),
]
# A table a year, with descriptions and "zł" in the cells.
WITH_DESCRIPTIONS = "".join(
    f"Ceny na czas od {months} miesiąca\nGrupa\t\tPozycja\tbez podatku\tz podatkiem\n"
    f"Grupa A1\tdomy, które oddają też ścieki\t-cena wody\t{price}zł\t{gross} zł\n"
    f"\t\tstawka abonamentu\t{fee} zł\t{fee_gross} zł\n"
    f"Grupa A2\tzakłady; opłata według umowy\t-cena wody\t{price} zł\t{gross} zł\n"
    f"\t\tstawka abonamentu\t{big} zł\t{big_gross}zł\n"
    for months, price, gross, fee, fee_gross, big, big_gross in _YEARS
)
# A scan without tabs: labels on lines of their own, and "1" misread as a letter.
SCANNED = "".join(
    f"3.1. Ceny w okresie od {months} \nmiesięcy\n\n1 2 3 4\n\n1 \n1 Grupa A1\n\n"
    f"cena za Im3 wody {price} zł/m3\nstawka abonamentu {fee} zł/m-c\n\n"
    f"2 Grupa A2 cena za 1 m3 wody {price} zł/m3\nstawka abonamentu {big} zł/m-c\n"
    for months, price, _gross, fee, _fee_gross, big, _big_gross in _YEARS
)
LAYOUTS = {
    "with indices": WITH_INDICES,
    "with gross": WITH_GROSS,
    "a table a year": A_TABLE_A_YEAR,
    "with descriptions": WITH_DESCRIPTIONS,
    "scanned": SCANNED,
}
EXPECTED = [
    ("water", "A1", "5.00", "10.00", "5.20", "10.50", "5.46", "10.71"),
    ("water", "A2", "5.00", "1200.00", "5.20", "1260.00", "5.46", "1285.20"),
]


def paste(text, grid=None, **options):
    grid = grid or Grid()
    tables = read_paste(text, MONTHS, VAT).tables
    return merge(grid, tables, [propose(table, grid) for table in tables], 3, **options).grid


def figures(rows):
    return [tuple(row[n] for n in ("service", "code", *sheet.figure_columns(3))) for row in rows]


def without_figures(name):
    blanks = dict.fromkeys(sheet.figure_columns(3), "")
    return Grid.of(sheet.row_of(group) | blanks for group in builders.groups(name))


def warnings(grid):
    rows = grid.sheet
    found = disagreements(grid, VAT)
    return [(rows[f.row]["code"], f.column, f.message) for f in found if f.row is not None]
