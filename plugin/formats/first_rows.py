"""A table's first rows, for the user to say which column is which."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from ..messages.errors import Euref89Error
from .points import ColumnChoice, PointFile
from .recognise import open_texts, recognise
from .tables.choose_columns import UnresolvedColumnsError, choose_columns
from .tables.table import ColumnMapping, Table, rough_table
from .text.text_file import TextFile

ROW_COUNT = 5
_WIDEST = 100  # columns


@dataclass
class FirstRows:
    """What to show, and how to name a column to the algorithm."""

    names: list[str]
    references: list[str]  # for each column, a parameter's value
    rows: list[list[str]]
    roles: dict[str, int] = field(default_factory=dict)  # the columns in use, by parameter


def of_table(table: Table, roles: dict[str, int] | None = None) -> FirstRows:
    """Columns go by number, since headers may be missing or repeated."""
    names = table.names[:_WIDEST]
    rows = [[cell.strip() for cell in row[:_WIDEST]] for _, row in table.sample[:ROW_COUNT]]
    return FirstRows(names, [f"column_{number}" for number in range(1, len(names) + 1)], rows, roles or {})


def of_file(path: Path, choice: ColumnChoice) -> FirstRows | None:
    """With the roles that are resolved, if any are. None for a format whose columns cannot be chosen."""
    try:
        with ExitStack() as opened:
            found = [rows for text in open_texts(path, opened)[0] if (rows := _of_text(text, choice))]
    except Euref89Error:
        return None
    return max(found, key=lambda rows: bool(rows.roles), default=None)


def _of_text(text: TextFile, choice: ColumnChoice) -> FirstRows | None:
    own = recognise(text, choice)
    if isinstance(own, PointFile):
        return None
    try:
        mapping = choose_columns(text, own, choice, None)
    except UnresolvedColumnsError as error:
        return of_table(error.table)
    except Euref89Error:
        return of_table(own or rough_table(text))
    return of_table(mapping.table, _roles(mapping))


def _roles(mapping: ColumnMapping) -> dict[str, int]:
    columns = {
        "ID_FIELD": mapping.name,
        "X_FIELD": mapping.east[0],
        "Y_FIELD": mapping.north[0],
        "Z_FIELD": mapping.height,
        "EPOCH_FIELD": mapping.epoch.columns[0] if mapping.epoch else None,
    }
    return {name: column for name, column in columns.items() if column is not None}
