"""CSV and text tables: from spreadsheets, field software, Emlid and CSRS-PPP. Read column by column, for speed."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import compress
from typing import Callable

import numpy as np

from ..engine import epochs
from ..engine.heights import NO_GEOID, SYSTEM_BY_MODEL
from ..errors import Euref89Error
from ..i18n import tr
from . import cells, headers, rows
from .layout import Layout, find_layout
from .numbers import parse_angle, parse_number
from .points import Axes, BadRow, Column, Hints, PointBatch, PointFile
from .rtklib import relative_warning
from .text import Line, TextFile, numbered

_NO_VALUE = ("", "-", "nan", "null", "none", "na", "n/a", "#n/a", "#i/t")
_SHORT_EXPONENT = re.compile(r"\s*-?\d(?:[.,]\d{1,7})?[eE]\+?0?[5-7]\s*")


def read(text: TextFile, hints: Hints) -> PointFile | None:
    """The file, if it is a table with coordinates."""
    try:
        layout = find_layout(text, hints)
    except Euref89Error as error:
        raise text.error(error) from None
    if layout is None:
        return None
    first = {role: layout.first_row[column].strip() for role, column in layout.roles.items()}
    stated = {role: first[role] for role in ("frame", "crs", "geoid") if _is_statement(role, first.get(role, ""))}
    taken = {*layout.east, *layout.north, layout.height, layout.roles.get("name"), *map(layout.roles.get, stated)}
    taken |= {column for column in layout.epoch if layout.headers[column].lower() == "epoch"}
    others = [column for column in range(len(layout.headers)) if column not in taken]

    emlid = "emlid" in layout.roles  # whose old files call the ellipsoidal height "elevation"
    heights = SYSTEM_BY_MODEL.get(stated.get("geoid", ""), "")
    if layout.height is not None and not heights:
        heights = headers.height_system(layout.headers[layout.height], layout.height_role)
        if layout.height_role == "elevation" and not (heights or emlid):
            name = layout.headers[layout.height]
            layout.warnings.append(tr("“{name}” is read as the height. Check that it is ellipsoidal.", name=name))
    code = re.sub(r"\D", "", stated.get("crs", ""))
    return PointFile(
        "Emlid CSV" if emlid else "CSV",
        layout.axes,
        _batches(text, layout, others, {layout.roles[role]: value for role, value in stated.items()}),
        tuple(Column(layout.headers[column] or f"column_{column + 1}", str) for column in others),
        frame=stated.get("frame"),
        crs=f"EPSG:{code}" if code else None,
        heights=heights,
        has_heights=layout.height is not None,
        warnings=layout.warnings + ([relative_warning()] if emlid else []),
    )


def _is_statement(role: str, value: str) -> bool:
    """Whether a column says what the coordinates are in. A "frame" may as well number pictures."""
    if role == "crs":
        return bool(re.fullmatch(r"(EPSG:)?[0-9]{4,5}", value, re.IGNORECASE))
    if role == "geoid":
        return value in (*SYSTEM_BY_MODEL, NO_GEOID)
    return bool(re.match(rf"{rows.FRAME_NAME}|WGS|NAD|ED ?50|NGO|SWEREF", value, re.IGNORECASE))


def _split(text: TextFile, layout: Layout) -> Iterator[tuple[list[int], Sequence[Sequence[str]], list[BadRow]]]:
    """Block by block: the rows' line numbers, their cells column by column, and the rows that do not split."""
    width = len(layout.headers)
    unclosed: list[Line] = []
    for first, block in text.blocks():
        above = max(layout.header_line + 1 - first, 0)
        first, block = first + above, block[above:]
        plain = None if unclosed else cells.plain_columns(block, layout.delimiter, width)
        if plain and all(map(str.strip, plain[layout.east[0]])):  # and so none is an empty row
            yield list(range(first, first + len(block))), plain, []
            continue
        records = list(cells.records(numbered(first, block), layout.delimiter, width, unclosed))
        good = [record for record in records if not isinstance(record, BadRow)]
        columns = list(zip(*(row for _, row in good))) or [()] * width
        yield [number for number, _ in good], columns, [record for record in records if isinstance(record, BadRow)]
    if unclosed:
        yield [], [()] * width, list(cells.abandon(unclosed))


def _batches(text: TextFile, layout: Layout, others: list[int], stated: dict[int, str]) -> Iterator[PointBatch]:
    for lines, columns, bad in _split(text, layout):
        problems: dict[int, str] = {}
        times = _epochs(layout, columns, problems)
        coordinates = _coordinates(layout, columns, problems)
        for column, value in stated.items():
            if set(columns[column]) != {value}:
                _each(list(map(str.strip, columns[column])), partial(rows.require_same, first=value), problems)
        if problems:
            bad += [
                BadRow(lines[row], layout.delimiter.join(each[row] for each in columns), reason)
                for row, reason in problems.items()
            ]
            keep = [row not in problems for row in range(len(lines))]
            columns = [list(compress(column, keep)) for column in columns]
            lines, coordinates, times = list(compress(lines, keep)), coordinates[keep], times[keep]
        name = layout.roles.get("name")
        names = [""] * len(lines) if name is None else list(map(str.strip, columns[name]))
        values = [list(map(str.strip, columns[column])) for column in others]
        yield PointBatch(names, coordinates, times, lines, values, sorted(bad), text.fraction_read)


def _each(texts: Sequence[str], parse: Callable[[str], float | None], problems: dict[int, str]) -> np.ndarray:
    values = np.full(len(texts), np.nan)
    for row, cell in enumerate(texts):
        try:
            values[row] = parse(cell)
        except Euref89Error as error:
            problems[row] = str(error)
    return values


def _numbers(texts: Sequence[str], mark: str, parse: Callable[[str], float], problems: dict[int, str]) -> np.ndarray:
    """Plain decimals all at once; anything else cell by cell."""
    joined = "\n".join(texts)
    if not joined.encode().translate(None, f"0123456789\n -{mark or '.'}".encode()):
        with contextlib.suppress(ValueError):
            values = np.fromiter(map(float, joined.replace(",", ".").split("\n") if mark == "," else texts), float)
            if len(values) == len(texts) and np.isfinite(values).all():
                return values
    return _each(texts, parse, problems)


def _metres(cell: str, mark: str) -> float:
    if _SHORT_EXPONENT.fullmatch(cell):
        raise Euref89Error(tr("“{text}” has been rounded by a spreadsheet. Save it with all its decimals.", text=cell))
    return parse_number(cell.strip().removesuffix("m"), mark)


def _height(cell: str, mark: str) -> float:
    return math.nan if cell.strip().lower() in _NO_VALUE else _metres(cell, mark)


def _coordinates(layout: Layout, columns: Sequence[Sequence[str]], problems: dict[int, str]) -> np.ndarray:
    mark = layout.decimal_mark
    coordinates = np.full((len(columns[0]), 3), np.nan)
    if layout.height is not None:
        parse = _metres if layout.axes is Axes.GEOCENTRIC else _height
        coordinates[:, 2] = _numbers(columns[layout.height], mark, partial(parse, mark=mark), problems)
    geographic = layout.axes is Axes.GEOGRAPHIC
    for axis, (parts, kind) in enumerate(((layout.east, "longitude"), (layout.north, "latitude"))):
        texts = list(map(" ".join, zip(*(columns[part] for part in parts)))) if parts[1:] else columns[parts[0]]
        parse_cell = partial(parse_angle, kind=kind) if geographic else partial(_metres, mark=mark)
        coordinates[:, axis] = _numbers(texts, mark, parse_cell, problems)
    if geographic:
        beyond = np.flatnonzero((np.abs(coordinates[:, :2]) > (360, 90)).any(axis=1)).tolist()
        problems.update(dict.fromkeys(beyond, tr("The latitude or longitude is out of range. Are they degrees?")))
    return coordinates


def _epochs(layout: Layout, columns: Sequence[Sequence[str]], problems: dict[int, str]) -> np.ndarray:
    """An empty cell is no epoch, which the transformation will name; an unreadable one is a bad row."""
    if not layout.epoch:
        return np.full(len(columns[0]), np.nan)
    if len(layout.epoch) > 1:
        texts = list(map(" ".join, zip(*(columns[column] for column in layout.epoch))))
        return _each(texts, _from_day_of_year, problems)
    dates = columns[layout.epoch[0]]
    times, refused = epochs.parse_epochs(dates)
    problems.update({row: reason for row, reason in refused.items() if dates[row].strip()})
    return times


def _from_day_of_year(text: str) -> float:
    year, day, hour = [*rows.numbers(text.split()), 0.0, 0.0, 0.0][:3]
    valid = 1 <= day < 367 and 0 <= hour <= 24
    return epochs.parse_epoch(epochs.decimal_year(int(year), day + hour / 24) if valid else text)
