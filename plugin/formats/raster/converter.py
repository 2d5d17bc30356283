"""Put a raster's heights through an operation: by interpolation where that is checked, and in full elsewhere."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...messages.translation import tr
from ...operation.summary import Summary
from ..sampling import HIGHEST_M, LARGEST_ERROR_M, in_full, unit_m
from . import lattice
from .layout import Layout, Window

_AUDITED = 256  # pixels in each piece, besides the lowest and the highest
_LEVER_M = 1000.0
_NEGLIGIBLE_M = 0.005e-3


class Converter:
    """A new height is the old one, with its sign turned for a depth, plus a correction that belongs to the place."""

    def __init__(self, layout: Layout, summary: Summary) -> None:
        self._layout, self._summary, self._operation = layout, summary, summary.operation
        source, self._epoch = self._operation.source.space, self._operation.source.epoch
        self._sign = -1 if source.is_depth != self._operation.target.space.is_depth else 1
        self._scale: float | None = None  # of the datum step: parts in a billion, but maybe far more in a fitted one
        southmost = layout.places(np.zeros(2), np.array([0, layout.height]))[1].min()
        steps_m = layout.steps * unit_m(source, southmost)[:2, None]
        self._cell_size = lattice.cell_size(np.hypot(*steps_m).max())

    def convert(self, window: Window, heights_m: np.ndarray, is_height: np.ndarray) -> np.ndarray:
        """(rows, columns) new heights, NaN for one that is rejected, and where there is no height."""
        usable, extremes = is_height, [heights_m.argmin(), heights_m.argmax()]
        everywhere = is_height.all() and (np.abs(heights_m.flat[extremes]) < HIGHEST_M).all()
        if not everywhere:
            usable = is_height & (np.abs(heights_m) < HIGHEST_M)
            if not usable.any():
                return np.full_like(heights_m, np.nan)
            heights_m = np.where(usable, heights_m, heights_m.flat[usable.argmax()])
            extremes = [heights_m.argmin(), heights_m.argmax(), usable.argmax()]
        sample = np.append(np.linspace(0, usable.size - 1, _AUDITED).astype(np.intp), extremes)
        new_m = self._interpolated(window, heights_m, usable, sample[usable.flat[sample]])
        if new_m is None:
            new_m, (rows, columns) = np.empty_like(heights_m), np.nonzero(usable)
            new_m[rows, columns] = self._exact(window, rows, columns, heights_m[rows, columns], are_real=True)
        if not everywhere:
            np.copyto(new_m, np.nan, where=~usable)
        return new_m

    def _interpolated(
        self, window: Window, heights_m: np.ndarray, usable: np.ndarray, sample: np.ndarray
    ) -> np.ndarray | None:
        """A sample of the pixels is computed in full as well. None if one of them differs."""
        rows, columns = np.divmod(sample, window.width)
        given_m = heights_m[rows, columns].astype(float)
        exact_m = self._exact(window, rows, columns, given_m, are_real=True)
        if self._scale is None:
            scales = (self._exact(window, rows, columns, given_m + _LEVER_M) - exact_m) / _LEVER_M - self._sign
            self._scale = float(np.nanmedian(scales)) if np.isfinite(scales).any() else None
        at_zero = partial(self._exact, window, heights_m=0.0)
        corrections_m = lattice.corrections(usable, self._cell_size, at_zero, heights_m.dtype)
        if self._scale and abs(self._scale) * np.abs(given_m).max() > _NEGLIGIBLE_M:
            corrections_m += self._scale * heights_m
        found_m = self._sign * given_m + corrections_m[rows, columns]
        if not np.allclose(found_m, exact_m, rtol=0, atol=LARGEST_ERROR_M, equal_nan=True):
            return None
        return (np.add if self._sign > 0 else np.subtract)(corrections_m, heights_m, out=corrections_m)

    def _given(
        self, window: Window, rows: np.ndarray, columns: np.ndarray, heights_m: np.ndarray | float
    ) -> np.ndarray:
        given = np.empty((4, len(rows)))
        given[:2] = self._layout.places(columns + (window.column + 0.5), rows + (window.row + 0.5))
        given[2], given[3] = heights_m, self._epoch
        return given

    def _exact(
        self,
        window: Window,
        rows: np.ndarray,
        columns: np.ndarray,
        heights_m: np.ndarray | float,
        are_real: bool = False,
    ) -> np.ndarray:
        given = self._given(window, rows, columns, heights_m)
        return in_full(self._operation, given, self._summary if are_real else None)[0][2]

    def explain(
        self, window: Window, rows: np.ndarray, columns: np.ndarray, heights_m: np.ndarray
    ) -> tuple[np.ndarray, list[str]]:
        """The (n, 3) coordinates of rejected pixels, and their reasons."""
        given = self._given(window, rows, columns, heights_m)
        reasons = in_full(self._operation, given)[1]
        for row in np.flatnonzero(np.abs(given[2]) >= HIGHEST_M).tolist():
            reasons[row] = tr(
                "{value} is no height on Earth. If it stands for none, make it the raster's no-data value.",
                value=f"{given[2, row]:.9g}",
            )
        at_edge = tr("It lies at the very edge of the coverage.")
        return given[:3].T, [reasons.get(row, at_edge) for row in range(len(rows))]
