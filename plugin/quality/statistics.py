"""What a run's report needs, gathered batch by batch in memory that does not grow with the input."""

from __future__ import annotations

import heapq
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..engine.points import Points
from ..metadata import attributes
from ..metadata.attributes import Attribute

MOST_LISTED, MOST_PLOTTED = 200, 2000


@dataclass
class Statistic:
    """Statistics of one column, over every value that it has had."""

    count: int = 0
    mean: float = np.nan
    low: float = np.nan
    high: float = np.nan
    _squares: float = 0.0  # about the mean

    def add(self, values: np.ndarray) -> None:
        """Take in a batch, less its NaNs."""
        values = values[np.isfinite(values)]
        if not len(values):
            return
        mean, total = values.mean(), self.count + len(values)
        step = mean - (self.mean if self.count else mean)
        self._squares += ((values - mean) ** 2).sum() + step**2 * self.count * len(values) / total
        self.mean, self.count = mean - step * self.count / total, total
        self.low, self.high = np.fmin(self.low, values.min()), np.fmax(self.high, values.max())

    @property
    def deviation(self) -> float:
        """The sample standard deviation; NaN for a single value."""
        return float(np.sqrt(self._squares / (self.count - 1))) if self.count > 1 else np.nan

    @property
    def rms(self) -> float:
        """About zero."""
        return float(np.sqrt(self.mean**2 + self._squares / max(self.count, 1)))

    @property
    def largest(self) -> float:
        """The value that is farthest from zero, with its sign."""
        return max(self.low, self.high, key=abs)


class Residual(NamedTuple):
    """One point against its control."""

    severity: float  # the larger of its two shares of the tolerances; with no tolerance, its length
    name: str
    north_mm: float
    east_mm: float
    up_mm: float
    horizontal_mm: float
    is_over: bool


class ListedPoint(NamedTuple):
    """One feature of the result."""

    name: str  # its number in the input, if it has none
    coordinates: list[float]  # of its first vertex
    values: dict[Attribute, float]


@dataclass
class RunStatistics:
    """The first points, a summary of each numeric attribute, the worst residuals, and an even spread of them all."""

    tolerance_h_mm: float | None = None
    tolerance_u_mm: float | None = None
    summaries: dict[Attribute, Statistic] = field(default_factory=dict)
    listed: list[ListedPoint] = field(default_factory=list)
    has_lines: bool = False  # some feature has several vertices
    over_count: int = 0
    worst: list[Residual] = field(default_factory=list)
    plotted: np.ndarray = field(default_factory=lambda: np.empty((0, 4)))  # north, east, up; and if it is over
    _stride: int = 1
    _feature_count: int = 0

    def add(
        self, points: Points, coordinates: np.ndarray, columns: Mapping[Attribute, Any], accepted: np.ndarray
    ) -> None:
        """Take in a batch's accepted features, with the result's coordinates by vertex."""
        numbers = {each: values[accepted] for each, values in columns.items() if each.type is float}
        first = coordinates[points.first_vertices]
        for at, row in enumerate(np.flatnonzero(accepted)[: MOST_LISTED - len(self.listed)]):
            name = (points.ids[row] if points.ids else "") or f"#{self._feature_count + row + 1}"
            self.listed.append(ListedPoint(name, first[row].tolist(), {each: numbers[each][at] for each in numbers}))
        self._feature_count += len(points)
        self.has_lines |= len(coordinates) > len(points)
        seen = self.summaries.get(attributes.RES_H, Statistic()).count
        for attribute, values in numbers.items():
            self.summaries.setdefault(attribute, Statistic()).add(values)
        if attributes.RES_H in numbers:
            matched = np.isfinite(numbers[attributes.RES_H])
            residuals = np.column_stack([numbers[each][matched] for each in (*attributes.RES, attributes.RES_H)])
            self._add_residuals(residuals, [points.ids[row] for row in np.flatnonzero(accepted)[matched]], seen)

    def _add_residuals(self, residuals: np.ndarray, names: list[str], seen: int) -> None:
        sizes = np.abs(np.nan_to_num(residuals[:, [3, 2]]))
        limits = np.array([np.inf if each is None else each for each in (self.tolerance_h_mm, self.tolerance_u_mm)])
        over = (sizes > limits).any(axis=1)
        severity = (sizes / np.maximum(limits, 1e-9)).max(axis=1) if np.isfinite(limits).any() else np.hypot(*sizes.T)
        self.over_count += int(over.sum())
        found = [
            Residual(severity[row], names[row], *residuals[row].tolist(), bool(over[row]))  # type: ignore[call-arg]
            for row in np.argsort(-severity, kind="stable")[:MOST_LISTED]
        ]
        self.worst = heapq.nlargest(MOST_LISTED, self.worst + found, key=lambda each: each.severity)
        picked = (seen + np.arange(len(names))) % self._stride == 0
        self.plotted = np.vstack([self.plotted, np.column_stack([residuals[:, :3], over])[picked]])
        while len(self.plotted) > MOST_PLOTTED:
            self.plotted, self._stride = self.plotted[::2], 2 * self._stride
