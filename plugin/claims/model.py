"""What a file or a layer says of itself. Readers collect it; `jobs.settle` alone weighs it."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field
from typing import Any, Callable, NamedTuple

from ..i18n import mark, tr

EUREF89, WGS84 = "EUREF89", "WGS 84"


class Axes(enum.Enum):
    """What three coordinates are: X, Y, Z; longitude, latitude, height; or easting, northing, height."""

    GEOCENTRIC = mark("geocentric")
    GEOGRAPHIC = mark("geographic")
    PROJECTED = mark("projected")


class Topic(enum.Enum):
    """What a claim is about."""

    CRS = "a definition"
    ZONE = "the definition of a CRS that gives the map projection, and nothing else"
    FRAME = "a datum's name as it is spelt, ITRF or not"
    HEIGHTS = "a kind of height, as in engine.heights"
    EPOCH = "a date or a decimal year"


class Weight(enum.IntEnum):
    """A claim gives way to one of more weight. Two of the same weight must agree."""

    WEAK = 0  # a label that programs put on anything, such as a CRS's height axis
    HINT = 1  # what such data usually is, or a passing mention
    STATED = 2
    CERTAIN = 3  # follows from the numbers themselves, so no choice can overrule it


class Claim(NamedTuple):
    """One statement."""

    topic: Topic
    value: str
    source: str  # completes "stated by…"
    weight: Weight = Weight.STATED
    spelling: str = ""  # the words that the value was read from, where they differ


@dataclass
class RowClaims:
    """A column whose cells are statements, and may differ from row to row."""

    read: Callable[[Any], tuple[Claim, ...]]
    sample: list[Any] = field(default_factory=list)  # cells of the first rows that have a position


@dataclass
class Claims:
    """All that is known of an input before anything is decided."""

    axes: Axes | None  # None for a layer, whose CRS tells
    statements: list[Claim] = field(default_factory=list)
    by_row: list[RowClaims] = field(default_factory=list)
    has_z: bool | None = True  # None from a reader that leaves it to the first rows
    epoch_source: str = ""  # where each row's own epoch is, if it has one
    epoch_sample: tuple[float, ...] = ()  # the first rows' earliest and latest
    height_source: str = "Z"
    heights_were_assumed: bool = False  # by the import, whose CRS then has a height axis all the same
    every_z_is_zero: Callable[[], bool] = lambda: False
    names_geoid: bool = False  # it has a `geoid` attribute, which a result must overrule
    is_leftover: bool = False  # its coordinates are the columns that an earlier transformation started from
    name: str = ""
    layout: str = ""  # the format, and which column is which
    layout_is_inferred: bool = False  # from the numbers alone


def column_source(name: str) -> str:
    """A column, as a claim's source."""
    return tr("the column “{name}”", name=name)


def file_claims(axes: Axes, frame: str | None = None, heights: str = "", dated: bool = True) -> Claims:
    """The claims of a format that states these once, for the whole file."""
    source = tr("the file")
    stated = [Claim(topic, value, source) for topic, value in ((Topic.FRAME, frame), (Topic.HEIGHTS, heights)) if value]
    return Claims(axes, stated, epoch_source=source if dated else "")
