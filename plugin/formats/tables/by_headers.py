"""The readings of a table that its headers allow."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...engine.heights import ABOVE_SEA, ELLIPSOIDAL, KEEP, MODELLED
from ...metadata.epoch_columns import EpochColumns, find_epoch_columns, one_column
from ...metadata.headers import read_header
from ...metadata.model import Axes
from ...metadata.own_results import find_own_result
from ..points import ColumnChoice
from .table import NO_COLUMN, ColumnMapping, Table, is_place

_PAIRS = (("lon", "lat"), ("east", "north"), ("x", "y"), ("length", "breadth"))
HORIZONTAL_ROLES = tuple(role for pair in _PAIRS for role in pair)
HEIGHT_ROLES = ("height", "z", "elevation", "depth")
_ANGLES = ("lon", "length")
_PART = re.compile(r"^\W*$|(?<![a-z])(m|mm|min\w*|s|ss|se[ck]\w*)(?![a-z)\]])")  # of an angle: "min", "lat_s", or none


def columns_by_role(headers: Sequence[str]) -> dict[str, list[int]]:
    """Each role's columns, the most telling first."""
    roles: dict[str, list[int]] = {}
    for column in sorted(range(len(headers)), key=lambda at: read_header(headers[at]).rank):
        roles.setdefault(read_header(headers[column]).role, []).append(column)
    return roles


def names_a_position(headers: Sequence[str]) -> bool:
    """Whether some cells are the headers of a pair of coordinates."""
    roles = {read_header(name).role for name in headers}
    return any(set(pair) <= roles for pair in _PAIRS)


def positions(table: Table, choice: ColumnChoice) -> list[list[ColumnMapping]]:
    """For each pair of columns that is headed as coordinates, the likeliest first: the readings of its numbers.

    The first of each list is as the headers say.
    """
    roles = columns_by_role(table.headers)
    z = table.column(choice.z)
    z = next(iter(roles.get("z", [])), None) if z is None else z
    pairs = [(east, roles[east][0], roles[north][0]) for east, north in _PAIRS if east in roles and north in roles]
    if own := find_own_result(table.headers):
        pairs = [pair for pair in pairs if not own.read_by(pair[1], table.names[pair[1]]).is_leftover]
        if len(own.coordinates) > 1:
            pairs, z = [("own", *own.coordinates[:2])], next(iter(own.coordinates[2:]), None)  # type: ignore[list-item]
    found = [_readings(table, roles, kind, first, second, z) for kind, first, second in pairs]
    return [each for each in found if each]


def _readings(
    table: Table, roles: dict[str, list[int]], kind: str, first: int, second: int, z: int | None
) -> list[ColumnMapping]:
    x, y = table.numbers_of(first), table.numbers_of(second)
    if kind in _ANGLES or read_header(table.headers[first]).packing:
        east, north = angle_parts(table, roles, first, "lon"), angle_parts(table, roles, second, "lat")
        angles = ColumnMapping(table, Axes.GEOGRAPHIC, east, north, row_count=int(np.isfinite(x + y).sum()))
        return [angles] if angles.row_count else []
    if not np.isfinite(x + y).any():
        return []
    third = table.numbers_of(z) if z is not None else np.full(len(x), np.nan)
    in_order = table.x_is_east or kind == "own"
    # Far from Norway, small numbers are degrees only where the format is known: they may be a local grid's.
    in_degrees = in_order and (np.abs(x) <= 180).any() and (np.abs(y) <= 90).any()
    kinds = (Axes.GEOGRAPHIC, Axes.PROJECTED) if in_degrees else (Axes.PROJECTED, Axes.GEOGRAPHIC)
    orders = [(first, second, x, y)] + ([] if in_order else [(second, first, y, x)])
    mappings = [
        ColumnMapping(table, axes, (east,), (north,), row_count=int(is_place(axes, eastings, northings, third).sum()))
        for east, north, eastings, northings in orders
        for axes in kinds
    ]
    if kind != "east" and (count := int(is_place(Axes.GEOCENTRIC, x, y, third).sum())):
        return [ColumnMapping(table, Axes.GEOCENTRIC, (first,), (second,), z, row_count=count)]
    return mappings


def angle_parts(table: Table, roles: dict[str, list[int]], column: int, axis: str) -> tuple[int, ...]:
    """Degrees, with any minutes and seconds: headed as such, or in the columns that follow whole degrees."""
    parts = [column, *(roles[part][0] for part in (f"{axis}_minutes", f"{axis}_seconds") if part in roles)]
    for following in range(column + 1, min(column + 3, len(table.headers))) if len(parts) == 1 else ():
        is_whole = (np.nan_to_num(table.numbers_of(parts[-1])) % 1 == 0).all()
        values, name = table.numbers_of(following), table.headers[following].lower()
        if not (is_whole and _PART.search(name) and ((values >= 0) & (values <= 60)).sum() > len(values) / 2):
            break
        parts.append(following)
    return tuple(parts)


def height_columns(mapping: ColumnMapping, choice: ColumnChoice) -> list[int]:
    """The columns that are headed as a height and hold numbers: the chosen kind first, else ellipsoidal."""
    table = mapping.table
    if choice.z:
        return [] if (column := table.column(choice.z)) is None else [column]
    if (own := find_own_result(table.headers)) and mapping.east == own.coordinates[:1]:
        return list(own.coordinates[2:])
    wanted = ELLIPSOIDAL if choice.heights in ("", KEEP) else choice.heights
    order: tuple[str, ...] = ("height", "z", "elevation", "depth")
    wants_depth = wanted in MODELLED and MODELLED[wanted].sign < 0
    if [read_header(name).role for name in table.headers[min(mapping.position) :][:3]] in (
        ["x", "y", "z"],
        ["y", "x", "z"],
    ):
        order = ("z", *order)  # beside X, Y, Z, a "height" is more likely a tree's

    def score(column: int) -> tuple[bool, int, int, int]:
        header = read_header(table.headers[column])
        fitting = header.heights == wanted or (header.heights == ABOVE_SEA and wanted != ELLIPSOIDAL)
        kind = 0 if fitting else 2 if header.heights else 1
        return not np.isfinite(table.numbers_of(column)).any(), kind, order.index(header.role), header.rank

    headed = [column for role in dict.fromkeys(order) for column in columns_by_role(table.headers).get(role, [])]
    # A depth is the Z only if that is asked for, or if its header says what it is measured from.
    meanings = list(map(read_header, table.headers))
    headed = [at for at in headed if meanings[at].role != "depth" or wants_depth or meanings[at].heights.is_depth]
    # Beside other coordinates, a Z in the millions is geocentric.
    return sorted((at for at in headed if at not in mapping.position and not _is_geocentric_z(table, at)), key=score)


def _is_geocentric_z(table: Table, column: int) -> bool:
    return (
        read_header(table.headers[column]).role == "z"
        and (np.abs(table.numbers_of(column)) > 1e6).sum() > len(table.sample) / 2
    )


def name_column(mapping: ColumnMapping, choice: ColumnChoice) -> int | None:
    """The column that is headed as the points' names."""
    roles = columns_by_role(mapping.table.headers)
    named = (at for role in ("name", "title") for at in roles.get(role, []) if at not in mapping.position)
    return mapping.table.column(choice.name) if choice.name else next(named, None)


def epoch_columns(table: Table, choice: ColumnChoice) -> EpochColumns | None:
    """The columns that are headed as the epoch."""
    if choice.epoch:
        return None if choice.epoch == NO_COLUMN else one_column(at := table.column(choice.epoch) or 0, table.names[at])
    own = find_own_result(table.headers)
    others = [name if not own or at != own.epoch else "" for at, name in enumerate(table.headers)]
    found = find_epoch_columns(others, [row for _, row in table.sample])
    # Of a result, the epoch is the one that was used; and one that is in EUREF89 has none of its own.
    if (
        own
        and own.epoch is not None
        and (found or not any(own.read_shifts([cell]) for cell in table.cells_of(own.shifts[0])))
    ):
        return EpochColumns((own.epoch,))
    return found
