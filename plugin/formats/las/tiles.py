"""Stand in for a costly mapping by a polynomial on each tile where that is checked to hold.

A tile is probed on a lattice that reaches well beyond its edges, and at the extremes of height and epoch. A geoid's
kink anywhere in the tile then shows in the probes' misfit, and a corner of missing coverage that touches the tile
holds a probe, since no grid has cells under 200 m. A tile that fails is split once. What still fails is left over.
"""

from __future__ import annotations

from itertools import product
from typing import Callable

import numpy as np

# (n, 4) x, y, z, epoch to (n, 3) coordinates, which are NaN where there is no result.
Mapping = Callable[[np.ndarray], np.ndarray]

TILE_SIZES_M = (256.0, 32.0)
MISFIT_M = 0.02e-3  # at the probes; between them, two kinks that cross stay under four times as much
_NEGLIGIBLE_M = 0.002e-3
_BLOCK = 32_768  # keeps the arrays in the processor's cache
_NO_TILE, _UNTRIED = 0, -1
_KEY_SPAN = 1 << 30  # more than the columns of any lattice
_MOST_CELLS = 60_000  # bounds the memory
_ROOM_IN_SPANS, _MOST_ROOM = (0.5, 30), (200, 0.01)  # in z and epoch, for the chunks to come; in m and years
_REACH = 1.4
# In a tile's own units, in which it spans -1 to 1 on all four axes.
PROBES = np.array(
    [
        *product(np.linspace(-_REACH, _REACH, 6), np.linspace(-_REACH, _REACH, 6), [0], [0]),
        *product(*[(-1, 1)] * 4),
    ]
)
_FEWEST_POINTS = len(PROBES)  # a tile is tried once its points have cost as much as its probes
_POWERS = np.array(
    [(0, 0, 0, 0), (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1), (2, 0, 0, 0), (1, 1, 0, 0), (0, 2, 0, 0)]
)
_DESIGN = np.prod(PROBES[:, None] ** _POWERS, axis=2)
_FIT = np.linalg.pinv(_DESIGN)


class _Lattice:
    """The cells of one size that have had points, by their sorted keys."""

    def __init__(self, size: np.ndarray) -> None:
        self.size = size
        self.keys, self.counts, self.tiles = np.empty((3, 0), np.int64)

    def enter(self, x: np.ndarray, y: np.ndarray, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Count points that lie between two corners. Returns each one's cell, and each cell's place in the lattice."""
        first = np.floor(low / self.size).astype(np.int64)
        columns, rows = np.floor(high / self.size).astype(np.int64) - first + 2
        west, south = first * self.size
        cell_of = np.empty(len(x), np.int64)
        for start in range(0, len(x), _BLOCK):
            part = slice(start, start + _BLOCK)
            row = ((y[part] - south) * (1 / self.size[1])).astype(np.int64)
            cell_of[part] = row * columns + ((x[part] - west) * (1 / self.size[0])).astype(np.int64)
        if columns * rows > 4 * len(x):  # too many to count in a table
            numbers, cell_of, counts = np.unique(cell_of, return_inverse=True, return_counts=True)
            cells = np.arange(len(numbers))
        else:
            counts = np.bincount(cell_of)
            numbers = cells = np.flatnonzero(counts)
        row, column = np.divmod(numbers, columns)
        keys = (row + first[1]) * _KEY_SPAN + column + first[0] + _KEY_SPAN // 2
        new = np.setdiff1d(keys, self.keys, assume_unique=True)
        gaps = np.searchsorted(self.keys, new)
        self.keys, self.counts, self.tiles = (
            np.insert(old, gaps, values) for old, values in ((self.keys, new), (self.counts, 0), (self.tiles, _UNTRIED))
        )
        places = np.zeros(len(counts), np.intp)
        places[cells] = np.searchsorted(self.keys, keys)
        self.counts[places[cells]] += counts[cells]
        return cell_of, places

    def centres(self, places: np.ndarray) -> np.ndarray:
        """(n, 2) x and y."""
        row, column = np.divmod(self.keys[places], _KEY_SPAN)
        return (np.column_stack([column - _KEY_SPAN // 2, row]) + 0.5) * self.size


class Tiles:
    """Tiles are kept from chunk to chunk, since points in no order come back to them."""

    def __init__(self, mapping: Mapping, source_unit_m: np.ndarray, target_unit_m: np.ndarray) -> None:
        """The units are the lengths of one x and one y before, and of one x, y and z after."""
        self._mapping, self._source_unit_m, self._target_unit_m = mapping, source_unit_m, target_unit_m
        self._forget(np.full(2, np.inf), np.full(2, -np.inf))

    def _forget(self, low: np.ndarray, high: np.ndarray) -> None:
        """Start anew, for this range of z and epoch."""
        self._low, self._high = low, high
        self._lattices = [_Lattice(size_m / self._source_unit_m) for size_m in TILE_SIZES_M]
        self._centres, self._coefficients = np.zeros((1, 2)), np.zeros((1, len(_POWERS), 3))
        self._coefficients[_NO_TILE, 0] = np.nan

    def interpolate(self, given: np.ndarray) -> np.ndarray:
        """(4, n) finite x, y, z, epoch as (3, n) coordinates; NaN for the points that must be computed in full."""
        low, high = given.min(axis=1), given.max(axis=1)
        is_full = sum(len(lattice.keys) for lattice in self._lattices) > _MOST_CELLS
        if is_full or (low[2:] < self._low).any() or (high[2:] > self._high).any():
            room = np.minimum((high - low)[2:] * _ROOM_IN_SPANS, _MOST_ROOM) + 1e-9
            self._forget(low[2:] - room, high[2:] + room)
        tile_of = np.empty(given.shape[1], np.intp)
        left: np.ndarray | slice = slice(None)
        for lattice in self._lattices:
            cell_of, places = lattice.enter(given[0, left], given[1, left], low[:2], high[:2])
            self._try(lattice, np.flatnonzero((lattice.tiles == _UNTRIED) & (lattice.counts >= _FEWEST_POINTS)))
            tile_of[left] = np.maximum(lattice.tiles[places], _NO_TILE)[cell_of]
            if not len(left := np.flatnonzero(tile_of == _NO_TILE)):
                break
        return _evaluate(given, tile_of, self._centres, (self._low + self._high) / 2, self._coefficients)

    def _try(self, lattice: _Lattice, places: np.ndarray) -> None:
        if not len(places):
            return
        centres = lattice.centres(places)
        middles = np.column_stack([centres, np.broadcast_to((self._low + self._high) / 2, centres.shape)])
        half = np.append(lattice.size, self._high - self._low) / 2
        coefficients, holds = _fit(middles, half, self._mapping, self._target_unit_m)
        lattice.tiles[places] = np.where(holds, len(self._centres) + np.cumsum(holds) - 1, _NO_TILE)
        self._centres = np.concatenate([self._centres, centres[holds]])
        self._coefficients = np.concatenate([self._coefficients, coefficients[holds]])


def _fit(centres: np.ndarray, half: np.ndarray, mapping: Mapping, unit_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(tiles, terms, 3) coefficients for distances from the centres, and which tiles they hold for."""
    exact = mapping((centres[:, None] + PROBES * half).reshape(-1, 4)).reshape(len(centres), -1, 3)
    origin = exact[:, :1].copy()
    exact -= origin
    coefficients = np.einsum("kp,tpc->tkc", _FIT, exact)
    # Most terms are next to nothing, and cost nothing once they are 0.
    coefficients[:, 1:][np.abs(coefficients[:, 1:]) * unit_m < _NEGLIGIBLE_M] = 0
    misfit_m = np.linalg.norm((np.einsum("pk,tkc->tpc", _DESIGN, coefficients) - exact) * unit_m, axis=2)
    coefficients[:, :1] += origin
    return coefficients / np.prod(half**_POWERS, axis=1)[:, None], (misfit_m < MISFIT_M).all(axis=1)


def _evaluate(
    given: np.ndarray, tile_of: np.ndarray, centres: np.ndarray, middle: np.ndarray, coefficients: np.ndarray
) -> np.ndarray:
    """`middle` is the z and the epoch at the centre of every tile."""
    tables, places = np.ascontiguousarray(coefficients.T), np.ascontiguousarray(centres.T)
    in_use = tables.any(axis=2)
    result = np.empty((3, len(tile_of)))
    for start in range(0, len(tile_of), _BLOCK):
        part = slice(start, start + _BLOCK)
        tiles = tile_of[part]
        if tiles.min() == tiles.max():  # as in most blocks of a scan
            tiles = tiles[0]
        x, y = (given[axis, part] - places[axis][tiles] for axis in (0, 1))
        offsets = [x, y, given[2, part] - middle[0], given[3, part] - middle[1]]
        for axis in range(3):  # a row at a time, and by indexing: `take` is slow in numpy 2.2
            result[axis, part] = tables[axis, 0][tiles]
        for term in np.flatnonzero(in_use[:, 1:].any(axis=0)) + 1:
            first, *second = (offsets[axis] for axis in np.repeat(range(4), _POWERS[term]))
            value = first * second[0] if second else first
            for axis in np.flatnonzero(in_use[:, term]):
                result[axis, part] += value * tables[axis, term][tiles]
    return result
