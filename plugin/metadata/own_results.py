"""Know the project's own results by their columns. What their input's leftover columns say is out of date."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..engine.frames import Datum
from ..messages.codes import Topic
from ..messages.translation import tr
from .model import Statement
from .number_text import optional_number

Z_BASIS, Z_STATED, Z_ASSUMED = "z_basis", "stated", "assumed"  # the label for where a record may be lost
_COMMAND_LINE_AXES = r"(?:x,y,z|(?:east,north|longitude,latitude),(?:height|depth))"
_COMMAND_LINE_START = re.compile(rf"((?:[^,]*,){{0,3}}){_COMMAND_LINE_AXES},crs,(frame,)?(?:obs_epoch|shift_h),")
_LISTED_EUREF89 = re.compile(r"EUREF89( (UTM|NTM) \d+)? \(EPSG:\d+\)")
_SOUTHWARD_M = -0.02  # the plate has carried Norway north, so the way to EUREF89 is south, and the way back is not


@dataclass(frozen=True)
class OwnResult:
    """The columns that earlier runs added. In a merged layer, each row has values in only some of them."""

    shifts: tuple[int, ...]  # each run's `shift_n`, or `shift_h` where it converted heights alone; the newest first
    of_heights: frozenset[int]  # those of them that are `shift_h`
    geoids: tuple[int, ...]  # the newest first
    coordinates: tuple[int, ...]  # the newest x, y, z; empty if they are only in the geometry
    labels: tuple[int, ...]  # the CRS and the frame, in a CSV of ours
    epoch: int | None
    is_leftover: bool = False  # the coordinates that are read are those that its input had

    def read_by(self, x_column: int, name: str) -> OwnResult:
        """The result as it is when x comes from this column. QGIS's exports put the geometry first, or last."""
        is_geometry = x_column > max(self.shifts) or (x_column == 0 and name.lower() == "x" and not self.coordinates)
        return replace(self, is_leftover=not (x_column in self.coordinates or (is_geometry and not self.labels)))

    def read_shifts(self, cells: Sequence[Any]) -> tuple[Statement, ...]:
        """What the newest of a row's shifts says of its frame."""
        for column, cell in zip(self.shifts, cells):
            shift_m = cell if cell is None or isinstance(cell, float) else optional_number(str(cell))
            if shift_m is not None:
                arrived = column in self.of_heights or shift_m < _SOUTHWARD_M
                source = tr("the attributes of an earlier run")
                return (Statement(Topic.FRAME, Datum.EUREF89, source, is_our_result=True),) if arrived else ()
        return ()


def is_listed_as_euref89(cell: Any) -> bool:
    """Whether a CRS is spelt as in our coordinate lists, which have none of a result's columns."""
    return bool(_LISTED_EUREF89.fullmatch(str(cell)))


def base_name(name: str) -> str:
    """A name without the number that it got because it was taken."""
    return re.sub(r"^obs_epo\w*", "obs_epoch", re.sub(r"_\d+$", "", name.strip().lower()))


def geoid_columns(names: Sequence[str]) -> list[int]:
    """The `geoid` attributes, from left to right."""
    return [column for column, name in enumerate(names) if base_name(name) == "geoid"]


def find_own_result(names: Sequence[str]) -> OwnResult | None:
    """None unless the columns are those of a result."""
    bases, geoids = list(map(base_name, names)), geoid_columns(names)
    is_ours = bool({"obs_epoch", "strategy", "vres_n"} & set(bases))
    of_heights = frozenset(at for at, base in enumerate(bases) if base == "shift_h" and geoids)
    shifts = [at for at, base in enumerate(bases) if (base == "shift_n" and is_ours) or at in of_heights]
    if not shifts:
        return None
    newest = shifts[-1]
    coordinates = tuple(bases.index(name, newest) for name in ("out_x", "out_y", "out_z") if name in bases[newest:])
    labels: tuple[int, ...] = ()
    # QGIS's results have the newest columns last; the command line's have them first.
    if not coordinates and (
        start := _COMMAND_LINE_START.match(",".join(base.replace(",", "") for base in bases) + ",")
    ):
        first = start[1].count(",")
        coordinates, labels = tuple(range(first, first + 3)), tuple(range(first + 3, first + 4 + bool(start[2])))
    else:
        labels = tuple(at for at in range(max(coordinates, default=len(bases)), len(bases)) if bases[at] == "crs")
        shifts.reverse()
        geoids.reverse()
    epochs = [at for at in range(max(shifts[0] - 2, 0), shifts[0]) if bases[at] == "obs_epoch"]
    return OwnResult(tuple(shifts), of_heights, tuple(geoids), coordinates, labels, next(iter(epochs), None))
