"""Convert the heights of data that is in EUREF89 already."""

from __future__ import annotations

import numpy as np

from ..crs.system import Crs, describe
from ..engine import coverage
from ..engine.frames import Datum
from ..engine.heights import ELLIPSOIDAL, HEIGHT_SYSTEMS, KEEP, HeightKind, HeightSystem
from ..engine.points import Points, PointSource
from ..grids import store
from ..messages.codes import Code, Topic
from ..messages.errors import Euref89Error, refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata import attributes
from ..metadata.attributes import Attribute
from ..resolve import Choices, roles, targets
from ..resolve.height_choices import ANY_HEIGHT_CHOICES, HEIGHT_CHOICES, height_choice
from ..resolve.heights import say_what_they_are
from ..resolve.space import Space, modelled, rows_where
from .job import Job, Options, Outcome


class _Surface:
    """The surface that a system counts from, as its ellipsoidal height. Without a system, the ellipsoid itself."""

    def __init__(self, system: HeightSystem | None, other: HeightSystem | None, crs: Crs, log: Log) -> None:
        """Between two systems, one that has a tie goes by it: that is the official way."""
        self.tie = system.tie if system and other and other is not system else None
        kind = HeightKind(self.tie.system if self.tie else system.name if system else ELLIPSOIDAL)
        self.space, self.model = modelled(crs, kind, log), self.tie.model if self.tie else kind.model
        self._differences = None
        if system and self.tie:
            self._differences = store.load([self.tie.grid_name], system.name, log.warnings)[self.tie.grid_name]

    @property
    def grid_names(self) -> list[str]:
        """The files that it takes."""
        return [each.grid_name for each in (self.space.heights, self.tie) if each]

    def convert(
        self, lon: np.ndarray, lat: np.ndarray, z: np.ndarray, upwards: bool
    ) -> tuple[np.ndarray, dict[int, str]]:
        """From the system to the ellipsoid if `upwards`, else back. The tie counts only where its geoid has a value."""
        step = self.space.to_ellipsoid if upwards else self.space.from_ellipsoid
        z, gaps = step(lon, lat, z)
        if self._differences is None:
            return z, gaps
        difference = self._differences.sample(lon, lat)[0]
        reason = tr("The model {model} has no value here.", model=self.model)
        return z + (difference if upwards else -difference), {
            **dict.fromkeys(rows_where(np.isnan(difference)), reason),
            **gaps,
        }


class HeightsJob(Job):
    """From one kind of height to another. Nothing moves horizontally, unless a target CRS is given."""

    def __init__(self, source: PointSource, options: Options, log: Log) -> None:
        super().__init__(options, log)
        self.changes_zone_only = False
        chosen = height_choice(options.source_heights, ANY_HEIGHT_CHOICES)
        target = describe(options.target_crs) if options.target_crs else None
        if target:
            roles.require_euref89(target, tr("The target"), Code.TARGET_UNUSABLE)
        if chosen == KEEP and not (target and self._names_no_heights(target)):
            cause = tr("With the heights set to KEEP, there is nothing to convert.")
            raise refused(Code.HEIGHTS_UNUSABLE, cause, say_what_they_are())
        crs = self._resolve_input(source, chosen)
        plain = describe("EPSG:4258") if crs.geocentric else crs.with_heights(None)
        wanted = targets.target_heights(target or plain, options.height_system)
        wanted = wanted or (ELLIPSOIDAL if target and target.ellipsoidal_heights else HeightKind.NONE)
        is_same_system = wanted.system and wanted is self.input.heights
        if target and (not wanted or (is_same_system and not crs.has_numbers_of(target))):
            self._keep_heights(crs, target)
            return
        if not wanted:
            known = ", ".join(HEIGHT_CHOICES[1:])
            remedy = tr("Choose the heights to convert to (HEIGHT_SYSTEM, --height-system): {known}.", known=known)
            raise refused(Code.TARGET_HEIGHTS_MISSING, "", remedy)
        if not self.input.has_z:
            cause = tr("The input has no Z, so there are no heights to convert. For a table, name the Z field.")
            raise refused(Code.NO_Z, cause)
        given, system = self.input.heights.system, wanted.system
        if not given and self.input.heights != ELLIPSOIDAL:
            raise self._unknown_heights()
        if given is system:
            log.warn(
                Code.TARGET_HEIGHTS,
                tr("The heights are {kind} already, so they do not change.", kind=self.input.heights.label),
            )
        self._from, self._to = _Surface(given, system, crs, log), _Surface(system, given, crs, log)
        target = target or (plain if system or plain.projected else describe("EPSG:4937"))
        self.source, self.target = Space(crs, given), Space(target.with_heights(system) if system else target, system)
        log.notes += self.provenance()

    def _names_no_heights(self, target: Crs) -> bool:
        return not (targets.target_heights(target, self.options.height_system) or target.ellipsoidal_heights)

    def _resolve_input(self, source: PointSource, heights: str) -> Crs:
        role = tr("The input")
        choices = Choices("", self.options.frame, heights, default_datum=Datum.EUREF89, default_heights=HeightKind.NONE)
        self.input, crs = roles.located(source, choices, role, self.log)
        if self.input.datum.frame or self.input.datum is Datum.WGS84:
            cause = tr(
                "The input is in {frame} ({reason}), not in EUREF89.",
                frame=self.input.datum,
                reason=self.input.finding(Topic.FRAME).reason,
            )
            remedy = tr(
                "Use “Transform ITRF to EUREF89” (euref89:transform, euref89 transform), which converts heights too. "
                "If it is from CPOS, and only labelled so, set the source frame to EUREF89 (SOURCE_FRAME, --frame)."
            )
            raise refused(Code.NOT_EUREF89, cause, remedy)
        crs = roles.in_euref89(self.input, crs, role)
        if self.input.assumes(Topic.FRAME):
            text = tr("The input states no frame, and is taken as EUREF89. ITRF data must be transformed instead.")
            self.log.warn(Code.FRAME_ASSUMED, text)
        return crs

    def _keep_heights(self, crs: Crs, target: Crs) -> None:
        """A change of zone alone. It needs no grid, and takes any kind of height that is known."""
        kind = self.input.heights
        if self.input.has_z and not kind:
            raise self._unknown_heights(tr("KEEP carries them unchanged, as of no known system."))
        self._from = self._to = _Surface(None, None, crs, self.log)
        kept = HeightKind.NONE if kind is ELLIPSOIDAL or crs.geocentric else kind
        self.source = Space(crs, kept=kept)
        self.target = Space(target.with_heights(kind.system) if kind in HEIGHT_SYSTEMS else target, kept=kept)
        self.changes_zone_only = True
        self.log.notes += self.provenance()

    def _unknown_heights(self, hint: str = "") -> Euref89Error:
        if self.input.heights:
            finding = self.input.finding(Topic.HEIGHTS)
            cause = tr(
                "The heights are {kind} ({reason}), which is no system that can be converted.",
                kind=finding.value,
                reason=finding.reason,
            )
        else:
            cause = tr("Nothing states what the input's heights are.")
        return refused(Code.HEIGHTS_MISSING, cause, f"{say_what_they_are()} {hint}".strip())

    @property
    def attributes(self) -> list[Attribute]:
        return [attributes.SHIFT_H, attributes.GEOID]

    def _count_zeros(self, points: Points, accepted: np.ndarray) -> None:
        if not self.changes_zone_only:
            super()._count_zeros(points, accepted)

    @property
    def grid_names(self) -> list[str]:
        return list(dict.fromkeys([*self._from.grid_names, *self._to.grid_names]))

    def provenance(self) -> list[str]:
        if self.changes_zone_only:
            kept = [tr("Heights: {system}, kept as they were.", system=self.source.heights_label)] * self.input.has_z
            return [tr("From {source} to {target}.", source=self.source.crs.name, target=self.target.crs.name), *kept]
        return [
            tr(
                "Heights from {source} to {target}, in EUREF89.",
                source=self.source.heights_label,
                target=self.target.heights_label,
            ),
            tr("Grids: {names}.", names=", ".join(self.grid_names) or tr("none")),
        ]

    def run(self, points: Points) -> Outcome:
        lon, lat, z, unreadable = self.source.to_degrees(points.coordinates)
        height, gaps_before = self._from.convert(lon, lat, z, upwards=True)
        new_z, gaps_after = self._to.convert(lon, lat, height, upwards=False)
        source, target = self.source.crs, self.target.crs
        unwritable: dict[int, str] = {}
        if target.geocentric:
            coordinates = target.ellipsoid.geocentric(lon, lat, new_z).T
        elif source.has_numbers_of(target):
            coordinates = np.column_stack([points.coordinates[:, :2], new_z])
        else:
            coordinates, unwritable = self.target.from_degrees(lon, lat, new_z)
        causes = (
            (~coverage.in_extent(lon, lat), tr("Outside EUREF89's coverage. Check the coordinates and their CRS.")),
            (~np.isfinite(z) & (not self.changes_zone_only), tr("The point has no height to convert. Give it one.")),
            (np.isnan(lon + lat), tr("A coordinate is missing or not a number. Correct the point.")),
        )
        others = {row: reason for which, reason in causes for row in rows_where(which)}
        reasons, accepted = self._judge(points, {**unwritable, **gaps_after, **gaps_before, **others, **unreadable})
        with np.errstate(invalid="ignore"):
            shift_m = np.nan_to_num(new_z - z)[points.first_vertices]
        columns = [shift_m, self.target.kept.model or self._to.model]
        return self._noted(points, Outcome(coordinates, columns, reasons, accepted))
