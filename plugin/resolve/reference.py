"""One side of a run as it is decided, and the choices that go into deciding it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable, NamedTuple

import numpy as np

from ..crs.system import Crs
from ..engine.frames import Datum
from ..engine.heights import ELLIPSOIDAL, HeightKind
from ..messages.codes import Topic
from ..messages.translation import mark, tr
from ..metadata.model import Basis, Metadata, Weight
from ..metadata.number_text import placeholder_rows
from ..metadata.record import Origin, Record
from .space import Space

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
    """What the user has chosen, and what the task does where nothing is stated. AUTO and empty text are no choice."""

    crs: str = ""
    frame: str = AUTO
    heights: str = AUTO  # SOURCE_HEIGHTS, which overrules the data
    height_system: str = AUTO  # which must agree with the data, since the dialog remembers it from other data
    wants_itrf: bool = False  # of rows that differ, prefer those that can be transformed to EUREF89
    default_datum: Datum = Datum.UNKNOWN
    default_heights: HeightKind = ELLIPSOIDAL
    stays_in_place: bool = False  # control, or what is exported: no coordinate of it is converted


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
    """The source, the target or the control. The log, the dialog and the report all show the source's `findings`."""

    metadata: Metadata
    crs: Crs | None
    datum: Datum
    heights: HeightKind
    findings: list[Finding]
    rules: list[RowRule]
    epoch: float = math.nan  # of every row; NaN where each has its own
    is_our_result: bool = False  # one of our runs has put it in EUREF89
    keeps_z: bool = False  # of a target within EUREF89: only the zone changes
    _space: Space | None = None

    def __getstate__(self) -> dict[str, Any]:
        """The rules and most of the metadata are the open reader's, and cannot follow to another process."""
        kept = ("name", "has_z", "lost_rows", "names_geoid")
        return {
            **vars(self),
            "rules": [],
            "metadata": Metadata(None, **{name: getattr(self.metadata, name) for name in kept}),
        }

    @property
    def space(self) -> Space:
        """Its coordinates, with the model of its heights. Only an import has none, since it may lack a CRS."""
        if self._space is None:
            raise TypeError("an import has no space")
        return self._space

    def placed(self, space: Space) -> Reference:
        """The same, with its space."""
        return replace(self, _space=space)

    def result_in(self, space: Space, datum: Datum = Datum.EUREF89) -> Reference:
        """The target that this source is converted to."""
        heights = space.height_kind if self.has_z else HeightKind.NONE
        return Reference(Metadata(None, has_z=self.has_z), space.crs, datum, heights, [], [], _space=space)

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
            holds_result=self.is_our_result,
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
