"""From a raster's numbers to a result's heights: which pixels hold one, in what unit, and what the others become."""

from __future__ import annotations

import math

import numpy as np

from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.translation import tr
from ...operation.summary import Summary
from .converter import Converter
from .layout import ALPHA, Layout, Piece, Window
from .rejected import RejectedPixels

_NO_DATA_REACH = 4 * float(np.finfo(np.float32).eps)  # GDAL takes a number this near the no-data value for it
_USUAL_PLACEHOLDER_M = -999  # which may be a real depth too


class NoDataIsHeightError(Exception):
    """A new height would pass for the no-data value."""


class HeightPixels:
    """Converts a raster piece by piece, from one layout to another."""

    def __init__(self, given: Layout, made: Layout, metres_per_z: float, summary: Summary) -> None:
        self._given, self._made, self._metres_per_z, self._log = given, made, metres_per_z, summary.log
        self._converter = Converter(given, summary)
        self.rejected = RejectedPixels(self._converter)
        self._alphas = [at for at, band in enumerate(given.bands) if band.colour == ALPHA]
        self._bands = [at for at, band in enumerate(given.bands) if band.colour != ALPHA]
        self._count, self._lowest_m = 0, math.inf
        if given.dtype.kind != "f":
            self._log.notes.append(
                tr("The heights are integers in the input, and floating-point metres in the result.")
            )
        if len(self._bands) > 1:
            text = tr(
                "Each of the {count} bands is converted as heights. That spoils one that holds anything else, such as "
                "an uncertainty.",
                count=len(self._bands),
            )
            self._log.warn(Code.HEIGHTS_DOUBTED, text)

    def convert(self, given: Piece) -> tuple[Piece, np.ndarray]:
        """The new piece, and which of its pixels are rejected. What is no height stays as it is."""
        window, pixels, mask = given
        shown = np.ones(pixels.shape[1:], bool) if mask is None else mask != 0
        for at in self._alphas:
            shown &= pixels[at] != 0
        is_rejected = np.zeros(pixels.shape, bool)
        bands = [
            numbers if at in self._alphas else self._band(window, at, numbers, shown, is_rejected[at])
            for at, numbers in enumerate(pixels)
        ]
        new = (np.stack(bands) if len(bands) > 1 else bands[0][None]).astype(self._made.dtype, copy=False)
        if self._made.has_mask:  # which GDAL heeds in place of no-data
            mask = (shown & ~is_rejected.any(axis=0)) * (np.uint8(255) if mask is None else mask)
        return Piece(window, new, mask), is_rejected

    def _band(
        self, window: Window, at: int, numbers: np.ndarray, shown: np.ndarray, is_rejected: np.ndarray
    ) -> np.ndarray:
        """Fills `is_rejected`. Most pieces are heights all over, which their ranges tell at less cost than masks."""
        no_data, (low, high) = self._made.bands[0].no_data, (numbers.min(), numbers.max())
        is_none = _no_data_among(numbers, low, high, self._given.bands[at].no_data)
        is_height = shown if is_none is None else shown & ~is_none
        if not np.isfinite([low, high]).all():
            is_height = is_height & np.isfinite(numbers)
        heights_m = self._in_metres(numbers.astype(self._made.dtype, copy=False), at)
        if not (self._in_metres(np.array([low, high]), at) > _USUAL_PLACEHOLDER_M).all():
            self._lowest_m = heights_m.min(initial=self._lowest_m, where=is_height)
        self._count += (count := int(np.count_nonzero(is_height)))

        new_m = self._converter.convert(window, heights_m, is_height)
        low, high = new_m.min(), new_m.max()
        if _no_data_among(new_m, low, high, no_data, margin=2) is not None:
            raise NoDataIsHeightError
        if np.isnan(low):
            np.logical_and(is_height, np.isnan(new_m), out=is_rejected)
            if count < numbers.size:
                np.copyto(new_m, numbers, where=~is_height)
            if no_data is not None:
                np.copyto(new_m, no_data, where=is_rejected if is_none is None else is_rejected | is_none)
            if is_rejected.any():
                self.rejected.add(window, heights_m, is_rejected)
        return new_m

    def _in_metres(self, numbers: np.ndarray, at: int) -> np.ndarray:
        band = self._given.bands[at]
        if (band.scale, band.offset, self._metres_per_z) == (1, 0, 1):
            return numbers
        with np.errstate(over="ignore", invalid="ignore"):
            return (numbers.astype(float) * band.scale + band.offset) * self._metres_per_z

    def close(self) -> tuple[int, int]:
        """Sum up in the log, and return how many heights were converted and rejected. Fails if all were rejected."""
        log, rejected = self._log, self.rejected
        if rejected.count and rejected.count == self._count:
            cause = tr("No part of the raster can be transformed. {reason}", reason=rejected.reasons[0])
            raise refused(Code.REJECTED, cause)
        log.warn(Code.REJECTION_REASON, *rejected.reasons)
        if self._lowest_m == _USUAL_PLACEHOLDER_M:
            text = tr("The lowest height is exactly -999, and is converted as a height. It may stand for none.")
            log.warn(Code.HEIGHTS_DOUBTED, text)
        return self._count - rejected.count, rejected.count


def _no_data_among(
    pixels: np.ndarray, low: float, high: float, no_data: float | None, margin: float = 1
) -> np.ndarray | None:
    """Which pixels GDAL takes for the no-data value; None if none. Their range may be NaN, which is never a height."""
    if no_data is None or not math.isfinite(no_data):
        return None
    least = most = no_data
    if pixels.dtype.kind == "f":
        largest, reach = float(np.finfo(pixels.dtype).max), abs(no_data) * _NO_DATA_REACH * margin
        least, most = (min(max(limit, -largest), largest) for limit in (no_data - reach, no_data + reach))
    if most < low or least > high:
        return None
    which = (pixels >= least) & (pixels <= most)
    return which if which.any() else None
