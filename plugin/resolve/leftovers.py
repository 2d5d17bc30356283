"""Hold the columns that a mapping leaves unused against it, by their values: no list of header words is complete."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator

import numpy as np

from ..crs.system import Crs
from ..engine.heights import ABOVE_SEA, EGM96, NN2000
from ..grids import store
from ..messages.codes import Topic
from ..messages.translation import tr
from ..metadata.headers import read_header
from ..metadata.model import Metadata, Statement, Weight, column_source

_GEOID_M = 16, 50  # Norway's, with room for a receiver's coarse table
_TABLE_ERROR_M = 6.0  # of such a table, against the model
_ROUNDING_M, _SLOPE_M_PER_KM = 0.15, 0.2  # of the two columns; and the geoid at its steepest
_HEIGHT_WORDS = {"h", "z", "height", "hoyde", "alt", "altitude", "elev", "elevation"}
_FIRST_YEAR = 1988  # the oldest frame's


def geoid_witness(metadata: Metadata, crs: Crs | None) -> Statement | None:
    """A column that lies a geoid's height above the one in use, row after row, shows that one to be above sea level."""
    x, y, z = metadata.positions.T
    for name, values in metadata.spare.items():
        rows = np.isfinite(values - z) & np.isfinite(x + y)
        gap_m = (values - z)[rows]
        header = read_header(name)
        if not rows.any() or not _GEOID_M[0] < np.median(gap_m) < _GEOID_M[1] or header.is_no_position:
            continue
        # In a row or two, anything may fit by chance.
        if len(gap_m) < 3 and not (_HEIGHT_WORDS & header.words or header.role or name.startswith("column_")):
            continue
        if _is_geoid(gap_m, x[rows], y[rows], crs):
            source = tr("the column “{name}”, which lies a geoid's height above them", name=name)
            return Statement(Topic.HEIGHTS, ABOVE_SEA, source, Weight.HINT)
    return None


def _is_geoid(gap_m: np.ndarray, x: np.ndarray, y: np.ndarray, crs: Crs | None) -> bool:
    """The gap may vary no more than a geoid does over the site. Where a model is installed, it must be near that."""
    km_per_unit = 111.0 if np.abs(y).max() <= 90 else 0.001
    room_m = _ROUNDING_M + _SLOPE_M_PER_KM * km_per_unit * np.hypot(np.ptp(x), np.ptp(y))
    if crs and not crs.geocentric:
        lon, lat = crs.to_degrees(x, y)
        for system in (NN2000, EGM96):
            grid = store.find(system.grid_name).grid
            if grid and np.isfinite(model_m := grid.sample(lon, lat)[0]).all():
                gap_m, room_m = gap_m - model_m, min(room_m, _TABLE_ERROR_M / 2)
                if abs(np.median(gap_m)) > _TABLE_ERROR_M:
                    return False
                break
    return bool((np.abs(gap_m - np.median(gap_m)) <= room_m).mean() >= 0.8)


def other_epochs(metadata: Metadata) -> Iterator[tuple[str, float, float]]:
    """Each unused column of plausible decimal years: as a source, with its earliest and its latest."""
    for name, values in metadata.spare.items():
        years = values[np.isfinite(values)]
        is_free = read_header(name).role in ("", "time")  # and not the heights of a mountain
        if is_free and len(years) and years.min() >= _FIRST_YEAR and years.max() <= dt.date.today().year + 1:
            yield column_source(name), float(years.min()), float(years.max())
