"""Arcs as short straight lines, for another projection or for a format that has no arcs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsAbstractGeometry, QgsGeometry, QgsWkbTypes

from .wkb import types_of

_TOLERANCE_M = 0.0005  # leaves room within 1 mm for a projection's scale, and for the shift's change along an arc
_LONGEST_DEGREE_M = 111_700


def as_geometry(wkb: bytes) -> QgsGeometry:
    """A null geometry for no bytes."""
    geometry = QgsGeometry()
    if wkb:
        geometry.fromWkb(wkb)
    return geometry


def may_curve(code: int) -> bool:
    """Whether a WKB type is a collection, or one of the five curved ones."""
    return 7 <= code % 1000 <= 12 and code < 4000


def straight_type(wkb_type: Any) -> Any:
    """The type of a layer whose arcs are densified."""
    return QgsWkbTypes.linearType(wkb_type) if QgsWkbTypes.isCurvedType(wkb_type) else wkb_type


class Densifier:
    """Counts the features that had arcs."""

    def __init__(self, in_degrees: bool) -> None:
        self._tolerance = _TOLERANCE_M / (_LONGEST_DEGREE_M if in_degrees else 1)
        self.count = 0

    def __call__(self, wkbs: Sequence[bytes]) -> list[bytes]:
        """The geometries, each within a millimetre of its arcs."""
        return list(map(self._densified, wkbs) if any(map(may_curve, types_of(wkbs))) else wkbs)

    def _densified(self, wkb: bytes) -> bytes:
        if not any(map(may_curve, types_of([wkb]))):
            return wkb
        geometry = as_geometry(wkb)
        self.count += geometry.constGet().hasCurvedSegments()
        by_distance = QgsAbstractGeometry.SegmentationToleranceType.MaximumDifference
        return QgsGeometry(geometry.constGet().segmentize(self._tolerance, by_distance)).asWkb().data()
