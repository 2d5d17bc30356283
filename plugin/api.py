"""The functions that scripts call as `euref89.transform`, `euref89.inverse` and `euref89.proj_pipeline`."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from .engine import transform as engine
from .engine.epochs import parse_epoch, parse_epochs
from .engine.transform import Result, Velocities
from .messages.codes import Code
from .messages.errors import Euref89Warning, refused
from .messages.log import Log, counted
from .messages.translation import tr
from .resolve import strategies


def transform(
    xyz: Any,
    epoch: Any,
    frame: str = "ITRF2014",
    strategy: str = "AUTO",
    *,
    strategy_file: str | Path | None = None,
    velocity: Any = None,
    velocity_neu: Any = None,
) -> Result:
    """Transform geocentric positions from `frame` at `epoch` to EUREF89.

    `frame` is ITRF2014 unless another is named, and no warning says so. Today's PPP results are in ITRF2020,
    which lies about 3 mm from it.

    `xyz` is (n, 3) in metres. `epoch` is one decimal year, date or text, or n of them. `velocity` (X, Y, Z)
    or `velocity_neu` (north, east, up) is each point's own ITRF velocity in m/yr, and replaces the model's.
    A point that cannot be transformed is NaN in the result, which also holds the reason.

    >>> result = transform([[3169981.6677, 579956.9722, 5485936.8535]], 2020.0, strategy="COMPACT")
    >>> result.shift.round(2).tolist()
    [[-0.54, -0.46, -0.13]]
    """
    return _run(xyz, epoch, frame, strategy, strategy_file, velocity, velocity_neu, inverse=False)


def inverse(
    xyz: Any,
    epoch: Any,
    frame: str = "ITRF2014",
    strategy: str = "AUTO",
    *,
    strategy_file: str | Path | None = None,
    velocity: Any = None,
    velocity_neu: Any = None,
) -> Result:
    """Transform geocentric positions from EUREF89 to `frame` at `epoch`. The arguments are `transform`'s."""
    return _run(xyz, epoch, frame, strategy, strategy_file, velocity, velocity_neu, inverse=True)


def proj_pipeline(
    strategy: str = "NKG2020",
    frame: str = "ITRF2014",
    *,
    inverse: bool = False,
    strategy_file: str | Path | None = None,
) -> str:
    """The strategy as a PROJ pipeline on geocentric X, Y, Z in metres and the epoch, for cct, PDAL or GDAL.

    >>> proj_pipeline("AB2002", "ITRF2000")[:54]
    '+proj=pipeline +step +proj=helmert +drx=8.1e-05 +dry=0'
    """
    chosen = strategies.define(strategy, strategy_file) or strategies.best_at_hand(Log())
    pipeline = chosen.proj_pipeline(frame, inverse)
    if pipeline is None:
        raise refused(
            Code.BAD_ARGUMENT,
            f"{chosen.name}: " + tr("PROJ cannot express this strategy, since its fields are not grid files."),
        )
    return pipeline


def _vectors(values: Any, name: str, count: int | None = None) -> np.ndarray:
    """An (n, 3) array; with `count`, one vector stands for all."""
    try:
        array = np.atleast_2d(np.asarray(values, dtype=float))
        if array.shape[1:] == (3,):
            return array if count is None else np.broadcast_to(array, (count, 3))
    except (TypeError, ValueError):
        pass
    raise refused(Code.BAD_ARGUMENT, tr("{name} must be numbers of shape (n, 3), a row for each point.", name=name))


def _run(
    xyz: Any,
    epoch: Any,
    frame: str,
    name: str,
    file: str | Path | None,
    velocity: Any,
    velocity_neu: Any,
    inverse: bool,
) -> Result:
    xyz = _vectors(xyz, "xyz")
    epochs: np.ndarray | float
    unreadable: dict[int, str] = {}
    if np.ndim(epoch) == 0:
        epochs = parse_epoch(np.asarray(epoch)[()])
    elif np.shape(epoch) == (len(xyz),):
        epochs, unreadable = parse_epochs(epoch if isinstance(epoch, (list, tuple)) else np.asarray(epoch))
    else:
        raise refused(Code.BAD_ARGUMENT, tr("Give one epoch, or one for each of the {count} points.", count=len(xyz)))
    if velocity is not None and velocity_neu is not None:
        raise refused(
            Code.BAD_ARGUMENT, tr("Give the velocity as X, Y, Z or as north, east, up: all three, and not both.")
        )
    own = velocity if velocity_neu is None else velocity_neu
    velocities = None if own is None else Velocities(_vectors(own, "velocity", len(xyz)), own is velocity_neu)

    log = Log()
    result = engine.transform(strategies.choose(name, file, log), xyz, epochs, frame, velocities, inverse)
    result.rejections.update(unreadable)
    for message in (*log.warnings, *counted(result.cautions, Code.CAUTION)):
        warnings.warn(Euref89Warning(message), stacklevel=3)
    return result
