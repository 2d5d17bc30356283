"""Stand in for a costly correction by bilinear interpolation in each cell of pixels where that is checked to hold.

A geoid is bilinear between its nodes, so it has a kink along each line of them. No grid has cells under 200 m, and
the cells here are smaller: at most two kinks cross one. A kink errs by at most twice what it does at the middles of
the cell and its sides, which are probed. A ring of probes outside the cell finds any corner of the coverage that
reaches in between those. A cell that fails is split, until its pixels are as few as its probes.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from .layout import TILE

# The correction at n rows and columns, which may lie outside the raster; NaN where there is none.
Correction = Callable[[np.ndarray, np.ndarray], np.ndarray]

MISFIT_M = 0.02e-3  # at the probes; between them, two kinks that cross stay under four times as much
_LARGEST_CELL_M = 160.0
_SMALLEST_CELL = 4  # pixels
_SPLIT = 4
_HALF_STEPS = np.arange(-1, 4)  # of the probes, from a cell's first pixel
_TO_MIDDLES = np.array([[1, 0], [0.5, 0.5], [0, 1]])


def cell_size(pixel_m: float) -> int:
    """The side of the largest cells, in pixels: a power of two."""
    return int(2 ** np.clip(np.floor(np.log2(_LARGEST_CELL_M / pixel_m)), 0, np.log2(TILE)))


def corrections(wanted: np.ndarray, size: int, exact: Correction, dtype: np.dtype) -> np.ndarray:
    """The correction of each pixel that a (rows, columns) mask wants. The others get any number, or NaN."""
    height, width = wanted.shape
    left = np.zeros((-(-height // size) * size, -(-width // size) * size), bool)
    left[:height, :width] = wanted
    result = np.zeros(left.shape, dtype)
    rows, columns = np.nonzero(_in_cells(left, size).any(axis=1).any(axis=2))
    while size >= _SMALLEST_CELL and len(rows):
        probes = _probes(rows, columns, size, exact)
        corners = probes[:, 1:4:2, 1:4:2]
        misfit_m = np.abs(np.einsum("ri,nij,cj->nrc", _TO_MIDDLES, corners, _TO_MIDDLES) - probes[:, 1:4, 1:4])
        gaps = np.isnan(probes).reshape(len(probes), -1)
        is_done = ((misfit_m < MISFIT_M).all(axis=(1, 2)) & ~gaps.any(axis=1)) | gaps.all(axis=1)
        done, at_once = np.flatnonzero(is_done), (TILE // size) ** 2  # a tile's pixels fit in the processor's cache
        for some in np.split(done, range(at_once, len(done), at_once)):
            _in_cells(result, size)[rows[some], :, columns[some]] = _bilinear(corners[some].astype(dtype), size)
        split = _SPLIT if size >= _SPLIT * _SMALLEST_CELL else size
        rows, columns, size = *_wanted_parts(left, rows[~is_done], columns[~is_done], size, split), size // split
    if size > 1:
        rows, columns = _wanted_parts(left, rows, columns, size, size)
    if len(rows):
        result[rows, columns] = exact(rows, columns)
    return result[:height, :width]


def _in_cells(pixels: np.ndarray, size: int) -> np.ndarray:
    """A view as (cell's row, row in it, cell's column, column in it)."""
    return pixels.reshape(len(pixels) // size, size, -1, size)


def _wanted_parts(
    wanted: np.ndarray, rows: np.ndarray, columns: np.ndarray, size: int, split: int
) -> tuple[np.ndarray, np.ndarray]:
    """Of some cells, each split along both sides, the parts that hold a wanted pixel."""
    parts = _in_cells(wanted, size)[rows, :, columns].reshape(len(rows), split, size // split, split, size // split)
    cell, row, column = np.nonzero(parts.any(axis=2).any(axis=3))
    return rows[cell] * split + row, columns[cell] * split + column


def _probes(rows: np.ndarray, columns: np.ndarray, size: int, exact: Correction) -> np.ndarray:
    """(cells, 5, 5). Neighbours share most of theirs."""
    span = 2 * columns.max() + len(_HALF_STEPS)
    numbers = (2 * rows[:, None, None] + _HALF_STEPS[:, None] + 1) * span + 2 * columns[:, None, None] + _HALF_STEPS + 1
    distinct, which = np.unique(numbers.ravel(), return_inverse=True)
    row, column = np.divmod(distinct, span)
    return exact((row - 1) * (size // 2), (column - 1) * (size // 2))[which].reshape(numbers.shape)


def _bilinear(corners: np.ndarray, size: int) -> np.ndarray:
    """(cells, 2, 2) as (cells, size, size). The far corners belong to the next cells."""
    along = np.arange(size, dtype=corners.dtype) / size
    top, bottom = (side[:, :1] + (side[:, 1:] - side[:, :1]) * along for side in (corners[:, 0], corners[:, 1]))
    values = (bottom - top)[:, None] * along[:, None]
    values += top[:, None]
    return values
