"""euref89:raster."""

from __future__ import annotations

import os
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
)

from ..formats.raster import is_raster
from ..formats.raster.raster_file import RasterFile
from ..formats.raster.reader import Content, RasterSource
from ..formats.raster.writer import RasterRun, check_names
from ..layers.progress import Progress
from ..layers.values import Values, crs_definition
from ..layers.write.outputs import Outputs
from ..messages.codes import Code
from ..messages.errors import Euref89Error, refused
from ..messages.log import Log
from ..messages.translation import tr
from ..resolve import AUTO
from .base import dense, inputs
from .base.algorithm import Algorithm


def _open(path: Path) -> RasterFile:
    if not is_raster(path):
        cause = tr("{name} is not a raster file in a format that is read.", name=path.name)
        raise refused(Code.UNREADABLE, cause, tr("Export it as a GeoTIFF. For points, use euref89:import."))
    return RasterFile(path)


class Raster(Algorithm):
    """Elevation models and pictures from ITRF to EUREF89, or from one kind of height to another."""

    ID = "raster"

    def displayName(self) -> str:
        return tr("Transform raster")

    def tags(self) -> list[str]:
        return [*super().tags(), "geotiff", "dem", "dtm", "dsm", "orthophoto", "ortofoto", "drone"]

    def shortHelpString(self) -> str:
        return tr(
            "Transforms an elevation model or an orthophoto from an ITRF to EUREF89, or converts the heights of one "
            "that is in EUREF89 already. No pixel is resampled: the raster stays in its projection, its origin moves, "
            "and heights change pixel by pixel."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(
            QgsProcessingParameterRasterLayer("INPUT", tr("Raster")),
            tr("A GeoTIFF or another raster file, or a layer of one."),
        )
        explanation = tr(
            "What the pixels are. AUTO takes colour bands or bytes as a picture, and one floating-point band as "
            "heights."
        )
        self.add_choice("CONTENT", tr("Content"), (AUTO, *(each.value for each in Content)), explanation)
        inputs.allow_omission(self, "CONTENT")
        dense.define_choices(
            self,
            tr("The date of the survey, such as 2025.5 or 2025-07-02."),
            tr("A EUREF89 CRS in the raster's own projection and zone, such as EPSG:5972. By default that projection."),
        )
        self.add(
            QgsProcessingParameterRasterDestination("OUTPUT", tr("Transformed")),
            tr("A tiled, losslessly compressed GeoTIFF."),
        )
        self.add(
            QgsProcessingParameterFileDestination(
                "REJECTED", tr("Rejected"), "GeoTIFF (*.tif);;CSV (*.csv)", optional=True, createByDefault=False
            ),
            tr("The heights that cannot be converted. With this file they become no-data; without, one stops the run."),
        )
        dense.define_summary(self)
        self.addOutput(QgsProcessingOutputNumber("SHIFT_ERROR", tr("The shift's worst error (mm)")))

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        """Of a file that it cannot open, QGIS would only say that it is not found."""
        accepted, why = super().checkParameterValues(parameters, context)
        if not accepted and os.path.isfile(given := Values(self, parameters, context).text("INPUT")):
            try:
                _open(Path(given)).close()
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
        self._path, self._layer_crs = Path(layer.source() if layer else values.text("INPUT")), ""
        if isinstance(layer, QgsRasterLayer) and layer.isValid() and layer.crs() != layer.dataProvider().crs():
            self._layer_crs = crs_definition(layer.crs())
        return super().prepareAlgorithm(parameters, context, feedback)

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        output, rejected = dense.output_paths(values, outputs)
        with closing(_open(self._path)) as file:
            check_names(self._path, output, rejected)
            source = RasterSource(file, values.crs_text("SOURCE_CRS") or self._layer_crs, values.choice("CONTENT"), log)
            job = dense.set_up(source, values, log)
            run = RasterRun(source, job, progress.show)
            run.write(outputs.files, output, rejected)
        dense.offer(values, output, QgsProcessingUtils.LayerHint.Raster)
        return {**dense.summary(job), "SHIFT_ERROR": run.shift.error_mm}
