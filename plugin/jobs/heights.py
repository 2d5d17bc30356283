"""Convert the heights of data that is in EUREF89 already."""

from __future__ import annotations

import numpy as np

from ..claims.model import EUREF89, WGS84
from ..crs.system import Crs, describe
from ..engine import coverage
from ..engine.frames import FRAMES
from ..engine.heights import ELLIPSOIDAL, HEIGHT_SYSTEMS, KEEP, MODELLED, HeightSystem, kind_label, model_of_kind
from ..errors import Euref89Error
from ..grids import store
from ..i18n import tr
from ..log import Log
from ..settle import AUTO, Basis, Choices, roles
from ..settle.space import Space, rows_where
from . import attributes
from .attributes import Attribute
from .job import Job, Options, Outcome
from .points import Points, PointSource


class _Surface:
    """The surface that a system counts from, as its ellipsoidal height. Without a system, the ellipsoid itself."""

    def __init__(self, system: HeightSystem | None, other: HeightSystem | None, crs: Crs, log: Log) -> None:
        """Between two systems, one that has a tie goes by it: that is the official way."""
        self.tie = system.tie if system and other and other is not system else None
        self.space = roles.modelled(crs, self.tie.system if self.tie else system.name if system else ELLIPSOIDAL, log)
        self.model = self.tie.model if self.tie else model_of_kind(system.name if system else ELLIPSOIDAL)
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
        crs = self._settle_input(source)
        target = describe(options.target_crs) if options.target_crs else None
        if target:
            roles.require_euref89(target, tr("The target"))
        plain = describe("EPSG:4258") if crs.geocentric else crs.with_heights(None)
        wanted = roles.target_heights(target or plain, options.height_system)
        if wanted == AUTO and not (target and target.ellipsoidal_heights):
            known = ", ".join(roles.HEIGHT_CHOICES[1:])
            raise Euref89Error(
                tr("Choose the heights to convert to (HEIGHT_SYSTEM, --height-system): {known}.", known=known)
            )
        given, system = MODELLED.get(self.input.heights), HEIGHT_SYSTEMS.get(wanted)
        if not given and self.input.heights != ELLIPSOIDAL:
            raise self._unknown_heights()
        if given is system:
            log.warnings.append(
                tr("The heights are {kind} already, so they do not change.", kind=kind_label(self.input.heights))
            )
        self._from, self._to = _Surface(given, system, crs, log), _Surface(system, given, crs, log)
        target = target or (plain if system or plain.projected else describe("EPSG:4937"))
        self.source, self.target = Space(crs, given), Space(target.with_heights(system) if system else target, system)
        log.notes += self.provenance()

    def _settle_input(self, source: PointSource) -> Crs:
        role, heights = tr("The input"), roles.height_choice(self.options.source_heights, roles.ANY_HEIGHT_CHOICES)
        if heights == KEEP:
            raise Euref89Error(tr("With SOURCE_HEIGHTS (--source-heights) set to KEEP, there is nothing to convert."))
        choices = Choices(frame=self.options.frame, heights=heights, default_datum=EUREF89, default_heights="")
        self.input, crs = roles.located(source, choices, role, self.log)
        if self.input.datum in (*FRAMES, WGS84):
            raise Euref89Error(
                tr(
                    "The input is in {frame} ({reason}), not in EUREF89. Use “Transform ITRF to EUREF89” "
                    "(euref89:transform, euref89 transform), which converts heights too. If it is from CPOS, and only "
                    "labelled so, set the source frame to EUREF89 (SOURCE_FRAME, --frame).",
                    frame=self.input.datum,
                    reason=self.input.finding("frame").reason,
                )
            )
        crs = roles.in_euref89(self.input, crs, role)
        if self.input.finding("frame").basis is Basis.ASSUMED:
            self.log.warnings.append(
                tr("The input states no frame, and is taken as EUREF89. ITRF data must be transformed instead.")
            )
        if not self.input.has_z:
            raise Euref89Error(
                tr("The input has no Z, so there are no heights to convert. For a table, name the Z field.")
            )
        return crs

    def _unknown_heights(self) -> Euref89Error:
        if self.input.heights:
            finding = self.input.finding("heights")
            cause = tr(
                "The heights are {kind} ({reason}), which is no system that can be converted.",
                kind=finding.value,
                reason=finding.reason,
            )
        else:
            cause = tr("Nothing states what the input's heights are.")
        return Euref89Error(f"{cause} {tr('Say what the heights are (SOURCE_HEIGHTS, --source-heights).')}")

    @property
    def attributes(self) -> list[Attribute]:
        return [attributes.SHIFT_H, attributes.GEOID]

    @property
    def grid_names(self) -> list[str]:
        """The official grid files in use."""
        return list(dict.fromkeys([*self._from.grid_names, *self._to.grid_names]))

    def provenance(self) -> list[str]:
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
            (~np.isfinite(z), tr("The point has no height to convert. Give it one.")),
            (np.isnan(lon + lat), tr("A coordinate is missing or not a number. Correct the point.")),
        )
        others = {row: reason for which, reason in causes for row in rows_where(which)}
        reasons, accepted = self._judge(points, {**unwritable, **gaps_after, **gaps_before, **others, **unreadable})
        with np.errstate(invalid="ignore"):
            return Outcome(coordinates, [(new_z - z)[points.first_vertices], self._to.model], reasons, accepted)
