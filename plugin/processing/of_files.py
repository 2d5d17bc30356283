"""The algorithms that give a file back in its own format: clouds, rasters, and SOSI and KOF."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
)

from ..formats.las.reader import CloudReader
from ..formats.las.writer import CloudWriter
from ..formats.raster.reader import RasterReader, open_raster
from ..formats.raster.writer import RasterWriter
from ..formats.survey_reader import SurveyReader, survey_suffix
from ..formats.survey_rewrite import SurveyRewrite
from ..layers.progress import Progress
from ..layers.values import Values, crs_definition
from ..layers.write.outputs import Outputs
from ..messages.errors import Euref89Error
from ..messages.log import Log
from ..messages.translation import tr
from ..operation.protocols import Reader, Writer
from ..resolve.request import Request
from ..tasks import algorithms
from .base.algorithm import PipelineAlgorithm
from .base.forms import can_show_clouds


def _offer(values: Values, output: str, hint: Any) -> None:
    """Load the result, if that is asked for, as the kind of layer that QGIS's hint names."""
    given = values.parameters.get("OUTPUT")
    if isinstance(given, QgsProcessingOutputLayerDefinition) and given.destinationProject:
        name = given.destinationName or Path(output).stem
        details = QgsProcessingContext.LayerDetails(name, given.destinationProject, "OUTPUT", hint)
        values.context.addLayerToLoadOnCompletion(output, details)


class Cloud(PipelineAlgorithm):
    """LAS and LAZ."""

    TASK = algorithms.CLOUD

    def reader(self, request: Request, values: Values, log: Log) -> Reader:
        return CloudReader(request, log)

    def writer(self, outputs: Outputs) -> Writer:
        return CloudWriter()

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        results = super().execute(values, outputs, log, progress)
        if can_show_clouds():
            _offer(values, outputs.paths["OUTPUT"], QgsProcessingUtils.LayerHint.PointCloud)
        else:
            path = outputs.paths["OUTPUT"]
            log.notes.append(tr("This QGIS has no PDAL, so it cannot show the result. The file is {path}.", path=path))
        return results


class Raster(PipelineAlgorithm):
    """Elevation models and pictures."""

    TASK = algorithms.RASTER

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        """Of a file that it cannot open, QGIS would only say that it is not found."""
        accepted, why = super().checkParameterValues(parameters, context)
        if not accepted and os.path.isfile(given := Values(self, parameters, context).text("INPUT")):
            try:
                open_raster(Path(given)).close()
            except Euref89Error as error:
                why = str(error)
        return accepted, why

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """A layer is looked at on the main thread. The user may have given it another CRS than its file has."""
        values = Values(self, parameters, context)
        layer = parameters.get("INPUT")
        if isinstance(layer, QgsProperty):
            layer = layer.value(context.expressionContext(), None)[0]
        if not isinstance(layer, QgsMapLayer):
            layer = QgsProcessingUtils.mapLayerFromString(values.text("INPUT"), context, False)
        self._path, self._layer_crs = layer.source() if layer else values.text("INPUT"), ""
        if isinstance(layer, QgsRasterLayer) and layer.isValid() and layer.crs() != layer.dataProvider().crs():
            self._layer_crs = crs_definition(layer.crs())
        return super().prepareAlgorithm(parameters, context, feedback)

    def request(self, values: Values) -> Request:
        request = super().request(values)
        return replace(request, input=self._path, source_crs=request.source_crs or self._layer_crs)

    def reader(self, request: Request, values: Values, log: Log) -> Reader:
        return RasterReader(request, log)

    def writer(self, outputs: Outputs) -> Writer:
        return RasterWriter()

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        results = super().execute(values, outputs, log, progress)
        _offer(values, outputs.paths["OUTPUT"], QgsProcessingUtils.LayerHint.Raster)
        return results


class SurveyFile(PipelineAlgorithm):
    """SOSI to SOSI and KOF to KOF."""

    TASK = algorithms.SURVEY_FILE

    def reader(self, request: Request, values: Values, log: Log) -> Reader:
        return SurveyReader(request, log)

    def writer(self, outputs: Outputs) -> Writer:
        return SurveyRewrite()

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        """QGIS, or a model, names a temporary file as the first of the two formats."""
        name, suffix = values.text("OUTPUT"), survey_suffix(values.text("INPUT"))
        is_in_folder = Path(QgsProcessingUtils.tempFolder()) in Path(name).parents
        if name == QgsProcessing.TEMPORARY_OUTPUT or (is_in_folder and not name.lower().endswith(suffix)):
            values.parameters["OUTPUT"] = QgsProcessingUtils.generateTempFilename(f"OUTPUT{suffix}")
        return super().execute(values, outputs, log, progress)
