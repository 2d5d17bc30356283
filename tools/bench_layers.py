"""Time the ways from layer to layer: python -m tools.bench_layers

Each is timed beside QGIS's Reproject, and beside a Python loop that only copies the features and adds the fields.
"""

from __future__ import annotations

import gc
import os
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from euref89.plugin.layers.compat import new_field
from euref89.plugin.metadata import attributes

from . import DATA, qgis_app
from .measuring import HEADER, in_turn, missed, on_one_site, report

_POINTS, _LINES, _VERTICES, _RUNS = 100_000, 30_000, 10, 11
_LIMIT = 1.15  # times the loop
# The loop never sees a vertex, and from a temporary layer it shares each geometry. Ours moves them all.
_LINES_FROM_FILE_LIMIT, _LINES_FROM_MEMORY_LIMIT = 1.5, 1.8
_ADDED = (attributes.OBS_EPOCH, attributes.STRATEGY, *attributes.SHIFT, *attributes.VRES)
_Work = Callable[[QgsVectorLayer, str, QgsProcessingContext], str]  # to a destination; returns the result's source


def _track(count: int, vertices: int) -> QgsVectorLayer:
    """A winding track over a 10 km site in Oslo, as points or as lines."""
    shapes = on_one_site(count * vertices).T[:3].reshape(3, count, vertices)
    kind = "PointZ" if vertices == 1 else "LineStringZ"
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:7912&field=name:string(20)&field=epoch:double", "track", "memory")
    features = []
    for row, (x, y, z) in enumerate(shapes.swapaxes(0, 1).tolist()):
        features.append(QgsFeature())
        features[-1].setAttributes([f"P{row}", 2025 + row / count])
        features[-1].setGeometry(QgsGeometry(QgsPoint(*x, *y, *z) if vertices == 1 else QgsLineString(x, y, z)))
    layer.dataProvider().addFeatures(features)
    return layer


def _saved(layer: QgsVectorLayer, path: Path) -> QgsVectorLayer:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), QgsCoordinateTransformContext(), options)
    saved = QgsVectorLayer(str(path))
    saved.setCrs(layer.crs())
    return saved


def _algorithm(name: str, **more: Any) -> _Work:
    def work(source: QgsVectorLayer, destination: str, context: QgsProcessingContext) -> str:
        parameters = {"INPUT": source, "TARGET_CRS": "EPSG:25832", "OUTPUT": destination, **more}
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(name)
        return algorithm.run(parameters, context, QgsProcessingFeedback(), {}, False)[0]["OUTPUT"]

    return work


def _loop(source: QgsVectorLayer, destination: str, context: QgsProcessingContext) -> str:
    fields, added = QgsFields(source.fields()), [0.25 if each.type is float else "NKG2020" for each in _ADDED]
    for each in _ADDED:
        fields.append(new_field(each.name, each.type))
    sink, result = QgsProcessingUtils.createFeatureSink(destination, context, fields, source.wkbType(), source.crs())
    for feature in source.getFeatures():
        copy = QgsFeature(fields)
        copy.setGeometry(feature.geometry())
        copy.setAttributes(feature.attributes() + added)
        sink.addFeature(copy, QgsFeatureSink.Flag.FastInsert)
    sip.delete(sink)
    return result


def _seconds(work: _Work, source: QgsVectorLayer, destination: str) -> float:
    context = QgsProcessingContext()
    gc.collect()
    bytearray(1 << 16)  # makes malloc tidy up after the last side's features now, and not in this side's time
    start = time.perf_counter()
    result = work(source, destination, context)
    seconds = time.perf_counter() - start
    if QgsProcessingUtils.mapLayerFromString(result, context).featureCount() != source.featureCount():
        raise SystemExit("Not every feature was written.")
    sip.delete(context)
    Path(result).unlink(missing_ok=True)
    return seconds


def layers(folder: Path) -> None:
    """Two rows for each way. A miss is added to `measuring.missed`."""
    qgis_app.start()
    os.environ.setdefault("EUREF89_GRIDS", str(DATA / "grids"))
    ours = _algorithm("euref89:transform", EPOCH_FIELD="epoch", STRATEGY="NKG2020")
    points, lines, stored = _track(_POINTS, 1), _track(_LINES, _VERTICES), str(folder / "layers_result.gpkg")
    point_file, line_file = _saved(points, folder / "layers.gpkg"), _saved(lines, folder / "lines.gpkg")
    ways = {
        "points, temporary to temporary": (points, "memory:", _LIMIT),
        "points, GeoPackage to temporary": (point_file, "memory:", _LIMIT),
        "points, Shapefile to GeoPackage": (_saved(points, folder / "layers.shp"), stored, _LIMIT),
        "lines, GeoPackage to GeoPackage": (line_file, stored, _LIMIT),
        "lines, GeoPackage to temporary": (line_file, "memory:", _LINES_FROM_FILE_LIMIT),
        "lines, temporary to temporary": (lines, "memory:", _LINES_FROM_MEMORY_LIMIT),
    }
    _seconds(ours, _track(10, 1), "memory:")  # reads the grids
    for name, (source, destination, limit) in ways.items():
        sides = (ours, _algorithm("native:reprojectlayer"), _loop)
        own, reproject, loop = in_turn(_RUNS, *(partial(_seconds, side, source, destination) for side in sides))
        report(f"{name}, against the loop", own, loop, at_most=limit)
        report("the same, against Reproject", own, reproject)


if __name__ == "__main__":
    print(f"{_POINTS:,} points, or {_LINES:,} lines of {_VERTICES} vertices\n\n{HEADER}")
    with tempfile.TemporaryDirectory() as scratch:
        layers(Path(scratch))
    raise SystemExit(f"Missed: {'; '.join(missed)}" if missed else 0)
