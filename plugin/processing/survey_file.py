"""euref89:surveyfile."""

from __future__ import annotations

from contextlib import ExitStack
from itertools import combinations
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
)

from ..engine.frames import Datum
from ..files import overwrite_error, same_file
from ..formats.whole_file_reader import SurveySource
from ..formats.whole_file_writer import SurveyRun, check_suffix
from ..layers.progress import Progress
from ..layers.values import Values
from ..layers.write.outputs import Outputs
from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..operation.heights import HeightsJob
from ..operation.job import Job
from ..operation.transform import TransformJob
from ..resolve import AUTO
from .base import dense, inputs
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
        dense.define_choices(
            self,
            tr("The date of the survey, such as 2025.5 or 2025-07-02. Only for a file that is in an ITRF."),
            tr("A EUREF89 UTM or NTM zone, such as EPSG:25833 or 5972. By default the file's own."),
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
        dense.define_summary(self)

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        path = Path(self.parameterAsFile(values.parameters, "INPUT", values.context))
        wants_epoch = values.raw("EPOCH") is None and not values.flag("HEIGHTS_ONLY")
        source = outputs.enter_context(SurveySource(path, values.crs_text("SOURCE_CRS"), wants_epoch, log))
        if _is_temporary(values.text("OUTPUT"), source.suffix):  # which QGIS names as the first of the two formats
            values.parameters["OUTPUT"] = QgsProcessingUtils.generateTempFilename(f"OUTPUT{source.suffix}")
        output, rejected = dense.output_paths(values, outputs)
        check_suffix(source, output)
        for first, second in combinations(filter(None, (path, output, rejected)), 2):
            if same_file(first, second):
                raise overwrite_error(second)
        job = _set_up(source, values, log)
        run = SurveyRun(source, job, progress.show)
        with ExitStack() as stack:
            staged = stack.enter_context(outputs.files.new_file(rejected)) if rejected else None
            table = stack.enter_context(staged.open("w", encoding="utf-8", newline="")) if staged else None
            run.write(outputs.files, output, table)
        return {**dense.summary(job), "REJECTED_COUNT": job.counts.rejected + sum(run.unread.values())}


def _is_temporary(name: str, suffix: str) -> bool:
    """A model names its temporary files itself."""
    is_in_folder = Path(QgsProcessingUtils.tempFolder()) in Path(name).parents
    return name == QgsProcessing.TEMPORARY_OUTPUT or (is_in_folder and not name.lower().endswith(suffix))


def _set_up(source: SurveySource, values: Values, log: Log) -> Job:
    options = inputs.read_options(values)
    names_a_move = options.epoch is not None or options.strategy != AUTO or options.strategy_file
    stays = values.flag("HEIGHTS_ONLY") or options.frame == Datum.EUREF89
    if stays and names_a_move:
        cause = tr("Converting heights alone takes no epoch and no strategy.")
        raise refused(Code.EPOCH_CONFLICT, cause, tr("Remove them."), "STRATEGY" if options.epoch is None else "EPOCH")
    if stays or (options.frame == AUTO and not names_a_move and source.is_euref89):
        return HeightsJob(source, source.completed(options, transforms=False), log)
    job = TransformJob(source, source.completed(options, transforms=True), log)
    log.notes.append(job.describe_pipeline())
    return job
