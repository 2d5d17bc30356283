"""euref89:cloud."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import qgis.core
from qgis.core import (
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
    QgsProviderRegistry,
)

from ..formats.las.packages import require
from ..formats.las.reader import CloudSource
from ..formats.las.writer import CloudRun, check_names
from ..formats.signatures import is_cloud
from ..layers.progress import Progress
from ..layers.values import Values
from ..layers.write.outputs import Outputs
from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from .base import dense
from .base.algorithm import Algorithm

_FILES = "LAZ (*.laz);;LAS (*.las)"


def can_show_clouds() -> bool:
    """Whether this QGIS opens plain LAS and LAZ. Debian's does not."""
    return "pdal" in QgsProviderRegistry.instance().providerList()


class Cloud(Algorithm):
    """LAS and LAZ from ITRF to EUREF89, or from one kind of height to another."""

    ID = "cloud"

    def displayName(self) -> str:
        return tr("Transform point cloud")

    def tags(self) -> list[str]:
        return [*super().tags(), "las", "laz", "copc", "lidar"]

    def shortHelpString(self) -> str:
        return tr(
            "Transforms a LAS or LAZ file from an ITRF to EUREF89, or converts the heights of one that is in EUREF89 "
            "already. Only X, Y, Z and the CRS change. It needs the Python packages laspy and lazrs, and says how to "
            "install them if they are missing."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(
            QgsProcessingParameterFile("INPUT", tr("Point cloud"), fileFilter="LAS, LAZ (*.las *.laz);;* (*.*)"),
            tr("A LAS, LAZ or COPC file."),
        )
        dense.define_choices(
            self,
            tr("The date of the survey, such as 2025.5 or 2025-07-02. By default each point's GPS time."),
            tr("Any EUREF89 CRS, such as EPSG:5972. By default the input's UTM or NTM zone."),
        )
        # This kind of parameter, from QGIS 3.24, offers to open the result.
        as_layer = can_show_clouds() and getattr(qgis.core, "QgsProcessingParameterPointCloudDestination", None)
        label = tr("Transformed")
        self.add(
            as_layer("OUTPUT", label) if as_layer else QgsProcessingParameterFileDestination("OUTPUT", label, _FILES),
            tr("A LAS or LAZ file, of the input's version and point format."),
        )
        self.add(
            QgsProcessingParameterFileDestination(
                "REJECTED", tr("Rejected"), f"{_FILES};;CSV (*.csv)", optional=True, createByDefault=False
            ),
            tr("The points that cannot be transformed. Without this file, one such point stops the run."),
        )
        dense.define_summary(self)

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        require("laspy")
        path = Path(self.parameterAsFile(values.parameters, "INPUT", values.context))
        if path.is_file() and not is_cloud(path):
            cause = tr("{name} is not a LAS or LAZ file.", name=path.name)
            raise refused(Code.UNREADABLE, cause, tr("For other points, use euref89:import."))
        output, rejected = dense.output_paths(values, outputs)
        check_names(path, output, rejected)
        source = outputs.enter_context(CloudSource(path, values.crs_text("SOURCE_CRS"), log))
        job = dense.set_up(source, values, log)
        CloudRun(source, job, progress.show).write(outputs.files, output, rejected)
        if can_show_clouds():
            dense.offer(values, output, QgsProcessingUtils.LayerHint.PointCloud)
        else:
            log.notes.append(
                tr("This QGIS has no PDAL, so it cannot show the result. The file is {path}.", path=output)
            )
        return dense.summary(job)
