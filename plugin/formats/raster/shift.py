"""The one shift of a raster's origin that stands for the transformation of all its pixels."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.translation import tr
from ...operation.summary import Summary
from ..sampling import in_full, unit_m
from .layout import Layout

_PROBES = 33  # along each side
_HEIGHTS_M = (0.0, 2500.0)  # of Norway's ground. The shift varies a little with them
_LARGEST_ERROR_PIXELS = 0.1


class Shift(NamedTuple):
    """In the raster's own units."""

    x: float = 0.0
    y: float = 0.0
    error_mm: float = 0.0  # at the worst place, rounded up

    def applied(self, geotransform: tuple[float, ...]) -> tuple[float, ...]:
        """With its origin moved."""
        return (geotransform[0] + self.x, *geotransform[1:3], geotransform[3] + self.y, *geotransform[4:])


def find_shift(layout: Layout, summary: Summary) -> Shift:
    """The middle of what probes all over the raster get. A conversion of heights moves nothing."""
    if not summary.operation.strategy:
        return Shift()
    shifts = _probed(layout, summary)
    middle = (np.nanmin(shifts, axis=(1, 2, 3)) + np.nanmax(shifts, axis=(1, 2, 3))) / 2
    errors = (shifts - middle[:, None, None, None]).reshape(2, -1)
    units_m = unit_m(summary.operation.source.space, min(layout.places(*_corners(layout))[1]))[:2]
    error_m = np.nanmax(np.hypot(*(errors * units_m[:, None])))
    if np.isnan(shifts).any():  # the coverage ends somewhere between two probes
        error_m += sum(np.nan_to_num(np.hypot(*(np.diff(shifts, axis=axis).T * units_m).T)).max() for axis in (1, 2))
    error_mm = math.ceil(error_m * 1e4) / 10
    if np.nanmax(np.abs(np.linalg.inv(layout.steps) @ errors)) > _LARGEST_ERROR_PIXELS:
        cause = tr(
            "The raster is too large for one shift: it would err by {error} mm, which is over a tenth of a pixel.",
            error=f"{error_mm:.1f}",
        )
        raise refused(Code.REJECTED, cause, tr("Cut it into smaller tiles, and transform each."))
    east_m, north_m = middle * units_m
    summary.remarks.append(
        tr(
            "The origin moves {east} m east and {north} m north, and no pixel is resampled. "
            "That one shift errs by at most {error} mm.",
            east=f"{east_m:.3f}",
            north=f"{north_m:.3f}",
            error=f"{error_mm:.1f}",
        )
    )
    summary.log.notes += summary.remarks
    return Shift(float(middle[0]), float(middle[1]), error_mm)


def _corners(layout: Layout) -> np.ndarray:
    return np.array([[0, layout.width] * 2, [0, 0, layout.height, layout.height]])


def _probed(layout: Layout, summary: Summary) -> np.ndarray:
    """(2, rows, columns, heights) shifts in x and y; NaN outside the strategy's coverage."""
    source = summary.operation.source
    is_alone = not source.has_z or source.space.kept  # heights that change are judged pixel by pixel
    along = np.linspace(0, 1, _PROBES)
    rows, columns, heights = np.meshgrid(along * layout.height, along * layout.width, _HEIGHTS_M, indexing="ij")
    places = layout.places(columns.ravel(), rows.ravel())
    probes = np.vstack([places, heights.ravel(), np.full(heights.size, source.epoch)])
    moved, reasons = in_full(summary.operation.horizontal(), probes, summary if is_alone else None)
    reason = next(iter(reasons.values()), "")
    if len(reasons) == heights.size:
        raise refused(Code.REJECTED, tr("No part of the raster can be transformed. {reason}", reason=reason))
    if is_alone and reasons:
        text = tr("A part of the raster has no shift of its own, and moves with the rest. {reason}", reason=reason)
        summary.log.warn(Code.CAUTION, text)
    return (moved[:2] - places).reshape(2, *heights.shape)
