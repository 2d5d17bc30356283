"""An estimate of the transformation's own share of a coordinate's error. The input's error is not in it."""

from __future__ import annotations

import numpy as np

from .strategy import Strategy

# North, east, up.
_AT_STATIONS_MM = np.array([4.4, 2.5, 4.2])  # NKG2020's rms at Kartverket's permanent stations
_STATIONS_EPOCH = 2020.0
_VELOCITY_MM_PER_YEAR = np.array([0.24, 0.24, 0.85])  # the rms of observed minus modelled, at 82 stations


def sigma_mm(
    strategy: Strategy,
    epochs: np.ndarray | float,
    difference_mm: np.ndarray | None,
    mainland: np.ndarray,
    height_model_mm: np.ndarray | float = 0.0,
    in_area: np.ndarray | bool = True,
) -> np.ndarray:
    """One standard deviation north, east, up in mm, (n, 3). It is NaN where the (n,) `mainland` is false.

    `difference_mm` is (n, 3): `strategy` minus the best one at hand, or None if it is that one.
    `height_model_mm` is the accuracy of the height model, if one is used. A fit's leave-one-out rms replaces the
    stations' rms and the difference, for the components that it has and for the points `in_area`, its area of validity.

    >>> from .catalogue import NKG2020
    >>> sigma_mm(NKG2020, 2030.0, None, np.array([True, False]), height_model_mm=20).round(1).tolist()
    [[5.0, 3.5, 22.1], [nan, nan, nan]]
    """
    variance = np.tile(_AT_STATIONS_MM**2, (len(mainland), 1))
    if difference_mm is not None:
        variance += difference_mm**2
    if strategy.leave_one_out_mm:
        fitted = np.square(strategy.leave_one_out_mm)
        variance = np.where(np.reshape(in_area, (-1, 1)) & np.isfinite(fitted), fitted, variance)
    with np.errstate(over="ignore"):  # a rejected row's epoch can be anything
        variance += ((np.reshape(epochs, (-1, 1)) - _STATIONS_EPOCH) * _VELOCITY_MM_PER_YEAR) ** 2
    variance[:, 2] += np.square(height_model_mm)
    variance[~mainland] = np.nan
    return np.sqrt(variance)
