"""All of a raster but its pixels, in the same terms whichever library has read it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

# GDAL's codes for what a band shows.
UNDEFINED, GREY, PALETTE, RED, GREEN, BLUE, ALPHA = range(7)
TILE = 256  # the side of a result's tiles, in pixels
Tags = Mapping[str, Mapping[str, str]]  # by domain; the default one has no name


class Window(NamedTuple):
    """Pixels, counted from the first row and column."""

    column: int
    row: int
    width: int
    height: int

    def parts(self, width: int, height: int) -> Iterator[Window]:
        """Windows of at most this size that fill it, row by row."""
        right, bottom = self.column + self.width, self.row + self.height
        for row in range(self.row, bottom, height):
            for column in range(self.column, right, width):
                yield Window(column, row, min(width, right - column), min(height, bottom - row))

    def within(self, outer: Window) -> tuple[slice, slice]:
        """Its rows and columns in an array of another window."""
        row, column = self.row - outer.row, self.column - outer.column
        return slice(row, row + self.height), slice(column, column + self.width)


class Piece(NamedTuple):
    """A window's content."""

    window: Window
    pixels: np.ndarray  # (bands, rows, columns)
    mask: np.ndarray | None  # (rows, columns), 0 where it hides; None unless the raster has one of its own


@dataclass(frozen=True)
class Band:
    """A pixel stands for its number times `scale`, plus `offset`, in `unit`."""

    type_name: str  # numpy's; empty where it has none
    no_data: float | None = None
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""
    description: str = ""
    colour: int = UNDEFINED
    palette: tuple[tuple[int, ...], ...] = ()
    metadata: Tags = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """A raster that is read, or one that is to be written."""

    width: int
    height: int
    bands: tuple[Band, ...]
    geotransform: tuple[float, ...]  # GDAL's, which counts from the first pixel's corner, even if pixel-is-point
    wkt: str
    metadata: Tags
    has_mask: bool  # of its own, besides no-data and alpha
    # Of one that is read:
    format_name: str = ""
    coordinate_epoch: float = 0.0
    block: tuple[int, int] = (TILE, TILE)  # the width and height of what is unpacked at once
    has_control_points: bool = False
    has_overviews: bool = False
    files: tuple[str, ...] = ()

    @property
    def dtype(self) -> np.dtype:
        """Of every band."""
        return np.dtype(self.bands[0].type_name)

    @property
    def whole(self) -> Window:
        """Every pixel."""
        return Window(0, 0, self.width, self.height)

    def places(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(2, n) x and y. A pixel's centre is half a step past its number."""
        x, x_by_column, x_by_row, y, y_by_column, y_by_row = self.geotransform
        return np.array([x + columns * x_by_column + rows * x_by_row, y + columns * y_by_column + rows * y_by_row])

    @property
    def steps(self) -> np.ndarray:
        """(2, 2) x and y, by a step of one column and of one row."""
        return np.reshape(self.geotransform, (2, 3))[:, 1:]
