"""A table's shape, and the ways in which its columns can be read. `choose_columns` chooses among them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ...messages.codes import Code
from ...messages.errors import Euref89Error, refused
from ...messages.translation import tr
from ...metadata.epoch_columns import EpochColumns
from ...metadata.headers import packing_in, read_header
from ...metadata.model import Axes, Statement
from ...metadata.number_text import are_geocentric, are_norwegian_degrees, are_norwegian_metres, loose_number
from ...metadata.own_results import find_own_result
from ..points import BadRow
from ..text import cells
from ..text.text_file import Line, TextFile

NO_COLUMN = "-"  # as a hint: there is none, so do not look for one
_LONGEST_CELL_LINES = 50


@dataclass
class Table:
    """Where the rows are, and how they fall into cells. A program's own layout is a header and a few settings."""

    text: TextFile
    delimiter: str
    first_line: int  # the rows start here; above are titles, and the header
    headers: list[str]  # empty texts where there is no header
    format: str = "CSV"
    own_cut: cells.Cut | None = None  # where the delimiter does not suffice
    x_is_east: bool = False  # the format says so, wherever on Earth the numbers are
    statements: list[Statement] | None = None  # the format's own; None to look in the titles
    station: str = ""  # the name of every point, where no column has one
    warnings: list[str] = field(default_factory=list)
    header_lines: tuple[int, ...] = ()  # of the header, and its units
    bare_headers: list[str] = field(default_factory=list)  # as they stand in the file, where units have been added
    fit: Callable[[list[str], bool], list[str]] | None = None  # gives a row of another width the table's, or raises

    @property
    def has_header(self) -> bool:
        """Whether the columns have names of their own."""
        return any(self.headers)

    @property
    def names(self) -> list[str]:
        """The headers, with column_3 for one that is empty."""
        return [header or f"column_{number}" for number, header in enumerate(self.headers, 1)]

    @property
    def titles(self) -> list[Line]:
        """The lines above the rows."""
        return [line for line in self.text.head if line[0] < self.first_line]

    def cut(self, line: str) -> list[str] | None:
        """A line's cells."""
        return self.own_cut(line) if self.own_cut else cells.split(line, self.delimiter, len(self.headers))

    def try_cut(self, line: str) -> list[str]:
        """The same, less blanks beyond the table's width; none for a line that does not fall into cells."""
        try:
            return self._trimmed(self.cut(line) or [])
        except Euref89Error:
            return []

    def _trimmed(self, row: list[str]) -> list[str]:
        width = len(self.headers)
        return row[:width] if len(row) > width and not "".join(row[width:]).strip() else row

    def is_comment(self, line: str) -> bool:
        """Whether a line is marked as a comment, and the mark is not how this table's names begin."""
        return cells.is_comment(line) and not (self._marked_name and self._marked_name.match(line))

    @cached_property
    def _marked_name(self) -> re.Pattern[str] | None:
        """What a name looks like if all rows begin with a mark. In our own results, some may."""
        tight = re.compile(r"\s*[#%!][^\s#%!]")
        if find_own_result(self.headers):
            return tight
        first = ""
        for number, line in self.text.lines():
            if number >= self.first_line and cells.has_numbers(line):
                if cells.is_comment(line):
                    first = first or line
                elif 2 * sum(map(str.isdigit, line)) > sum(map(str.isdigit, first)):  # and so no footer
                    return None
        if tight.match(first):
            return tight
        return re.compile(rf"# [^\s#]+{re.escape(self.delimiter)}") if first and self.delimiter.strip(" ") else None

    @cached_property
    def row_lines(self) -> list[str]:
        """The first lines that may be rows."""
        below = (line for number, line in self.text.head if number >= self.first_line)
        return [line for line in below if re.search(r"\d", line) and not self.is_comment(line)]

    @cached_property
    def usual_width(self) -> int:
        """How many cells most rows have. Of equals, the nearest to the header's."""
        counts = Counter(len(row) for row in map(self.try_cut, self.row_lines) if len(row) > 1)
        return max(counts, key=lambda each: (counts[each], -abs(each - len(self.headers))), default=0)

    def padded(self) -> Table:
        """For finding the columns: with the rows that leave off their last cells, unless most rows are too wide."""
        width = len(self.headers)
        fit = (lambda row, _: row + [""] * (width - len(row))) if 0 < self.usual_width <= width else None
        return replace(self, fit=fit)

    def records(self, lines: Iterable[Line], unclosed: list[Line]) -> Iterator[cells.CutRow | BadRow]:
        """Each row with the table's width. `unclosed` carries the lines of an open quote from one call to the next."""
        width, text = len(self.headers), self.text
        for number, line in lines:
            # A spreadsheet's empty row, or a ruled line, has no letter and no digit.
            if not unclosed and (self.is_comment(line) or not any(map(str.isalnum, line))):
                continue
            try:
                row = self.cut(line)
                if unclosed:
                    # A quoted cell may run over lines, but a stray quote must not swallow the rows after it.
                    stands_alone = row and len(row) >= (self.usual_width or width) and line.count('"') % 2 == 0
                    if stands_alone or len(unclosed) > _LONGEST_CELL_LINES:
                        yield from abandon(unclosed)
                        if self.is_comment(line):
                            continue
                    elif (row := self.cut("\n".join([*(each for _, each in unclosed), line]))) is not None:
                        number = unclosed[0][0]
                        unclosed.clear()
                if row is None:
                    unclosed.append((number, line))
                elif any(row):
                    row = self._trimmed(row)
                    row = self.fit(row, number == text.line_count and not text.ends_in_line_end) if self.fit else row
                    if len(row) != width:
                        raise Euref89Error(cells.count_mismatch(len(row), width))
                    yield number, row
            except Euref89Error as error:
                yield BadRow(number, line, str(error))

    @cached_property
    def sample(self) -> list[cells.CutRow]:
        """The first rows that have as many cells as they should."""
        below = (line for line in self.text.head if line[0] >= self.first_line)
        return [row for row in self.records(below, []) if not isinstance(row, BadRow)]

    def cells_of(self, column: int) -> list[str]:
        """A column of the sample."""
        return [row[column].strip() for _, row in self.sample]

    def numbers_of(self, column: int) -> np.ndarray:
        """The same as numbers; NaN where a cell is none."""
        return np.array(list(map(loose_number, self.cells_of(column))), dtype=float)

    def packing_of(self, column: int) -> str:
        """How a column's angles are run together, by its header or else by a title."""
        stated = (match[0] for _, line in self.titles if (match := re.search(r"(?i)\bd+\.mmss|\bd+mm(ss|\.mm)", line)))
        return read_header(self.headers[column]).packing or packing_in(next(stated, ""))

    def column(self, wanted: str) -> int | None:
        """The column that the user names; None if none is named."""
        if wanted in ("", NO_COLUMN):
            return None
        found: list[int] = []
        for names, spell in ((self.names, str), (self.names, str.lower), (self.bare_headers, str.lower)):
            found = found or [at for at, name in enumerate(names) if spell(name) == spell(wanted.strip())]
        if len(found) > 1:
            raise repeated_header(wanted)
        if not found and (number := column_number(wanted)) is not None and number < len(self.headers):
            return number
        if not found:
            cause = tr("There is no field “{name}”. The fields are: {known}.", name=wanted, known=", ".join(self.names))
            raise refused(Code.COLUMNS_UNSETTLED, cause)
        return found[0]


@dataclass(frozen=True)
class ColumnMapping:
    """One way to read a table. A coordinate in degrees, minutes and seconds may take several columns."""

    table: Table
    axes: Axes
    east: tuple[int, ...]
    north: tuple[int, ...]
    height: int | None = None
    name: int | None = None
    epoch: EpochColumns | None = None
    inferred: bool = False  # from the numbers alone, so that each row must bear it out
    row_count: int = 0  # of the sampled rows, how many it makes a place in Norway
    penalty: int = 0  # how much tells against it
    stays_in_norway: bool = False  # it is named, but a row that is no place there has most likely been shifted

    @property
    def position(self) -> tuple[int, ...]:
        """The columns of the coordinates."""
        return (*self.east, *self.north, *([] if self.height is None else [self.height]))

    def is_row(self, line: str) -> bool:
        """Whether a line, less any comment mark, has numbers like the sampled rows' where the coordinates are."""
        row = self.table.try_cut(line.lstrip("#%!/ ")) if re.search(r"\d", line) else []
        return all(at < len(row) and low <= abs(loose_number(row[at])) <= high for at, low, high in self._sizes)

    @cached_property
    def _sizes(self) -> list[tuple[int, float, float]]:
        sizes = {at: np.abs(self.table.numbers_of(at)) for at in (self.east[0], self.north[0])}
        return [
            (at, min(known := each[each >= 0], default=0) / 2, 2 * max(known, default=0)) for at, each in sizes.items()
        ]

    def __str__(self) -> str:
        labels = {
            Axes.GEOCENTRIC: ("X", "Y", "Z"),
            Axes.GEOGRAPHIC: (tr("longitude"), tr("latitude"), tr("height")),
            Axes.PROJECTED: (tr("east"), tr("north"), tr("height")),
        }[self.axes]
        columns = ((self.name,), self.east, self.north, (self.height,), self.epoch.columns if self.epoch else (None,))
        roles = sorted(
            (each, label) for each, label in zip(columns, (tr("name"), *labels, tr("epoch"))) if None not in each
        )
        return ", ".join(f"{label} = {' + '.join(self.table.names[at or 0] for at in each)}" for each, label in roles)


def is_place(axes: Axes, east: np.ndarray, north: np.ndarray, third: np.ndarray) -> np.ndarray:
    """Which rows are a place in Norway; or, if geocentric, anywhere."""
    if axes is Axes.GEOCENTRIC:
        return are_geocentric(east, north, third)
    return are_norwegian_degrees(east, north) if axes is Axes.GEOGRAPHIC else are_norwegian_metres(east, north)


def column_number(wanted: str) -> int | None:
    """The index that column_3, or 3, stands for."""
    match = re.fullmatch(r"(?:column_)?([1-9][0-9]{0,3})", wanted.strip(), re.IGNORECASE)
    return int(match[1]) - 1 if match else None


def repeated_header(name: str) -> Euref89Error:
    """For columns that nothing tells apart."""
    cause = tr("Several columns are headed like “{name}”.", name=name)
    return refused(Code.COLUMNS_UNSETTLED, cause, tr("Rename all but one, or choose by number, such as column_3."))


def abandon(unclosed: list[Line]) -> Iterator[BadRow]:
    """Give up on a quote."""
    yield from (BadRow(number, line, tr("A quotation mark is not closed.")) for number, line in unclosed)
    unclosed.clear()


def rough_table(text: TextFile) -> Table:
    """The likeliest shape of a table whose columns are not understood, for showing it to the user."""

    def widths(delimiter: str) -> tuple[int, int]:
        counts = Counter(len(cells.split(line, delimiter) or ()) for _, line in text.head)
        return max(((count, width) for width, count in counts.items() if width > 1), default=(0, 1))

    delimiter = max(cells.DELIMITERS, key=lambda each: widths(each)[0])
    return Table(text, delimiter, 1, [""] * widths(delimiter)[1])
