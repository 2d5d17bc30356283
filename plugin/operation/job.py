"""What the jobs that move features have in common, so that one reading and writing serves them all."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..engine.frames import Datum
from ..engine.heights import HeightKind
from ..engine.points import Points
from ..messages.codes import Code, Message, Topic
from ..messages.log import Counts, Log
from ..messages.translation import tr
from ..metadata.attributes import Attribute
from ..metadata.record import Record
from ..quality.statistics import RunStatistics
from ..resolve import AUTO, Reference
from ..resolve.space import Space


@dataclass(frozen=True)
class Options:
    """The user's choices. AUTO and empty text leave the choice to the data."""

    frame: str = AUTO  # the source frame; for the inverse, the target frame
    epoch: Any = None
    source_heights: str = AUTO
    strategy: str = AUTO
    strategy_file: str = ""
    target_crs: str = ""
    height_system: str = AUTO  # of the EUREF89 side
    control_height_system: str = AUTO
    inverse: bool = False
    uncertainty: bool = False


@dataclass
class Outcome:
    """A batch that has been through a job. What it holds for a rejected feature means nothing."""

    coordinates: np.ndarray  # (vertices, 3)
    columns: list[Any]  # for each of the job's attributes: (n,) floats with NaN for none, or one text
    reasons: dict[int, str]  # by rejected feature
    accepted: np.ndarray  # (n,) True for the others


class Job:
    """Checks everything that can be checked up front; then `run` each batch, and `close`."""

    input: Reference
    source: Space
    target: Space

    def __init__(self, options: Options, log: Log) -> None:
        self.options, self.log, self.counts = options, log, Counts()
        self.statistics: RunStatistics | None = None

    def keep_statistics(self, tolerance_h_mm: float | None, tolerance_u_mm: float | None, wanted: bool) -> None:
        """Gather what a report needs, if one is `wanted`."""
        self.statistics = RunStatistics(tolerance_h_mm, tolerance_u_mm) if wanted else None

    @property
    def attributes(self) -> list[Attribute]:
        """What `Outcome.columns` holds."""
        raise NotImplementedError

    @property
    def grid_names(self) -> list[str]:
        """The official grid files in use."""
        raise NotImplementedError

    def provenance(self) -> list[str]:
        """What makes the result."""
        raise NotImplementedError

    @property
    def target_datum(self) -> Datum:
        """What the result is in."""
        return Datum.EUREF89

    def record(self, unread_rows: int = 0) -> Record:
        """What the result must carry. `unread_rows` were lost before they reached the job."""
        record = self.input.record(self.target.crs, self.counts.rejected + unread_rows)
        is_itrf = self.target_datum is not Datum.EUREF89
        # The result is in its frame by our own work, but heights are only as sure as those that went in.
        kept = (Topic.HEIGHTS, Topic.EPOCH) if is_itrf else (Topic.HEIGHTS,)
        return replace(
            record,
            datum=self.target_datum,
            heights=self.target.height_kind if self.input.has_z else HeightKind.NONE,
            epoch=record.epoch if is_itrf else math.nan,
            origins={topic: origin for topic, origin in record.origins.items() if topic in kept},
            is_result=True,
            heights_are_certain=False,
        )

    def run(self, points: Points) -> Outcome:
        """Do a batch. A feature is done whole or rejected whole."""
        raise NotImplementedError

    def close(self) -> None:
        """Sum up in the log; fail if every feature was rejected."""
        self.counts.close(self.log)

    def _noted(self, points: Points, outcome: Outcome) -> Outcome:
        """Pass a batch on, by way of the statistics."""
        if self.statistics:
            columns = dict(zip(self.attributes, outcome.columns))
            self.statistics.add(points, outcome.coordinates, columns, outcome.accepted)
        return outcome

    def _judge(self, points: Points, by_vertex: dict[int, str]) -> tuple[dict[int, str], np.ndarray]:
        """Count a batch. Returns the reasons by rejected feature, and which features are accepted."""
        reasons = {**points.by_feature(by_vertex), **points.problems}
        accepted = np.ones(len(points), dtype=bool)
        accepted[list(reasons)] = False
        self.counts.add(len(points), list(reasons.values()))
        self._count_zeros(points, accepted)
        return reasons, accepted

    @cached_property
    def _has_real_heights(self) -> bool:
        return not self.input.metadata.every_z_is_zero()

    def _count_zeros(self, points: Points, accepted: np.ndarray) -> None:
        """Among real heights, 0 is what programs write for none. Once it is converted, nobody can see that."""
        z = points.coordinates[:, 2]
        if self.source.kept or self.source.crs.geocentric or self.input.metadata.is_cloud_or_raster or z.all():
            return
        owners = points.for_vertices(np.arange(len(points)))[z == 0]
        if (count := int(accepted[np.unique(owners)].sum())) and (np.nan_to_num(z).any() or self._has_real_heights):
            text = tr("Z is exactly 0, and is converted as a height. In a merged layer it may stand for none.")
            self.counts.cautions[Message(Code.ZERO_Z, text)] += count
