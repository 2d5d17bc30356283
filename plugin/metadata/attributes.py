"""The attributes that runs add. Names have ten characters at most, for Shapefile; aliases carry the units."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ..messages.translation import mark
from .own_results import base_name


class Attribute(NamedTuple):
    """An output column."""

    name: str
    alias: str = ""  # untranslated
    type: type = float
    decimals: int = 0  # as shown, and as written to text


def _trio(prefix: str, decimals: int, north: str, east: str, up: str) -> tuple[Attribute, ...]:
    return tuple(Attribute(f"{prefix}_{axis}", alias, float, decimals) for axis, alias in zip("neu", (north, east, up)))


OBS_EPOCH = Attribute("obs_epoch", mark("Epoch (decimal year)"), float, 5)
STRATEGY = Attribute("strategy", mark("Strategy"), str)
SHIFT = _trio("shift", 4, mark("Shift north (m)"), mark("Shift east (m)"), mark("Shift up (m)"))
VRES = _trio(
    "vres",
    2,
    mark("Residual velocity north (mm/yr)"),
    mark("Residual velocity east (mm/yr)"),
    mark("Residual velocity up (mm/yr)"),
)
RES = _trio("res", 1, mark("Residual north (mm)"), mark("Residual east (mm)"), mark("Residual up (mm)"))
RES_H = Attribute("res_h", mark("Residual, horizontal (mm)"), float, 1)
SIGMA = _trio(
    "sigma",
    1,
    mark("Estimated transformation error, north (1σ, mm)"),
    mark("Estimated transformation error, east (1σ, mm)"),
    mark("Estimated transformation error, up (1σ, mm)"),
)
SHIFT_H = Attribute("shift_h", mark("New Z minus old (m)"), float, 4)
GEOID = Attribute("geoid", mark("Geoid model"), str)
REASON = Attribute("reason", mark("Reason"), str)
STATION = Attribute("station", mark("Station"), str)
COUNT = Attribute("n", mark("Observations"), int)
TREND = _trio("vel", 2, mark("Trend north (mm/yr)"), mark("Trend east (mm/yr)"), mark("Trend up (mm/yr)"))
SCATTER = _trio("sd", 1, mark("Std. dev. north (mm)"), mark("Std. dev. east (mm)"), mark("Std. dev. up (mm)"))
DIFFERENCE = _trio(
    "diff",
    1,
    mark("From the first strategy, north (mm)"),
    mark("From the first strategy, east (mm)"),
    mark("From the first strategy, up (mm)"),
)
LEAVE_ONE_OUT = _trio(
    "loo", 1, mark("Leave-one-out north (mm)"), mark("Leave-one-out east (mm)"), mark("Leave-one-out up (mm)")
)
BLUNDER = Attribute("blunder", mark("Suspected blunder"), int)
USED = Attribute("used", mark("Used in the fit"), int)


def decimals_of(name: str) -> int | None:
    """How many a run's attribute is shown with, also under a numbered name; None for any other column."""
    measures = (OBS_EPOCH, *SHIFT, *VRES, *RES, RES_H, *SIGMA, SHIFT_H)
    return next((each.decimals for each in measures if each.name == base_name(name)), None)


def free_names(wanted: Iterable[str], taken: Iterable[str]) -> list[str]:
    """The wanted names, numbered where one is taken, so that no column ever replaces another.

    >>> free_names(["obs_epoch", "res_n"], ["OBS_EPOCH"])
    ['obs_epoc_2', 'res_n']
    """
    used = {name.lower() for name in taken}
    names = []
    for name in wanted:
        free, number = name, 1
        while free.lower() in used:
            number += 1
            free = f"{name[: max(len(name), 10) - len(str(number)) - 1]}_{number}"
        used.add(free.lower())
        names.append(free)
    return names


def coordinates(in_degrees: bool, is_depth: bool = False) -> tuple[Attribute, ...]:
    """The result's coordinates as columns, shown to a tenth of a millimetre or better."""
    decimals = 10 if in_degrees else 4
    return (
        Attribute("out_x", mark("Result x"), float, decimals),
        Attribute("out_y", mark("Result y"), float, decimals),
        Attribute("out_z", mark("Result depth, positive down") if is_depth else mark("Result z"), float, 4),
    )
