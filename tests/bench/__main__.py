"""Measure Struga on a made-up town, and print each figure beside its baseline and target."""

import argparse
import os
import platform
import signal
import sys
import time
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path

import psycopg

from tests import needs
from tests.bench import batches, documents, pages, towns
from tests.bench.figures import markdown

PARTS = ("run", "import", "pages", "documents")
QUICK_CONTRACTS = 2000
# A tenth of this still has the demo's named contracts and one of each tariff group.
FEWEST_CONTRACTS = 700


def arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.bench", description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="part", help=f"any of {', '.join(PARTS)} (default: all)")
    add("--quick", action="store_true", help=f"{QUICK_CONTRACTS} contracts, fewer pages and PDFs")
    add("--contracts", type=int, help=f"the town's size (default: {towns.CONTRACTS})")
    add("--months", type=int, default=towns.MONTHS, help="of history (default: %(default)s)")
    add("--keep", action="store_true", help="keep the built towns, and use them again today")
    add("--port", type=int, default=0, help="for gunicorn, on 127.0.0.1 (default: a free one)")
    options = parser.parse_args()
    if options.contracts is None:
        options.contracts = QUICK_CONTRACTS if options.quick else towns.CONTRACTS
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part “{min(unknown)}”; choose from {', '.join(PARTS)}")
    if options.contracts < FEWEST_CONTRACTS:
        parser.error(f"--contracts must be at least {FEWEST_CONTRACTS}")
    if not 3 <= options.months <= 22:
        parser.error("--months must be from 3 to 22")
    if not 0 <= options.port <= 65535:
        parser.error("--port must be from 0 to 65535")
    return options


def postgres_version():
    try:
        with psycopg.connect(needs.POSTGRES_URL, connect_timeout=3) as server:
            return server.info.parameter_status("server_version").split()[0]
    except psycopg.Error as error:
        sys.exit(
            "The benchmark needs a PostgreSQL server on which it may create databases. Set "
            "TEST_POSTGRES_URL, such as postgres://postgres@127.0.0.1:5432/postgres.\n"
            f"{str(error).splitlines()[0]}"
        )


def hardware():
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(one.split(":")[1].strip() for one in lines if one.startswith("model name"))
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{os.cpu_count()} cores ({processor}), {memory:.0f} GiB, {platform.system()}"


def measure(options):
    started = time.monotonic()

    def say(text):
        print(f"{time.monotonic() - started:4.0f} s  {text}", file=sys.stderr)

    with ExitStack() as stack:

        @cache
        def town(fraction=1):
            size = options.contracts // fraction
            say(f"building {size:,} contracts with {options.months} months of history")
            return stack.enter_context(towns.town(size, options.months, options.keep))

        def pdfs():
            with towns.copy_of(town()) as site:
                towns.do(site, "bill")
                return documents.measure(site, options.quick)

        parts = {
            "run": lambda: batches.billing_run(town(), town(10)),
            "import": lambda: batches.readings_import(town(), town(10)),
            "pages": lambda: pages.measure(town(), options.port, options.quick),
            "documents": pdfs,
        }
        town()
        for name in PARTS:
            if name in (options.parts or PARTS):
                say(f"measuring: {name}")
                for figure in parts[name]():
                    say(f"  {figure.name}: {figure.value}")
                    yield figure


def main():
    # So that the servers are stopped and the databases dropped, as after Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    options, postgres, load = arguments(), postgres_version(), os.getloadavg()[0]
    figures = list(measure(options))
    print(
        f"{hardware()}, Python {platform.python_version()}, PostgreSQL {postgres}. "
        f"Load average at the start: {load:.1f}.\n"
        f"{options.contracts:,} contracts with {options.months} months of history.\n\n"
        f"{markdown(figures)}"
    )


if __name__ == "__main__":
    main()
