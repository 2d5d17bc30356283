"""Put a cloud's points through a job: by interpolation where that is checked, and in full elsewhere."""

from __future__ import annotations

import numpy as np

from ...engine import coverage
from ...operation.job import Job
from ..sampling import HIGHEST_M, LARGEST_ERROR_M, FullComputation, unit_m
from .tiles import Tiles

_AUDIT_STRIDE = 499


class Mover:
    """`cautions` has what the job said of real points."""

    def __init__(self, job: Job) -> None:
        self._job, self._in_full = job, FullComputation(job)
        self.cautions = self._in_full.cautions
        # In the south a degree is longest, which errs towards small tiles and small errors.
        self._unit_m = unit_m(job.target, coverage.SOUTH)
        self._tiles = Tiles(self._probe, unit_m(job.source, coverage.SOUTH)[:2], self._unit_m)

    def move(self, given: np.ndarray, problems: dict[int, str]) -> tuple[np.ndarray, dict[int, str]]:
        """(4, n) x, y, z and epoch as (3, n) coordinates, and by row why a point is rejected."""
        moved = self._interpolated(given, problems)
        rows = np.flatnonzero(np.isnan(moved[0]))
        if problems:
            rows = np.setdiff1d(rows, list(problems), assume_unique=True)
        moved[:, rows], reasons = self._in_full(given[:, rows])
        return moved, {**dict(zip(rows[list(reasons)].tolist(), reasons.values())), **problems}

    def _interpolated(self, given: np.ndarray, problems: dict[int, str]) -> np.ndarray:
        """NaN for the points that are left."""
        source, target = self._job.source, self._job.target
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
        error_m = np.linalg.norm((self._in_full(given[:, sample])[0] - moved[:, sample]).T * self._unit_m, axis=1)
        return moved if (error_m < LARGEST_ERROR_M).all() else np.full_like(moved, np.nan)

    def _probe(self, probes: np.ndarray) -> np.ndarray:
        return self._in_full(probes.T, are_real=False)[0].T
