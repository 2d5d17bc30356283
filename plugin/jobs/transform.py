"""The main job, either way: batches of coordinates in, coordinates and attributes out."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.catalogue import COMPACT, NKG2020
from ..engine.epochs import parse_epoch
from ..engine.heights import NO_GEOID
from ..engine.residuals import Control, local_mm
from ..engine.strategy import Strategy
from ..engine.transform import Result, Velocities, transform
from ..i18n import tr
from . import attributes, roles, strategies
from .attributes import Attribute
from .control import build_control
from .log import Log, Tally
from .points import Points, Source

_NOTABLE_GAP_M = 0.02
_SUSPECT_HORIZONTAL_MM, _SUSPECT_VERTICAL_MM = 500, 5000


@dataclass(frozen=True)
class Options:
    """The user's choices. AUTO and empty text leave the choice to the data."""

    frame: str = roles.AUTO  # the source frame; for the inverse, the target frame
    strategy: str = "AUTO"
    strategy_file: str = ""
    target_crs: str = ""
    height_system: str = roles.AUTO  # of the EUREF89 side
    control_height_system: str = roles.AUTO
    inverse: bool = False


@dataclass
class Outcome:
    """A transformed batch. What it holds for a rejected feature means nothing."""

    coordinates: np.ndarray  # (vertices, 3)
    columns: list[Any]  # for each of the job's attributes: (n,) floats with NaN for none, or one text
    reasons: dict[int, str]  # by rejected feature
    accepted: np.ndarray  # (n,) True for the others


class TransformJob:
    """Checks everything that can be checked up front; then `run` each batch, and `close`."""

    def __init__(self, source: Source, options: Options, log: Log) -> None:
        self.options, self.log, self.tally = options, log, Tally()
        if options.inverse:
            self.source = roles.euref89_input(source, options.height_system, log)
            self.target, self.frame = roles.itrf_output(source, options.target_crs, options.frame, log)
        else:
            self.source, self.frame = roles.itrf_input(source, options.frame, log)
            self.target = roles.euref89_output(source, options.target_crs, options.height_system, log)
        self.strategy = strategies.choose(options.strategy, options.strategy_file, log)
        self.control: Control | None = None
        # If the input carries a `geoid` attribute, a newer one must overrule it.
        self._names_geoid = bool(self.target.heights or source.geoid)
        self._best = None if self.strategy.name in (NKG2020.name, COMPACT.name) else strategies.best_at_hand(Log())
        self._largest_gap_m = 0.0
        self._next_year = parse_epoch(dt.date.today()) + 1
        self._squares_mm2, self._matches = np.zeros(2), np.zeros(2, dtype=int)  # horizontal, up
        self.largest_shift_m = 0.0
        log.notes += self.provenance()
        if pipeline := self.pipeline:
            log.notes.append(tr("PROJ pipeline (geocentric X, Y, Z and epoch): {pipeline}", pipeline=pipeline))
        else:
            log.notes.append(tr("PROJ cannot express this strategy, since its fields are not grid files."))

    def set_control(self, source: Source, points: Points) -> None:
        """Add residuals against these points."""
        if self.options.inverse:
            space = roles.itrf_control(source, self.frame)
        else:
            as_target = self.target.heights.name if self.target.heights else roles.AUTO
            space = roles.euref89_control(source, self.options.control_height_system, as_target, self.log)
        self.control = build_control(points, space, self.log)

    @property
    def pipeline(self) -> str | None:
        """The datum step as a PROJ string, where PROJ can express it."""
        return self.strategy.proj_pipeline(self.frame.name, self.options.inverse)

    @property
    def attributes(self) -> list[Attribute]:
        """What `Outcome.columns` holds."""
        columns = [attributes.OBS_EPOCH, attributes.STRATEGY, *attributes.SHIFT, *attributes.VRES]
        columns += [*attributes.RES, attributes.RES_H] if self.control else []
        return columns + ([attributes.GEOID] if self._names_geoid else [])

    @property
    def matched_count(self) -> int:
        """How many features have had a control point so far."""
        return int(self._matches[0])

    @property
    def rms_mm(self) -> list[float | None]:
        """Horizontal and up against control so far; None without a match."""
        return [
            float(np.sqrt(total / count)) if count else None for total, count in zip(self._squares_mm2, self._matches)
        ]

    def provenance(self) -> list[str]:
        """Which frame, strategy and grids make the result."""
        ends = [self.frame.name, "EUREF89"][:: -1 if self.options.inverse else 1]
        lines = [
            tr(
                "From {source} to {target} by {strategy}: {citation}.",
                source=ends[0],
                target=ends[1],
                strategy=self.strategy.label,
                citation=tr(self.strategy.citation),
            ),
            tr("Grids: {names}.", names=", ".join(self.strategy.grid_names) or tr("none")),
        ]
        if heights := self.source.heights or self.target.heights:
            lines.append(
                tr(
                    "Heights: {system}, by the geoid model {model} ({grid}).",
                    system=heights.name,
                    model=heights.model,
                    grid=heights.grid_name,
                )
            )
        return lines

    def run(self, points: Points) -> Outcome:
        """Transform a batch. A feature is transformed whole or rejected whole."""
        xyz, unreadable = self.source.to_geocentric(points.coordinates)
        has_height = ~np.isnan(points.coordinates[:, 2])
        result = self._transform(self.strategy, xyz, points)
        coordinates, unwritable = self.target.from_geocentric(result.xyz, has_height)
        reasons = {**points.by_feature({**unwritable, **result.rejections, **unreadable}), **points.problems}
        good = np.ones(len(points), dtype=bool)
        good[list(reasons)] = False

        first = points.first_vertices
        columns = [points.epochs, self.strategy.name, *result.shift[first].T, *result.vres[first].T]
        if self.control:
            known, known_height = self.control.matching(points.ids)
            north, east, up = local_mm(result.xyz[first], known, known_height & has_height[first]).T
            horizontal = np.hypot(north, east)
            columns += [north, east, up, horizontal]
            sizes = np.array([horizontal[good], up[good]])
            self._squares_mm2 += np.nansum(sizes**2, axis=1)
            self._matches += np.isfinite(sizes).sum(axis=1)
        if self._names_geoid:
            columns.append(self.target.heights.model if self.target.heights else NO_GEOID)

        self.tally.add(len(points), list(reasons.values()))
        self.tally.cautions.update(result.cautions)
        if not self.options.inverse and (future := int(np.count_nonzero(points.epochs[good] > self._next_year))):
            self.tally.cautions[tr("The observation epoch lies in the future. Check it.")] += future
        self.largest_shift_m = np.hypot(*result.shift[first][good, :2].T).max(initial=self.largest_shift_m)
        if self._best:
            gaps = np.linalg.norm(self._transform(self._best, xyz, points).xyz - result.xyz, axis=1)
            self._largest_gap_m = np.fmax.reduce(gaps, initial=self._largest_gap_m)
        return Outcome(coordinates, columns, reasons, good)

    def _transform(self, strategy: Strategy, xyz: np.ndarray, points: Points) -> Result:
        given = points.velocities
        velocities = given and Velocities(points.for_vertices(given.m_per_year), given.local)
        epochs = points.for_vertices(points.epochs)
        return transform(strategy, xyz, epochs, self.frame.name, velocities, self.options.inverse)

    def close(self) -> None:
        """Sum up in the log; fail if every feature was rejected."""
        self.tally.close(self.log)
        self.log.warnings += self.gap_warning()
        if self.control and self.tally.accepted:
            self._sum_up_control()

    def gap_warning(self) -> list[str]:
        """A warning, if the strategy has been more than 2 cm from the best one at hand."""
        if not (self._best and self._largest_gap_m > _NOTABLE_GAP_M):
            return []
        text = tr(
            "On these points {strategy} is up to {gap} cm from {best}, the best strategy at hand.",
            strategy=self.strategy.label,
            gap=f"{self._largest_gap_m * 100:.1f}",
            best=self._best.label,
        )
        return [text]

    def _sum_up_control(self) -> None:
        horizontal, up = self.rms_mm
        if horizontal is None:
            self.log.warnings.append(tr("No id matches a control point. Check the id fields."))
            return
        self.log.notes.append(describe_rms(self.matched_count, horizontal, up))
        if horizontal > _SUSPECT_HORIZONTAL_MM:
            self.log.warnings.append(tr("The residuals are over half a metre. Check the control's CRS and the ids."))
        if up is not None and up > _SUSPECT_VERTICAL_MM:
            self.log.warnings.append(tr("The height residuals are several metres. Check the control's height system."))


def describe_rms(count: int, horizontal_mm: float, up_mm: float | None) -> str:
    """The fit to control in a sentence."""
    return tr(
        "Rms against control: {horizontal} mm horizontal, {up} mm up (matches: {count}).",
        count=count,
        horizontal=f"{horizontal_mm:.1f}",
        up="-" if up_mm is None else f"{up_mm:.1f}",
    )
