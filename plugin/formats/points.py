"""What every reader delivers, whatever the format."""

from __future__ import annotations

import enum
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..i18n import tr

ORTHOMETRIC = "orthometric"


class Axes(enum.Enum):
    """What a file's three coordinates are, always in this order."""

    GEOCENTRIC = "X, Y, Z in metres"
    GEOGRAPHIC = "longitude, latitude in degrees, height in metres"
    PROJECTED = "easting, northing, height in metres"


class Column(NamedTuple):
    """One of the file's other columns. Its values are of `type` (str, int or float), or None."""

    name: str
    type: type


class BadRow(NamedTuple):
    """A row that should have been a point, and why it is not."""

    line: int
    text: str
    reason: str

    def __str__(self) -> str:
        return tr("Line {line}: {reason}", line=self.line, reason=self.reason)


@dataclass(frozen=True)
class Hints:
    """What the user says of a table's columns, by their headers. What is left empty is recognised."""

    name: str = ""
    x: str = ""
    y: str = ""
    z: str = ""
    epoch: str = ""
    wants_epoch: bool = True  # False leaves a date column unread, so that it cannot spoil a row
    projected: bool = False  # prefer north and east where a table has latitude and longitude too


@dataclass
class PointBatch:
    """Some thousand points of a file, column by column, and the bad rows that stood among them."""

    names: list[str]
    coordinates: np.ndarray  # (n, 3) as `Axes` says; the height is NaN where the row has none
    epochs: np.ndarray  # (n,) decimal years; NaN where the row has none
    lines: list[int]  # from 1
    values: list[list[Any]]  # one list for each of `PointFile.columns`
    bad_rows: list[BadRow]
    fraction_read: float  # of the file, for progress


@dataclass
class PointFile:
    """A recognised file. `batches` reads it as it is iterated, once."""

    format: str
    axes: Axes
    batches: Iterator[PointBatch]
    columns: tuple[Column, ...] = ()
    frame: str | None = None  # the datum as the file spells it, ITRF or not; None if it states none
    crs: str | None = None  # "EPSG:25832", where the file states its CRS
    heights: str = ""  # a height system's name, or ORTHOMETRIC; empty unless they are known to be above a geoid
    has_heights: bool = True
    warnings: list[str] = field(default_factory=list)  # may grow while `batches` is read
