"""Time the ways from layer to layer: python -m tools.bench_layers

Each is timed beside QGIS's Reproject, and beside a Python loop that only copies the features and adds the fields.
The sides take turns, so that a change in the machine's load hits all of them.
"""

from __future__ import annotations

import gc
import os
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any, Callable

import numpy as np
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

from euref89.plugin.jobs import attributes
from euref89.plugin.layers.compat import new_field
from euref89.ui.runner import temporary_result

from . import DATA, qgis_app

_POINTS, _LINES, _VERTICES, _RUNS = 100_000, 30_000, 10, 5
_LIMIT = 1.15  # times the loop
_ADDED = (attributes.OBS_EPOCH, attributes.STRATEGY, *attributes.SHIFT, *attributes.VRES)
_Work = Callable[[QgsVectorLayer, str, QgsProcessingContext], str]  # to a destination; returns the result's source


def _track(count: int, vertices: int) -> QgsVectorLayer:
    """A winding track over a 10 km site in Oslo, as points or as lines."""
    along = np.linspace(0, 1, count * vertices)
    east, north = np.sin(along * 200), np.sin(along * 13)
    shapes = np.array([10.75 + 0.09 * east, 59.95 + 0.045 * north, 100 + 20 * east * north]).reshape(3, count, vertices)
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
    start = time.perf_counter()
    result = work(source, destination, context)
    seconds = time.perf_counter() - start
    if QgsProcessingUtils.mapLayerFromString(result, context).featureCount() != source.featureCount():
        raise SystemExit("Not every feature was written.")
    sip.delete(context)
    Path(result).unlink(missing_ok=True)
    return seconds


def _spread(values: list[float]) -> str:
    return f"{median(values):.2f} ({min(values):.2f}-{max(values):.2f})"


def layers(folder: Path) -> None:
    """Print a table of medians and ranges, and exit if a median misses its limit."""
    qgis_app.start()
    os.environ.setdefault("EUREF89_GRIDS", str(DATA / "grids"))
    ours = _algorithm("euref89:transform", EPOCH_FIELD="epoch", STRATEGY="NKG2020")
    points, lines, stored = _track(_POINTS, 1), _track(_LINES, _VERTICES), str(folder / "layers_result.gpkg")
    package = _saved(points, folder / "layers.gpkg")

    def from_dialog(source: QgsVectorLayer, destination: str, context: QgsProcessingContext) -> str:
        return ours(source, temporary_result(source.featureCount()) or destination, context)

    ways = {
        "temporary to temporary": (ours, points, "memory:"),
        "GeoPackage to temporary": (ours, package, "memory:"),
        "Shapefile to GeoPackage": (ours, _saved(points, folder / "layers.shp"), stored),
        "lines, temporary to temporary": (ours, lines, "memory:"),
        "lines, GeoPackage to GeoPackage": (ours, _saved(lines, folder / "lines.gpkg"), stored),
        "the dialog, temporary to temporary": (from_dialog, points, "memory:"),
        "the dialog, GeoPackage to temporary": (from_dialog, package, "memory:"),
    }
    _seconds(ours, _track(10, 1), "memory:")  # reads the grids
    print(f"\n| {_POINTS:,} points, or {_LINES:,} lines of {_VERTICES} vertices | seconds | times Reproject ", end="")
    print(f"| times the loop | within {_LIMIT} |\n|---|--:|--:|--:|---|")
    missed = []
    for name, (work, source, destination) in ways.items():
        sides = (work, _algorithm("native:reprojectlayer"), _loop)
        own, reproject, loop = np.array([[_seconds(side, source, destination) for side in sides] for _ in range(_RUNS)]).T
        cells = [_spread(each.tolist()) for each in (own, own / reproject, own / loop)]
        reached = median(own / loop) <= _LIMIT
        missed += [] if reached else [name]
        print(f"| {name} | {' | '.join(cells)} | {'yes' if reached else 'NO'} |", flush=True)
    if missed:
        raise SystemExit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        layers(Path(scratch))
