"""The record of one transformation, to attach to a delivery."""

from __future__ import annotations

import datetime as dt
import math
import os
import platform
import shlex
import subprocess  # nosec B404  # only to quote for Windows
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ... import __version__
from ..crs import proj
from ..engine.frames import Datum
from ..grids.registry import GRID_FILES
from ..i18n import tr
from ..jobs import attributes
from ..jobs.statistics import RunStatistics
from ..jobs.transform import TransformJob, uncertainty_note
from ..messages import Code
from ..settle import Basis
from .page import render

_REASONS_LISTED, _WORST_LISTED = 20, 10


def command_line(words: Sequence[str]) -> str:
    """A command, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def run_report(
    job: TransformJob,
    record: RunStatistics,
    command: str,
    versions: Mapping[str, str],
    unread: Counter[str] | None = None,
) -> str:
    """The page, for a job that is closed. `unread` counts, by reason, the rows that never reached it."""
    reasons = job.tally.reasons + (unread or Counter())
    rejected, listed = sum(reasons.values()), reasons.most_common(_REASONS_LISTED)
    if rest := rejected - sum(count for _, count in listed):
        listed.append((tr("Other reasons."), rest))
    summaries = {attribute: each for attribute, each in record.summaries.items() if each.count}
    ranges = [attributes.OBS_EPOCH, *attributes.SHIFT, *attributes.SIGMA]
    has_tolerance = (record.tolerance_h_mm, record.tolerance_u_mm) != (None, None)
    return render(
        "run.html",
        None,
        [message for message in job.log.warnings if message.code is not Code.REJECTION_REASON],
        title=tr("Transformation report: {name}", name=job.input.claims.name),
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


def _outcome(job: TransformJob, rejected: int) -> list[str]:
    ends = [job.frame.name, Datum.EUREF89][:: -1 if job.options.inverse else 1]
    sentences = [
        tr(
            "{done} of {total} features were transformed from {source} to {target} by {strategy}.",
            done=job.tally.accepted,
            total=job.tally.accepted + rejected,
            source=ends[0],
            target=ends[1],
            strategy=job.strategy.label,
        )
    ]
    if job.control and not job.matched_count:
        sentences.append(tr("No id matches a control point. Check the id fields."))
    return sentences + job.tolerance_verdict()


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
