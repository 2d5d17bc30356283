"""Put a cloud's points through an operation: by interpolation where that is checked, and in full elsewhere."""

from __future__ import annotations

import numpy as np

from ...engine import coverage
from ...operation.summary import Summary
from ..sampling import HIGHEST_M, LARGEST_ERROR_M, in_full, unit_m
from .tiles import Tiles

_AUDIT_STRIDE = 499


class Mover:
    """The summary sees the real points that are computed in full."""

    def __init__(self, summary: Summary) -> None:
        self._summary, self._operation = summary, summary.operation
        self._source, self._target = self._operation.source.space, self._operation.target.space
        # In the south a degree is longest, which errs towards small tiles and small errors.
        self._unit_m = unit_m(self._target, coverage.SOUTH)
        self._tiles = Tiles(self._probe, unit_m(self._source, coverage.SOUTH)[:2], self._unit_m)

    def move(self, given: np.ndarray, problems: dict[int, str]) -> tuple[np.ndarray, dict[int, str]]:
        """(4, n) x, y, z and epoch as (3, n) coordinates, and by row why a point is rejected."""
        moved = self._interpolated(given, problems)
        rows = np.flatnonzero(np.isnan(moved[0]))
        if problems:
            rows = np.setdiff1d(rows, list(problems), assume_unique=True)
        moved[:, rows], reasons = in_full(self._operation, given[:, rows], self._summary)
        return moved, {**dict(zip(rows[list(reasons)].tolist(), reasons.values())), **problems}

    def _interpolated(self, given: np.ndarray, problems: dict[int, str]) -> np.ndarray:
        """NaN for the points that are left."""
        source, target = self._source, self._target
        farthest = (360, 90) if source.in_degrees else (1e8, 1e8)
        usable = np.full(given.shape[1], not (source.crs.geocentric or target.crs.geocentric))  # whose Z is not up
        for values, limit in zip(given, (*farthest, HIGHEST_M)):  # noise would stretch every tile's heights
            if not -limit < values.min() <= values.max() < limit:
                usable &= np.abs(values) < limit
        usable[list(problems)] = False
        if usable.all():
            return self._audited(given)
        moved = np.full((3, given.shape[1]), np.nan)
        if usable.any():
            moved[:, usable] = self._audited(given[:, usable])
        return moved

    def _audited(self, given: np.ndarray) -> np.ndarray:
        """A sample of the points is computed in full as well. If one of them differs, none is interpolated."""
        moved = self._tiles.interpolate(given)
        sample = np.append(np.arange(0, given.shape[1], _AUDIT_STRIDE), given.argmax(axis=1))
        sample = sample[~np.isnan(moved[0, sample])]
        exact, _ = in_full(self._operation, given[:, sample], self._summary)
        error_m = np.linalg.norm((exact - moved[:, sample]).T * self._unit_m, axis=1)
        return moved if (error_m < LARGEST_ERROR_M).all() else np.full_like(moved, np.nan)

    def _probe(self, probes: np.ndarray) -> np.ndarray:
        return in_full(self._operation, probes.T)[0].T
