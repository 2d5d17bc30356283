"""The first rows of a table or a layer, as the collector of statements takes them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ..crs.system import Crs
from .model import RowStatements, column_source
from .number_text import optional_number
from .own_results import OwnResult, find_own_result

Stating = dict[tuple[int, ...], RowStatements]  # by the columns whose cells each one reads, as a tuple


@dataclass(frozen=True)
class Sample:
    """The first rows of a table or a layer."""

    names: Sequence[str]  # empty texts where there is no header
    cells: Callable[[int], Sequence[Any]]  # of a column: text, or Python's own values
    positions: np.ndarray  # (rows, 3)
    sources: tuple[int | None, int | None, int | None] = (None, None, None)  # the columns of x, y and z, if known
    used: Collection[int] = ()  # for a coordinate, the name or the epoch
    label: Crs | None = None  # a layer's

    def source(self, column: int) -> str:
        """A column, as a statement's source."""
        return column_source(self.names[column] or f"column_{column + 1}")

    def numbers(self, column: int) -> np.ndarray:
        """NaN where a cell is none."""
        cells = (optional_number(cell) if isinstance(cell, str) else cell for cell in self.cells(column))
        return np.array([cell if isinstance(cell, (int, float)) else np.nan for cell in cells], dtype=float)

    @cached_property
    def own(self) -> OwnResult | None:
        """The columns as those of one of our results, if they are."""
        own, x = find_own_result(self.names), self.sources[0]
        return own.read_by(x, self.names[x]) if own and x is not None else own

    @property
    def is_result(self) -> bool:
        """Whether the coordinates are those that an earlier run gave."""
        return bool(self.own and not self.own.is_leftover)
