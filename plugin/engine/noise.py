"""How well residuals pass for a survey's noise, with at most a few blunders among them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

# Standard deviations along one axis.
QUIETEST_MM = 5.0  # the official transformation's own error: a closer fit than this proves nothing more
ORDINARY_HORIZONTAL_MM, ORDINARY_UP_MM = 35.0, 60.0

SMALLEST_BLUNDER_MM = 30.0
_BLUNDER_OVER_REST = 4.0  # times the others' standard deviation
_BLUNDER_COST = 9.0  # besides what it costs to have had so many points to pick from
_CHANCE_SIGMAS = 2.5  # by which a few ordinary residuals may come out large
_NOISE_STEPS = 16
_UP_OVER_HORIZONTAL, _LOG_SPREAD, _MOST_SURPRISE = 1.2, 0.4, 6.0


class Fit(NamedTuple):
    """Residuals, taken as noise."""

    cost: float  # minus twice the log-likelihood: the lower, the better
    noise_mm: float  # the likeliest standard deviation along one axis
    is_blunder: np.ndarray  # (n,)
    is_ordinary: bool  # the other points are of an ordinary survey's size


@dataclass(frozen=True)
class Survey:
    """The n points whose residuals are judged, horizontally or in height."""

    weights: np.ndarray  # how many matches each stands for
    ordinary_mm: float
    horizontal_noise_mm: float = np.nan  # for heights, whose noise is seldom far from it
    may_have_blunders: bool = True

    def fit(self, residuals_mm: np.ndarray, doubt_mm: np.ndarray) -> Fit:
        """The likeliest noise and blunders of (n, axes) residuals. `doubt_mm` is what the models may be off by."""
        axes, total = residuals_mm.shape[1], self.weights.sum()
        squares = (residuals_mm**2).sum(axis=1)
        order = np.argsort(-squares / (QUIETEST_MM**2 + doubt_mm**2), kind="stable")
        squares, doubts, weights = squares[order], doubt_mm[order] ** 2, self.weights[order]
        noises = np.geomspace(QUIETEST_MM, self.ordinary_mm, _NOISE_STEPS)
        variances = noises[:, None] ** 2 + doubts
        as_noise = axes * np.log(variances) + squares / variances
        # A blunder has a variance of its own, so its size does not sway the choice between causes.
        as_blunder = axes * (np.log(np.maximum(squares / axes, variances)) + 1) + _BLUNDER_COST + 2 * np.log(total)
        # By noise, and by how many of the largest are blunders.
        costs = _before(weights * as_blunder) + _from(weights * as_noise) + self._surprise(noises)[:, None]
        left = _from(weights)
        clear = np.maximum(SMALLEST_BLUNDER_MM**2, _BLUNDER_OVER_REST**2 * _from(weights * squares) / (axes * left))
        is_few = _before(weights) <= min((total - 1) // 2, max(2, total // 3)) * self.may_have_blunders
        costs[:, 1:][:, ~(is_few[1:] & (squares[:-1] > clear[1:]))] = np.inf
        step, count = divmod(int(costs.argmin()), len(order))
        size = _from(weights * squares / (self.ordinary_mm**2 + doubts))[count] / (axes * left[count])
        is_blunder = np.zeros(len(order), dtype=bool)
        is_blunder[order[:count]] = True
        return Fit(costs[step, count], noises[step], is_blunder, size <= _largest_by_chance(axes * left[count]))

    def _surprise(self, noises_mm: np.ndarray) -> np.ndarray:
        """Three heights say little of their own noise; the same points' north and east say more."""
        ratio = np.log(noises_mm / (_UP_OVER_HORIZONTAL * self.horizontal_noise_mm))
        return np.minimum(np.nan_to_num(ratio / _LOG_SPREAD) ** 2, _MOST_SURPRISE)


def _from(values: np.ndarray) -> np.ndarray:
    """The sum from each place to the end of its row."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def _before(values: np.ndarray) -> np.ndarray:
    return np.cumsum(values, axis=-1) - values


def _largest_by_chance(count: float) -> float:
    """The mean square of so many unit normal values, by Wilson and Hilferty's approximation."""
    spread = 2 / (9 * count)
    return (1 - spread + _CHANCE_SIGMAS * np.sqrt(spread)) ** 3
