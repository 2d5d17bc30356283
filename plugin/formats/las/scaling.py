"""The scale and offset that turn a result's coordinates into LAS's 32-bit integers."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...resolve.space import Space
from ..sampling import unit_m

_LARGEST = 2**31 - 2
_MIDDLE_LATITUDE_DEG = 60


class Scaling(NamedTuple):
    """coordinate = integer * scale + offset, on three axes."""

    scales: np.ndarray
    offsets: np.ndarray

    @classmethod
    def preferred(cls, header: Any, metres_per_z: float, source: Space, target: Space) -> Scaling:
        """The input's own, so that what does not move keeps its integers. A new unit gets a millimetre or finer."""
        to_metres = np.array([1, 1, metres_per_z])
        scales, offsets = np.abs(header.scales) * to_metres, header.offsets * to_metres
        before_m, after_m = (unit_m(space, _MIDDLE_LATITUDE_DEG) for space in (source, target))
        is_new = (before_m != after_m) | (source.crs.geocentric != target.crs.geocentric)
        is_new[2] |= metres_per_z != 1 and not source.kept
        steps = np.clip(scales * before_m, 1e-4, 1e-3) / after_m
        scales = np.where(is_new, 10 ** np.floor(np.log10(steps) + 1e-9), scales)
        if target.in_degrees and is_new[0]:
            scales[:2] = 1e-9
        return cls(scales, np.where(is_new, 0, offsets))

    def holds(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """On which axes a range fits the integers."""
        return np.maximum(high - self.offsets, self.offsets - low) < _LARGEST * self.scales

    def fitted_to(self, low: np.ndarray, high: np.ndarray) -> Scaling:
        """Where the range does not fit, a round offset in its middle, and a coarser scale if that is too little."""
        if (fits := self.holds(low, high)).all():
            return self
        step = 10 ** np.floor(np.log10(self.scales) + 6 + 1e-9)
        centred = Scaling(self.scales, np.where(fits, self.offsets, np.round((low + high) / 2 / step) * step))
        while not (fits := centred.holds(low, high)).all():
            coarser = 10 ** np.floor(np.log10(centred.scales) + 1 + 1e-9)
            centred = centred._replace(scales=np.where(fits, centred.scales, coarser))
        return centred

    def store(self, coordinates: np.ndarray, points: np.ndarray) -> None:
        """Round (3, n) coordinates, which are used up, into the points."""
        for values, axis, scale, offset in zip(coordinates, "XYZ", self.scales, self.offsets):
            values -= offset
            values *= 1 / scale
            points[axis] = np.rint(values, out=values)

    def rounded(self, coordinates: np.ndarray) -> np.ndarray:
        """(n, 3) coordinates as they are read back."""
        return np.rint((coordinates - self.offsets) * (1 / self.scales)) * self.scales + self.offsets

    def steps_m(self, target: Space) -> np.ndarray:
        """The length of one integer step on each axis."""
        return self.scales * unit_m(target, _MIDDLE_LATITUDE_DEG)
