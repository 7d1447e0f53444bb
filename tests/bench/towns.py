"""Made-up towns on PostgreSQL, each in a database that is dropped afterwards unless it is kept."""

import json
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from time import strftime

from tests import needs
from tests.stack import Site, database, database_url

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
def town(contracts, months, keep=False):
    """A site whose town is read up to today, and whose run for this month is still to come."""
    kept = f"struga_bench_{contracts}_{months}_{strftime('%Y%m%d')}"
    with needs.postgres() as server:
        there = server.execute("SELECT FROM pg_database WHERE datname = %s", [kept]).rowcount
        with installation(database_url(kept) if keep and there else None) as site:
            building = start(site, "build", contracts, months)
            building.wait()
            result(site, building)
            if keep and not there:
                built = site.env["DATABASE_URL"].rpartition("/")[2]
                server.execute(f"CREATE DATABASE {kept} TEMPLATE {built}")
            yield site
