"""The billing run and the readings import, on the whole town and on a tenth of it."""

from tests.bench.figures import Figure
from tests.bench.towns import copy_of, do

LEAST_SHARE_OF_BASELINE = 0.25
LEAST_INVOICES_A_SECOND = 400
MOST_MEGABYTES = 300
MOST_TIMES_LONGER = 12
MOST_TIMES_LARGER = 1.5


def billing_run(town, tenth):
    rows = town.folder / "rows.pickle"
    with copy_of(town) as site:
        run = do(site, "bill")
        again = do(site, "bill")
        do(site, "save_rows", str(rows))
    assert run["invoices"] > again["invoices"] == 0, (run, again)
    with copy_of(town) as site:
        bare = do(site, "insert_rows", str(rows))
    with copy_of(tenth) as site:
        small = do(site, "bill")
    share, rate = bare["seconds"] / run["seconds"], run["invoices"] / run["seconds"]
    return [
        Figure(
            f"Billing run: {run['contracts']:,} contracts, {run['invoices']:,} invoices",
            f"{run['seconds']:.1f} s, {share:.2f} × the baseline's rate",
            f"`bulk_create` of its {bare['rows']:,} rows: {bare['seconds']:.1f} s",
            f"≥ {LEAST_SHARE_OF_BASELINE} ×",
            share >= LEAST_SHARE_OF_BASELINE,
        ),
        Figure(
            "Billing run: invoices a second",
            f"{rate:,.0f}",
            f"`bulk_create`: {run['invoices'] / bare['seconds']:,.0f}",
            f"≥ {LEAST_INVOICES_A_SECOND}",
            rate >= LEAST_INVOICES_A_SECOND,
        ),
        Figure(
            "Billing run: peak memory",
            f"{run['megabytes']:.0f} MB",
            f"before the run: {run['megabytes_before']:.0f} MB",
            f"< {MOST_MEGABYTES} MB",
            run["megabytes"] < MOST_MEGABYTES,
        ),
        Figure("Billing run with nothing due", f"{again['seconds']:.1f} s"),
        *_growth("Billing run", run, small, "invoices"),
    ]


def readings_import(town, tenth):
    return _growth("Readings import", _import(town), _import(tenth), "rows")


def _import(town):
    with copy_of(town) as site:
        path = str(site.folder / "readings.csv")
        do(site, "write_readings", path)
        return do(site, "import_readings", path)


def _growth(work, whole, tenth, unit):
    longer, larger = (whole[cost] / tenth[cost] for cost in ("seconds", "megabytes"))
    return [
        Figure(
            f"{work}, ten times the town: time",
            f"{whole['seconds']:.1f} s for {whole[unit]:,} {unit}, {longer:.1f} ×",
            f"a tenth: {tenth['seconds']:.2f} s for {tenth[unit]:,}",
            f"≤ {MOST_TIMES_LONGER} ×",
            longer <= MOST_TIMES_LONGER,
        ),
        Figure(
            f"{work}, ten times the town: memory",
            f"{whole['megabytes']:.0f} MB, {larger:.2f} ×",
            f"a tenth: {tenth['megabytes']:.0f} MB",
            f"≤ {MOST_TIMES_LARGER} ×",
            larger <= MOST_TIMES_LARGER,
        ),
    ]
