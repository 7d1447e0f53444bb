import ast
import sys
from importlib import import_module
from unittest import mock

import pytest

from billing.contracts.queries import running
from billing.old_names import MOVED, present_module
from billing.payments import letters
from billing.tariff_changes import jobs, models
from billing.workflows import ending, handover
from tests.needs import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.* has moved to :DeprecationWarning")


@pytest.fixture(autouse=True)
def _as_in_a_new_process():
    for name in [name for name in sys.modules if present_module(name) != name]:
        del sys.modules[name]


def test_an_old_path_warns_at_the_callers_line_and_gives_the_same_object():
    with pytest.warns(DeprecationWarning, match="billing.tariff_changes") as caught:
        from billing.repricing.models import Job
    assert Job is models.Job
    assert {warning.filename for warning in caught} == {__file__}


def test_a_module_that_was_split_still_has_all_its_names():
    from portal.office.operations import contracts

    assert contracts.change_owner is handover.change_owner
    assert contracts.end_contract is ending.end_contract
    names = {}
    exec("from portal.office.operations.contracts import *", names)
    assert {"change_owner", "end_contract", "sign_contract"} <= names.keys()


def test_a_submodule_reached_through_its_old_package_has_its_old_names():
    from portal.household import queries
    from portal.tariff_editor.views import common

    assert queries.running_on is running
    assert common.posted.__module__ == "portal.ui.forms"


def test_a_name_that_left_a_module_warns_there():
    with pytest.warns(DeprecationWarning, match="letters.Arrears"):
        assert letters.Standing is letters.Arrears


def test_a_module_that_lost_names_still_gives_them_to_a_star_import_and_a_patch():
    names = {}
    exec("from billing.payments.letters import *", names)
    assert (names["standings"], names["send"]) == (letters.arrears_of, letters.send)
    real = letters.arrears_of
    with mock.patch("billing.payments.letters.standings") as fake:
        assert letters.arrears_of is fake
    assert letters.arrears_of is real


def test_a_package_still_has_its_old_submodules_as_attributes():
    assert import_module("billing").repricing.models.Job is models.Job
    assert import_module("portal.office").paging.page_of.__module__ == "portal.ui.paging"


def test_a_patch_through_an_old_path_reaches_the_code_and_is_undone():
    size = jobs.CHUNK_SIZE
    with mock.patch("billing.repricing.jobs.CHUNK_SIZE", 1):
        assert jobs.CHUNK_SIZE == 1
    assert size == jobs.CHUNK_SIZE
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(import_module("billing.repricing.jobs"), "CHUNK_SIZE", 2)
        assert jobs.CHUNK_SIZE == 2
    assert size == jobs.CHUNK_SIZE


@pytest.mark.parametrize(
    "statement",
    [
        "import billing.repricing.nothing",
        "import billing.repricing.jobs.nothing",
        "from portal.money import nothing",
        "from billing.payments.letters import nothing",
    ],
)
def test_what_never_existed_is_still_an_import_error(statement):
    with pytest.raises(ImportError):
        exec(statement)


def test_every_entry_of_the_table_leads_somewhere():
    for old in MOVED:
        module, _colon, name = old.partition(":")
        assert hasattr(import_module(module), name or "__name__"), old


def test_the_project_itself_imports_no_old_path():
    exempt = {ROOT / "tests/release/store_town.py", ROOT / "tests/project/test_old_names.py"}
    found = []
    for top in ("billing", "portal", "tariffs", "tests"):
        for file in set((ROOT / top).rglob("*.py")) - exempt:
            for node in ast.walk(ast.parse(file.read_bytes())):
                for name in node.names if isinstance(node, ast.ImportFrom) else ():
                    path = f"{node.module}.{name.name}"
                    if present_module(path) != path or f"{node.module}:{name.name}" in MOVED:
                        found.append(f"{file}: {path}")
    assert found == []
