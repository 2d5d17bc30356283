"""Fit a strategy of the user's own to control points."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..engine import fitting, strategy_file
from ..engine.fitting import Fit
from ..engine.residuals import total_rms
from ..engine.strategy import Strategy
from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata import attributes
from ..resolve import strategies
from .observations import Observations

STATION_ATTRIBUTES = (
    attributes.STATION,
    attributes.COUNT,
    *attributes.RES,
    attributes.RES_H,
    *attributes.LEAVE_ONE_OUT,
    attributes.BLUNDER,
    attributes.USED,
)
_SUSPECT_MM = 1000


@dataclass(frozen=True)
class FittedStrategy:
    """The outcome, for the strategy file, the table and the report."""

    base: Strategy
    fit: Fit
    document: dict[str, Any]
    verdict: str
    rejected_count: int

    def rows(self) -> Iterator[list[Any]]:
        """A row a station: values for `STATION_ATTRIBUTES`."""
        fit = self.fit
        for row, station in enumerate(fit.stations):
            residual = fit.residuals_mm[row].tolist()
            numbers = [*residual, float(np.hypot(*residual[:2])), *fit.leave_one_out_mm[row].tolist()]
            yield [station, int(fit.counts[row]), *numbers, int(fit.blunders[row]), int(fit.used[row])]


def fit(observations: Observations, model: str, exclude_blunders: bool, title: str, log: Log) -> FittedStrategy:
    """Fit on top of the chosen strategy. The file names the one that really ran, never AUTO."""
    request, points = observations.request, observations.points
    if observations.control is None:
        raise refused(Code.CONTROL, tr("A fit needs control points. Choose a control layer."))
    base = strategies.choose(request.strategy, request.strategy_file, log)
    xyz, counts = observations.transformed(base)
    counts.close(log)
    known, known_height = observations.control.matching(points.ids)
    rows = np.flatnonzero(np.isfinite(xyz[:, 0] + known[:, 0]))
    with_height = (known_height & observations.has_height)[rows]
    names = [points.ids[row] for row in rows]
    result = fitting.fit(model, xyz[rows], known[rows], with_height, points.epochs[rows], names, exclude_blunders)

    before, after, left_out = (
        total_rms(each[result.used]) for each in (result.before_mm, result.residuals_mm, result.leave_one_out_mm)
    )
    verdict = tr(
        "{model} on {base}, from {count} stations: rms {before} mm before, {after} mm after, and {left_out} mm "
        "leave-one-out.",
        model=model,
        base=base.label,
        count=int(result.used.sum()),
        before=f"{before:.1f}",
        after=f"{after:.1f}",
        left_out="-" if np.isnan(left_out) else f"{left_out:.1f}",
    )
    log.notes.append(verdict)
    log.notes += [
        f"{tr(each.name)} = {each.value:.4f} ± {each.standard_error:.4f} {tr(each.unit)}" for each in result.parameters
    ]
    log.warn(Code.RESIDUALS, *_doubts(result, before, left_out))

    document: dict[str, Any] = {
        "format": strategy_file.FORMAT,
        "version": strategy_file.VERSION,
        "name": title,
    }
    if request.strategy_file:
        document = {**strategy_file.read(Path(request.strategy_file))[1], **document}
    else:
        document["base"] = base.name
    document["helmert"] = [*document.get("helmert", []), strategy_file.helmert_entry(result.step)]
    document["area"] = fitting.area_of_validity(result.xyz[result.used])
    document["fit"] = {
        "model": model,
        "stations": int(result.used.sum()),
        "rms_mm": round(after, 2),
        "leave_one_out_rms_mm": None if np.isnan(left_out) else round(left_out, 2),
        **strategy_file.leave_one_out_entry(result.leave_one_out_mm[result.used]),
        "parameters": {
            each.name: {
                "value": round(each.value, 6),
                "standard_error": round(each.standard_error, 6),
                "unit": each.unit,
            }
            for each in result.parameters
        },
        "suspected_blunders": _blunder_names(result),
        "blunders_excluded": exclude_blunders,
    }
    return FittedStrategy(base, result, document, verdict, counts.rejected)


def _blunder_names(result: Fit) -> list[str]:
    return [name for name, flagged in zip(result.stations, result.blunders) if flagged]


def _doubts(result: Fit, before_mm: float, left_out_mm: float) -> Iterator[str]:
    if ids := ", ".join(_blunder_names(result)):
        if result.used.all():
            yield tr(
                "Suspected blunders, kept in the fit: {ids}. Correct them, or choose to exclude blunders.",
                ids=ids,
            )
        else:
            yield tr("Suspected blunders, left out of the fit as chosen: {ids}.", ids=ids)
    if np.isnan(left_out_mm):
        yield tr("There are too few points to check the fit by leaving one out. Add control points.")
    elif left_out_mm >= before_mm:
        yield tr("At points that it has not seen, the fit is no better than the base strategy.")
    if before_mm > _SUSPECT_MM:
        yield tr("The control is over a metre from the base strategy. Check its CRS, its height system and the ids.")
