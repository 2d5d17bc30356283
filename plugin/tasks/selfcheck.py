"""Known answers, for the systems that the project cannot be tested on. Each front end adds its own file formats."""

from __future__ import annotations

import platform
import sqlite3
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ... import __version__
from ..crs import libraries
from ..crs.system import Crs
from ..engine.catalogue import STRATEGIES
from ..engine.points import Points
from ..formats.arrays import ArrayReader
from ..grids import store
from ..grids.registry import GRID_FILES
from ..messages.log import Log
from ..messages.translation import tr
from ..operation.protocols import Writer
from ..pipeline import FrontEnd, prepare
from ..resolve.request import Conversion, Request

Check = Callable[[], str]  # says what it found, or raises an error
Position = tuple[float, float, float]

# Kartverket's benchmarks for NKG2020: the CRS, the position, the epoch, and the answer with its CRS.
_NORTH = (1874722.01378, 912943.23060, 6007499.79547)
_BENCHMARKS = (
    (7789, _NORTH, 2020.0, (1874722.630745, 912942.993045, 6007499.590605), 4936),
    (9988, _NORTH, 2020.0, (1874722.628558, 912942.991261, 6007499.590482), 4936),
    (7912, (10, 60, 100), 2020.0, (9.999991896247, 59.999995111756, 99.866516), 4937),
    (7912, (10, 60, 100), 2010.0, (9.999994703625, 59.999996480391, 99.913775), 4937),
)
# The others are other methods, and lie a known way off.
_LIMITS_MM = {"NKG2020": 0.1, "COMPACT": 3, "NKG2008": 25, "KETAL2002": 20, "NMA2001": 50, "AB2002": 150, "AB1998": 150}
_NKG2008_BY_PROJ = (
    (4919, _NORTH, 2020.0, (1874722.62517, 912942.9967, 6007499.63126), 4936),
)  # holds its grid as tightly
# The first is Kartverket's benchmark. The others are computed with PROJ.
_HEIGHTS = (
    ("ELLIPSOIDAL", (12, 60, 100), "NN2000", 64.266998),
    ("ELLIPSOIDAL", (7.56, 62.34, 100), "NN2000:2025", 54.3191),
    ("ELLIPSOIDAL", (10.75, 59.91, 99.8313), "NN1954", 60.5767),
    ("ELLIPSOIDAL", (15.63, 78.22, 100), "SVD2024", 68.2036),
    ("ELLIPSOIDAL", (5.04, 60.1, 40), "CHART_DATUM", 3.8220),
    ("NN1954", (10.75, 59.91, 0.5), "NN2000", 0.6578),
    ("EGM96", (10.75, 59.91, 1), "ELLIPSOIDAL", 40.1736),
)
# For the file formats: ITRF2014 at 2025.0, and where PROJ takes it in UTM 32. They use COMPACT, which needs no grid.
OSLO, OSLO_EPOCH, OSLO_UTM32, FILE_LIMIT_MM = (10.75, 59.91, 100.0), "2025.0", (597867.858, 6642680.879, 99.8313), 3


class Verdict(NamedTuple):
    """What `run` found."""

    passed: bool
    summary: str
    text: str  # the versions, a line for each check, and the summary


def within(miss_mm: float, limit_mm: float) -> str:
    """Fail unless a result is near enough to the known answer."""
    found = tr("{miss} mm from the known answer; the limit is {limit}", miss=f"{miss_mm:.2f}", limit=limit_mm)
    if not miss_mm <= limit_mm:
        raise ValueError(found)
    return found


def _moved(epsg: int, position: Position, request: Request) -> tuple[Crs, np.ndarray]:
    """The target, and the position in it."""
    given = np.array([position], float)
    operation = prepare(ArrayReader(f"EPSG:{epsg}", given[:, 2], False), Writer(), request, FrontEnd(Log())).operation
    outcome = operation.apply(Points(given, np.full(1, operation.source.epoch), []))
    if outcome.reasons:
        raise ValueError(outcome.reasons[0])
    return operation.target.space.crs, outcome.coordinates[0]


def _strategy(name: str, cases: Sequence[tuple[int, Position, float, Position, int]], limit_mm: float) -> str:
    misses_m = []
    for source, position, epoch, answer, target in cases:
        request = Request(epoch=epoch, source_heights="ELLIPSOIDAL", strategy=name, target_crs=f"EPSG:{target}")
        crs, result = _moved(source, position, request)
        both = np.column_stack([result, answer])
        both = both if crs.geocentric else crs.ellipsoid.geocentric(*both)
        misses_m.append(np.linalg.norm(both[:, 0] - both[:, 1]))
    return within(1000 * np.max(misses_m), limit_mm)


def _height(source: str, position: Position, target: str, answer_m: float) -> str:
    _, result = _moved(4258, position, Request(Conversion.HEIGHTS, source_heights=source, target_heights=target))
    return within(1000 * abs(result[2] - answer_m), 0.2)


def _grid_files() -> str:
    searches = list(map(store.find, GRID_FILES))
    # A bad copy does no harm where a good one is found after it.
    if faults := [text for search in searches if not search.grid for text in search.warnings]:
        raise ValueError(" ".join(faults))
    return tr("{count} of {total} are installed", count=sum(bool(each.grid) for each in searches), total=len(searches))


def run(versions: Mapping[str, str], formats: Mapping[str, Check], progress: Callable[[float], None]) -> Verdict:
    """Make every check. One that needs a grid which is not installed is left out, and said to be."""
    checks: dict[str, Check] = {tr("Grid files"): _grid_files}
    checks.update({name: partial(_strategy, name, _BENCHMARKS, _LIMITS_MM[name]) for name in STRATEGIES})
    checks["NKG2008 (PROJ)"] = partial(_strategy, "NKG2008", _NKG2008_BY_PROJ, 0.1)
    checks.update({f"{row[0]} > {row[2]}": partial(_height, *row) for row in _HEIGHTS}, **formats)
    versions = {"EUREF89 Transform": __version__, **versions, **libraries.versions(), "SQLite": sqlite3.sqlite_version}
    lines = [", ".join(map(" ".join, versions.items())), f"Python {platform.python_version()}, {platform.platform()}"]
    failed, left_out = [], 0
    for done, (name, check) in enumerate(checks.items()):
        progress(done / len(checks))
        try:
            sign, found = "ok", check()
        except store.MissingGridError:
            sign, found, left_out = "-", tr("not checked: its grid is not installed"), left_out + 1
        except Exception as error:  # whatever this system does is a finding
            sign, found = "FAILED", str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
            failed.append(name)
        lines.append(f"{sign:6} {name}: {found}")
    if failed:
        summary = tr(
            "The self-check failed: {names}. Paste all these lines into a bug report.", names=", ".join(failed)
        )
    else:
        summary = tr(
            "The self-check passed: {count} of {total} checks could be made.",
            count=len(checks) - left_out,
            total=len(checks),
        )
    return Verdict(not failed, summary, "\n".join([*lines, summary]))
