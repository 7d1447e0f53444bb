"""Bringing together rows that belong together, wherever they stand in a file of any size."""

import pickle
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import groupby
from operator import itemgetter

from billing.imports.kinds import CHUNK_ROWS
from billing.imports.table import Row

_ORDER = """
    SELECT MAX(late) OVER whole AS phase, MIN(number) OVER whole AS first, number
    FROM rows WINDOW whole AS (PARTITION BY key) ORDER BY phase, first, number
"""


def grouped_chunks(
    rows: Iterable[Row],
    key: Callable[[Row], str],
    late: Callable[[Row], bool] = lambda row: False,
    size: int | None = None,
) -> Iterator[list[list[Row]]]:
    """Chunks of whole groups of rows, in order of first appearance.

    Groups with a `late` row come after all the others, in chunks of their own.
    """
    # A nameless database spills to a private temporary file, which keeps memory flat.
    with closing(sqlite3.connect("")) as scratch:
        scratch.execute("CREATE TABLE rows (number INTEGER PRIMARY KEY, key, late, row)")
        scratch.executemany(
            "INSERT INTO rows VALUES (?, ?, ?, ?)",
            ((row.number, key(row), late(row), pickle.dumps(row)) for row in rows),
        )
        for _phase, places in groupby(scratch.execute(_ORDER), itemgetter(0)):
            chunk: list[list[Row]] = []
            count = 0
            for _first, group in groupby(places, itemgetter(1)):
                chunk.append([_stored(scratch, place[2]) for place in group])
                count += len(chunk[-1])
                if count >= (size or CHUNK_ROWS):
                    yield chunk
                    chunk, count = [], 0
            if chunk:
                yield chunk


def _stored(scratch: sqlite3.Connection, number: int) -> Row:
    [stored] = scratch.execute("SELECT row FROM rows WHERE number = ?", [number]).fetchone()
    return pickle.loads(stored)
