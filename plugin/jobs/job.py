"""What the jobs that move features have in common, so that one reading and writing serves them all."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..log import Log, Tally
from ..settle import AUTO, Description
from ..settle.space import Space
from .attributes import Attribute
from .points import Points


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

    input: Description
    source: Space
    target: Space

    def __init__(self, options: Options, log: Log) -> None:
        self.options, self.log, self.tally = options, log, Tally()

    @property
    def attributes(self) -> list[Attribute]:
        """What `Outcome.columns` holds."""
        raise NotImplementedError

    def provenance(self) -> list[str]:
        """What makes the result."""
        raise NotImplementedError

    def run(self, points: Points) -> Outcome:
        """Do a batch. A feature is done whole or rejected whole."""
        raise NotImplementedError

    def close(self) -> None:
        """Sum up in the log; fail if every feature was rejected."""
        self.tally.close(self.log)

    def _judge(self, points: Points, by_vertex: dict[int, str]) -> tuple[dict[int, str], np.ndarray]:
        """Count a batch. Returns the reasons by rejected feature, and which features are accepted."""
        reasons = {**points.by_feature(by_vertex), **points.problems}
        accepted = np.ones(len(points), dtype=bool)
        accepted[list(reasons)] = False
        self.tally.add(len(points), list(reasons.values()))
        return reasons, accepted
