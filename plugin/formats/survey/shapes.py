"""What the writers of KOF and SOSI take."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from typing import Any, NamedTuple

from .rewriter import Vertex


class Form(enum.Enum):
    """A kind of geometry."""

    POINT = enum.auto()
    LINE = enum.auto()
    POLYGON = enum.auto()


class Shape(NamedTuple):
    """One point, one line or one polygon."""

    form: Form
    paths: Sequence[Sequence[Vertex]]  # one, but for a polygon's holes, which follow its outline; rings are closed
    inside: Vertex = ()  # a place in a polygon


class Feature(NamedTuple):
    """What is to be written of one row."""

    name: str
    code: str
    shapes: Sequence[Shape]
    values: Sequence[Any] = ()  # of the writer's properties


def point_shape(vertex: Vertex) -> list[Shape]:
    """The shapes of a single point."""
    return [Shape(Form.POINT, [[vertex]])]
