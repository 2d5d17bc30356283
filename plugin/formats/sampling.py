"""What the runs of clouds and rasters share. Both interpolate, and ask the job only for probes and what is left."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from ... import __version__
from ..engine.points import Points
from ..files import overwrite_error, same_file
from ..messages.log import Counts
from ..metadata.record import Record
from ..operation.job import Job
from ..operation.transform import TransformJob
from ..resolve.space import Space

LARGEST_ERROR_M = 0.1e-3  # of interpolation
HIGHEST_M = 9000.0  # no ground is farther from the sea's surface
_BATCH = 32_768
_METRES_PER_DEGREE = 111_700.0  # at most


def unit_m(space: Space, latitude_deg: float) -> np.ndarray:
    """The lengths of one x, one y and one z."""
    if space.in_degrees:
        return np.array([_METRES_PER_DEGREE * np.cos(np.radians(latitude_deg)), _METRES_PER_DEGREE, 1])
    return np.array([space.crs.metres_per_unit, space.crs.metres_per_unit, 1])


def require_distinct(*paths: Path | None) -> None:
    """No output may be an input or another output. The inputs come first."""
    for first, second in combinations(filter(None, paths), 2):
        if same_file(first, second):
            raise overwrite_error(second)


class FullComputation:
    """The job sees probes besides data, so its counts is of no use. `cautions` has what it said of real data."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.cautions: Counter[str] = Counter()

    def __call__(self, given: np.ndarray, are_real: bool = True) -> tuple[np.ndarray, dict[int, str]]:
        """(4, n) x, y, z and epoch as (3, n) coordinates or NaN; and by row, why real data is rejected."""
        moved, reasons = np.empty((3, given.shape[1])), {}
        for start in range(0, given.shape[1], _BATCH):
            part = slice(start, start + _BATCH)
            self._job.counts = Counts()
            outcome = self._job.run(Points(given[:3, part].T, given[3, part], []))
            moved[:, part] = np.where(outcome.accepted, outcome.coordinates.T, np.nan)
            if are_real:
                self.cautions.update(self._job.counts.cautions)
                reasons.update({start + row: reason for row, reason in outcome.reasons.items()})
        self._job.counts = Counts()
        return moved, reasons


def record_of_run(job: Job, earlier: Record | None, epochs: Sequence[float], **figures: Any) -> Record:
    """The result's record, with this run after the earlier ones. `epochs` are the first and the last."""
    run: dict[str, Any] = {
        "program": f"EUREF89 Transform {__version__}",
        "input": [str(finding) for finding in job.input.findings],
        "method": job.provenance(),
        "target": job.target.crs.code or job.target.crs.name,
        **figures,
    }
    if isinstance(job, TransformJob):
        rounded = [round(float(epoch), 4) for epoch in epochs]
        run.update(source_frame=job.frame.name, strategy=job.strategy.name, epochs=rounded)
    return replace(job.record(), runs=[*(earlier.runs if earlier else []), run])
