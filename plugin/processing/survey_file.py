"""euref89:surveyfile."""

from __future__ import annotations

from contextlib import ExitStack
from itertools import combinations
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
    QgsProcessingUtils,
)

from ..engine.frames import FRAME_NAMES, Datum
from ..errors import Euref89Error
from ..files import overwrite_error, same_file, whole_file
from ..i18n import tr
from ..jobs.heights import HeightsJob
from ..jobs.job import Job
from ..jobs.survey_run import SurveyRun, check_suffix
from ..jobs.survey_source import SurveySource
from ..jobs.transform import TransformJob
from ..layers.progress import Progress
from ..layers.values import Values
from ..layers.write.outputs import Outputs
from ..log import Log
from ..settle import AUTO
from ..settle.height_choices import ANY_HEIGHT_CHOICES, HEIGHT_CHOICES
from .base import inputs
from .base.algorithm import Algorithm


class SurveyFile(Algorithm):
    """SOSI to SOSI and KOF to KOF."""

    ID = "surveyfile"

    def displayName(self) -> str:
        return tr("Transform SOSI or KOF file")

    def tags(self) -> list[str]:
        return [*super().tags(), "sosi", "kof", "nn1954"]

    def shortHelpString(self) -> str:
        return tr(
            "Gives a SOSI or KOF file back in another height system or zone, or takes it from an ITRF to EUREF89. "
            "Only the coordinates and the header lines that describe them change. Lines, attributes and comments stay."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(
            QgsProcessingParameterFile("INPUT", tr("SOSI or KOF file"), fileFilter="SOSI, KOF (*.sos *.kof);;* (*.*)"),
            tr("The format is known by the content."),
        )
        explanation = tr("The ITRF that the coordinates are in. AUTO takes it from the CRS.")
        cpos = tr("Choose EUREF89 for CPOS data that is labelled WGS 84.")
        self.add_choice(
            "SOURCE_FRAME", tr("Source frame"), (AUTO, *FRAME_NAMES, Datum.EUREF89.value), f"{explanation} {cpos}"
        )
        self.add(
            QgsProcessingParameterString("EPOCH", tr("Epoch"), optional=True),
            tr("The date of the survey, such as 2025.5 or 2025-07-02. Only for a file that is in an ITRF."),
        )
        explanation = tr(
            "What the file's heights are, where it does not say or is wrong. KEEP leaves them as they are."
        )
        self.add_choice("SOURCE_HEIGHTS", tr("Source heights"), ANY_HEIGHT_CHOICES, explanation)
        inputs.define_strategy(self, tr("Strategy"))
        self.add(
            QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), optional=True),
            tr("A EUREF89 UTM or NTM zone, such as EPSG:25833 or 5972. By default the file's own."),
        )
        explanation = tr("The result's heights. NN2000 is NN2000:2018. AUTO takes them from the target CRS.")
        self.add_choice("HEIGHT_SYSTEM", tr("Height system"), HEIGHT_CHOICES, explanation)
        self.add(
            QgsProcessingParameterBoolean("HEIGHTS_ONLY", tr("Convert heights only"), False),
            tr("Only the heights or the zone change. A file that says it is in EUREF89 needs no such choice."),
        )
        self.add(
            QgsProcessingParameterCrs("SOURCE_CRS", tr("Source CRS"), optional=True),
            tr("Where the file states no system, or a wrong one."),
        )
        self.add(
            QgsProcessingParameterFile("STRATEGY_FILE", tr("Strategy file"), optional=True, fileFilter="JSON (*.json)"),
            tr("The file that the strategy CUSTOM runs."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterFileDestination("OUTPUT", tr("Transformed"), "SOSI (*.sos);;KOF (*.kof)"),
            tr("A file of the input's format."),
        )
        self.add(
            QgsProcessingParameterFileDestination(
                "REJECTED", tr("Rejected"), "CSV (*.csv)", optional=True, createByDefault=False
            ),
            tr("KOF records that cannot be converted. Without this file, and in SOSI, one such point stops the run."),
        )
        self.addOutput(QgsProcessingOutputNumber("TRANSFORMED_COUNT", tr("Number transformed")))
        self.addOutput(QgsProcessingOutputNumber("REJECTED_COUNT", tr("Number rejected")))
        self.addOutput(QgsProcessingOutputString("STRATEGY_USED", tr("The strategy that ran")))

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        path = Path(self.parameterAsFile(values.parameters, "INPUT", values.context))
        wants_epoch = values.raw("EPOCH") is None and not values.flag("HEIGHTS_ONLY")
        source = SurveySource(path, values.crs_text("SOURCE_CRS"), wants_epoch, log)
        if _is_temporary(values.text("OUTPUT"), source.suffix):  # which QGIS names as the first of the two formats
            values.parameters["OUTPUT"] = QgsProcessingUtils.generateTempFilename(f"OUTPUT{source.suffix}")
        output, rejected = outputs.path("OUTPUT"), outputs.path("REJECTED") if values.text("REJECTED") else None
        check_suffix(source, output)
        for first, second in combinations(filter(None, (path, output, rejected)), 2):
            if same_file(first, second):
                raise overwrite_error(second)
        job = _set_up(source, values, log)
        run = SurveyRun(source, job, progress.show)
        with ExitStack() as stack:
            staged = stack.enter_context(whole_file(rejected)) if rejected else None
            table = stack.enter_context(staged.open("w", encoding="utf-8", newline="")) if staged else None
            stack.enter_context(run.written(output, table))
        return {
            "TRANSFORMED_COUNT": job.tally.accepted,
            "REJECTED_COUNT": job.tally.rejected + sum(run.unread.values()),
            "STRATEGY_USED": job.strategy.name if isinstance(job, TransformJob) else "",
        }


def _is_temporary(name: str, suffix: str) -> bool:
    """A model names its temporary files itself."""
    is_in_folder = Path(QgsProcessingUtils.tempFolder()) in Path(name).parents
    return name == QgsProcessing.TEMPORARY_OUTPUT or (is_in_folder and not name.lower().endswith(suffix))


def _set_up(source: SurveySource, values: Values, log: Log) -> Job:
    options = inputs.read_options(values)
    names_a_move = options.epoch is not None or options.strategy != AUTO or options.strategy_file
    stays = values.flag("HEIGHTS_ONLY") or options.frame == Datum.EUREF89
    if stays and names_a_move:
        raise Euref89Error(tr("Converting heights alone takes no epoch and no strategy. Remove them."))
    if stays or (options.frame == AUTO and not names_a_move and source.is_euref89):
        return HeightsJob(source, source.completed(options, transforms=False), log)
    job = TransformJob(source, source.completed(options, transforms=True), log)
    log.notes.append(job.describe_pipeline())
    return job
