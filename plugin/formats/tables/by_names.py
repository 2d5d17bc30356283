"""The reading of the columns that the user has named. No guess about titles or headers stands in its way."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...messages.errors import Euref89Error
from ...metadata.headers import read_header
from ...metadata.model import Axes
from ...metadata.number_text import are_geocentric, are_norwegian_degrees, are_norwegian_metres, optional_number
from ..points import ColumnChoice
from ..text import cells
from ..text.text_file import TextFile
from . import by_headers, by_numbers
from .header_lines import headed_tables
from .table import NO_COLUMN, ColumnMapping, Table, column_number

_HIGHEST_M = 9000  # a Z beyond this is no height


class _Score(NamedTuple):
    """What tells two ways to cut the rows apart, the weightiest first."""

    row_count: int  # that have numbers in the columns of x and y; it need only be near the best
    has_z: bool
    is_clean: bool  # at the wrong delimiter, most digits are left in cells that are no numbers
    is_in_norway: bool
    is_headed: bool
    has_decimals: bool  # which a comma may have split off


def find_table(text: TextFile, choice: ColumnChoice) -> Table | None:
    """The table that has numbers in the named columns, however far down it starts."""
    while not (scored := [(score, table) for table in _tables(text, choice) if (score := _score(table, choice))]):
        if not text.look_further():
            return None
    most = max(score.row_count for score, _ in scored)
    return max((each for each in scored if each[0].row_count >= most / 2), key=lambda each: each[0][1:])[1]


def _tables(text: TextFile, choice: ColumnChoice) -> Iterator[Table]:
    """Of those that suit equally well, the first is used."""
    by_header = {name.strip().lower() for name in (choice.x, choice.y) if column_number(name) is None}
    headed = list(headed_tables(text, by_header, list(filter(None, (choice.z, choice.name, choice.epoch)))))
    yield from (table for table in headed if table.usual_width == len(table.headers) or table.delimiter.strip(" "))
    if not by_header:
        columns = tuple(column_number(name) or 0 for name in (choice.x, choice.y))
        yield from by_numbers.tables_with(text, columns)
        if (third := choice.z.strip().lower()) not in ("", "z", NO_COLUMN) and column_number(third) is None:
            yield from headed_tables(text, [third])
        return
    for table in headed:
        # The rows may have cells that the header leaves out; and with spaces, one header may be several words.
        extra = table.usual_width - len(table.headers)
        shifts = range(extra + 1) if extra > 0 else range(0, extra * (table.delimiter == cells.SPACES) - 1, -1)
        shifted = [
            replace(
                table, headers=[""] * by + table.headers[max(-by, 0) :] + [""] * (extra - by), bare_headers=[]
            ).padded()
            for by in shifts
        ]
        fitting = (each for each in shifted if (score := _score(each, choice)) and score.has_z and score.has_decimals)
        yield next(fitting, None) or max(shifted, key=lambda each: (_score(each, choice) or ())[1:])


def _score(table: Table, choice: ColumnChoice) -> _Score | None:
    """None if no row has numbers in the columns of x and y."""
    try:
        first, second = table.column(choice.x) or 0, table.column(choice.y) or 0
    except Euref89Error:
        return None
    x, y = table.numbers_of(first), table.numbers_of(second)
    if not (count := int(np.isfinite(x + y).sum())):
        return None
    try:
        third = table.column(choice.z)
    except Euref89Error:
        third = None
    heights = [] if third is None else table.cells_of(third)
    has_z = choice.z in ("", NO_COLUMN) or any(optional_number(cell.removesuffix("m")) is not None for cell in heights)
    is_place = (in_norway(x, y) | in_norway(y, x)).sum() > count / 2
    row = table.sample[int(np.isfinite(x + y).argmax())][1]
    digits = np.array([sum(map(str.isdigit, cell)) for cell in row])
    are_numbers = [at in (first, second) or optional_number(cell) is not None for at, cell in enumerate(row)]
    in_numbers = digits[are_numbers].sum() / digits.sum()
    has_decimals = all(cells.MEASURE.search(row[at]) for at in (first, second))
    is_headed = bool(table.header_lines) and table.usual_width == len(table.headers)
    return _Score(count, has_z, in_numbers > 0.5, is_place, is_headed, has_decimals)


def in_norway(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which rows are a place in Norway, in degrees or in metres."""
    return are_norwegian_degrees(x, y) | are_norwegian_metres(x, y)


def reading_of(table: Table, choice: ColumnChoice) -> ColumnMapping:
    """X is east and Y is north, as named. Their headers, the chosen CRS and their sizes tell degrees from metres."""
    first, second = table.column(choice.x) or 0, table.column(choice.y) or 0
    x, y = table.numbers_of(first), table.numbers_of(second)
    rows = np.isfinite(x + y)

    def mostly(which: np.ndarray) -> bool:
        return bool(which[rows].sum() > rows.sum() / 2)

    roles = by_headers.columns_by_role(table.headers)
    named_z = None if choice.z == "z" and not table.has_header else table.column(choice.z)
    z = roles.get("z", [second + 1])[0] if named_z is None else named_z
    least_z_m = -1 if choice.axes is Axes.GEOCENTRIC else _HIGHEST_M
    if (
        choice.z != NO_COLUMN
        and z < len(table.headers)
        and mostly(are_geocentric(x, y, table.numbers_of(z), least_z_m))
    ):
        return ColumnMapping(table, Axes.GEOCENTRIC, (first,), (second,), z)
    headed = {read_header(table.headers[at]).role for at in (first, second)}
    may_be_degrees = mostly((np.abs(x) <= 360) & (np.abs(y) <= 90))
    is_local_grid = headed == {"east", "north"} and not any(
        re.search(r"[.,]\d{5}|°", cell) for cell in table.cells_of(first)
    )
    is_degrees = (
        bool(table.packing_of(first))
        or mostly(are_norwegian_degrees(x, y))
        or (may_be_degrees and choice.axes is not Axes.PROJECTED and not is_local_grid)
        or (mostly(np.abs(x) + np.abs(y) <= 720) and (choice.axes is Axes.GEOGRAPHIC or bool({"lat", "lon"} & headed)))
    )
    if not is_degrees:
        stays = not table.has_header and are_norwegian_metres(x, y)[rows].sum() > 0.7 * rows.sum()
        return ColumnMapping(table, Axes.PROJECTED, (first,), (second,), stays_in_norway=bool(stays))
    east, north = (
        [at for at in by_headers.angle_parts(table, roles, column, axis) if at not in (other, named_z)]
        for column, other, axis in ((first, second, "lon"), (second, first, "lat"))
    )
    if read_header(table.headers[first]).role == "lat" or len(east) != len(north) or not east:
        east, north = [first], [second]
    return ColumnMapping(table, Axes.GEOGRAPHIC, tuple(east), tuple(north))
