"""The second promise: data stored by a release opens whole, and billing goes on."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

from tests.stack import Site, database

pytestmark = pytest.mark.release

HERE = Path(__file__).parent


def run_file(name):
    return f"import runpy; runpy.run_path(r'{HERE / name}')"


@pytest.fixture(scope="session")
def stored(release, tmp_path_factory):
    """The release's installation on SQLite, with its backup as `town.zip`."""
    with Site(tmp_path_factory.mktemp("stored")) as site:
        site.cwd = release
        backup = f"run('backup', r'{site.folder / 'town.zip'}')"
        site.script(f"run('migrate', verbosity=0)\n{run_file('store_town.py')}\n{backup}")
        return site.folder


@pytest.fixture(scope="session")
def new_tables(tmp_path_factory):
    """The tables that today's models make, by engine. Every upgrade must end in the same."""
    found, code = {}, "from portal.demo.tables import set_up_tables; set_up_tables()"
    for engine in ("sqlite", "postgresql"):
        with Site(tmp_path_factory.mktemp(engine)) as site:
            if engine == "postgresql":
                site.env["DATABASE_URL"] = site.enter_context(database())
            site.script(f"{code}\n{run_file('describe_tables.py')}")
            found[engine] = tables_of(site)
    return found


def tables_of(site):
    found = json.loads((site.folder / "tables.json").read_text())
    assert "ledger_entry" in found
    return found


def contents(backup):
    """A backup's files by name, and its tables as rows by their key."""
    with zipfile.ZipFile(backup) as archive:
        files = {n: archive.read(n) for n in archive.namelist() if n.startswith("files/")}
        tables = {}
        for table, about in json.loads(archive.read("manifest.json"))["tables"].items():
            rows = map(json.loads, archive.open(f"tables/{table}.jsonl"))
            tables[table] = [dict(zip(about["columns"], row, strict=True)) for row in rows]
    return files, tables


def check_whole_and_go_on(site, stored, first_step):
    again = site.folder / "again.zip"
    backup = f"run('migrate', '--check'); run('backup', r'{again}')"
    site.script(
        "\n".join([first_step, backup, run_file("describe_tables.py"), run_file("go_on.py")])
    )
    (old_files, old_tables), (files, tables) = contents(stored / "town.zip"), contents(again)
    assert sum(name.endswith(".pdf") for name in old_files) >= 3
    assert files == old_files
    for table, old_rows in old_tables.items():
        # A migration may add columns, and rows such as permissions.
        kept = [
            {name: row[name] for name in old}
            for old, row in zip(old_rows, tables[table], strict=False)
        ]
        assert kept == old_rows, table


def test_the_releases_sqlite_database_is_migrated(stored, new_tables, tmp_path):
    shutil.copytree(stored / "var", tmp_path / "var")
    with Site(tmp_path) as site:
        check_whole_and_go_on(site, stored, "run('migrate', verbosity=0)")
    assert tables_of(site) == new_tables["sqlite"]


def test_the_releases_postgresql_database_is_migrated(release, stored, new_tables, tmp_path):
    with (
        database() as url,
        Site(tmp_path, DATABASE_URL=url) as then,
        Site(tmp_path, DATABASE_URL=url) as site,
    ):
        then.cwd = release
        then.manage("restore", stored / "town.zip")
        check_whole_and_go_on(site, stored, "run('migrate', verbosity=0)")
    assert tables_of(site) == new_tables["postgresql"]


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_the_releases_backup_is_restored(stored, new_tables, tmp_path, engine):
    with Site(tmp_path) as site:
        if engine == "postgresql":
            site.env["DATABASE_URL"] = site.enter_context(database())
        check_whole_and_go_on(site, stored, f"run('restore', r'{stored / 'town.zip'}')")
    assert tables_of(site) == new_tables[engine]
