"""From a raster's numbers to a result's heights: which pixels hold one, in what unit, and what the others become."""

from __future__ import annotations

import math

import numpy as np

from ..errors import refused
from ..i18n import tr
from ..jobs.job import Job
from ..log import Tally
from ..messages import Code
from .converter import Converter
from .layout import ALPHA, Layout, Window
from .rejected import RejectedPixels

_NO_DATA_REACH = 4 * float(np.finfo(np.float32).eps)  # GDAL takes a number this near the no-data value for it
_USUAL_PLACEHOLDER_M = -999  # which may be a real depth too


class NoDataIsHeightError(Exception):
    """A new height would pass for the no-data value."""


class HeightPixels:
    """Converts a raster piece by piece, from one layout to another."""

    def __init__(self, given: Layout, made: Layout, metres_per_z: float, job: Job) -> None:
        self._given, self._made, self._metres_per_z, self._job = given, made, metres_per_z, job
        self._converter = Converter(given, job)
        self.rejected = RejectedPixels(self._converter)
        self._alphas = [at for at, band in enumerate(given.bands) if band.colour == ALPHA]
        self._bands = [at for at, band in enumerate(given.bands) if band.colour != ALPHA]
        self._count, self._lowest_m = 0, math.inf
        if given.dtype.kind != "f":
            job.log.notes.append(tr("The heights are integers in the input, and floating-point metres in the result."))
        if len(self._bands) > 1:
            text = tr(
                "Each of the {count} bands is converted as heights. That spoils one that holds anything else, such as "
                "an uncertainty.",
                count=len(self._bands),
            )
            job.log.warn(Code.HEIGHTS_DOUBTED, text)

    def convert(
        self, window: Window, pixels: np.ndarray, mask: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The new pixels, and the new mask if the result has one. What is no height stays as it is."""
        shown = np.ones(pixels.shape[1:], bool) if mask is None else mask != 0
        for at in self._alphas:
            shown &= pixels[at] != 0
        new, is_rejected = pixels.astype(self._made.dtype), np.zeros(pixels.shape, bool)
        no_data = self._made.bands[0].no_data
        for at in self._bands:
            is_none = _is_no_data(pixels[at], self._given.bands[at].no_data)
            is_height = shown & ~is_none & np.isfinite(new[at])
            heights_m = self._in_metres(new[at], at)
            if not heights_m.min() > _USUAL_PLACEHOLDER_M:
                self._lowest_m = heights_m.min(initial=self._lowest_m, where=is_height)
            new_m = self._converter.convert(window, heights_m, is_height)
            if (is_height & _is_no_data(new_m, no_data, margin=2)).any():
                raise NoDataIsHeightError
            self._count += int(np.count_nonzero(is_height))
            is_rejected[at] = is_height & np.isnan(new_m)
            if is_rejected[at].any():
                self.rejected.add(window, heights_m, is_rejected[at])
            np.copyto(new[at], new_m, where=is_height)
            if no_data is not None:
                np.copyto(new[at], no_data, where=is_none | is_rejected[at])
        if is_rejected.any():
            self.rejected.keep(window, pixels, is_rejected)
            shown &= ~is_rejected.any(axis=0)  # GDAL heeds a mask in place of no-data
        if not self._made.has_mask:
            return new, None
        return new, shown * (np.uint8(255) if mask is None else mask)

    def _in_metres(self, numbers: np.ndarray, at: int) -> np.ndarray:
        band = self._given.bands[at]
        if (band.scale, band.offset, self._metres_per_z) == (1, 0, 1):
            return numbers
        with np.errstate(over="ignore", invalid="ignore"):
            return (numbers.astype(float) * band.scale + band.offset) * self._metres_per_z

    def close(self) -> Tally:
        """Sum up in the log; fail if every height was rejected."""
        log, rejected = self._job.log, self.rejected
        if rejected.count and rejected.count == self._count:
            cause = tr("No part of the raster can be transformed. {reason}", reason=rejected.reasons[0])
            raise refused(Code.REJECTED, cause)
        log.warn(Code.REJECTION_REASON, *rejected.reasons)
        log.warn(Code.CAUTION, *self._converter.cautions)  # with no counts, since the job has seen only some pixels
        if self._lowest_m == _USUAL_PLACEHOLDER_M:
            text = tr("The lowest height is exactly -999, and is converted as a height. It may stand for none.")
            log.warn(Code.HEIGHTS_DOUBTED, text)
        return Tally(self._count - rejected.count, rejected.count)


def _is_no_data(pixels: np.ndarray, no_data: float | None, margin: float = 1) -> np.ndarray:
    """As GDAL judges it. NaN is never a height, so it needs no judging."""
    if no_data is None or not math.isfinite(no_data):
        return np.zeros(pixels.shape, bool)
    if pixels.dtype.kind != "f":
        return pixels == no_data
    largest, reach = float(np.finfo(pixels.dtype).max), abs(no_data) * _NO_DATA_REACH * margin
    low, high = (min(max(limit, -largest), largest) for limit in (no_data - reach, no_data + reach))
    return (pixels >= low) & (pixels <= high)
