"""The input that comparing and fitting share: all observations at once, and their control."""

from __future__ import annotations

import numpy as np

from ..engine.points import Points
from ..engine.strategy import Strategy
from ..engine.transform import transform
from ..messages.codes import Code, Message
from ..messages.errors import refused
from ..messages.log import Counts, Log
from ..messages.translation import tr
from ..resolve import Reference
from ..resolve.frame import PLAIN_WGS84
from ..resolve.request import Request
from .control import ControlPoints


class Observations:
    """ITRF positions of named stations, at one epoch or thousands each."""

    def __init__(
        self, points: Points, source: Reference, control: ControlPoints | None, request: Request, log: Log
    ) -> None:
        self.points, self.request, self.frame, space = points, request, source.datum.frame or PLAIN_WGS84, source.space
        if not len(points):
            raise refused(Code.EMPTY, tr("The input is empty."))
        self._xyz, unreadable = space.to_geocentric(points.coordinates)
        nameless = {row: tr("It has no id.") for row, name in enumerate(points.ids) if not name}
        self._problems = {**nameless, **unreadable, **points.problems}
        self.has_height = ~np.isnan(points.coordinates[:, 2]) & (not space.kept)
        if space.kept:
            cause = tr(
                "The heights are {kind}, not ellipsoidal, so only north and east are used.", kind=space.heights_label
            )
            remedy = tr("If they are ellipsoidal, set {SOURCE_HEIGHTS}.")
            log.warnings += [Message(Code.HEIGHTS_KEPT, cause, remedy)]
        self.control = control.known if control else None
        if self.control and (
            missing := [name for name in dict.fromkeys(points.ids) if name and name not in self.control.rows]
        ):
            ids = ", ".join(missing[:10])
            log.warn(Code.CONTROL, tr("Stations with no control point: {count} ({ids}).", count=len(missing), ids=ids))

    def transformed(self, strategy: Strategy) -> tuple[np.ndarray, Counts]:
        """EUREF89 positions, NaN where rejected, and the count of those."""
        result = transform(strategy, self._xyz, self.points.epochs, self.frame.name, self.points.velocities)
        reasons = {**result.rejections, **self._problems}
        result.xyz[list(reasons)] = np.nan
        counts = Counts(cautions=result.cautions)
        counts.add(len(self.points), list(reasons.values()))
        return result.xyz, counts
