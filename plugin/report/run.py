"""The record of one run, to attach to a delivery."""

from __future__ import annotations

import datetime as dt
import math
import os
import platform
import shlex
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np

from ... import __version__
from ..crs import proj
from ..engine.frames import Datum
from ..grids.registry import GRID_FILES
from ..messages.codes import Code, Message
from ..messages.translation import tr
from ..metadata import attributes
from ..operation.heights import HeightsJob
from ..operation.job import Job
from ..operation.transform import TransformJob, uncertainty_note
from ..quality.causes import one_point_caveat
from ..quality.statistics import RunStatistics
from ..resolve import Basis
from .page import render
from .windows_command import quote_for_cmd

_REASONS_LISTED, _WORST_LISTED = 20, 10


def command_line(words: Sequence[str], remarks: Sequence[str] = ()) -> str:
    """A command, quoted for this system's shell, under a line of comment for each remark."""
    mark, quote = ("rem", quote_for_cmd) if os.name == "nt" else ("#", shlex.join)
    return "\n".join([*(f"{mark} {' '.join(remark.split())}" for remark in remarks), quote(words)])


def run_report(
    job: Job,
    record: RunStatistics,
    command: str,
    versions: Mapping[str, str],
    unread: Counter[str] | None = None,
) -> str:
    """The page, for a job that is closed. `unread` counts, by reason, the rows that never reached it."""
    reasons = job.counts.reasons + (unread or Counter())
    rejected = sum(reasons.values())
    listed = [(Message.of(reason).cause, count) for reason, count in reasons.most_common(_REASONS_LISTED)]
    if rest := rejected - sum(count for _, count in listed):
        listed.append((tr("Other reasons."), rest))
    summaries = {attribute: each for attribute, each in record.summaries.items() if each.count}
    if isinstance(job, HeightsJob) and job.changes_zone_only:
        summaries.pop(attributes.SHIFT_H, None)
    ranges = [attributes.OBS_EPOCH, *attributes.SHIFT, attributes.SHIFT_H, *attributes.SIGMA]
    control = job.control if isinstance(job, TransformJob) else None
    causes = [cause.message for cause in job.log.causes]
    has_tolerance = (record.tolerance_h_mm, record.tolerance_u_mm) != (None, None)
    return render(
        "run.html",
        None,
        [
            message
            for message in job.log.warnings
            if message.code is not Code.REJECTION_REASON and message not in causes
        ],
        title=tr("Transformation report: {name}", name=job.input.metadata.name),
        causes=[message.cause for message in causes],
        caveat=one_point_caveat() if control and control.rests_on_one_point and not causes else "",
        control=control,
        strategy=job.strategy if isinstance(job, TransformJob) else None,
        point_table=_point_table(job, record, summaries),
        verdict=" ".join(_outcome(job, rejected)),
        findings=[(each, each.basis is Basis.ASSUMED) for each in job.input.findings],
        job=job,
        grids=[GRID_FILES[name] for name in job.grid_names],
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
        uncertainty=uncertainty_note() if job.options.uncertainty else "",
        statistics=[(each, summaries[each]) for each in (*attributes.RES, attributes.RES_H) if each in summaries],
        record=record,
        has_tolerance=has_tolerance,
        points=[each for each in record.worst if each.is_over] if has_tolerance else record.worst[:_WORST_LISTED],
        plot=_plot(record) if record.worst else None,
        command=command,
    )


def _outcome(job: Job, rejected: int) -> list[str]:
    """The total has the rows that an earlier step lost, such as an import."""
    done, total = job.counts.accepted, job.counts.accepted + rejected + job.input.metadata.lost_rows
    if isinstance(job, TransformJob):
        return _transformation(job, done, total)
    if isinstance(job, HeightsJob) and job.changes_zone_only:
        source, target = job.source.crs.name, job.target.crs.name
        return [
            tr(
                "{done} of {total} features were converted from {source} to {target}.",
                done=done,
                total=total,
                source=source,
                target=target,
            )
        ]
    return [
        tr(
            "The heights of {done} of {total} features were converted from {source} to {target}.",
            done=done,
            total=total,
            source=job.source.heights_label,
            target=job.target.heights_label,
        )
    ]


def _transformation(job: TransformJob, done: int, total: int) -> list[str]:
    ends = [job.frame.name, Datum.EUREF89][:: -1 if job.options.inverse else 1]
    sentences = [
        tr(
            "{done} of {total} features were transformed from {source} to {target} by {strategy}.",
            done=done,
            total=total,
            source=ends[0],
            target=ends[1],
            strategy=job.strategy.label,
        )
    ]
    if job.control and not job.matched_count:
        sentences.append(tr("No id matches a control point."))
    return sentences + job.tolerance_verdict()


def _point_table(job: Job, record: RunStatistics, known: Container[attributes.Attribute]) -> dict[str, Any]:
    """The first points as a surveyor lists them, north first, with their residuals or their change of height."""
    crs = job.target.crs
    if crs.geocentric:
        axes = [(0, "X (m)", 3), (1, "Y (m)", 3), (2, "Z (m)", 3)]
    elif crs.projected:
        axes = [(1, tr("North"), 3), (0, tr("East"), 3)]
    else:
        axes = [(1, tr("Latitude (°)"), 9), (0, tr("Longitude (°)"), 9)]
    if job.input.has_z and not crs.geocentric:
        axes.append((2, tr("Depth") if job.target.is_depth else tr("Height"), 3))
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
