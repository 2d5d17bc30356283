"""The matches with control that causes are sought in, kept in memory that does not grow with the input."""

from __future__ import annotations

import numpy as np

MOST_DRAWN, MOST_WORST = 2000, 100

MATCH = np.dtype(
    [
        ("name", object),
        ("epoch", float),
        *((name, float, 3) for name in ("residual_mm", "shift_mm", "gap_mm", "given_xyz", "known_xyz", "velocity")),
    ]
)


class MatchSample:
    """Every match of a survey. Of a long run, the worst in plan and in height, and a seeded draw of the rest."""

    def __init__(self) -> None:
        self.count = 0
        self.rows = np.empty(0, MATCH)
        self._lots = np.empty(0)
        self._is_worst = np.empty(0, dtype=bool)
        # A fixed stride would always meet the same stations of a time series.
        self._random = np.random.default_rng(0)

    def pick(self, residuals_mm: np.ndarray) -> np.ndarray:
        """Make room for a batch's matches, and return those that are wanted. `fill` must follow."""
        old = len(self.rows)
        self.count += len(residuals_mm)
        lots = np.concatenate([self._lots, self._random.random(len(residuals_mm))])
        north, east, up = np.vstack([self.rows["residual_mm"], residuals_mm]).T
        is_worst = _least(-np.hypot(north, east), MOST_WORST) | _least(-np.abs(np.nan_to_num(up)), MOST_WORST)
        kept = is_worst | _least(lots, MOST_DRAWN)
        self.rows, self._lots, self._is_worst = self.rows[kept[:old]], lots[kept], is_worst[kept]
        return np.flatnonzero(kept[old:])

    def fill(self, **columns: object) -> None:
        """Take in the rows that were picked, by the names in `MATCH`."""
        rows = np.zeros(len(self._lots) - len(self.rows), MATCH)
        for name, values in columns.items():
            rows[name] = values
        self.rows = np.concatenate([self.rows, rows])

    @property
    def weights(self) -> np.ndarray:
        """How many matches each row stands for."""
        worst = int(self._is_worst.sum())
        return np.where(self._is_worst, 1.0, (self.count - worst) / max(len(self.rows) - worst, 1))


def _least(values: np.ndarray, count: int) -> np.ndarray:
    chosen = np.full(len(values), len(values) <= count)
    if len(values) > count:
        chosen[np.argpartition(values, count)[:count]] = True
    return chosen
