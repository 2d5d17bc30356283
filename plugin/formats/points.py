"""What every reader delivers, whatever the format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, Callable, NamedTuple

import numpy as np

from ..messages.codes import Code
from ..messages.errors import Euref89Error, refused
from ..messages.translation import tr
from ..metadata.model import Axes, Metadata
from ..operation.summary import BadRow


class ExtraColumn(NamedTuple):
    """One of the file's other columns. Its values are of `type` (str, int or float), or None."""

    name: str
    type: type


@dataclass(frozen=True)
class ColumnChoice:
    """What the user says of a file. Columns go by header, or as column_3. What is left empty is recognised."""

    name: str = ""
    x: str = ""
    y: str = ""
    z: str = ""
    epoch: str = ""
    wants_epoch: bool = True  # False lets no date spoil a row
    axes: Axes | None = None  # the kind to prefer, where a file has several kinds of coordinates
    heights: str = ""  # likewise the kind of height


@dataclass
class PointBatch:
    """Some thousand points of a file, column by column, and the bad rows that stood among them."""

    names: list[str]
    coordinates: np.ndarray  # (n, 3) as `Axes` says; the height is NaN where the row has none
    epochs: np.ndarray  # (n,) decimal years; NaN where the row has none
    lines: list[int]  # from 1
    values: list[list[Any]]  # one list for each of `PointFile.columns`
    bad_rows: list[BadRow]
    fraction_read: float  # of the file, for progress
    stated: list[Sequence[Any]] = field(default_factory=list)  # the cells of each of `Metadata.by_row`

    def without(self, problems: dict[int, str], text_of: Callable[[int], str]) -> PointBatch:
        """The same, with some rows moved to the bad ones."""
        keep = [row not in problems for row in range(len(self.names))]
        bad = [BadRow(self.lines[row], text_of(row), reason) for row, reason in problems.items()]
        return PointBatch(
            list(compress(self.names, keep)),
            self.coordinates[keep],
            self.epochs[keep],
            list(compress(self.lines, keep)),
            [list(compress(column, keep)) for column in self.values],
            sorted(self.bad_rows + bad),
            self.fraction_read,
            [list(compress(column, keep)) for column in self.stated],
        )

    def texts(self, column: int | None) -> list[str]:
        """One of `values` as text; empty for no column."""
        cells = [None] * len(self.names) if column is None else self.values[column]
        return ["" if cell is None else str(cell) for cell in cells]

    def text_of(self, row: int) -> str:
        """A point as a line of text."""
        return " ".join([self.names[row], *map(repr, self.coordinates[row].tolist())]).strip()


@dataclass
class PointFile:
    """A recognised file. `batches` reads it as it is iterated, once."""

    format: str
    metadata: Metadata
    batches: Iterator[PointBatch]
    columns: tuple[ExtraColumn, ...] = ()
    warnings: list[str] = field(default_factory=list)  # may grow while `batches` is read
    by_lines: bool = True  # False where a point is not a line of text


def no_point_error(name: str, bad_rows: Iterable[BadRow]) -> Euref89Error:
    """For a file that gives nothing. Its first bad row, if it has one, tells why."""
    text = tr("{name} has no point that can be read. {cause}", name=name, cause=next(iter(bad_rows), ""))
    return refused(Code.UNREADABLE, text.strip())
