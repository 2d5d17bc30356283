"""A run held against its control: the residuals, their rms, and what they point to."""

from __future__ import annotations

from functools import cache
from typing import Callable

import numpy as np

from ..engine.causes import Matches, Misreading, diagnose
from ..engine.ellipsoid import GRS80
from ..engine.heights import HeightKind
from ..engine.points import Points, WholeSource
from ..engine.residuals import local_mm
from ..engine.strategy import REFERENCE_EPOCH
from ..engine.transform import Result, Velocities
from ..messages.codes import Code, Topic
from ..messages.errors import Euref89Error
from ..messages.log import Log
from ..resolve import AUTO, Reference, roles
from ..resolve.space import Space
from .causes import Cause, Circumstances, put_in_words
from .control import build_control
from .matches import MatchSample
from .misreadings import Side, misreadings

Rerun = Callable[[np.ndarray, np.ndarray, "Velocities | None"], Result]  # of positions, epochs and velocities


class _Unbound:
    """A source's statements, to be resolved on trial without the source adopting the outcome."""

    def __init__(self, source: WholeSource) -> None:
        self.metadata, self.chosen_crs = source.metadata, source.chosen_crs
        self.assumes_heights = False

    def adopt(self, description: Reference) -> None:
        self.assumes_heights = description.assumes(Topic.HEIGHTS)


class ControlCheck:
    """Give it each batch, and then ask for the causes."""

    def __init__(self, source: WholeSource, space: Space, chosen_heights: str, log: Log) -> None:
        self.name, self.space, self.has_heights = source.metadata.name, space, bool(source.metadata.has_z)
        self.points = build_control(source.all_points(), space, self.has_heights, log)
        self._unbound, self._is_chosen = _Unbound(source), chosen_heights != AUTO
        self._squares_mm2, self._counts = np.zeros(2), np.zeros(2, dtype=int)  # horizontal, up
        self._sample = MatchSample()
        self._velocities_are_local: bool | None = None  # None if the points have none of their own

    @property
    def matched_count(self) -> int:
        """How many features have had a control point so far."""
        return int(self._counts[0])

    @property
    def rests_on_one_point(self) -> bool:
        """Whether every match is with the same control point."""
        return len(set(self._sample.rows["name"])) == 1

    @property
    def rms_mm(self) -> list[float | None]:
        """Horizontal and up so far; None without a match."""
        return [
            float(np.sqrt(total / count)) if count else None for total, count in zip(self._squares_mm2, self._counts)
        ]

    def add(
        self, points: Points, given_xyz: np.ndarray, result: Result, gap_m: np.ndarray | None, accepted: np.ndarray
    ) -> list[np.ndarray]:
        """A batch's residuals: north, east, up and horizontal, by feature. The arrays but the last are by vertex."""
        first = points.first_vertices
        known, known_height = self.points.matching(points.ids)
        residuals = local_mm(result.xyz[first], known, known_height & ~np.isnan(points.coordinates[first, 2]))
        horizontal = np.hypot(*residuals[:, :2].T)
        sizes = np.array([horizontal[accepted], residuals[accepted, 2]])
        self._squares_mm2 += np.nansum(sizes**2, axis=1)
        self._counts += np.isfinite(sizes).sum(axis=1)

        rows = np.flatnonzero(accepted & np.isfinite(horizontal))
        rows = rows[self._sample.pick(residuals[rows])]
        self._velocities_are_local = points.velocities.local if points.velocities else self._velocities_are_local
        self._sample.fill(
            name=[points.ids[row] for row in rows],
            epoch=points.epochs[rows],
            residual_mm=residuals[rows],
            shift_mm=result.shift[first][rows] * 1000,
            gap_mm=0 if gap_m is None else np.nan_to_num(gap_m[first][rows]) * 1000,
            given_xyz=given_xyz[first][rows],
            known_xyz=known[rows],
            velocity=points.velocities.m_per_year[rows] if points.velocities else 0,
        )
        return [*residuals.T, horizontal]

    def _accepts(self, height_system: str) -> bool:
        """Whether the control may be said to be in a system: it states no other."""
        try:
            roles.euref89_control(self._unbound, height_system, AUTO, Log())
        except Euref89Error as error:
            return error.message.code is Code.GRID_MISSING
        return True

    def causes(self, given: Reference, source: Space, target: Space, inverse: bool, rerun: Rerun) -> list[Cause]:
        """What the residuals point to; none where they are sound. There must be a match."""
        rows, weights, local = self._sample.rows, self._sample.weights, self._velocities_are_local
        site, epochs = GRS80.locate(rows["given_xyz"].T), rows["epoch"]
        step = np.where(epochs > REFERENCE_EPOCH, -1.0, 1.0)  # stays among the plausible epochs
        moved = rerun(rows["given_xyz"], epochs + step, None if local is None else Velocities(rows["velocity"], local))

        @cache
        def other_kinds() -> list[Misreading]:
            is_assumed = not (inverse or self._is_chosen) and self._accepts(AUTO) and self._unbound.assumes_heights
            sides = [
                (Side(source, False, not inverse, given.assumes(Topic.HEIGHTS)), rows["given_xyz"]),
                (Side(self.space, True, inverse, is_assumed), rows["known_xyz"]),
            ]
            in_use = next((each.height_kind for each in (self.space, target, source) if each.heights), HeightKind.NONE)
            sides.sort(key=lambda each: not each[0].is_assumed)
            return [each for side, xyz in sides for each in misreadings(side, xyz, in_use)]

        drifts = (moved.shift * 1000 - rows["shift_mm"]) / step[:, None]
        matches = Matches(
            rows["residual_mm"],
            rows["shift_mm"],
            drifts,
            rows["gap_mm"],
            epochs,
            site.lon_deg,
            site.lat_deg,
            weights,
            other_kinds,
        )
        own_epochs, names = bool(np.isnan(given.epoch)), rows["name"].tolist()
        run = Circumstances(inverse, own_epochs, source, target, self.space, self._accepts, names, weights)
        return put_in_words(diagnose(matches), run)
