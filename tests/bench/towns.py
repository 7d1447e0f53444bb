"""Made-up towns on PostgreSQL, each in a database that is dropped afterwards.

`python -m tests.bench.towns 300` keeps a small billed town until Enter is pressed, for profiling.
"""

import json
import sys
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from tests.stack import Site, database

CONTRACTS = 21_402
MONTHS = 12


@contextmanager
def installation(template_url=None):
    """A site that inherits none of Struga's variables, so it has no KSeF, mail server or Redis."""
    with (
        TemporaryDirectory(prefix="struga-bench-") as folder,
        database(template_url) as url,
        Site(folder, DATABASE_URL=url) as site,
    ):
        yield site


def copy_of(site):
    """A site with a copy of another's database, so that each measurement starts alike."""
    return installation(site.env["DATABASE_URL"])


def start(site, job, *arguments):
    """Start a function of `jobs.py` in a fresh process."""
    return site.start("-m", "tests.bench.inside", job, json.dumps(arguments))


def result(site, process):
    return json.loads(site.finish(process).splitlines()[-1])


def do(site, job, *arguments):
    return result(site, start(site, job, *arguments))


@contextmanager
def town(contracts=CONTRACTS, months=MONTHS):
    """A site whose town is read up to today, and whose run for this month is still to come."""
    with installation() as site:
        building = start(site, "build", contracts, months)
        building.wait()
        result(site, building)
        yield site


@contextmanager
def billed_town(contracts=300, months=MONTHS):
    """The same after today's run. No document is rendered, and all wait in the outbox."""
    with town(contracts, months) as site:
        do(site, "bill")
        yield site


if __name__ == "__main__":
    with billed_town(*map(int, sys.argv[1:])) as kept:
        for name in ("DATABASE_URL", "STRUGA_DATA_DIR"):
            print(f"export {name}={kept.env[name]}")
        input("Press Enter to drop the town. ")
