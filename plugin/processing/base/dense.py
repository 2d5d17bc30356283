"""What the algorithms for clouds and rasters share: a file in, a file out, and the choices between."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
)

from ...engine.frames import FRAME_NAMES, Datum
from ...formats.labelled_reader import DenseSource
from ...layers.values import Values
from ...layers.write.outputs import Outputs
from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.log import Log
from ...messages.translation import tr
from ...operation.heights import HeightsJob
from ...operation.job import Job
from ...operation.transform import TransformJob
from ...resolve import AUTO
from ...resolve.height_choices import ANY_HEIGHT_CHOICES, HEIGHT_CHOICES
from . import inputs
from .algorithm import Algorithm


def define_choices(algorithm: Algorithm, epoch_help: str, target_help: str) -> None:
    """All that lies between the input and the outputs."""
    explanation = tr("The ITRF that the coordinates are in. AUTO takes it from the CRS.")
    cpos = tr("Choose EUREF89 for CPOS data that is labelled WGS 84.")
    frames = (AUTO, *FRAME_NAMES, Datum.EUREF89.value)
    algorithm.add_choice("SOURCE_FRAME", tr("Source frame"), frames, f"{explanation} {cpos}")
    algorithm.add(QgsProcessingParameterString("EPOCH", tr("Epoch"), optional=True), epoch_help)
    explanation = tr("What the input's Z is. AUTO reads the CRS. KEEP moves the points, and carries Z unchanged.")
    algorithm.add_choice("SOURCE_HEIGHTS", tr("Source heights"), ANY_HEIGHT_CHOICES, explanation)
    inputs.define_strategy(algorithm, tr("Strategy"))
    algorithm.add(QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), optional=True), target_help)
    explanation = tr("The result's heights. NN2000 is NN2000:2018. AUTO takes them from the target CRS.")
    algorithm.add_choice("HEIGHT_SYSTEM", tr("Height system"), HEIGHT_CHOICES, explanation)
    algorithm.add(
        QgsProcessingParameterBoolean("HEIGHTS_ONLY", tr("Convert heights only"), False),
        tr("For a file that is in EUREF89 already. It needs no epoch and no strategy."),
    )
    algorithm.add(
        QgsProcessingParameterCrs("SOURCE_CRS", tr("Source CRS"), optional=True),
        tr("Where the file states no CRS, or a wrong one."),
    )
    algorithm.add(
        QgsProcessingParameterFile("STRATEGY_FILE", tr("Strategy file"), optional=True, fileFilter="JSON (*.json)"),
        tr("The file that the strategy CUSTOM runs."),
        advanced=True,
    )


def define_summary(algorithm: Algorithm) -> None:
    """The outputs that are no files."""
    algorithm.addOutput(QgsProcessingOutputNumber("TRANSFORMED_COUNT", tr("Number transformed")))
    algorithm.addOutput(QgsProcessingOutputNumber("REJECTED_COUNT", tr("Number rejected")))
    algorithm.addOutput(QgsProcessingOutputString("STRATEGY_USED", tr("The strategy that ran")))


def summary(job: Job) -> dict[str, Any]:
    """Their values."""
    return {
        "TRANSFORMED_COUNT": job.counts.accepted,
        "REJECTED_COUNT": job.counts.rejected,
        "STRATEGY_USED": job.strategy.name if isinstance(job, TransformJob) else "",
    }


def output_paths(values: Values, outputs: Outputs) -> tuple[Path, Path | None]:
    """The result's, and that of what is rejected, if it is asked for."""
    paths = outputs.path("OUTPUT"), outputs.path("REJECTED") if values.text("REJECTED") else None
    # Some versions of QGIS put a file among the layers to load as soon as they are asked for its name.
    layers = values.context.layersToLoadOnCompletion()
    values.context.setLayersToLoadOnCompletion({key: each for key, each in layers.items() if Path(key) not in paths})
    return paths


def set_up(source: DenseSource, values: Values, log: Log) -> Job:
    """A transformation, or a conversion of heights."""
    options = inputs.read_options(values)
    if not (values.flag("HEIGHTS_ONLY") or options.frame == Datum.EUREF89):
        job = TransformJob(source, source.options_for(options, heights_only=False), log)
        log.notes.append(job.describe_pipeline())
        return job
    if options.epoch is not None or options.strategy != AUTO or options.strategy_file:
        cause = tr("Converting heights alone takes no epoch and no strategy.")
        raise refused(Code.EPOCH_CONFLICT, cause, tr("Remove them."), "STRATEGY" if options.epoch is None else "EPOCH")
    return HeightsJob(source, source.options_for(options, heights_only=True), log)


def offer(values: Values, output: Path, hint: Any) -> None:
    """Load the result, if that is asked for, as the kind of layer that QGIS's hint names."""
    given = values.parameters.get("OUTPUT")
    if isinstance(given, QgsProcessingOutputLayerDefinition) and given.destinationProject:
        name = given.destinationName or output.stem
        details = QgsProcessingContext.LayerDetails(name, given.destinationProject, "OUTPUT", hint)
        values.context.addLayerToLoadOnCompletion(str(output), details)
