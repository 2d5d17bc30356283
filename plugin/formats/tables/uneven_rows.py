"""Let rows leave off their last cells, or add some, but never so that a cut or a shifted row gives a coordinate."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...messages.errors import Euref89Error
from ...metadata.number_text import loose_number
from ..text import cells
from .table import ColumnMapping

_DECIMALS = re.compile(r"[.,](\d*)\D*$")
_STRAY_DEVIATIONS = 6  # times the median one
_FAR = math.log(50)


def loosened(mapping: ColumnMapping) -> ColumnMapping:
    """The same reading, of a table that takes uneven rows."""
    return replace(mapping, table=replace(mapping.table, fit=_Fit(mapping)))


def plain_block(mapping: ColumnMapping, block: list[str]) -> list[list[str]] | None:
    """A block's columns in one go, if each line simply has the usual cells, and none of them may be cut or shifted."""
    table, width, usual = mapping.table, len(mapping.table.headers), mapping.table.usual_width
    columns = None if table.own_cut or usual > width else cells.plain_columns(block, table.delimiter, usual)
    if not columns or not all(map(str.strip, columns[0])):  # no empty row
        return None
    if usual == width or not table.fit:
        return columns if usual == width else None
    try:  # if the most unusual rows fit, all do
        numbers = [np.array([cell.replace(",", ".") for cell in columns[at]], dtype=float) for at in mapping.position]
        spellings = [np.array(list(map(measure, columns[-1]))) for measure in (_decimals, len)]
        for row in {int(pick(each)) for each in (*numbers, *spellings) for pick in (np.argmin, np.argmax)}:
            table.fit([column[row] for column in columns], len(block) == 1)
    except (ValueError, IndexError):
        return None
    return columns + [[""] * len(block)] * (width - usual)


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))  # quickly, since every uneven row comes here
    except ValueError:
        return loose_number(cell)


def _decimals(cell: str) -> int:
    return len(match[1]) if (match := _DECIMALS.search(cell)) else 0


class _Column:
    """What is usual in a column's sampled cells."""

    def __init__(self, texts: list[str]) -> None:
        numbers = [(text.strip(), value) for text in texts if not math.isnan(value := loose_number(text))]
        values = np.array([value for _, value in numbers] or [np.nan])
        self.median = float(np.median(values))
        self.reach = _STRAY_DEVIATIONS * float(np.median(np.abs(values - self.median)))
        counts = Counter(_decimals(text) for text, _ in numbers)
        count, self.decimals = max(((count, places) for places, count in counts.items()), default=(0, 0))
        self.is_even = len(numbers) - count <= max(1, len(numbers) / 50)  # but for the cell in question
        self.keeps_zeros = self.decimals > 1 and any(text[-1] == "0" and _decimals(text) > 1 for text, _ in numbers)

    def distance(self, value: float) -> float:
        """From the median, as the logarithm of a ratio."""
        return abs(math.asinh(100 * value) - math.asinh(100 * self.median))


class _Fit:
    """Holds a row against the sampled ones, and gives it the table's width."""

    def __init__(self, mapping: ColumnMapping) -> None:
        table = self._table = mapping.table
        self._width, self._usual, self._position = len(table.headers), table.usual_width, mapping.position
        self._has_header, self._horizontal = table.has_header, mapping.east + mapping.north
        used = (*mapping.position, *(mapping.epoch.columns if mapping.epoch else ()))
        self._least = max(self._horizontal if table.has_header else used) + 1
        # With nothing but spaces between the cells, a remark at the end may be several words.
        self._folds = self._width > max(used) + 1 and (not table.has_header or table.delimiter == cells.SPACES)
        self._epoch = mapping.epoch.columns if mapping.epoch else ()

    @cached_property
    def _rows(self) -> list[list[str]]:
        return list(map(self._table.try_cut, self._table.row_lines))

    @cached_property
    def _widths(self) -> Counter[int]:
        return Counter(map(len, self._rows))

    @cached_property
    def _columns(self) -> list[_Column]:
        return [_Column([row[at] for row in self._rows if len(row) > at]) for at in range(self._width)]

    @cached_property
    def _lengths(self) -> list[list[int]]:
        return [sorted(len(row[at].strip()) for row in self._rows if len(row) > at) or [0] for at in range(self._width)]

    def __call__(self, row: list[str], ends_file: bool) -> list[str]:
        """`ends_file` is for a last line that has no line end."""
        count, width = len(row), self._width
        if count == width == self._usual:
            return row
        if count < self._least or (count > width and self._has_header and not self._folds):
            raise Euref89Error(cells.count_mismatch(count, self._usual))
        is_short = count < (width if self._has_header else self._usual)
        if (is_short and self._is_cut(row, ends_file)) or any(self._is_shifted(row, at) for at in self._position):
            raise (
                Euref89Error(cells.count_mismatch(count, self._usual)) if count != self._usual else cells.out_of_step()
            )
        if count > width and self._folds:
            return [*row[: width - 1], " ".join(row[width - 1 :])]
        return (row + [""] * width)[:width]

    def _is_cut(self, row: list[str], ends_file: bool) -> bool:
        """Whether the row ends in a coordinate or an epoch that has fewer digits than the others have."""
        at, cell = len(row) - 1, row[-1].strip()
        is_alone = self._widths[len(row)] <= (len(self._rows) > 1)
        if not cell or at not in (*self._position, *self._epoch):
            return False
        column = self._columns[at]
        if at in self._epoch or not column.decimals:
            lengths = self._lengths[at]
            is_part_of_date = at in self._epoch and len(cell) < len("20250702") <= lengths[-1]
            return len(cell) < lengths[min(1, len(lengths) - 1)] and (is_alone or is_part_of_date)
        missing = column.decimals - _decimals(cell)
        # A spreadsheet drops zeros, so among many short rows it takes more to tell.
        return missing > 0 and (is_alone or (column.is_even and (column.keeps_zeros or ends_file or missing > 2)))

    def _is_shifted(self, row: list[str], at: int) -> bool:
        """Whether a coordinate's cell looks like a neighbour's, as it does after a missing or an extra cell."""
        count, column = len(row), self._columns[at]
        value = _number(row[at]) if at < count else math.nan
        strays = abs(value - column.median) > column.reach
        if not (strays or count > self._usual) or at >= count:
            return False
        is_whole = not _DECIMALS.search(row[at])
        if count > self._usual and is_whole and column.decimals and not math.isnan(loose_number([*row, ""][at + 1])):
            return strays or self._table.delimiter == ","  # a code before it, or a decimal comma that has split it
        room = (self._width if self._has_header else self._usual) - count  # for cells that may be missing
        rivals = [*range(at + 1, min(at + 1 + room, self._width)), *range(max(at - (count - self._usual), 0), at)]
        if not (strays and rivals):
            return False
        distance = column.distance(value)
        return distance > _FAR or any(
            other.distance(value) < distance / 2 and (is_whole or other.decimals > 0)
            for other in map(self._columns.__getitem__, rivals)
        )
