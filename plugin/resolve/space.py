"""Between users' coordinates and the engine's geocentric ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..crs.system import Crs
from ..engine import coverage
from ..engine.fields import Field
from ..engine.heights import EGM96, ELLIPSOIDAL, HeightKind, HeightSystem
from ..grids import store
from ..messages.codes import Code
from ..messages.log import Log
from ..messages.translation import tr


@dataclass(frozen=True)
class Space:
    """A CRS with the meaning of its heights: ellipsoidal, unless there is a geoid."""

    crs: Crs
    heights: HeightSystem | None = None
    geoid: Field | None = None
    kept: HeightKind = HeightKind.NONE  # the kind of a Z that is not ellipsoidal, and passes through unchanged
    differences: Field | None = None  # where the heights go by their tie: `geoid` is then the other system's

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

    @property
    def height_kind(self) -> HeightKind:
        """What Z is."""
        return self.kept or (HeightKind(self.heights.name) if self.heights else ELLIPSOIDAL)

    @property
    def heights_label(self) -> str:
        """The same, for people."""
        return self.height_kind.label

    @property
    def height_model(self) -> str:
        """What the `geoid` attribute says."""
        return self._tie.model if self._tie else self.height_kind.model

    @property
    def grid_names(self) -> list[str]:
        """The files that its heights need."""
        return [each.grid_name for each in (self._geoids_system, self._tie) if each]

    @property
    def _tie(self) -> Any:
        return self.heights.tie if self.heights and self.differences is not None else None

    @property
    def _geoids_system(self) -> HeightSystem | None:
        return HeightKind(self._tie.system).system if self._tie else self.heights

    @property
    def is_depth(self) -> bool:
        """Whether Z is positive down."""
        return self.height_kind.is_depth

    def to_degrees(self, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, dict[int, str]]:
        """Longitude, latitude and Z, which is ellipsoidal if geocentric; and by row, any sign of the wrong CRS."""
        if self.crs.geocentric:
            site = self.crs.ellipsoid.locate(coordinates.T)
            return site.lon_deg, site.lat_deg, site.height_m, {}
        x, y, z = coordinates.T
        lon, lat = self.crs.to_degrees(x, y)
        return lon, lat, z, self._mix_ups(x, y, lon, lat)

    def from_degrees(self, lon: np.ndarray, lat: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
        """(n, 3) geographic or projected coordinates, and the reasons by row why some cannot be had."""
        x, y = self.crs.from_degrees(lon, lat)
        beyond = tr("The target's map projection does not reach this point. Choose another zone.")
        return np.column_stack([x, y, z]), dict.fromkeys(rows_where(np.isinf(x) | np.isinf(y)), beyond)

    def to_geocentric(self, coordinates: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
        """(n, 3) positions, on the ellipsoid where there is no height, and the reasons by row for NaN."""
        if self.crs.geocentric:
            return coordinates, {}
        lon, lat, z, mix_ups = self.to_degrees(coordinates)
        height, gaps = self.to_ellipsoid(lon, lat, z)
        with np.errstate(invalid="ignore"):
            xyz = self.crs.ellipsoid.geocentric(lon, lat, np.where(np.isnan(z), 0, height)).T
        problems = {**gaps, **mix_ups}
        xyz[list(problems)] = np.nan
        return xyz, problems

    def from_geocentric(self, xyz: np.ndarray, has_height: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
        """(n, 3) coordinates, with z NaN unless `has_height`, and the reasons by row why some cannot be had."""
        missing = tr("The point has no height, which the target needs. Give it one, or choose a 2D target.")
        problems = dict.fromkeys(rows_where(~has_height), missing) if self.crs.geocentric or self.heights else {}
        if self.crs.geocentric:
            return xyz, problems
        site = self.crs.ellipsoid.locate(xyz.T)
        z, gaps = self.from_ellipsoid(site.lon_deg, site.lat_deg, np.where(has_height, site.height_m, np.nan))
        coordinates, beyond = self.from_degrees(site.lon_deg, site.lat_deg, z)
        return coordinates, {**gaps, **problems, **beyond}

    def to_ellipsoid(self, lon: np.ndarray, lat: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
        """Ellipsoidal heights, and by row where the model has no value."""
        if not self.heights:
            return z, {}
        surface, gaps = self._surface(self.heights, lon, lat, z)
        return surface + self.heights.sign * z, gaps

    def from_ellipsoid(self, lon: np.ndarray, lat: np.ndarray, height: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
        """The way back."""
        if not self.heights:
            return height, {}
        surface, gaps = self._surface(self.heights, lon, lat, height)
        return self.heights.sign * (height - surface), gaps

    def _surface(
        self, system: HeightSystem, lon: np.ndarray, lat: np.ndarray, z: np.ndarray
    ) -> tuple[np.ndarray, dict[int, str]]:
        """The ellipsoidal height of what the heights count from. A tie counts only where its geoid has a value."""
        surface, system = self.geoid.sample(lon, lat)[0], self._geoids_system or system  # type: ignore[union-attr]
        reason = tr(
            "The model {model} has no value here, so there is no Z in {system}. Use ellipsoidal heights.",
            model=system.model,
            system=system.label,
        )
        gaps = dict.fromkeys(rows_where(np.isnan(surface) & np.isfinite(z) & np.isfinite(lon)), reason)
        if self.differences is None:
            return surface, gaps
        difference = self.differences.sample(lon, lat)[0]
        reason = tr("The model {model} has no value here.", model=self.height_model)
        return surface + difference, {**dict.fromkeys(rows_where(np.isnan(difference)), reason), **gaps}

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


def modelled(crs: Crs, kind: HeightKind, log: Log) -> Space:
    """Coordinates whose heights are ellipsoidal, or of a system with a model."""
    space = Space.load(crs, kind.system, log)
    if kind.system is EGM96:
        text = tr(
            "The heights are taken back to the ellipsoid by EGM96. A receiver's own sea level comes from a coarse "
            "table, often a metre from EGM96, and that error stays in the result."
        )
        log.warn(Code.HEIGHTS_DOUBTED, text)
    return space


def rows_where(which: np.ndarray) -> list[int]:
    """The indexes of a mask."""
    return np.flatnonzero(which).tolist()
