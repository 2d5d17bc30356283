"""What the writers of clouds and rasters share. Both interpolate, and compute only probes and what is left in full."""

from __future__ import annotations

import numpy as np

from ..engine.points import Points
from ..operation.operation import Operation
from ..operation.summary import Summary
from ..resolve.space import Space

LARGEST_ERROR_M = 0.1e-3  # of interpolation
HIGHEST_M = 9000.0  # no ground is farther from the sea's surface
_BATCH = 32_768
_METRES_PER_DEGREE = 111_700.0  # at most


def unit_m(space: Space, latitude_deg: float) -> np.ndarray:
    """The lengths of one x, one y and one z."""
    if space.in_degrees:
        return np.array([_METRES_PER_DEGREE * np.cos(np.radians(latitude_deg)), _METRES_PER_DEGREE, 1])
    return np.array([space.crs.metres_per_unit, space.crs.metres_per_unit, 1])


def in_full(
    operation: Operation, given: np.ndarray, summary: Summary | None = None
) -> tuple[np.ndarray, dict[int, str]]:
    """(4, n) x, y, z and epoch as (3, n) coordinates or NaN; and by row, why a point is rejected.

    Real points are shown to the `summary`. Probes have none.
    """
    moved, reasons = np.empty((3, given.shape[1])), {}
    for start in range(0, given.shape[1], _BATCH):
        part = slice(start, start + _BATCH)
        points = Points(given[:3, part].T, given[3, part], [])
        outcome = operation.apply(points)
        moved[:, part] = np.where(outcome.accepted, outcome.coordinates.T, np.nan)
        reasons.update({start + row: reason for row, reason in outcome.reasons.items()})
        if summary:
            summary.sample(points, outcome)
    return moved, reasons
