"""euref89:cloud."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import qgis.core
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
    QgsProcessingUtils,
    QgsProviderRegistry,
)

from ..clouds.las_packages import require
from ..clouds.run import CloudRun, check_names
from ..clouds.source import CloudSource
from ..engine.frames import FRAME_NAMES, Datum
from ..errors import Euref89Error
from ..formats.signatures import is_cloud
from ..i18n import tr
from ..jobs.heights import HeightsJob
from ..jobs.job import Job
from ..jobs.transform import TransformJob
from ..layers.progress import Progress
from ..layers.values import Values
from ..layers.write.outputs import Outputs
from ..log import Log
from ..settle import AUTO
from ..settle.height_choices import ANY_HEIGHT_CHOICES, HEIGHT_CHOICES
from .base import inputs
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
        explanation = tr("The ITRF that the coordinates are in. AUTO takes it from the CRS.")
        cpos = tr("Choose EUREF89 for CPOS data that is labelled WGS 84.")
        self.add_choice(
            "SOURCE_FRAME", tr("Source frame"), (AUTO, *FRAME_NAMES, Datum.EUREF89.value), f"{explanation} {cpos}"
        )
        self.add(
            QgsProcessingParameterString("EPOCH", tr("Epoch"), optional=True),
            tr("The date of the survey, such as 2025.5 or 2025-07-02. By default each point's GPS time."),
        )
        explanation = tr("What the input's Z is. AUTO reads the CRS. KEEP moves the points, and carries Z unchanged.")
        self.add_choice("SOURCE_HEIGHTS", tr("Source heights"), ANY_HEIGHT_CHOICES, explanation)
        inputs.define_strategy(self, tr("Strategy"))
        self.add(
            QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), optional=True),
            tr("Any EUREF89 CRS, such as EPSG:5972. By default the input's UTM or NTM zone."),
        )
        explanation = tr("The result's heights. NN2000 is NN2000:2018. AUTO takes them from the target CRS.")
        self.add_choice("HEIGHT_SYSTEM", tr("Height system"), HEIGHT_CHOICES, explanation)
        self.add(
            QgsProcessingParameterBoolean("HEIGHTS_ONLY", tr("Convert heights only"), False),
            tr("For a cloud that is in EUREF89 already. It needs no epoch and no strategy."),
        )
        self.add(
            QgsProcessingParameterCrs("SOURCE_CRS", tr("Source CRS"), optional=True),
            tr("Where the cloud states no CRS, or a wrong one."),
        )
        self.add(
            QgsProcessingParameterFile("STRATEGY_FILE", tr("Strategy file"), optional=True, fileFilter="JSON (*.json)"),
            tr("The file that the strategy CUSTOM runs."),
            advanced=True,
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
        self.addOutput(QgsProcessingOutputNumber("TRANSFORMED_COUNT", tr("Number transformed")))
        self.addOutput(QgsProcessingOutputNumber("REJECTED_COUNT", tr("Number rejected")))
        self.addOutput(QgsProcessingOutputString("STRATEGY_USED", tr("The strategy that ran")))

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        require("laspy")
        path = Path(self.parameterAsFile(values.parameters, "INPUT", values.context))
        if path.is_file() and not is_cloud(path):
            raise Euref89Error(
                tr("{name} is not a LAS or LAZ file. For other points, use euref89:import.", name=path.name)
            )
        output, rejected = outputs.path("OUTPUT"), outputs.path("REJECTED") if values.text("REJECTED") else None
        _withhold(values.context, [output, rejected])
        check_names(path, output, rejected)
        source = CloudSource(path, values.crs_text("SOURCE_CRS"), log)
        job = _set_up(source, values, log)
        CloudRun(source, job, progress.show).write(output, rejected)
        _offer(values, output, log)
        return {
            "TRANSFORMED_COUNT": job.tally.accepted,
            "REJECTED_COUNT": job.tally.rejected,
            "STRATEGY_USED": job.strategy.name if isinstance(job, TransformJob) else "",
        }


def _set_up(source: CloudSource, values: Values, log: Log) -> Job:
    options = inputs.read_options(values)
    if not (values.flag("HEIGHTS_ONLY") or options.frame == Datum.EUREF89):
        job = TransformJob(source, source.transform_options(options), log)
        log.notes.append(job.describe_pipeline())
        return job
    if options.epoch is not None or options.strategy != AUTO or options.strategy_file:
        raise Euref89Error(tr("Converting heights alone takes no epoch and no strategy. Remove them."))
    return HeightsJob(source, options, log)


def _withhold(context: QgsProcessingContext, paths: list[Path | None]) -> None:
    """Some versions of QGIS put a file among the layers to load as soon as they are asked for its name."""
    layers = context.layersToLoadOnCompletion()
    context.setLayersToLoadOnCompletion({key: each for key, each in layers.items() if Path(key) not in paths})


def _offer(values: Values, output: Path, log: Log) -> None:
    """Load the result if that is asked for, and QGIS can."""
    given = values.parameters.get("OUTPUT")
    if not can_show_clouds():
        log.notes.append(tr("This QGIS has no PDAL, so it cannot show the result. The file is {path}.", path=output))
    elif isinstance(given, QgsProcessingOutputLayerDefinition) and given.destinationProject:
        details = QgsProcessingContext.LayerDetails(
            given.destinationName or output.stem,
            given.destinationProject,
            "OUTPUT",
            QgsProcessingUtils.LayerHint.PointCloud,
        )
        values.context.addLayerToLoadOnCompletion(str(output), details)
