"""The little SQL that writing a GeoPackage directly takes."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

_MOST_VALUES = 999  # in one statement, for SQLite before 3.32


def quoted(name: str) -> str:
    """A table's or a column's name."""
    return '"' + name.replace('"', '""') + '"'


def text_literal(text: str) -> str:
    """Text in a statement for GDAL, which takes no parameters."""
    return "'" + text.replace("'", "''") + "'"


def insert(database: sqlite3.Connection, into: str, columns: Sequence[Iterable[Any]]) -> None:
    """Add rows that are given column by column. `into` is SQL, with its names quoted.

    Many rows go in each statement, since a statement costs more than a row does.
    """
    width = len(columns)
    values, step = list(chain.from_iterable(zip(*columns))), max(_MOST_VALUES // width, 1) * width
    row = f"({','.join('?' * width)})"
    for start in range(0, len(values), step):
        some = values[start : start + step]
        database.execute(f"INSERT INTO {into} VALUES {','.join([row] * (len(some) // width))}", some)  # nosec B608
