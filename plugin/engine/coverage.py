"""Where a strategy may be used. Inside a grid is not inside Norway."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from .fitted import fitted

Outline = Sequence[Sequence[float]]  # corners as longitude, latitude

# EUREF89's extent in the EPSG registry.
WEST, EAST, SOUTH, NORTH = -3.35, 38.01, 56.08, 84.73
SVALBARD_SOUTH = 74.0  # Bjørnøya included

# A sketch of the Norwegian side of that extent, closed along the mainland's spine. It only picks the
# advice that goes with a rejection: AB2002 is no remedy in Stockholm.
# fmt: off
SHELF_AND_SVALBARD: Outline = (
    (3.0, SOUTH), (7.5, 57.4), (10.6, 58.6), (10.5, 63.0), (13.5, 65.5), (16.0, 68.0), (20.0, 69.3),
    (25.0, 69.8), (31.2, 70.0), (EAST, 73.7), (EAST, NORTH), (WEST, NORTH), (WEST, 63.5), (1.4, 62.0),
    (1.4, 58.3),
)
# fmt: on

_CELLS_PER_DEGREE_LON, _CELLS_PER_DEGREE_LAT = 25, 50  # about 2 km
_MASK_WEST, _MASK_SOUTH, _MASK_COLUMNS, _MASK_ROWS = 3.0, 57.0, 30 * 25, 15 * 50
_MASK_BANDS = 25


def contains(outline: Outline, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
    """Which points lie inside a polygon, by the even-odd rule. The arrays are broadcast."""
    inside = np.zeros(np.broadcast(lon_deg, lat_deg).shape, dtype=bool)
    south, north = np.fmin.reduce(lat_deg, None, initial=np.inf), np.fmax.reduce(lat_deg, None, initial=-np.inf)
    for (lon0, lat0), (lon1, lat1) in zip(outline, [*outline[1:], outline[0]]):
        if lat0 != lat1 and min(lat0, lat1) <= north and max(lat0, lat1) > south:
            crossing = lon0 + (lat_deg - lat0) * ((lon1 - lon0) / (lat1 - lat0))
            inside ^= lon_deg < np.where((lat0 > lat_deg) != (lat1 > lat_deg), crossing, -np.inf)
    return inside


def mainland_outline() -> Outline:
    """Mainland Norway with its islands and about 25 km around."""
    return fitted("coverage")["outline"]


@cache
def _mainland_mask() -> np.ndarray:
    lon = _MASK_WEST + (np.arange(_MASK_COLUMNS) + 0.5) / _CELLS_PER_DEGREE_LON
    lat = _MASK_SOUTH + (np.arange(_MASK_ROWS) + 0.5) / _CELLS_PER_DEGREE_LAT
    outline, bands = mainland_outline(), np.split(lat[:, None], _MASK_BANDS)  # few edges cross any one band
    return np.concatenate([contains(outline, lon, band) for band in bands]).ravel()


def on_mainland(lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
    """Which points lie in a 2 km cell of the mainland's outline: one look-up a point, however scattered."""
    # fmin and fmax send NaN and far-off points to the mask's border, which is outside the outline.
    column = np.fmin(np.fmax((lon_deg - _MASK_WEST) * _CELLS_PER_DEGREE_LON, 0), _MASK_COLUMNS - 1)
    row = np.fmin(np.fmax((lat_deg - _MASK_SOUTH) * _CELLS_PER_DEGREE_LAT, 0), _MASK_ROWS - 1)
    return _mainland_mask()[row.astype(np.intp) * _MASK_COLUMNS + column.astype(np.intp)]


def in_extent(lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
    """Which points lie in EUREF89's whole extent, Svalbard and the shelf included."""
    return (lon_deg >= WEST) & (lon_deg <= EAST) & (lat_deg >= SOUTH) & (lat_deg <= NORTH)
