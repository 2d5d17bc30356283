"""A run that has ended well. It keeps the plan that made it, and so can say what it holds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsVectorLayer

from ..plugin.engine.heights import HeightKind
from ..plugin.layers.compat import plain_values
from ..plugin.messages.codes import Code, Topic
from ..plugin.messages.translation import tr
from ..plugin.operation.wording import describe_rms
from ..plugin.resolve.space import Space
from .algorithms import HEIGHTS
from .plan import Plan
from .questions import Answer
from .runner import Run
from .sources import project_layer
from .wording import lines_of

_COUNTS = (Code.LOST_EARLIER, Code.REJECTED)  # which the first line sums up


@dataclass(frozen=True)
class Result:
    """Layers go by id, since the user may remove them."""

    plan: Plan
    stamp: tuple[Any, ...]  # of the data that it was made from
    target: Space
    name: str  # the input's
    output_id: str
    rejected_ids: list[str]
    report: str
    lines: list[str]
    remedies: list[Answer]  # for the causes that the residuals point to

    @property
    def layer(self) -> QgsVectorLayer | None:
        """None once it is removed."""
        return project_layer(self.output_id)

    @property
    def heights(self) -> HeightKind:
        """What its Z is."""
        return self.target.height_kind if self.plan.preview.has_z else HeightKind.NONE


def _counts(plan: Plan, results: dict[str, Any], output: QgsVectorLayer | None) -> str:
    lost = plan.preview.lost_rows
    rejected = results["REJECTED_COUNT"] + lost
    parts = [tr("Transformed: {done}. Rejected: {rejected}.", done=results["TRANSFORMED_COUNT"], rejected=rejected)]
    parts += [tr("Of those, lost at import or in an earlier run: {count}.", count=lost)] if lost else []
    parts += [] if output is None else [tr("The result is the layer “{name}”.", name=output.name())]
    return " ".join(parts)


def _contents(plan: Plan, target: Space) -> str:
    preview = plan.preview
    heights = target.heights_label if preview.has_z else tr("none")
    if preview.assumes(Topic.HEIGHTS):
        heights = f"{heights} ({tr('assumed')})"
    crs = target.crs.with_heights(None) if target.crs.vertical_name else target.crs
    parts = [f"{tr('CRS')}: {crs.name}.", f"{tr('Heights')}: {heights}."]
    if plan.state.task != HEIGHTS and (epoch := preview.finding(Topic.EPOCH)):
        parts.append(f"{tr('Epoch')}: {epoch.value}.")
    return " ".join(parts)


def _verdict(plan: Plan, results: dict[str, Any]) -> str:
    data, matched = plan.state.data, results["MATCHED_COUNT"]
    limits = ((tr("horizontal"), data.tolerance_h_mm), (tr("height"), data.tolerance_u_mm))
    tolerances = ", ".join(f"{name} {mm:g} mm" for name, mm in limits if mm)
    (over,) = plain_values([results.get("OVER_COUNT")])
    if not tolerances or over is None:
        return ""
    if over:
        return tr("Over the tolerances ({limits}): {count} of {total}.", limits=tolerances, count=over, total=matched)
    return tr("None is over the tolerances ({limits}).", limits=tolerances)


def _control(plan: Plan, results: dict[str, Any]) -> str:
    if (control := project_layer(plan.parameters.get("CONTROL", ""))) is None:
        return ""
    parts = [tr("Control: “{name}”.", name=control.name())]
    if matched := results["MATCHED_COUNT"]:
        parts += [describe_rms(matched, *plain_values([results["RMS_H"], results["RMS_U"]])), _verdict(plan, results)]
    return " ".join(parts).strip()


def result_of(plan: Plan, target: Space, stamp: tuple[Any, ...], name: str, run: Run) -> Result:
    """It repeats no warning of the preview's, but for those of rows that were lost."""
    results, log = run.results or {}, run.feedback.log
    output, rejected = (run.layers.get(each) for each in ("OUTPUT", "REJECTED"))
    lost = [each for each in plan.source.log.warnings if each.topic is Topic.ROWS]
    fresh = [each for each in log.warnings if each not in plan.preview.warnings and each.code not in _COUNTS]
    lines = [_counts(plan, results, output), _contents(plan, target), _control(plan, results)]
    lines += lines_of([*(each.message for each in log.causes), *lost, *fresh])
    return Result(
        plan,
        stamp,
        target,
        name,
        "" if output is None else output.id(),
        [plan.source.rejected_id, "" if rejected is None else rejected.id()],
        results.get("REPORT", ""),
        list(filter(None, lines)),
        [answer for cause in log.causes for answer in cause.settings if plan.state.can_answer(answer[1])],
    )
