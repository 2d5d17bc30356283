"""What goes into the resolving besides the statements, and what comes out of it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Callable, NamedTuple, Protocol

import numpy as np

from ..crs.system import Crs
from ..engine.frames import Datum
from ..engine.heights import ELLIPSOIDAL, HeightKind
from ..messages.codes import Topic
from ..messages.translation import mark, tr
from ..metadata.model import Basis, Metadata, Weight
from ..metadata.number_text import placeholder_rows
from ..metadata.record import Origin, Record

AUTO = "AUTO"
_TOPICS = {
    Topic.COLUMNS: mark("Read as"),
    Topic.CRS: mark("CRS"),
    Topic.FRAME: mark("Frame"),
    Topic.HEIGHTS: mark("Heights"),
    Topic.EPOCH: mark("Epoch"),
}


@dataclass(frozen=True)
class Choices:
    """What the user has chosen, and what the task does where nothing speaks. AUTO and empty text are no choice."""

    crs: str = ""
    frame: str = AUTO
    heights: str = AUTO  # SOURCE_HEIGHTS, which overrules the data
    height_system: str = AUTO  # which must agree with the data, since the dialog remembers it from other data
    wants_itrf: bool = False  # of rows that differ, prefer those that can be transformed to EUREF89
    default_datum: Datum = Datum.UNKNOWN
    default_heights: HeightKind = ELLIPSOIDAL
    is_control: bool = False


class Finding(NamedTuple):
    """One resolved thing, for people."""

    topic: Topic
    value: str
    basis: Basis
    source: str = ""
    weight: Weight | None = None  # of the statement that resolved it, if one did

    @property
    def label(self) -> str:
        """The topic's name."""
        return tr(_TOPICS[self.topic])

    @property
    def reason(self) -> str:
        """Why it is so."""
        return tr(self.basis.value).format(source=self.source)

    def __str__(self) -> str:
        return f"{self.label}: {self.value} ({self.reason})."


class RowRule(NamedTuple):
    """What a column of statements must say in each row."""

    column: int  # of `Metadata.by_row`
    objection: Callable[[Any], str]  # to a cell; empty if there is none
    about_heights: bool


@dataclass(frozen=True)
class Reference:
    """The resolved input. The log, the dialog and the report all show its `findings`."""

    metadata: Metadata
    crs: Crs | None
    datum: Datum
    heights: HeightKind
    findings: list[Finding]
    rules: list[RowRule]
    epoch: float = math.nan  # of every row; NaN where each has its own

    @property
    def has_z(self) -> bool:
        """Whether there is a third coordinate."""
        return bool(self.metadata.has_z)

    def finding(self, topic: Topic) -> Finding:
        """How a topic was resolved."""
        return next(each for each in self.findings if each.topic == topic)

    def assumes(self, topic: Topic) -> bool:
        """Whether nothing states it."""
        return any((each.topic, each.basis) == (topic, Basis.ASSUMED) for each in self.findings)

    def record(self, label: Crs | None, lost_rows: int) -> Record:
        """What a copy of the input must carry, whose CRS is `label`, and which lacks some more of its rows."""
        origins = {each.topic: Origin(each.basis, each.source, each.value) for each in self.findings}
        heights = [each for each in self.findings if each.topic is Topic.HEIGHTS]
        return Record(
            label.definition if label else "",
            self.datum,
            self.heights,
            self.epoch,
            origins,
            self.metadata.lost_rows + lost_rows,
            is_result=False,
            heights_are_certain=any(each.weight is Weight.CERTAIN for each in heights),
            heights_are_open=any(each.basis is Basis.ASSUMED and not each.weight for each in heights),
        )

    def objections(self, stated: Sequence[Sequence[Any]], has_height: np.ndarray) -> dict[int, str]:
        """By row, why it is not what the input as a whole is. `stated` has the cells of each of `Metadata.by_row`."""
        found: dict[int, str] = {}
        for rule in self.rules:
            cells = stated[rule.column]
            reasons = {cell: reason for cell in set(cells) if (reason := rule.objection(cell))}
            if reasons:
                rows = (row for row, cell in enumerate(cells) if cell in reasons)
                found = {
                    **{row: reasons[cells[row]] for row in rows if has_height[row] or not rule.about_heights},
                    **found,
                }
        return found

    def placeholders(self, z: np.ndarray) -> dict[int, str]:
        """By vertex, the heights that stand for none."""
        marked = [] if self.crs and self.crs.geocentric else placeholder_rows(z)
        return {
            row: tr(
                "The height {value} is a placeholder for none. Give the real height, or leave it empty.",
                value=f"{z[row]:.9g}",
            )
            for row in marked
        }


class PointSource(Protocol):
    """A file, a layer, a cloud or some arrays."""

    chosen_crs: str  # the user's, as an authority code or WKT; empty if none is chosen

    @property
    def metadata(self) -> Metadata:
        """What it says of itself."""

    def adopt(self, description: Reference) -> None:
        """From now on, give the resolved epoch, and reject the rows that are not as resolved."""
