"""Work out a table's layout from its first lines: delimiter, header, and what its coordinates are."""

from __future__ import annotations

import contextlib
import math
import re
from collections import Counter
from dataclasses import dataclass, field

from ..engine.epochs import parse_epoch
from ..errors import Euref89Error
from ..i18n import tr
from . import cells, headers
from .numbers import as_east_north, is_geocentric, parse_angle, parse_number
from .points import Axes, BadRow, Hints
from .text import TextFile

_TITLE_LINES = 60  # how far down a header is looked for
_Sample = list[cells.Record]  # the first rows


@dataclass
class Layout:
    """Where a table keeps what. A coordinate in degrees, minutes and seconds may take three columns."""

    delimiter: str
    header_line: int  # data follows it
    headers: list[str]
    roles: dict[str, int]
    axes: Axes = Axes.PROJECTED
    east: list[int] = field(default_factory=list)
    north: list[int] = field(default_factory=list)
    height: int | None = None
    height_role: str = ""
    epoch: list[int] = field(default_factory=list)  # one column; or year, day of year and hour
    decimal_mark: str = ""
    first_row: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _loose_number(text: str) -> float:
    for parse in (parse_number, parse_angle):
        with contextlib.suppress(Euref89Error):
            return parse(text)
    return math.nan


def _by_header(text: TextFile, hints: Hints) -> Layout | None:
    for number, line in text.head[:_TITLE_LINES]:
        for delimiter in cells.DELIMITERS:
            names = [name.strip() for name in cells.split(line.lstrip("#% "), delimiter) or []]
            while names and not names[-1]:
                names.pop()
            roles = headers.find_roles(names, hints)
            # A title may well mention north and east; a header has numbers under them.
            pairs = headers.horizontal_roles(roles, hints)
            layout = Layout(delimiter, number, names, roles)
            if pairs and (delimiter != cells.SPACES or _has_numbers(text, layout, roles[pairs[0][0]])):
                return layout
    return None


def _has_numbers(text: TextFile, layout: Layout, column: int) -> bool:
    return any(math.isfinite(_loose_number(row[column])) for _, row in _sample(text, layout))


def _without_header(text: TextFile) -> Layout | None:
    """A bare list: an id, two or three coordinates that make a place in Norway, and whatever follows."""
    for number, line in text.head[:_TITLE_LINES]:
        for delimiter in cells.DELIMITERS:
            row = cells.split(line, delimiter) or []
            values = [*map(_loose_number, row[:4]), *[math.nan] * 4]
            for start in (1, 0):
                x, y, z = values[start : start + 3]
                if as_east_north(x, y) or as_east_north(y, x) or is_geocentric(x, y, z):
                    if number != text.head[0][0] and _looks_like_header(text, number, delimiter, len(row)):
                        return None
                    names = [*["name"][:start], "x", "y", *(["z"] if math.isfinite(z) else [])]
                    roles = {name: column for column, name in enumerate(names)}
                    warning = tr("The file has no header. Its columns are read as: {names}.", names=", ".join(names))
                    names += [f"column_{column + 1}" for column in range(len(names), len(row))]
                    return Layout(delimiter, _last_title_line(text, number), names, roles, warnings=[warning])
    return None


def _looks_like_header(text: TextFile, first_row: int, delimiter: str, width: int) -> bool:
    """Headers that are not understood may say that the columns are something else than they seem."""
    above = [line for number, line in text.head if number < first_row][-1]
    row = cells.split(above, delimiter) or []
    return len(row) == width and all(cell.strip() and math.isnan(_loose_number(cell)) for cell in row)


def _last_title_line(text: TextFile, first_row: int) -> int:
    """A line above the first good row that has a coordinate's digits is a bad row, not a title."""
    return next((number for number, line in text.head if re.search(r"\d[.,]\d{3}(?!\d\b)", line)), first_row) - 1


def _sample(text: TextFile, layout: Layout) -> _Sample:
    below = (line for line in text.head if line[0] > layout.header_line)
    return [
        row for row in cells.records(below, layout.delimiter, len(layout.headers), []) if not isinstance(row, BadRow)
    ]


def _decimal_mark(sample: _Sample, columns: list[int]) -> str:
    """The mark that most coordinates have last."""
    found = (re.search(r"([.,])\d+\D*$", row[column]) for _, row in sample for column in columns)
    marks = Counter(match[1] for match in found if match)
    return marks.most_common(1)[0][0] if marks else ""


def _vote(layout: Layout, pair: tuple[str, str], sample: _Sample) -> tuple[Axes, bool] | None:
    """What most rows' numbers are by their sizes, and whether the first of the pair is north."""
    if pair[0] in ("lon", "length"):
        return Axes.GEOGRAPHIC, False
    votes: Counter[tuple[Axes, bool]] = Counter()
    for _, row in sample:
        x, y = (_loose_number(row[layout.roles[role]]) for role in pair)
        if pair[0] == "x" and "z" in layout.roles and is_geocentric(x, y, _loose_number(row[layout.roles["z"]])):
            votes[Axes.GEOCENTRIC, False] += 1
        elif axes := as_east_north(x, y):
            votes[axes, False] += 1
        elif axes := as_east_north(y, x):
            votes[axes, True] += 1
    return votes.most_common(1)[0][0] if votes else None


def _settle_axes(layout: Layout, pairs: list[tuple[str, str]], sample: _Sample) -> None:
    """Headers say little: Norwegians write X for north, and N and E may be offsets. The sizes decide."""
    pair, vote = next(((pair, vote) for pair in pairs if (vote := _vote(layout, pair, sample))), (pairs[0], None))
    east, north = (layout.roles[role] for role in pair)
    layout.axes, swapped = vote or (Axes.PROJECTED, False)
    layout.east, layout.north = ([north], [east]) if swapped else ([east], [north])
    if pair[0] in ("lon", "length"):
        for columns, role in ((layout.east, "lon"), (layout.north, "lat")):
            columns += [layout.roles[part] for part in (f"{role}_minutes", f"{role}_seconds") if part in layout.roles]
    # With no numbers at all, every row will be reported as bad instead.
    lines = [number for number, row in sample if math.isfinite(_loose_number(row[east]) + _loose_number(row[north]))]
    if lines and ((pair[0] == "x" and not vote) or (pair[0] == "east" and swapped)):
        cause = tr(
            "The sizes of “{first}” and “{second}” do not show which is north, or contradict the headers. Head "
            "the columns north and east, or latitude and longitude, as they really are.",
            first=layout.headers[east],
            second=layout.headers[north],
        )
        raise Euref89Error(BadRow(lines[0], "", cause))


def _epoch_columns(layout: Layout) -> list[int]:
    if "epoch" in layout.roles:
        return [layout.roles["epoch"]]
    if {"year", "day"} <= set(layout.roles):
        return [layout.roles[role] for role in ("year", "day", "hour") if role in layout.roles]
    if "time" in layout.roles and not _loose_number(time := layout.first_row[layout.roles["time"]]) > 0:
        with contextlib.suppress(Euref89Error):  # a time of day alone is no epoch
            parse_epoch(time)
            return [layout.roles["time"]]
    return []


def find_layout(text: TextFile, hints: Hints) -> Layout | None:
    """The layout, or None if the file is no table of points."""
    layout = _by_header(text, hints) or (None if hints.x or hints.y else _without_header(text))
    if layout is None:
        return None
    sample = _sample(text, layout)
    layout.first_row = sample[0][1] if sample else [""] * len(layout.headers)
    _settle_axes(layout, headers.horizontal_roles(layout.roles, hints), sample)
    role = "z" if layout.axes is Axes.GEOCENTRIC else headers.height_role(layout.roles, hints)
    if role:
        layout.height, layout.height_role = layout.roles[role], role
    headers.check(layout.headers, [*layout.east, *layout.north, *([layout.roles[role]] if role else [])], hints)
    layout.decimal_mark = _decimal_mark(sample, [layout.east[-1], layout.north[-1]])
    layout.epoch = _epoch_columns(layout) if hints.wants_epoch else []
    return layout
