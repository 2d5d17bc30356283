"""Control points, and residuals against them: transformed minus control, as in the paper."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .ellipsoid import GRS80


@dataclass(frozen=True)
class Control:
    """Known positions by id."""

    rows: dict[str, int]
    xyz: np.ndarray  # (n, 3) geocentric; on the ellipsoid where the height is unknown
    has_height: np.ndarray  # (n,)

    def matching(self, ids: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """The position for each id, NaN where there is none, and whether it has a height."""
        rows = np.array([self.rows.get(each, -1) for each in ids], dtype=np.intp)
        return np.where(rows[:, None] < 0, np.nan, self.xyz[rows]), self.has_height[rows] & (rows >= 0)


def local_mm(xyz: np.ndarray, reference: np.ndarray, with_height: np.ndarray) -> np.ndarray:
    """`xyz` minus `reference` as north, east, up in mm, (n, 3). Up is NaN unless `with_height`."""
    residuals = GRS80.locate(reference.T).to_local((xyz - reference).T).T * 1000
    residuals[~with_height, 2] = np.nan
    return residuals


def column_mean(values: np.ndarray) -> np.ndarray:
    """The mean of each column's numbers; NaN for a column that has none."""
    counts = np.isfinite(values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(counts, counts, np.nan)


def column_rms(values: np.ndarray) -> np.ndarray:
    """The root mean square about zero of each column's numbers."""
    return np.sqrt(column_mean(values**2))


def total_rms(values: np.ndarray) -> float:
    """The rms length of north, east, up vectors: 3D, or horizontal if none has an up."""
    components = column_rms(values)
    return float(np.sqrt(np.nansum(components**2))) if np.isfinite(components).any() else np.nan


def rows_by_station(stations: Sequence[str]) -> dict[str, np.ndarray]:
    """The rows of each station, in the order of first appearance."""
    rows: dict[str, list[int]] = {}
    for row, station in enumerate(stations):
        rows.setdefault(station, []).append(row)
    return {station: np.array(each) for station, each in rows.items()}
