"""A run held against its control: the residuals, their rms, and what they point to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any, Callable

import numpy as np

from ..engine.causes import Matches, Misreading, diagnose
from ..engine.ellipsoid import GRS80
from ..engine.heights import HeightKind
from ..engine.points import Points
from ..engine.strategy import REFERENCE_EPOCH
from ..engine.transform import Result, Velocities
from ..messages.codes import Code, Topic
from ..messages.errors import Euref89Error
from ..messages.log import Log
from ..metadata.attributes import RES, RES_H, Attribute
from ..resolve import AUTO, Reference
from ..resolve.control import in_euref89
from ..resolve.request import Request
from .causes import Cause, Circumstances, put_in_words
from .control import ControlPoints
from .matches import MatchSample
from .misreadings import Side, misreadings

Rerun = Callable[[np.ndarray, np.ndarray, "Velocities | None"], Result]  # of positions, epochs and velocities


class ControlCheck:
    """Give it each batch, and then ask for the causes."""

    def __init__(self, control: ControlPoints) -> None:
        self._control = control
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
        self,
        points: Points,
        columns: Mapping[Attribute, Any],
        accepted: np.ndarray,
        given_xyz: np.ndarray,
        shift_m: np.ndarray | None,
        gap_m: np.ndarray | None,
    ) -> None:
        """A batch, with its residuals among the columns. The last three are by vertex."""
        first, residuals, horizontal = (
            points.first_vertices,
            np.column_stack([columns[each] for each in RES]),
            columns[RES_H],
        )
        sizes = np.array([horizontal[accepted], residuals[accepted, 2]])
        self._squares_mm2 += np.nansum(sizes**2, axis=1)
        self._counts += np.isfinite(sizes).sum(axis=1)

        rows = np.flatnonzero(accepted & np.isfinite(horizontal))
        rows = rows[self._sample.pick(residuals[rows])]
        self._velocities_are_local = points.velocities.local if points.velocities else self._velocities_are_local
        names = [points.ids[row] for row in rows]
        self._sample.fill(
            name=names,
            epoch=points.epochs[rows],
            residual_mm=residuals[rows],
            shift_mm=0 if shift_m is None else shift_m[first][rows] * 1000,
            gap_mm=0 if gap_m is None else np.nan_to_num(gap_m[first][rows]) * 1000,
            given_xyz=given_xyz[first][rows],
            known_xyz=self._control.known.matching(names)[0],
            velocity=points.velocities.m_per_year[rows] if points.velocities else 0,
        )

    def _accepts(self, request: Request, height_system: str) -> bool:
        """Whether the control may be said to be in a system: it states no other."""
        metadata = self._control.reference.metadata
        try:
            in_euref89(metadata, replace(request, control_height_system=height_system), AUTO, Log())
        except Euref89Error as error:
            return error.message.code is Code.GRID_MISSING
        return True

    def _drifts_mm_per_year(self, rerun: Rerun | None) -> np.ndarray:
        """What a later epoch does to each match; NaN within EUREF89, where no epoch is used."""
        rows, local = self._sample.rows, self._velocities_are_local
        if rerun is None:
            return np.full((len(rows), 3), np.nan)
        step = np.where(rows["epoch"] > REFERENCE_EPOCH, -1.0, 1.0)  # stays among the plausible epochs
        velocities = None if local is None else Velocities(rows["velocity"], local)
        moved = rerun(rows["given_xyz"], rows["epoch"] + step, velocities)
        return (moved.shift * 1000 - rows["shift_mm"]) / step[:, None]

    def causes(self, request: Request, source: Reference, target: Reference, rerun: Rerun | None) -> list[Cause]:
        """What the residuals point to; none where they are sound. There must be a match."""
        rows, weights, control = self._sample.rows, self._sample.weights, self._control.reference
        inverse, site = bool(target.datum.frame), GRS80.locate(rows["given_xyz"].T)
        spaces = source.space, target.space, control.space

        @cache
        def other_kinds() -> list[Misreading]:
            is_itrf, is_assumed = bool(rerun) and not inverse, control.assumes(Topic.HEIGHTS) and not inverse
            sides = [
                (Side(source.space, False, is_itrf, source.assumes(Topic.HEIGHTS)), rows["given_xyz"]),
                (Side(control.space, True, inverse, is_assumed), rows["known_xyz"]),
            ]
            in_use = next((each.height_kind for each in spaces[::-1] if each.heights), HeightKind.NONE)
            sides.sort(key=lambda each: not each[0].is_assumed)
            return [each for side, xyz in sides for each in misreadings(side, xyz, in_use)]

        matches = Matches(
            rows["residual_mm"],
            rows["shift_mm"],
            self._drifts_mm_per_year(rerun),
            rows["gap_mm"],
            rows["epoch"],
            site.lon_deg,
            site.lat_deg,
            weights,
            other_kinds,
        )
        accepts, names = partial(self._accepts, request), rows["name"].tolist()
        run = Circumstances(inverse, not rerun, bool(np.isnan(source.epoch)), *spaces, accepts, names, weights)
        return put_in_words(diagnose(matches), run)
