"""Quantities that vary over the country, and their interpolation in a grid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

_IS_NUMPY_1 = np.__version__.startswith("1.")


class Field(Protocol):
    """Velocities are north, east, up in mm/yr; translations X, Y, Z in m; a geoid is one height in m."""

    def sample(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """The values at n places, shape (components, n); NaN where the field has none."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Bilinear interpolation between nodes. `values` is (components, rows from the south, columns)."""

    west_deg: float
    south_deg: float
    lon_step_deg: float
    lat_step_deg: float
    values: np.ndarray

    @cached_property
    def _nodes(self) -> np.ndarray:
        """A row a node, so that a scattered point costs two reads from memory, not six."""
        components = len(self.values)
        # numpy copies rows of four numbers much faster than rows of three.
        nodes = np.zeros(
            (self.values[0].size, 4 if components == 3 else components), np.result_type(self.values, np.float32)
        )
        nodes[:, :components] = self.values.reshape(components, -1).T
        return nodes

    def sample(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """NaN outside the grid, and in every cell that lacks one of its four nodes."""
        components, rows, columns = self.values.shape
        column, eastward = _cells((lon_deg - self.west_deg) / self.lon_step_deg, columns)
        row, northward = _cells((lat_deg - self.south_deg) / self.lat_step_deg, rows)
        first = (row * columns + column).astype(np.intp)
        south_west, south_east, north_west, north_east = (
            _rows(self._nodes[node:], first).T[:components].copy() for node in (0, 1, columns, columns + 1)
        )
        south, north = _blend(south_west, south_east, eastward), _blend(north_west, north_east, eastward)
        return _blend(south, north, northward).astype(float, copy=False)


def _rows(nodes: np.ndarray, which: np.ndarray) -> np.ndarray:
    """Indexing is slow in numpy 1, and `take` in numpy 2.2: each by twofold or more."""
    if _IS_NUMPY_1:
        return nodes.take(which, axis=0)
    return nodes.view(f"V{nodes.strides[0]}")[:, 0][which].view(nodes.dtype).reshape(-1, nodes.shape[1])


def _cells(steps: np.ndarray, node_count: int) -> tuple[np.ndarray, np.ndarray]:
    """Along one axis: the node before each point, and the fraction of a step past it, which is NaN outside."""
    if steps.min(initial=0) >= 0 and steps.max(initial=0) < node_count - 1:
        node = np.floor(steps)
    else:
        inside = (steps >= 0) & (steps <= node_count - 1)
        node = np.where(inside, np.minimum(np.floor(steps), node_count - 2), 0)
        steps = np.where(inside, steps, np.nan)
    return node, (steps - node).astype(np.float32)


def _blend(start: np.ndarray, end: np.ndarray, fraction: np.ndarray) -> np.ndarray:
    """Linear interpolation. It overwrites `end`, since a new array would have to be fetched into the cache."""
    end -= start
    end *= fraction
    end += start
    return end


@dataclass(frozen=True)
class UpliftOnly:
    """A velocity field without its horizontal part."""

    velocity: Field

    def sample(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """North and east are zero."""
        values = self.velocity.sample(lon_deg, lat_deg)
        values[:2] = 0
        return values
