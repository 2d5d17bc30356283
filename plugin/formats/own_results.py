"""Know the project's own results by their columns. What their input's leftover columns say is out of date."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..i18n import tr
from .claims import EUREF89, Claim, Topic
from .rows import optional_number

_COMMAND_LINE_START = re.compile(
    r"(?:fid,)?name,(?:x,y,z|(?:east,north|longitude,latitude),(?:height|depth)),crs,(frame,)?(?:obs_epoch|shift_h),"
)
_SOUTHWARD_M = -0.02  # the plate has carried Norway north, so the way to EUREF89 is south, and the way back is not


@dataclass(frozen=True)
class OwnResult:
    """The columns that the latest run added."""

    coordinates: tuple[int, ...]  # x, y, z; empty if they are only in the geometry
    labels: tuple[int, ...]  # the CRS and the frame, in the command line's CSV
    epoch: int | None
    shift: int  # `shift_n`, or `shift_h` where only the heights were converted
    geoid: int | None
    heights_only: bool

    def read_shift(self, cell: Any) -> tuple[Claim, ...]:
        """What a row's shift says of its frame."""
        shift_m = cell if cell is None or isinstance(cell, float) else optional_number(str(cell))
        arrived = shift_m is not None and (self.heights_only or shift_m < _SOUTHWARD_M)
        return (Claim(Topic.FRAME, EUREF89, tr("the attributes of an earlier run")),) if arrived else ()


def _base(name: str) -> str:
    """A name without the number that it got because it was taken."""
    return re.sub(r"^obs_epo\w*", "obs_epoch", re.sub(r"_\d+$", "", name.strip().lower()))


def geoid_columns(names: Sequence[str]) -> list[int]:
    """The `geoid` attributes, from the oldest to the newest."""
    return [column for column, name in enumerate(names) if _base(name) == "geoid"]


def find_own_result(names: Sequence[str]) -> OwnResult | None:
    """None unless the columns are those of a result."""
    bases = list(map(_base, names))
    starts = [
        at
        for at in range(len(bases))
        if bases[at : at + 3] == ["obs_epoch", "strategy", "shift_n"] or bases[at : at + 2] == ["shift_h", "geoid"]
    ]
    if not starts:
        return None
    start, geoids = starts[-1], geoid_columns(names)[-1:]
    coordinates = tuple(bases.index(name, start) for name in ("out_x", "out_y", "out_z") if name in bases[start:])
    labels: tuple[int, ...] = ()
    # QGIS's results have the newest columns last; the command line's have them first.
    if _COMMAND_LINE_START.match(",".join(bases) + ",") and not (coordinates and len(starts) > 1):
        start, geoids, first = starts[0], geoid_columns(names)[:1], bases.index("name") + 1
        coordinates, labels = tuple(range(first, first + 3)), tuple(range(first + 3, start))
    heights_only = bases[start] == "shift_h"
    epoch, shift = (None, start) if heights_only else (start, start + 2)
    return OwnResult(coordinates, labels, epoch, shift, next(iter(geoids), None), heights_only)
