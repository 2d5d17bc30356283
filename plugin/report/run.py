"""The record of one run, to attach to a delivery."""

from __future__ import annotations

import datetime as dt
import math
import os
import platform
import shlex
from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np

from ... import __version__
from ..crs import proj
from ..grids.registry import GRID_FILES
from ..messages.codes import Code, Message
from ..messages.translation import tr
from ..metadata import attributes
from ..metadata.model import Basis
from ..operation.summary import Summary
from ..operation.wording import uncertainty_note
from ..quality.causes import one_point_caveat
from ..quality.statistics import RunStatistics
from ..resolve import Reference
from .page import render
from .windows_command import quote_for_cmd

_REASONS_LISTED, _WORST_LISTED = 20, 10


def command_line(words: Sequence[str], remarks: Sequence[str] = ()) -> str:
    """A command, quoted for this system's shell, under a line of comment for each remark."""
    mark, quote = ("rem", quote_for_cmd) if os.name == "nt" else ("#", shlex.join)
    return "\n".join([*(f"{mark} {' '.join(remark.split())}" for remark in remarks), quote(words)])


def run_report(summary: Summary, command: str, versions: Mapping[str, str]) -> str:
    """The page, for a summary that is closed."""
    operation, record = summary.operation, summary.statistics or RunStatistics()
    reasons = summary.counts.reasons + summary.unread
    rejected = summary.lost_count
    listed = [(Message.of(reason).cause, count) for reason, count in reasons.most_common(_REASONS_LISTED)]
    if rest := rejected - sum(count for _, count in listed):
        listed.append((tr("Other reasons."), rest))
    summaries = {attribute: each for attribute, each in record.summaries.items() if each.count}
    if operation.target.keeps_z:
        summaries.pop(attributes.SHIFT_H, None)
    ranges = [attributes.OBS_EPOCH, *attributes.SHIFT, attributes.SHIFT_H, *attributes.SIGMA]
    control = summary.control
    causes = [cause.message for cause in summary.log.causes]
    has_tolerance = (record.tolerance_h_mm, record.tolerance_u_mm) != (None, None)
    return render(
        "run.html",
        None,
        [
            message
            for message in summary.log.warnings
            if message.code is not Code.REJECTION_REASON and message not in causes
        ],
        title=tr("Transformation report: {name}", name=operation.source.metadata.name),
        causes=[message.cause for message in causes],
        caveat=one_point_caveat() if control and control.rests_on_one_point and not causes else "",
        control=operation.control,
        strategy=operation.strategy,
        point_table={} if summary.is_sampled else _point_table(operation.target, record, summaries),
        verdict=" ".join(_outcome(summary)),
        findings=[(each, each.basis is Basis.ASSUMED) for each in operation.source.findings],
        summary=summary,
        source=operation.source,
        target=operation.target.space,
        grids=[GRID_FILES[name] for name in operation.grid_names],
        versions={
            "EUREF89 Transform": __version__,
            **versions,
            "PROJ": proj.version(),
            "numpy": np.__version__,
            "Python": platform.python_version(),
        },
        made=f"{dt.datetime.now(dt.timezone.utc):%Y-%m-%d %H:%M} UTC",
        rejected=rejected,
        reasons=listed,
        ranges=[(each, summaries[each]) for each in ranges if each in summaries],
        uncertainty=uncertainty_note() if operation.gives_uncertainty else "",
        statistics=[(each, summaries[each]) for each in (*attributes.RES, attributes.RES_H) if each in summaries],
        record=record,
        has_tolerance=has_tolerance,
        points=[each for each in record.worst if each.is_over] if has_tolerance else record.worst[:_WORST_LISTED],
        plot=_plot(record) if record.worst else None,
        command=command,
    )


def _outcome(summary: Summary) -> list[str]:
    """The total has the rows that an earlier step lost, such as an import."""
    operation, done = summary.operation, summary.counts.accepted
    source, target = operation.source.space, operation.target.space
    total = done + summary.lost_count + operation.source.metadata.lost_rows
    if operation.strategy:
        lead = tr(
            "{done} of {total} features were transformed from {source} to {target} by {strategy}.",
            done=done,
            total=total,
            source=operation.frames[0],
            target=operation.frames[1],
            strategy=operation.strategy.label,
        )
    elif operation.target.keeps_z:
        lead = tr(
            "{done} of {total} features were converted from {source} to {target}.",
            done=done,
            total=total,
            source=source.crs.name,
            target=target.crs.name,
        )
    else:
        lead = tr(
            "The heights of {done} of {total} features were converted from {source} to {target}.",
            done=done,
            total=total,
            source=source.heights_label,
            target=target.heights_label,
        )
    unmatched = [tr("No id matches a control point.")] if operation.control and not summary.matched_count else []
    return [lead, *summary.remarks, *unmatched, *summary.tolerance_verdict()]


def _point_table(target: Reference, record: RunStatistics, known: Container[attributes.Attribute]) -> dict[str, Any]:
    """The first points as a surveyor lists them, north first, with their residuals or their change of height."""
    crs = target.space.crs
    if crs.geocentric:
        axes = [(0, "X (m)", 3), (1, "Y (m)", 3), (2, "Z (m)", 3)]
    elif crs.projected:
        axes = [(1, tr("North"), 3), (0, tr("East"), 3)]
    else:
        axes = [(1, tr("Latitude (°)"), 9), (0, tr("Longitude (°)"), 9)]
    if target.has_z and not crs.geocentric:
        axes.append((2, tr("Depth") if target.space.is_depth else tr("Height"), 3))
    beside = [each for each in (attributes.RES_H, attributes.RES[2], attributes.SHIFT_H) if each in known]
    return {
        "headers": [*(header for _, header, _ in axes), *(tr(each.alias) for each in beside)],
        "rows": [
            (
                point.name,
                [
                    *((point.coordinates[axis], decimals) for axis, _, decimals in axes),
                    *((point.values[each], min(each.decimals, 3)) for each in beside),
                ],
            )
            for point in record.listed
        ],
    }


def _round_up(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 4, 6, 8, 10) if step * decade >= value)


def _plot(record: RunStatistics) -> dict[str, Any]:
    """The points of a target plot and of a strip of heights, as shares of their reach. The worst are always there."""
    worst = np.array([(each.north_mm, each.east_mm, each.up_mm, each.is_over) for each in record.worst])
    is_whole = record.summaries[attributes.RES_H].count == len(record.plotted)
    north, east, up, over = (record.plotted if is_whole else np.vstack([record.plotted, worst])).T
    largest = (record.summaries[attributes.RES_H].high, abs(np.nan_to_num(record.summaries[attributes.RES[2]].largest)))
    reach_h, reach_u = (
        _round_up(1.05 * max(size, tolerance or 0, 1))
        for size, tolerance in zip(largest, (record.tolerance_h_mm, record.tolerance_u_mm))
    )
    across = (np.arange(len(up)) + 0.5) / len(up)
    return {
        "reach_h": reach_h,
        "reach_u": reach_u,
        "plan": list(zip(east / reach_h, north / reach_h, over)),
        "heights": [point for point in zip(across, up / reach_u, over) if not np.isnan(point[1])],
        "is_whole": is_whole,
    }
