"""The paper's section 5 on any data: each strategy's mean deviation (Table 1) and trend (Table 2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .ellipsoid import GRS80
from .residuals import Control, column_mean, local_mm, rows_by_station, total_rms

SHORTEST_TREND_YEARS = 1.0  # under that, the annual signal passes for a trend
_NONE = np.full(3, np.nan)


@dataclass(frozen=True)
class Series:
    """One station under one strategy. Vectors are north, east, up, and NaN where they cannot be had."""

    epochs: np.ndarray
    offsets_mm: np.ndarray  # (n, 3) from the control point, or else from the station's own mean
    deviation_mm: np.ndarray  # the mean, against control
    scatter_mm: np.ndarray  # the standard deviation about the mean
    trend_mm_per_year: np.ndarray
    difference_mm: np.ndarray  # the mean, against the first strategy


@dataclass(frozen=True)
class Station:
    """A station with its series by strategy."""

    name: str
    lon_deg: float
    lat_deg: float
    series: dict[str, Series]


@dataclass(frozen=True)
class Ranking:
    """Strategies from best to worst, by rms over the stations that all of them have a value for."""

    rms: dict[str, float]
    station_count: int
    with_height: bool


def _trend(epochs: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    trend = _NONE.copy()
    for axis, values in enumerate(offsets.T):
        known = np.isfinite(values)
        if known.any() and np.ptp(epochs[known]) >= SHORTEST_TREND_YEARS:
            years = epochs[known] - epochs[known].mean()
            trend[axis] = years @ values[known] / (years @ years)
    return trend


def compare(
    transformed: dict[str, np.ndarray],
    epochs: np.ndarray,
    names: Sequence[str],
    has_height: np.ndarray,
    control: Control | None,
) -> list[Station]:
    """Summarise observations that each strategy has transformed: (n, 3), NaN where it rejected one."""
    stations = []
    for name, rows in rows_by_station(names).items():
        rows = rows[np.argsort(epochs[rows], kind="stable")]
        positions = {strategy: xyz[rows] for strategy, xyz in transformed.items()}
        origin, with_height = _NONE, has_height[rows]
        if control:
            (origin,), (known_height,) = control.matching([name])
        controlled = bool(np.isfinite(origin[0]))
        if not (controlled and known_height):
            # The station's own mean stands in for what the control lacks, so that there is still a trend.
            own_mean = _own_mean(list(positions.values()), with_height)
            origin = _at_height_of(origin, own_mean) if controlled else own_mean
        offsets = {
            strategy: local_mm(xyz, np.broadcast_to(origin, xyz.shape), with_height)
            for strategy, xyz in positions.items()
        }
        first = next(iter(offsets.values()))
        series = {}
        for strategy, each in offsets.items():
            good = np.isfinite(each[:, 0])
            mean = column_mean(each)
            series[strategy] = Series(
                epochs[rows][good],
                each[good],
                np.where([controlled, controlled, controlled and known_height], mean, np.nan),
                np.sqrt(column_mean((each - mean) ** 2)),
                _trend(epochs[rows], each),
                column_mean(each - first),
            )
        site = GRS80.locate(origin)
        stations.append(Station(name, float(site.lon_deg), float(site.lat_deg), series))
    return stations


def _own_mean(positions: list[np.ndarray], with_height: np.ndarray) -> np.ndarray:
    means = (column_mean(xyz[with_height] if with_height.any() else xyz) for xyz in positions)
    return next((mean for mean in means if np.isfinite(mean[0])), _NONE)


def _at_height_of(xyz: np.ndarray, other: np.ndarray) -> np.ndarray:
    site = GRS80.locate(xyz)
    return GRS80.geocentric(site.lon_deg, site.lat_deg, GRS80.locate(other).height_m)


def table(stations: Sequence[Station], quantity: str) -> dict[str, np.ndarray]:
    """One of a `Series`'s vectors for every station, (stations, 3) by strategy."""
    return {
        strategy: np.array([getattr(station.series[strategy], quantity) for station in stations])
        for strategy in stations[0].series
    }


def rank(values: dict[str, np.ndarray]) -> Ranking | None:
    """Rank a `table`. A strategy with no value at any station is left out; None if nothing can be ranked."""
    values = {strategy: each for strategy, each in values.items() if np.isfinite(each).any()}
    common = np.all([np.isfinite(each[:, 0]) for each in values.values()], axis=0)
    if not values or not common.any():
        return None
    rms = {strategy: total_rms(each[common]) for strategy, each in values.items()}
    with_height = any(np.isfinite(each[common, 2]).any() for each in values.values())
    return Ranking(dict(sorted(rms.items(), key=lambda item: item[1])), int(common.sum()), with_height)
