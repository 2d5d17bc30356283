"""A table's shape, and the ways in which its columns can be read. `jobs.settle.columns` chooses among them."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...claims.epoch_columns import EpochColumns
from ...claims.headers import packing_in, read_header
from ...claims.model import Axes, Claim
from ...errors import Euref89Error
from ...i18n import tr
from ...number_text import are_geocentric, are_norwegian_degrees, are_norwegian_metres, loose_number
from ..points import BadRow
from ..text import cells
from ..text.text_file import Line, TextFile

NO_COLUMN = "-"  # as a hint: there is none, so do not look for one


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
    statements: list[Claim] | None = None  # the format's own; None to look in the titles
    station: str = ""  # the name of every point, where no column has one
    warnings: list[str] = field(default_factory=list)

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

    @cached_property
    def sample(self) -> list[cells.CutRow]:
        """The first rows that have as many cells as they should."""
        below = (line for line in self.text.head if line[0] >= self.first_line)
        return [row for row in cells.records(below, self.cut, len(self.headers), []) if not isinstance(row, BadRow)]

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
        found = [at for at, name in enumerate(self.names) if name == wanted.strip()]
        found = found or [at for at, name in enumerate(self.names) if name.lower() == wanted.strip().lower()]
        if len(found) > 1:
            raise repeated_header(wanted)
        if not found and (number := column_number(wanted)) is not None and number < len(self.headers):
            return number
        if not found:
            known = ", ".join(self.names)
            raise Euref89Error(tr("There is no field “{name}”. The fields are: {known}.", name=wanted, known=known))
        return found[0]


@dataclass(frozen=True)
class Reading:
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
    doubts: int = 0  # how much speaks against it

    @property
    def position(self) -> tuple[int, ...]:
        """The columns of the coordinates."""
        return (*self.east, *self.north, *([] if self.height is None else [self.height]))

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
    return Euref89Error(
        tr(
            "Several columns are headed like “{name}”. Rename all but one, or choose by number, such as column_3.",
            name=name,
        )
    )


def rough_table(text: TextFile) -> Table:
    """The likeliest shape of a table whose columns are not understood, for showing it to the user."""

    def widths(delimiter: str) -> tuple[int, int]:
        counts = Counter(len(cells.split(line, delimiter) or ()) for _, line in text.head)
        return max(((count, width) for width, count in counts.items() if width > 1), default=(0, 1))

    delimiter = max(cells.DELIMITERS, key=lambda each: widths(each)[0])
    return Table(text, delimiter, 1, [""] * widths(delimiter)[1])
