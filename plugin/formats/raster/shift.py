"""The one shift of a raster's origin that stands for the transformation of all its pixels."""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np

from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.translation import tr
from ...operation.job import Job
from ...operation.transform import TransformJob
from ...resolve.space import Space
from ..sampling import FullComputation, unit_m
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


def find_shift(layout: Layout, job: Job) -> Shift:
    """The middle of what probes all over the raster get. A conversion of heights moves nothing."""
    if not isinstance(job, TransformJob):
        return Shift()
    shifts = _probed(layout, job)
    middle = (np.nanmin(shifts, axis=(1, 2, 3)) + np.nanmax(shifts, axis=(1, 2, 3))) / 2
    errors = (shifts - middle[:, None, None, None]).reshape(2, -1)
    units_m = unit_m(job.source, min(layout.places(*_corners(layout))[1]))[:2]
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
    job.log.notes.append(
        tr(
            "The origin moves {east} m east and {north} m north, and no pixel is resampled. "
            "That one shift errs by at most {error} mm.",
            east=f"{east_m:.3f}",
            north=f"{north_m:.3f}",
            error=f"{error_mm:.1f}",
        )
    )
    return Shift(float(middle[0]), float(middle[1]), error_mm)


def _corners(layout: Layout) -> np.ndarray:
    return np.array([[0, layout.width] * 2, [0, 0, layout.height, layout.height]])


def _probed(layout: Layout, job: TransformJob) -> np.ndarray:
    """(2, rows, columns, heights) shifts in x and y; NaN outside the strategy's coverage."""
    flat = copy.copy(job)  # a geoid's gaps do not matter to a place
    flat.source, flat.target = Space(job.source.crs), Space(job.target.crs)
    along = np.linspace(0, 1, _PROBES)
    rows, columns, heights = np.meshgrid(along * layout.height, along * layout.width, _HEIGHTS_M, indexing="ij")
    places = layout.places(columns.ravel(), rows.ravel())
    in_full = FullComputation(flat)
    moved, reasons = in_full(np.vstack([places, heights.ravel(), np.full(heights.size, job.input.epoch)]))
    reason = next(iter(reasons.values()), "")
    if len(reasons) == heights.size:
        raise refused(Code.REJECTED, tr("No part of the raster can be transformed. {reason}", reason=reason))
    if not job.input.has_z or job.source.kept:  # heights that change are judged pixel by pixel
        job.log.warn(Code.CAUTION, *in_full.cautions)
        if reasons:
            text = tr("A part of the raster has no shift of its own, and moves with the rest. {reason}", reason=reason)
            job.log.warn(Code.CAUTION, text)
    job.log.warnings += flat.gap_warning()
    return (moved[:2] - places).reshape(2, *heights.shape)
