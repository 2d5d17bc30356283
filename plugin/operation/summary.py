"""What a run has done so far. It is the only thing that a run changes, and the record and the report come from it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Callable, NamedTuple

import numpy as np

from ... import __version__
from ..engine.points import Points
from ..messages.codes import Code, Message, Topic
from ..messages.log import Counts, Log
from ..messages.translation import tr
from ..metadata.record import Record
from ..quality.causes import one_point_caveat
from ..quality.control_check import ControlCheck
from ..quality.statistics import RunStatistics
from ..resolve.request import Request
from .operation import Operation, Outcome
from .wording import describe_rms, provenance

_NOTABLE_GAP_M = 0.02


class BadRow(NamedTuple):
    """A row of a text file that is not in the result, and why."""

    line: int
    text: str
    reason: str

    def __str__(self) -> str:
        return tr("Line {line}: {reason}", line=self.line, reason=self.reason)


class Summary:
    """A writer gives it each batch with its outcome, and the pipeline closes it."""

    def __init__(
        self, operation: Operation, request: Request, log: Log, progress: Callable[[float], None] = lambda _: None
    ) -> None:
        """`progress` gets the fraction that is done, and cancels by raising."""
        self.operation, self.request, self.log, self.progress = operation, request, log, progress
        self.leave_out: Callable[[Sequence[BadRow]], None] = lambda rows: None  # where rejected rows are listed
        self.remarks: list[str] = []  # the writer's, for the head of the report
        self.shift_error_mm: float | None = None  # of a raster's one shift
        self.restart()

    def restart(self) -> None:
        """Forget the points so far, for a writer that has to begin again."""
        request, control = self.request, self.operation.control
        self.counts = Counts()
        self.unread: Counter[str] = Counter()  # the rows that never became points, by reason
        self.largest_shift_m = self._largest_gap_m = 0.0
        self.is_sampled = False  # the statistics are of some of the points
        self._sampled_cautions: set[str] = set()
        self.control = ControlCheck(control) if control else None
        has_tolerance = (request.tolerance_h, request.tolerance_u) != (None, None)
        is_needed = request.report or (control and has_tolerance)
        self.statistics = RunStatistics(request.tolerance_h, request.tolerance_u) if is_needed else None

    def add(self, points: Points, outcome: Outcome) -> Outcome:
        """Count a batch, and pass it on."""
        self.counts.add(len(points), list(outcome.reasons.values()))
        self.observe(points, outcome)
        return outcome

    def observe(self, points: Points, outcome: Outcome) -> None:
        """Take in a batch that the writer counts in a way of its own."""
        self.counts.cautions.update(outcome.cautions)
        self._count_zeros(points, outcome.accepted)
        self._measure(points, outcome)

    def sample(self, points: Points, outcome: Outcome) -> None:
        """Take in some real points of a cloud or a raster, whose other points are interpolated."""
        self.is_sampled = True
        self._sampled_cautions.update(outcome.cautions)
        self._measure(points, outcome)

    def _measure(self, points: Points, outcome: Outcome) -> None:
        first, accepted = points.first_vertices, outcome.accepted
        if outcome.shift_m is not None:
            self.largest_shift_m = np.hypot(*outcome.shift_m[first][accepted, :2].T).max(initial=self.largest_shift_m)
        if outcome.gap_m is not None:
            self._largest_gap_m = np.fmax.reduce(np.linalg.norm(outcome.gap_m, axis=1), initial=self._largest_gap_m)
        if self.control and outcome.given_xyz is not None:
            self.control.add(points, outcome.columns, accepted, outcome.given_xyz, outcome.shift_m, outcome.gap_m)
        if self.statistics:
            self.statistics.add(points, outcome.coordinates, outcome.columns, accepted)

    @cached_property
    def _has_real_heights(self) -> bool:
        return not self.operation.source.metadata.every_z_is_zero()

    def _count_zeros(self, points: Points, accepted: np.ndarray) -> None:
        """Among real heights, 0 is what programs write for none. Once it is converted, nobody can see that."""
        z, source = points.coordinates[:, 2], self.operation.source.space
        if source.kept or source.crs.geocentric or self.operation.target.keeps_z or z.all():
            return
        owners = points.for_vertices(np.arange(len(points)))[z == 0]
        if (count := int(accepted[np.unique(owners)].sum())) and (np.nan_to_num(z).any() or self._has_real_heights):
            text = tr("Z is exactly 0, and is converted as a height. In a merged layer it may stand for none.")
            self.counts.cautions[Message(Code.ZERO_Z, text)] += count

    @property
    def lost_count(self) -> int:
        """How many are not in the result, be they rejected or unreadable."""
        return self.counts.rejected + sum(self.unread.values())

    @property
    def matched_count(self) -> int:
        """How many features have had a control point."""
        return self.control.matched_count if self.control else 0

    @property
    def rms_mm(self) -> list[float | None]:
        """Horizontal and up against control; None without a match."""
        return self.control.rms_mm if self.control else [None, None]

    @property
    def over_count(self) -> int | None:
        """How many features are over a tolerance; None if nothing has been held against one."""
        tolerances = self.request.tolerance_h, self.request.tolerance_u
        is_held = any(None not in each for each in zip(tolerances, self.rms_mm))
        return self.statistics.over_count if self.statistics and is_held else None

    def tolerance_verdict(self) -> list[str]:
        """Sentences on how the matches stand to the tolerances; none without both."""
        sentences = []
        if self.over_count is not None:
            text = tr(
                "{over} of the {count} with a control point are over the tolerance.",
                over=self.over_count,
                count=self.matched_count,
            )
            sentences.append(text)
        if self.request.tolerance_u is not None and self.matched_count and self.rms_mm[1] is None:
            sentences.append(tr("No height could be checked."))
        return sentences

    def gap_warning(self) -> list[Message]:
        """A warning, if the strategy has been more than 2 cm from the best one at hand."""
        strategy, best = self.operation.strategy, self.operation.best
        if not (strategy and best and self._largest_gap_m > _NOTABLE_GAP_M):
            return []
        text = tr(
            "On these points {strategy} is up to {gap} cm from {best}, the best strategy at hand.",
            strategy=strategy.label,
            gap=f"{self._largest_gap_m * 100:.1f}",
            best=best.label,
        )
        return [Message(Code.STRATEGY_DOUBTED, text)]

    def close(self) -> None:
        """Sum up in the log; fail if every feature was rejected."""
        if self.request.conversion.is_copy:
            return
        self.counts.close(self.log)
        self.log.warn(Code.CAUTION, *sorted(self._sampled_cautions))  # with no counts, since most points are unseen
        self.log.warnings += self.gap_warning()
        if self.control and self.counts.accepted:
            self._sum_up(self.control)

    def _sum_up(self, control: ControlCheck) -> None:
        operation, log, (horizontal, up) = self.operation, self.log, self.rms_mm
        if horizontal is None:
            log.warn(Code.CONTROL, tr("No id matches a control point. Check the id fields."))
            return
        log.notes += [describe_rms(self.matched_count, horizontal, up), *self.tolerance_verdict()]
        rerun = partial(operation.transform, operation.strategy) if operation.strategy else None
        causes = control.causes(self.request, operation.source, operation.target, rerun)
        log.causes += causes
        log.warnings += [cause.message for cause in causes]
        if control.rests_on_one_point and not causes:
            log.notes.append(one_point_caveat())

    def record(self) -> Record:
        """What the result must carry."""
        source, target = self.operation.source, self.operation.target
        record = source.record(target.space.crs, self.lost_count)
        if self.request.conversion.is_copy:
            return record
        # The result is in its frame by our own work, but heights are only as sure as those that went in.
        kept = (Topic.HEIGHTS, Topic.EPOCH) if self.operation.is_inverse else (Topic.HEIGHTS,)
        return replace(
            record,
            datum=target.datum,
            heights=target.heights,
            epoch=record.epoch if self.operation.is_inverse else math.nan,
            origins={topic: origin for topic, origin in record.origins.items() if topic in kept},
            is_result=True,
            holds_result=False,
            heights_are_certain=False,
        )

    def record_with_runs(self, epochs: Sequence[float], **figures: Any) -> Record:
        """The same, with this run after the earlier ones. `epochs` are the first and the last."""
        operation, earlier = self.operation, self.operation.source.metadata.record
        run: dict[str, Any] = {
            "program": f"EUREF89 Transform {__version__}",
            "input": [str(finding) for finding in operation.source.findings],
            "method": provenance(operation),
            "target": operation.target.space.crs.code or operation.target.space.crs.name,
            "rejected": self.counts.rejected,
            **figures,
        }
        if operation.strategy:
            rounded = [round(float(epoch), 4) for epoch in epochs]
            run.update(source_frame=operation.frames[0], strategy=operation.strategy.name, epochs=rounded)
        return replace(self.record(), runs=[*(earlier.runs if earlier else []), run])
