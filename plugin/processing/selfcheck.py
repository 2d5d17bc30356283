"""euref89:selfcheck."""

from __future__ import annotations

import datetime as dt
import math
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsPoint,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import PYQT_VERSION_STR, QDate, QDateTime, qVersion

from ..layers.compat import plain_values
from ..layers.file_formats import CSV, FILE_FORMATS, Format
from ..layers.progress import Progress
from ..layers.repeating import program_versions
from ..layers.values import Values
from ..layers.write.outputs import Outputs
from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..tasks import algorithms, selfcheck
from .base.algorithm import Algorithm
from .of_layers import Transform

# By the type of a temporary layer's field, which is also its name here.
_CELLS = {"string": "Blåbærøya", "integer": -7, "int8": 2**40, "double": 0.125, "date": dt.date(2024, 2, 29)}


class SelfCheck(Algorithm):
    """Whether this installation gives the known answers."""

    TASK = algorithms.SELF_CHECK

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        folder = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))  # QGIS removes it when it quits
        formats = {each.name: partial(_round_trip, each, folder) for each in FILE_FORMATS}
        versions = {**program_versions(), "Qt": qVersion(), "PyQt": PYQT_VERSION_STR}
        verdict = selfcheck.run(versions, formats, progress.show)
        log.notes += verdict.text.splitlines()
        if not verdict.passed:
            raise refused(Code.SELFCHECK_FAILED, verdict.summary)
        return {"VERDICT": verdict.summary}


def _typed_layer() -> QgsVectorLayer:
    layer = QgsVectorLayer("PointZ?crs=EPSG:7912" + "".join(f"&field={each}:{each}" for each in _CELLS), "", "memory")
    feature = QgsFeature(layer.fields())
    feature.setAttributes([QDate(each) if isinstance(each, dt.date) else each for each in _CELLS.values()])
    feature.setGeometry(QgsGeometry(QgsPoint(*selfcheck.OSLO)))
    layer.dataProvider().addFeatures([feature])
    return layer


def _round_trip(known: Format, folder: Path) -> str:
    context, source, path = QgsProcessingContext(), _typed_layer(), folder / f"ærlig_{known.driver}{known.suffixes[0]}"
    parameters = {"INPUT": source, "EPOCH": selfcheck.OSLO_EPOCH, "STRATEGY": "COMPACT", "TARGET_CRS": "EPSG:25832"}
    parameters.update(OUTPUT=str(path), COORDINATE_FIELDS=True)
    results, _ = Transform().create().run(parameters, context, QgsProcessingFeedback(), {}, False)
    loaded = QgsProcessingUtils.mapLayerFromString(results["OUTPUT"], context)
    layer = context.takeResultLayer(loaded.id())  # so that its file is closed on return, and by this thread
    (feature,) = layer.getFeatures()
    # FlatGeobuf has a date as its midnight, and CSV has everything as text.
    cells = [each.date() if isinstance(each, QDateTime) else each for each in feature.attributes()]
    row = dict(zip(layer.fields().names(), plain_values(cells)))
    for name, written in _CELLS.items():
        read = row.get(name)
        if read != written and not (known is CSV and str(read).replace("/", "-") == str(written)):
            raise ValueError(tr("{written} came back as {read}", written=repr(written), read=repr(read)))
    position = [float(row[f"out_{axis}"]) for axis in "xyz"]
    if known.geometry:
        if layer.crs().authid() != "EPSG:25832":
            raise ValueError(tr("{written} came back as {read}", written="EPSG:25832", read=repr(layer.crs().authid())))
        vertex = feature.geometry().vertexAt(0)
        position = [vertex.x(), vertex.y(), vertex.z()]
    return selfcheck.within(1000 * math.dist(position, selfcheck.OSLO_UTM32), selfcheck.FILE_LIMIT_MM)
