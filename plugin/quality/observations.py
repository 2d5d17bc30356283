"""The input that comparing and fitting share: all observations at once, and their control."""

from __future__ import annotations

import numpy as np

from ..engine.points import WholeSource
from ..engine.residuals import Control
from ..engine.strategy import Strategy
from ..engine.transform import transform
from ..messages.codes import Code, Message
from ..messages.errors import refused
from ..messages.log import Counts, Log
from ..messages.translation import tr
from ..operation.job import Options
from ..resolve import resolve_epoch, roles
from .control import build_control


class Observations:
    """ITRF positions of named stations, at one epoch or thousands each."""

    def __init__(self, source: WholeSource, options: Options, log: Log) -> None:
        self.options, self.log = options, log
        given, space, self.frame = roles.itrf_input(source, options.frame, options.source_heights, log)
        source.adopt(resolve_epoch(given, options.epoch, log))
        self.points = points = source.all_points()
        if not len(points):
            raise refused(Code.EMPTY, tr("The input is empty."))
        self._xyz, unreadable = space.to_geocentric(points.coordinates)
        nameless = {row: tr("It has no id.") for row, name in enumerate(points.ids) if not name}
        self._problems = {**nameless, **unreadable, **points.problems}
        self.has_height = ~np.isnan(points.coordinates[:, 2]) & (not space.kept)
        self._compares_heights = not space.kept
        if space.kept:
            cause = tr(
                "The heights are {kind}, not ellipsoidal, so only north and east are used.", kind=space.heights_label
            )
            remedy = tr("If they are ellipsoidal, set SOURCE_HEIGHTS (--source-heights).")
            log.warnings += [Message(Code.HEIGHTS_KEPT, cause, remedy)]
        self.control: Control | None = None

    def set_control(self, source: WholeSource) -> None:
        """The known EUREF89 positions."""
        heights = self.options.control_height_system, self.options.height_system
        source.metadata.has_z = source.metadata.has_z and self._compares_heights
        space = roles.euref89_control(source, *heights, self.log)
        self.control = build_control(source.all_points(), space, bool(source.metadata.has_z), self.log)
        if missing := [name for name in dict.fromkeys(self.points.ids) if name and name not in self.control.rows]:
            self.log.warn(
                Code.CONTROL,
                tr(
                    "Stations with no control point: {count} ({ids}).",
                    count=len(missing),
                    ids=", ".join(missing[:10]),
                ),
            )

    def transformed(self, strategy: Strategy) -> tuple[np.ndarray, Counts]:
        """EUREF89 positions, NaN where rejected, and the count of those."""
        result = transform(strategy, self._xyz, self.points.epochs, self.frame.name, self.points.velocities)
        reasons = {**result.rejections, **self._problems}
        result.xyz[list(reasons)] = np.nan
        counts = Counts(cautions=result.cautions)
        counts.add(len(self.points), list(reasons.values()))
        return result.xyz, counts
