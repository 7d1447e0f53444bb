"""What some tests need from the machine. Each skips, with a reason, where it is missing."""

import os
import shutil
import sys
from pathlib import Path

import psycopg
import pytest

ROOT = Path(__file__).resolve().parent.parent
POSTGRES_URL = os.environ.get("TEST_POSTGRES_URL", "postgres://postgres@127.0.0.1:5432/postgres")


def shared(path):
    """A file of the third-party reference material, which is read in place."""
    found = ROOT.parent / "shared" / path
    if not found.exists():
        pytest.skip(f"needs the reference file ../shared/{path}")
    return found


def program(*names):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    found = next(filter(None, (shutil.which(name, path=path) for name in names)), None)
    if not found:
        pytest.skip(f"needs {names[0]} on the PATH")
    return found


def postgres():
    """A connection to a server on which tests may create databases."""
    try:
        return psycopg.connect(POSTGRES_URL, autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        pytest.skip("needs PostgreSQL: set TEST_POSTGRES_URL")
