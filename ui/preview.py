"""What will happen to the first point, worked out by the algorithm's own set-up."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject

from ..plugin.engine.catalogue import COMPACT
from ..plugin.errors import Euref89Error
from ..plugin.grids.store import MissingGridError
from ..plugin.i18n import mark, tr
from ..plugin.jobs.attributes import SHIFT
from ..plugin.jobs.log import Log
from ..plugin.jobs.space import Space
from ..plugin.layers.values import Values

_SAMPLE = 1000  # features tried when the first one fails
_BEARINGS = (
    mark("north"),
    mark("north-east"),
    mark("east"),
    mark("south-east"),
    mark("south"),
    mark("south-west"),
    mark("west"),
    mark("north-west"),
)


@dataclass
class Preview:
    """With an `obstacle`, the input cannot work."""

    route: str = ""
    before: str = ""
    after: str = ""
    shift: str = ""
    warnings: list[str] = field(default_factory=list)
    obstacle: str = ""
    lacks_grid: bool = False


def shift_in_words(north_m: float, east_m: float, up_m: float) -> str:
    """The shift as a surveyor would say it. `up_m` is NaN for a point with no height.

    >>> shift_in_words(-0.617, -0.539, -0.169)
    '0.82 m south-west, 17 cm down'
    """
    distance = math.hypot(north_m, east_m)
    bearing = _BEARINGS[round(math.atan2(east_m, north_m) / (math.pi / 4)) % 8]
    words = f"{distance:.2f} m {tr(bearing)}" if distance >= 0.1 else f"{distance * 1000:.0f} mm {tr(bearing)}"
    if math.isnan(up_m):
        return words
    height = f"{abs(up_m) * 100:.0f} cm" if abs(up_m) >= 0.03 else f"{abs(up_m) * 1000:.0f} mm"
    return f"{words}, {height} {tr('up') if up_m >= 0 else tr('down')}"


def _position(coordinates: np.ndarray, space: Space) -> str:
    x, y, z = coordinates
    if space.crs.geocentric:
        return f"X {x:.3f}   Y {y:.3f}   Z {z:.3f}"
    place = f"N {y:.8f}°   E {x:.8f}°" if space.in_degrees else f"N {y:.3f}   E {x:.3f}"
    return place if math.isnan(z) else f"{place}   {z:.3f} m ({space.heights_label})"


def look_ahead(algorithm_id: str, parameters: dict[str, Any]) -> Preview:
    """Try the run on its first feature."""
    algorithm = QgsApplication.processingRegistry().algorithmById(algorithm_id)
    context, log = QgsProcessingContext(), Log()
    context.setProject(QgsProject.instance())
    preview = Preview(warnings=log.warnings)
    try:
        reader, job = algorithm.set_up(Values(algorithm, parameters, context), log)
        preview.lacks_grid = job.options.strategy == "AUTO" and job.strategy is COMPACT
        first = next(reader.batches(1), None)
        if first is None:
            raise Euref89Error(tr("The input is empty."))
        outcome = job.run(first.points)
        if outcome.reasons:
            sample = next(reader.batches(_SAMPLE)).points
            if len(job.run(sample).reasons) == len(sample) < _SAMPLE:
                raise Euref89Error(outcome.reasons[0])
            log.warnings.append(tr("The first point will be rejected. {reason}", reason=outcome.reasons[0]))
            return preview
    except Euref89Error as error:
        preview.obstacle, preview.lacks_grid = str(error), isinstance(error, MissingGridError)
        return preview
    log.warnings += [*job.tally.cautions, *job.gap_warning()]
    itrf = f"{job.frame.name} ({first.points.epochs[0]:.2f})"
    preview.route = f"{f'EUREF89 → {itrf}' if job.options.inverse else f'{itrf} → EUREF89'}, {job.strategy.label}"
    before = first.points.coordinates[0]
    preview.before, preview.after = _position(before, job.source), _position(outcome.coordinates[0], job.target)
    north, east, up = (outcome.columns[job.attributes.index(each)][0] for each in SHIFT)
    preview.shift = shift_in_words(north, east, math.nan if math.isnan(before[2]) else up)
    return preview
