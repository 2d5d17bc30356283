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
_BLOCK = 16_384  # keeps the arrays in the processor's cache
_REACH = 1.4
# In a tile's own units, in which it spans -1 to 1 on all four axes.
PROBES = np.array(
    [
        *product(np.linspace(-_REACH, _REACH, 6), np.linspace(-_REACH, _REACH, 6), [0], [0]),
        *product(*[(-1, 1)] * 4),
    ]
)
_FEWEST_POINTS = 2 * len(PROBES)  # for a tile to repay its probes
_POWERS = np.array(
    [(0, 0, 0, 0), (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1), (2, 0, 0, 0), (1, 1, 0, 0), (0, 2, 0, 0)]
)
_DESIGN = np.prod(PROBES[:, None] ** _POWERS, axis=2)
_FIT = np.linalg.pinv(_DESIGN)


def interpolate(
    given: np.ndarray, mapping: Mapping, source_unit_m: np.ndarray, target_unit_m: np.ndarray
) -> np.ndarray:
    """(4, n) finite x, y, z, epoch as (3, n) coordinates; NaN for the points that must be computed in full.

    The units are the lengths of one x and one y before, and of one x, y and z after.
    """
    low, high = given.min(axis=1), given.max(axis=1)
    middle, half = (low + high) / 2, np.maximum((high - low) / 2, 1e-9)
    # Tile 0 stands for none.
    centres, coefficients = [middle[None]], [np.zeros((1, len(_POWERS), 3))]
    coefficients[0][0, 0] = np.nan
    tile_of = np.zeros(given.shape[1], np.intp)
    left: np.ndarray | slice = slice(None)
    for size_m in TILE_SIZES_M:
        size = size_m / source_unit_m
        cell_of, cells, places = _crowded_cells(given[0, left], given[1, left], low[:2], high[:2], size)
        centre = np.column_stack([places, np.broadcast_to(middle[2:], places.shape)])
        fitted, holds = _fit(centre, np.array([*size / 2, *half[2:]]), mapping, target_unit_m)
        numbers = np.zeros(cell_of.max() + 1, np.intp)
        numbers[cells[holds]] = sum(map(len, centres)) + np.arange(holds.sum())
        tile_of[left] = numbers.take(cell_of)
        centres.append(centre[holds])
        coefficients.append(fitted[holds])
        left = np.flatnonzero(tile_of == 0)
        if holds.all() or len(left) < _FEWEST_POINTS:
            break
    return _evaluate(given, tile_of, np.concatenate(centres), np.concatenate(coefficients))


def _crowded_cells(
    x: np.ndarray, y: np.ndarray, low: np.ndarray, high: np.ndarray, size: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each point's cell; the cells that have enough points; and their centres."""
    columns, rows = ((high - low) / size).astype(np.int64) + 2
    cell_of = np.empty(len(x), np.int64)
    for start in range(0, len(x), _BLOCK):
        part = slice(start, start + _BLOCK)
        row = ((y[part] - low[1]) * (1 / size[1])).astype(np.int64)
        cell_of[part] = row * columns + ((x[part] - low[0]) * (1 / size[0])).astype(np.int64)
    keys = None
    if columns * rows > 4 * len(x):  # too many to count in a table
        keys, cell_of = np.unique(cell_of, return_inverse=True)
    cells = np.flatnonzero(np.bincount(cell_of) >= _FEWEST_POINTS)
    row, column = np.divmod(cells if keys is None else keys[cells], columns)
    return cell_of, cells, low + (np.column_stack([column, row]) + 0.5) * size


def _fit(centres: np.ndarray, half: np.ndarray, mapping: Mapping, unit_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(tiles, terms, 3) coefficients for distances from the centres, and which tiles they hold for."""
    if not len(centres):
        return np.empty((0, len(_POWERS), 3)), np.empty(0, bool)
    exact = mapping((centres[:, None] + PROBES * half).reshape(-1, 4)).reshape(len(centres), -1, 3)
    origin = exact[:, :1].copy()
    exact -= origin
    coefficients = np.einsum("kp,tpc->tkc", _FIT, exact)
    # Most terms are next to nothing, and cost nothing once they are 0.
    coefficients[:, 1:][np.abs(coefficients[:, 1:]) * unit_m < _NEGLIGIBLE_M] = 0
    misfit_m = np.linalg.norm((np.einsum("pk,tkc->tpc", _DESIGN, coefficients) - exact) * unit_m, axis=2)
    coefficients[:, :1] += origin
    return coefficients / np.prod(half**_POWERS, axis=1)[:, None], (misfit_m < MISFIT_M).all(axis=1)


def _evaluate(given: np.ndarray, tile_of: np.ndarray, centres: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    tables, places = np.ascontiguousarray(coefficients.T), np.ascontiguousarray(centres.T)
    in_use = tables.any(axis=2)
    result = np.empty((3, len(tile_of)))
    for start in range(0, len(tile_of), _BLOCK):
        part = slice(start, start + _BLOCK)
        tiles = tile_of[part]
        if tiles.min() == tiles.max():  # as in most blocks of a scan
            tiles = tiles[0]
        x, y = (given[axis, part] - places[axis].take(tiles, mode="clip") for axis in (0, 1))
        offsets = [x, y, given[2, part] - centres[0, 2], given[3, part] - centres[0, 3]]
        result[:, part] = tables[:, 0].take(tiles, axis=1, mode="clip").reshape(3, -1)
        for term in np.flatnonzero(in_use[:, 1:].any(axis=0)) + 1:
            first, *second = (offsets[axis] for axis in np.repeat(range(4), _POWERS[term]))
            value = first * second[0] if second else first
            for axis in np.flatnonzero(in_use[:, term]):
                result[axis, part] += value * tables[axis, term].take(tiles, mode="clip")
    return result
