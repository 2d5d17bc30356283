"""The main job, either way: batches of coordinates in, coordinates and attributes out."""

from __future__ import annotations

import datetime as dt

import numpy as np

from ..engine import coverage, uncertainty
from ..engine.catalogue import COMPACT, NKG2020
from ..engine.ellipsoid import GRS80
from ..engine.epochs import parse_epoch
from ..engine.frames import Datum
from ..engine.heights import EGM96, ELLIPSOIDAL
from ..engine.points import Points, PointSource, WholeSource
from ..engine.strategy import Strategy
from ..engine.transform import Result, Velocities, transform
from ..messages.codes import Code, Message
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata import attributes
from ..metadata.attributes import Attribute
from ..quality.causes import one_point_caveat
from ..quality.control_check import ControlCheck
from ..resolve import AUTO, resolve_epoch, roles, strategies, targets
from .job import Job, Options, Outcome

_NOTABLE_GAP_M = 0.02


class TransformJob(Job):
    """Between an ITRF at an epoch and EUREF89."""

    def __init__(self, source: PointSource, options: Options, log: Log) -> None:
        super().__init__(options, log)
        if options.inverse:
            given, self.source = roles.euref89_input(source, options.height_system, options.source_heights, log)
            self.target, self.frame = targets.itrf_output(given, options.target_crs, options.frame, log)
        else:
            given, self.source, self.frame = roles.itrf_input(source, options.frame, options.source_heights, log)
            self.target = targets.euref89_output(given, self.source, options.target_crs, options.height_system, log)
        self.input = resolve_epoch(given, options.epoch, log)
        source.adopt(self.input)
        self.strategy = strategies.choose(options.strategy, options.strategy_file, log)
        self.control: ControlCheck | None = None
        # If the input carries a `geoid` attribute, a newer one must overrule it.
        self._names_geoid = (
            source.metadata.names_geoid or self.target.height_kind != ELLIPSOIDAL or self.source.heights is EGM96
        )
        self._best = None if self.strategy.name in (NKG2020.name, COMPACT.name) else strategies.best_at_hand(Log())
        self._largest_gap_m = 0.0
        self._next_year = parse_epoch(dt.date.today()) + 1
        self.largest_shift_m = 0.0
        log.notes += self.provenance()
        log.notes += [uncertainty_note()] if options.uncertainty else []

    @property
    def target_datum(self) -> Datum:
        return Datum(self.frame.name) if self.options.inverse else Datum.EUREF89

    def keep_statistics(self, tolerance_h_mm: float | None, tolerance_u_mm: float | None, wanted: bool) -> None:
        """Gather what the tolerances need, and a report if one is `wanted`. This follows `set_control`."""
        has_tolerance = (tolerance_h_mm, tolerance_u_mm) != (None, None)
        super().keep_statistics(tolerance_h_mm, tolerance_u_mm, wanted or bool(has_tolerance and self.control))
        if has_tolerance and not self.control:
            self.log.warn(Code.CONTROL, tr("The tolerances are not used: they need control points."))

    def describe_pipeline(self) -> str:
        """The datum step in PROJ's words, for the log."""
        if pipeline := self.pipeline:
            return tr("PROJ pipeline (geocentric X, Y, Z and epoch): {pipeline}", pipeline=pipeline)
        return tr("PROJ cannot express this strategy, since its fields are not grid files.")

    def set_control(self, source: WholeSource) -> None:
        """Add residuals against these points."""
        if self.options.inverse:
            space = roles.itrf_control(source, self.frame, self.log)
        else:
            as_target = self.target.heights.name if self.target.heights else AUTO
            # Heights that are kept cannot be compared, so the control's need not be known.
            source.metadata.has_z = source.metadata.has_z and not self.source.kept
            space = roles.euref89_control(source, self.options.control_height_system, as_target, self.log)
        self.control = ControlCheck(source, space, self.options.control_height_system, self.log)

    @property
    def pipeline(self) -> str | None:
        """The datum step as a PROJ string, where PROJ can express it."""
        return self.strategy.proj_pipeline(self.frame.name, self.options.inverse)

    @property
    def attributes(self) -> list[Attribute]:
        columns = [attributes.OBS_EPOCH, attributes.STRATEGY, *attributes.SHIFT, *attributes.VRES]
        columns += [*attributes.RES, attributes.RES_H] if self.control else []
        columns += [attributes.GEOID] if self._names_geoid else []
        return columns + list(attributes.SIGMA if self.options.uncertainty else ())

    @property
    def matched_count(self) -> int:
        """How many features have had a control point so far."""
        return self.control.matched_count if self.control else 0

    @property
    def rms_mm(self) -> list[float | None]:
        """Horizontal and up against control so far; None without a match."""
        return self.control.rms_mm if self.control else [None, None]

    @property
    def over_count(self) -> int | None:
        """How many features are over a tolerance so far; None if nothing has been held against one."""
        if not self.statistics:
            return None
        tolerances = self.statistics.tolerance_h_mm, self.statistics.tolerance_u_mm
        return self.statistics.over_count if any(None not in each for each in zip(tolerances, self.rms_mm)) else None

    @property
    def grid_names(self) -> list[str]:
        return [
            *self.strategy.grid_names,
            *(each.grid_name for each in (self.source.heights, self.target.heights) if each),
        ]

    def provenance(self) -> list[str]:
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
        for heights in filter(None, (self.source.heights, self.target.heights)):
            lines.append(
                tr(
                    "Heights: {system}, by the model {model} ({grid}).",
                    system=heights.label,
                    model=heights.model,
                    grid=heights.grid_name,
                )
            )
        if self.source.kept:
            lines.append(tr("Heights: {system}, kept as they were.", system=self.source.heights_label))
        return lines

    def run(self, points: Points) -> Outcome:
        xyz, unreadable = self.source.to_geocentric(points.coordinates)
        has_height = ~np.isnan(points.coordinates[:, 2])
        result = self._transform(self.strategy, xyz, points)
        coordinates, unwritable = self.target.from_geocentric(result.xyz, has_height)
        if self.source.kept:
            coordinates[:, 2] = points.coordinates[:, 2]
        reasons, good = self._judge(points, {**unwritable, **result.rejections, **unreadable})

        first = points.first_vertices
        columns = [points.epochs, self.strategy.name, *result.shift[first].T, *result.vres[first].T]
        difference_m = None
        if self._best:
            difference_m = result.shift - self._transform(self._best, xyz, points).shift
            self._largest_gap_m = np.fmax.reduce(np.linalg.norm(difference_m, axis=1), initial=self._largest_gap_m)
        if self.control:
            columns += self.control.add(points, xyz, result, difference_m, good)
        if self._names_geoid:
            columns.append(self.target.height_kind.model)

        self.counts.cautions.update(result.cautions)
        if not self.options.inverse and (future := int(np.count_nonzero(points.epochs[good] > self._next_year))):
            self.counts.cautions[tr("The observation epoch lies in the future. Check it.")] += future
        self.largest_shift_m = np.hypot(*result.shift[first][good, :2].T).max(initial=self.largest_shift_m)
        if self.options.uncertainty:
            sigma_mm = self._sigma_mm(xyz[first], points.epochs, None if difference_m is None else difference_m[first])
            sigma_mm[~has_height[first] | bool(self.source.kept), 2] = np.nan
            columns += list(sigma_mm.T)
        return self._noted(points, Outcome(coordinates, columns, reasons, good))

    def _sigma_mm(self, xyz: np.ndarray, epochs: np.ndarray, difference_m: np.ndarray | None) -> np.ndarray:
        site = GRS80.locate(xyz.T)
        area, heights = self.strategy.area, self.source.heights if self.options.inverse else self.target.heights
        return uncertainty.sigma_mm(
            self.strategy,
            epochs,
            None if difference_m is None else difference_m * 1000,
            coverage.on_mainland(site.lon_deg, site.lat_deg),
            heights.accuracy_mm if heights else 0.0,
            coverage.contains(area, site.lon_deg, site.lat_deg) if area else True,
        )

    def _transform(self, strategy: Strategy, xyz: np.ndarray, points: Points) -> Result:
        given = points.velocities
        velocities = given and Velocities(points.for_vertices(given.m_per_year), given.local)
        epochs = points.for_vertices(points.epochs)
        return transform(strategy, xyz, epochs, self.frame.name, velocities, self.options.inverse)

    def close(self) -> None:
        super().close()
        self.log.warnings += self.gap_warning()
        if self.control and self.counts.accepted:
            self._sum_up(self.control)

    def gap_warning(self) -> list[Message]:
        """A warning, if the strategy has been more than 2 cm from the best one at hand."""
        if not (self._best and self._largest_gap_m > _NOTABLE_GAP_M):
            return []
        text = tr(
            "On these points {strategy} is up to {gap} cm from {best}, the best strategy at hand.",
            strategy=self.strategy.label,
            gap=f"{self._largest_gap_m * 100:.1f}",
            best=self._best.label,
        )
        return [Message(Code.STRATEGY_DOUBTED, text)]

    def _sum_up(self, control: ControlCheck) -> None:
        horizontal, up = self.rms_mm
        if horizontal is None:
            self.log.warn(Code.CONTROL, tr("No id matches a control point. Check the id fields."))
            return
        self.log.notes.append(describe_rms(self.matched_count, horizontal, up))
        self.log.notes += self.tolerance_verdict()

        def rerun(xyz: np.ndarray, epochs: np.ndarray, velocities: Velocities | None) -> Result:
            return transform(self.strategy, xyz, epochs, self.frame.name, velocities, self.options.inverse)

        causes = control.causes(self.input, self.source, self.target, self.options.inverse, rerun)
        self.log.causes += causes
        self.log.warnings += [cause.message for cause in causes]
        if control.rests_on_one_point and not causes:
            self.log.notes.append(one_point_caveat())

    def tolerance_verdict(self) -> list[str]:
        """Sentences on how the matches stand to the tolerances; none without both."""
        sentences = []
        if self.over_count is not None:
            sentences.append(
                tr(
                    "{over} of the {count} with a control point are over the tolerance.",
                    over=self.over_count,
                    count=self.matched_count,
                )
            )
        has_vertical = self.statistics and self.statistics.tolerance_u_mm is not None
        if has_vertical and self.matched_count and self.rms_mm[1] is None:
            sentences.append(tr("No height could be checked."))
        return sentences


def uncertainty_note() -> str:
    """What the sigmas are, for wherever they are shown."""
    return tr(
        "The uncertainty is an estimate of the transformation's share alone, as one standard deviation. The "
        "measurement's own error comes on top. Off the mainland it is not known."
    )


def describe_rms(count: int, horizontal_mm: float, up_mm: float | None) -> str:
    """The fit to control in a sentence."""
    return tr(
        "Rms against control: {horizontal} mm horizontal, {up} mm up (matches: {count}).",
        count=count,
        horizontal=f"{horizontal_mm:.1f}",
        up="-" if up_mm is None else f"{up_mm:.1f}",
    )
