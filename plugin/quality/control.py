"""Known points that a run is held against."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..engine.points import Points
from ..engine.residuals import Control, local_mm
from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.attributes import RES, RES_H, Attribute
from ..resolve import Reference


@dataclass(frozen=True)
class ControlPoints:
    """Their geocentric positions by name, and what they were read as."""

    known: Control
    reference: Reference

    def residuals_mm(self, points: Points, result_xyz: np.ndarray) -> dict[Attribute, np.ndarray]:
        """By feature, at its first vertex; NaN without a match. `result_xyz` is by vertex."""
        first = points.first_vertices
        known, known_height = self.known.matching(points.ids)
        residuals = local_mm(result_xyz[first], known, known_height & ~np.isnan(points.coordinates[first, 2]))
        return {**dict(zip(RES, residuals.T)), RES_H: np.hypot(*residuals[:, :2].T)}


def control_points(points: Points, reference: Reference, log: Log) -> ControlPoints:
    """A repeated id is an error. A point that cannot be used is warned of, and matches nothing."""
    space, with_heights = reference.space, reference.has_z
    if repeated := [name for name, count in Counter(points.ids).items() if name and count > 1]:
        raise refused(
            Code.CONTROL,
            tr(
                "The control has duplicate ids: {ids}. Give each control point its own.",
                ids=", ".join(repeated[:10]),
            ),
        )
    if not (with_heights or space.crs.geocentric):
        points.coordinates[:, 2] = np.nan
    xyz, problems = space.to_geocentric(points.coordinates)
    unplaced = np.flatnonzero(~np.isfinite(xyz).all(axis=1)).tolist()
    problems = {
        **{row: tr("It has no id.") for row, name in enumerate(points.ids) if not name},
        **dict.fromkeys(unplaced, tr("A coordinate is missing or not a number. Correct the point.")),
        **problems,
        **points.problems,
    }
    for reason, count in Counter(problems.values()).items():
        names = ", ".join([points.ids[row] or "-" for row in problems if problems[row] == reason][:10])
        log.warn(
            Code.CONTROL,
            tr("Control points not used: {count} ({ids}). {reason}", count=count, ids=names, reason=reason),
        )
    rows = {name: row for row, name in enumerate(points.ids) if row not in problems}
    if not rows:
        raise refused(Code.CONTROL, " ".join([tr("The control has no usable point."), *set(problems.values())]))
    return ControlPoints(Control(rows, xyz, np.isfinite(points.coordinates[:, 2]) & with_heights), reference)
