"""Between users' coordinates and the engine's geocentric ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..crs.system import Crs
from ..engine import coverage
from ..engine.fields import Field
from ..engine.heights import HeightSystem
from ..grids import store
from ..i18n import tr
from .log import Log


@dataclass(frozen=True)
class Space:
    """A CRS with the meaning of its heights: ellipsoidal, unless there is a geoid."""

    crs: Crs
    heights: HeightSystem | None = None
    geoid: Field | None = None

    @classmethod
    def load(cls, crs: Crs, heights: HeightSystem | None, log: Log) -> Space:
        """With the height system's grid, which must be at hand."""
        if heights is None:
            return cls(crs)
        return cls(crs, heights, store.load([heights.grid_name], heights.name, log.warnings)[heights.grid_name])

    @property
    def in_degrees(self) -> bool:
        """Whether x and y are longitude and latitude."""
        return not (self.crs.projected or self.crs.geocentric)

    def to_geocentric(self, coordinates: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
        """(n, 3) positions, on the ellipsoid where there is no height, and the reasons by row for NaN."""
        if self.crs.geocentric:
            return coordinates, {}
        x, y, z = coordinates.T
        lon, lat = self.crs.to_degrees(x, y)
        height, problems = self._across_geoid(lon, lat, z, +1)
        with np.errstate(invalid="ignore"):
            xyz = self.crs.ellipsoid.geocentric(lon, lat, np.where(np.isnan(z), 0, height)).T
        problems.update(self._mix_ups(x, y, lon, lat))
        xyz[list(problems)] = np.nan
        return xyz, problems

    def from_geocentric(self, xyz: np.ndarray, has_height: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
        """(n, 3) coordinates, with z NaN unless `has_height`, and the reasons by row why some cannot be had."""
        missing = tr("The point has no height, which the target needs. Give it one, or choose a 2D target.")
        problems = dict.fromkeys(_rows(~has_height), missing) if self.crs.geocentric or self.heights else {}
        if self.crs.geocentric:
            return xyz, problems
        site = self.crs.ellipsoid.locate(xyz.T)
        height = np.where(has_height, site.height_m, np.nan)
        z, gaps = self._across_geoid(site.lon_deg, site.lat_deg, height, -1)
        x, y = self.crs.from_degrees(site.lon_deg, site.lat_deg)
        beyond = tr("The target's map projection does not reach this point. Choose another zone.")
        problems.update(dict.fromkeys(_rows(np.isinf(x) | np.isinf(y)), beyond))
        return np.column_stack([x, y, z]), {**gaps, **problems}

    def _across_geoid(
        self, lon: np.ndarray, lat: np.ndarray, z: np.ndarray, sign: int
    ) -> tuple[np.ndarray, dict[int, str]]:
        if not (self.heights and self.geoid):
            return z, {}
        undulation = self.geoid.sample(lon, lat)[0]
        reason = tr(
            "The geoid model {model} has no value here, so there is no {system} height. Use ellipsoidal heights.",
            model=self.heights.model,
            system=self.heights.name,
        )
        gaps = np.isnan(undulation) & np.isfinite(z) & np.isfinite(lon)
        return z + sign * undulation, dict.fromkeys(_rows(gaps), reason)

    def _mix_ups(self, x: np.ndarray, y: np.ndarray, lon: np.ndarray, lat: np.ndarray) -> dict[int, str]:
        """Name the usual mistakes, among the points that land outside EUREF89's extent."""
        rows = np.flatnonzero(~coverage.in_extent(lon, lat) & np.isfinite(x) & np.isfinite(y))
        if not len(rows):
            return {}
        x, y = x[rows], y[rows]
        degrees = (np.abs(x) <= 360) & (np.abs(y) <= 90)
        if not self.crs.projected:
            text = tr("These are not degrees: the CRS is wrong. Set the layer's real CRS, such as a UTM zone.")
            return dict.fromkeys(rows[~degrees].tolist(), text)
        swapped = tr("Outside EUREF89's coverage. The axes look swapped: x must be the easting.")
        wrong_crs = tr("These look like degrees, but the CRS is projected. Set the layer's real CRS.")
        return {
            **dict.fromkeys(rows[coverage.in_extent(*self.crs.to_degrees(y, x))].tolist(), swapped),
            **dict.fromkeys(rows[degrees].tolist(), wrong_crs),
        }


def _rows(which: np.ndarray) -> list[int]:
    return np.flatnonzero(which).tolist()
