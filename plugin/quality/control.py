"""Turn a batch of known points into the engine's `Control`."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..engine.points import Points
from ..engine.residuals import Control
from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..resolve.space import Space


def build_control(points: Points, space: Space, with_heights: bool, log: Log) -> Control:
    """A repeated id is an error. A point that cannot be used is warned of, and matches nothing."""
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
    return Control(rows, xyz, np.isfinite(points.coordinates[:, 2]) & with_heights)
