"""A layer's features, as the writers of KOF and SOSI take them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from qgis.core import QgsAbstractGeometry, QgsCurvePolygon, QgsGeometry, QgsGeometryCollection, QgsPoint
from qgis.PyQt.QtCore import QDateTime, QTime

from ...formats.survey.shapes import Feature, Form, Shape, point_shape
from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.log import Log
from ...messages.translation import tr
from ..compat import plain_values
from ..curves import Densifier, as_geometry
from ..wkb import Geometries
from .batch import Batch

_LEAST = {Form.POINT: 1, Form.LINE: 2, Form.POLYGON: 4}  # vertices


def survey_features(
    batches: Iterable[Batch], name: int | None, code: int | None, fields: Sequence[int], log: Log
) -> Iterator[Feature]:
    """Every feature, or a refusal. `name`, `code` and `fields` are indexes of fields."""
    densify, number = Densifier(in_degrees=False), 0
    for batch in batches:
        points = batch.points
        names, codes = ([""] * len(points) if at is None else batch.texts(at) for at in (name, code))
        are_points = points.vertex_counts is None
        vertices, wkbs = (points.coordinates.tolist(), []) if are_points else ([], densify(batch.wkbs))
        for row, cells in enumerate(batch.rows):
            number += 1
            shapes = [] if row in points.problems else point_shape(vertices[row]) if are_points else _shapes(wkbs[row])
            if not shapes or any(len(path) < _LEAST[shape.form] for shape in shapes for path in shape.paths):
                reason = points.problems.get(row) or tr("A line or a ring has too few points.")
                label = f"“{names[row]}”" if names[row] else tr("Feature {number}", number=number)
                raise refused(Code.REJECTED, f"{label}: {reason}")
            yield Feature(names[row], codes[row], shapes, plain_values([_by_its_clock(cells[at]) for at in fields]))
    if densify.count:
        text = tr("Features whose arcs became short straight lines, within 1 mm: {count}.", count=densify.count)
        log.warn(Code.OUTPUT_LOSS, text)


def _by_its_clock(value: Any) -> Any:
    """SOSI's times have no zone, so they are written as the layer shows them."""
    if isinstance(value, (QDateTime, QTime)):
        return value.toString("yyyyMMddhhmmss" if isinstance(value, QDateTime) else "hhmmss")
    return value


def _shapes(wkb: bytes) -> list[Shape]:
    geometry = as_geometry(wkb)  # which owns its parts, and must outlive them
    return list(_parts(geometry.constGet()))


def _parts(part: QgsAbstractGeometry) -> Iterator[Shape]:
    if isinstance(part, QgsGeometryCollection):
        for at in range(part.numGeometries()):
            yield from _parts(part.geometryN(at))
    elif part.isEmpty():
        return
    elif isinstance(part, QgsCurvePolygon):
        rings = [_path(ring) for ring in (part.exteriorRing(), *map(part.interiorRing, range(part.numInteriorRings())))]
        inside = QgsGeometry(part.clone()).pointOnSurface()
        place = rings[0][0] if inside.isEmpty() else (inside.asPoint().x(), inside.asPoint().y())
        yield Shape(Form.POLYGON, [ring if ring[0][:2] == ring[-1][:2] else [*ring, ring[0]] for ring in rings], place)
    else:
        yield Shape(Form.POINT if isinstance(part, QgsPoint) else Form.LINE, [_path(part)])


def _path(part: QgsAbstractGeometry) -> list[list[float]]:
    return Geometries([part.asWkb().data()]).coordinates().tolist()
