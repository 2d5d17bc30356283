"""What a run does to points. It keeps no log and counts nothing, so it may be given probes, or be pickled."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..engine import coverage, uncertainty
from ..engine.ellipsoid import GRS80
from ..engine.epochs import parse_epoch
from ..engine.frames import Datum, Frame
from ..engine.heights import EGM96, ELLIPSOIDAL
from ..engine.points import Points
from ..engine.strategy import Strategy
from ..engine.transform import Result, Velocities, transform
from ..messages.translation import tr
from ..metadata import attributes
from ..metadata.attributes import Attribute
from ..quality.control import ControlPoints
from ..resolve import Reference
from ..resolve.frame import PLAIN_WGS84
from ..resolve.space import Space, rows_where


@dataclass
class Outcome:
    """A batch that has been through an operation. What it holds for a rejected feature means nothing."""

    coordinates: np.ndarray  # (vertices, 3)
    columns: dict[Attribute, Any]  # (n,) floats with NaN for none, or one text; in the order of the attributes
    reasons: dict[int, str]  # by rejected feature
    accepted: np.ndarray  # (n,) True for the others
    cautions: Counter[str]
    # By vertex, for the control and the warnings:
    given_xyz: np.ndarray | None = None  # geocentric
    shift_m: np.ndarray | None = None  # north, east, up; None within EUREF89
    gap_m: np.ndarray | None = None  # the strategy minus the best one at hand; None if it is that one


@dataclass(frozen=True)
class Operation:
    """From one reference to another: by a strategy between an ITRF and EUREF89, or with none within EUREF89."""

    source: Reference
    target: Reference
    strategy: Strategy | None = None
    best: Strategy | None = None  # the best one at hand, where the strategy is another, to measure it against
    control: ControlPoints | None = None
    gives_uncertainty: bool = False

    @property
    def is_inverse(self) -> bool:
        """Whether it goes from EUREF89 to an ITRF."""
        return bool(self.strategy) and self.target.datum is not Datum.EUREF89

    @property
    def frame(self) -> Frame:
        """The ITRF, of an operation that has a strategy."""
        return (self.target if self.is_inverse else self.source).datum.frame or PLAIN_WGS84

    @property
    def frames(self) -> tuple[str, str]:
        """The names of the source's and the target's."""
        itrf = self.frame.name if self.strategy else Datum.EUREF89.value
        return (Datum.EUREF89.value, itrf) if self.is_inverse else (itrf, Datum.EUREF89.value)

    @property
    def pipeline(self) -> str:
        """The datum step as a PROJ string; empty where PROJ cannot express it."""
        return (self.strategy and self.strategy.proj_pipeline(self.frame.name, self.is_inverse)) or ""

    @property
    def grid_names(self) -> list[str]:
        """The official grid files in use."""
        own = self.strategy.grid_names if self.strategy else ()
        return list(dict.fromkeys([*own, *self.source.space.grid_names, *self.target.space.grid_names]))

    @property
    def attributes(self) -> list[Attribute]:
        """What an outcome's `columns` hold."""
        residuals = [*attributes.RES, attributes.RES_H] if self.control else []
        if not self.strategy:
            return [attributes.SHIFT_H, attributes.GEOID, *residuals]
        columns = [attributes.OBS_EPOCH, attributes.STRATEGY, *attributes.SHIFT, *attributes.VRES, *residuals]
        # If the input carries a `geoid` attribute, a newer one must overrule it.
        has_geoid = self.target.space.height_kind != ELLIPSOIDAL or self.source.space.heights is EGM96
        columns += [attributes.GEOID] if has_geoid or self.source.metadata.names_geoid else []
        return columns + list(attributes.SIGMA if self.gives_uncertainty else ())

    def horizontal(self) -> Operation:
        """The same move with no height system on either side, so that a gap in a geoid stops no point."""
        source, target = (side.placed(Space(side.space.crs.with_heights(None))) for side in (self.source, self.target))
        return replace(self, source=source, target=replace(target, keeps_z=True), control=None, gives_uncertainty=False)

    def apply(self, points: Points) -> Outcome:
        """A feature is done whole or rejected whole."""
        outcome, result_xyz = self._between_frames(self.strategy, points) if self.strategy else self._within(points)
        if self.control:
            outcome.columns.update(self.control.residuals_mm(points, result_xyz))
        outcome.columns[attributes.GEOID] = self.target.space.height_model
        outcome.columns = {each: outcome.columns[each] for each in self.attributes}
        return outcome

    def transform(self, strategy: Strategy, xyz: np.ndarray, epochs: np.ndarray, own: Velocities | None) -> Result:
        """The datum step alone, on geocentric positions with their own velocities or none."""
        return transform(strategy, xyz, epochs, self.frame.name, own, self.is_inverse)

    def _between_frames(self, strategy: Strategy, points: Points) -> tuple[Outcome, np.ndarray]:
        source, first = self.source.space, points.first_vertices
        xyz, unreadable = source.to_geocentric(points.coordinates)
        has_height, epochs = ~np.isnan(points.coordinates[:, 2]), points.for_vertices(points.epochs)
        own = points.velocities and Velocities(
            points.for_vertices(points.velocities.m_per_year), points.velocities.local
        )
        result = self.transform(strategy, xyz, epochs, own)
        coordinates, unwritable = self.target.space.from_geocentric(result.xyz, has_height)
        if source.kept:
            coordinates[:, 2] = points.coordinates[:, 2]
        reasons, accepted = points.judged({**unwritable, **result.rejections, **unreadable})

        columns: dict[Attribute, Any] = {attributes.OBS_EPOCH: points.epochs, attributes.STRATEGY: strategy.name}
        columns.update(zip((*attributes.SHIFT, *attributes.VRES), (*result.shift[first].T, *result.vres[first].T)))
        gap_m = result.shift - self.transform(self.best, xyz, epochs, own).shift if self.best else None
        if self.gives_uncertainty:
            sigma_mm = self._sigma_mm(strategy, xyz[first], points.epochs, None if gap_m is None else gap_m[first])
            sigma_mm[~has_height[first] | bool(source.kept), 2] = np.nan
            columns.update(zip(attributes.SIGMA, sigma_mm.T))
        cautions = Counter(result.cautions)
        future = int(np.count_nonzero(points.epochs[accepted] > parse_epoch(dt.date.today()) + 1))
        if future and not self.is_inverse:
            cautions[tr("The observation epoch lies in the future. Check it.")] = future
        return Outcome(coordinates, columns, reasons, accepted, cautions, xyz, result.shift, gap_m), result.xyz

    def _sigma_mm(
        self, strategy: Strategy, xyz: np.ndarray, epochs: np.ndarray, gap_m: np.ndarray | None
    ) -> np.ndarray:
        site, heights = GRS80.locate(xyz.T), (self.source if self.is_inverse else self.target).space.heights
        return uncertainty.sigma_mm(
            strategy,
            epochs,
            None if gap_m is None else gap_m * 1000,
            coverage.on_mainland(site.lon_deg, site.lat_deg),
            heights.accuracy_mm if heights else 0.0,
            coverage.contains(strategy.area, site.lon_deg, site.lat_deg) if strategy.area else True,
        )

    def _within(self, points: Points) -> tuple[Outcome, Any]:
        """Nothing moves. The geocentric positions are computed only for the control."""
        source, target = self.source.space, self.target.space
        lon, lat, z, unreadable = source.to_degrees(points.coordinates)
        height, gaps_before = source.to_ellipsoid(lon, lat, z)
        new_z, gaps_after = target.from_ellipsoid(lon, lat, height)
        unwritable: dict[int, str] = {}
        if target.crs.geocentric:
            coordinates = target.crs.ellipsoid.geocentric(lon, lat, new_z).T
        elif source.crs.has_numbers_of(target.crs):
            coordinates = np.column_stack([points.coordinates[:, :2], new_z])
        else:
            coordinates, unwritable = target.from_degrees(lon, lat, new_z)
        causes = (
            (~coverage.in_extent(lon, lat), tr("Outside EUREF89's coverage. Check the coordinates and their CRS.")),
            (~np.isfinite(z) & (not self.target.keeps_z), tr("The point has no height to convert. Give it one.")),
            (np.isnan(lon + lat), tr("A coordinate is missing or not a number. Correct the point.")),
        )
        others = {row: reason for which, reason in causes for row in rows_where(which)}
        reasons, accepted = points.judged({**unwritable, **gaps_after, **gaps_before, **others, **unreadable})
        with np.errstate(invalid="ignore"):
            shift_m = np.nan_to_num(new_z - z)[points.first_vertices]
            xyz = GRS80.geocentric(lon, lat, np.nan_to_num(height)).T if self.control else None
        return Outcome(coordinates, {attributes.SHIFT_H: shift_m}, reasons, accepted, Counter(), xyz), xyz
