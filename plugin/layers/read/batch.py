"""Some of a layer's features."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...engine.points import Points
from ..compat import plain_values
from ..wkb import Geometries


@dataclass
class Batch:
    """Features as they were read, and as an operation wants them."""

    rows: Sequence[Sequence[Any]]  # their attributes
    wkbs: list[bytes]  # their geometries; empty where there is none
    geometries: Geometries
    points: Points

    def texts(self, field: int) -> list[str]:
        """A field as text. A whole number reads the same from an integer, a real and a text field."""
        values = plain_values([row[field] for row in self.rows])
        whole = (int(value) if isinstance(value, float) and value.is_integer() else value for value in values)
        return ["" if value is None else str(value).strip() for value in whole]
