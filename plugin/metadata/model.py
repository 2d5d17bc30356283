"""What a file or a layer says of itself. Readers collect it; `resolve` alone weighs it."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Callable, NamedTuple

import numpy as np

from ..messages.codes import Message, Topic
from ..messages.translation import mark, tr


class Axes(enum.Enum):
    """What three coordinates are: X, Y, Z; longitude, latitude, height; or easting, northing, height."""

    GEOCENTRIC = mark("geocentric")
    GEOGRAPHIC = mark("geographic")
    PROJECTED = mark("projected")


class Weight(enum.IntEnum):
    """A statement gives way to one of more weight. Two of the same weight must agree."""

    WEAK = 0  # a label that programs put on anything, such as a CRS's height axis
    HINT = 1  # what such data usually is, or a passing mention
    STATED = 2
    CERTAIN = 3  # follows from the numbers themselves, so no choice can overrule it


class Basis(enum.Enum):
    """Which rule resolved it."""

    CHOSEN = mark("as chosen")
    STATED = mark("from {source}")
    INFERRED = mark("the only reading that the numbers allow")
    ASSUMED = mark("assumed")


class Statement(NamedTuple):
    """One statement."""

    topic: Topic
    value: str  # a CRS's definition, a datum's name as it is spelt, a `HeightKind`, or a date or a decimal year
    source: str  # completes "stated by…"
    weight: Weight = Weight.STATED
    spelling: str = ""  # the words that the value was read from, where they differ
    basis: Basis = Basis.STATED  # any other is how an earlier step came by it
    is_our_result: bool = False  # it says EUREF89 because a run of ours left the data there, which no choice overrules


@dataclass(frozen=True)
class RowStatements:
    """A column whose cells are statements, and may differ from row to row."""

    read: Callable[[Any], tuple[Statement, ...]]
    sample: tuple[Any, ...] = ()  # cells of the first rows that have a position


@dataclass(frozen=True)
class Metadata:
    """All that is known of an input before anything is decided."""

    axes: Axes | None  # None where a CRS tells, as a layer's does
    statements: tuple[Statement, ...] = ()
    by_row: tuple[RowStatements, ...] = ()
    has_z: bool | None = True  # None from a reader that leaves it to the first rows
    label: Statement | None = None  # a layer's CRS. One that is chosen replaces it, but for its word on the heights
    epoch_source: str = ""  # where each row's own epoch is, if it has one
    epoch_sample: tuple[float, ...] = ()  # the first rows' earliest and latest
    epoch_basis: Basis = Basis.STATED  # CHOSEN where the user has named the column
    undated_reason: str = ""  # why the data gives no epochs of its own, where a reader can say
    date_fields: tuple[str, ...] = ()  # that may hold the epoch, but are used only if chosen
    height_source: str = "Z"
    heights_are_open: bool = False  # an import could only assume them, and its CRS has a height axis all the same
    every_z_is_zero: Callable[[], bool] = bool  # which gives False, and unlike a lambda can be pickled
    is_cloud_or_raster: bool = False  # a cloud or a raster, in which a height of 0 is nothing to remark on
    names_geoid: bool = False  # it has a `geoid` attribute, which a result must overrule
    is_leftover: bool = False  # its coordinates are the columns that an earlier transformation started from
    name: str = ""
    layout: str = ""  # the format, and which column is which
    layout_basis: Basis = Basis.STATED
    positions: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))  # of the first rows
    spare: dict[str, np.ndarray] = field(default_factory=dict)  # the same rows' unused columns of numbers, by name
    record: Any = None  # ours, where it has one that is trusted
    lost_rows: int = 0  # by the steps that made it
    remarks: tuple[Message, ...] = ()  # on how the statements were collected

    def stating(self, *statements: Statement) -> Metadata:
        """The same, with these statements last."""
        return replace(self, statements=(*self.statements, *statements))

    def sampled(self, cells: Sequence[Sequence[Any]]) -> Metadata:
        """The same, with the first rows' cells for each of `by_row`."""
        by_row = (replace(column, sample=tuple(cells[at])) for at, column in enumerate(self.by_row))
        return replace(self, by_row=tuple(by_row))


def column_source(name: str) -> str:
    """A column, as a statement's source."""
    return tr("the column “{name}”", name=name)


def file_metadata(axes: Axes, frame: str | None = None, heights: str = "", dated: bool = True) -> Metadata:
    """The metadata of a format that states these once, for the whole file."""
    source = tr("the file")
    stated = [
        Statement(topic, value, source) for topic, value in ((Topic.FRAME, frame), (Topic.HEIGHTS, heights)) if value
    ]
    return Metadata(axes, tuple(stated), epoch_source=source if dated else "")
