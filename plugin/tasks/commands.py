"""The commands that take a file of coordinates. Each has the options of its algorithm, and those of the writers."""

from __future__ import annotations

from dataclasses import replace

from . import algorithms
from . import options as o
from .declaration import Kind, Option, Task

_POSITIONAL = ("INPUT", "OUTPUT", "TABLE", "OUTPUT_STRATEGY")
_OF_FILES = (o.CONTENT, o.CODE_FIELD, o.OMIT_HEIGHTS, *o.SOSI, o.LAYOUT, o.DECIMAL_COMMA)


def _command(algorithm: Task, summary: str, more: tuple[Option, ...] = ()) -> Task:
    options = [each for each in (*algorithm.options, *more) if each.name not in _POSITIONAL]
    return replace(algorithm, title=summary, options=tuple(options))


COMMANDS = (
    _command(algorithms.TRANSFORM, "from an ITRF at an epoch to EUREF89", _OF_FILES),
    _command(algorithms.INVERSE, "from EUREF89 to an ITRF at an epoch", _OF_FILES),
    _command(algorithms.HEIGHTS, "convert the heights of data that is in EUREF89 already", _OF_FILES),
    _command(algorithms.COMPARE, "each strategy's mean deviation and trend at named stations"),
    _command(
        algorithms.FIT,
        "fit a strategy file to control points",
        (o.RESIDUALS.but(kind=Kind.NEW_FILE),),
    ),
)
