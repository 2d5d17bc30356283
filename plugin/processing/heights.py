"""euref89:heights."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSource,
)

from ... import __version__
from ..engine.frames import Datum
from ..layers.progress import Progress
from ..layers.read.features import FeatureReader
from ..layers.values import Values, qgis_crs
from ..layers.write.outputs import Outputs
from ..layers.write.transfer import transfer
from ..messages.log import Log
from ..messages.translation import tr
from ..operation.heights import HeightsJob
from ..resolve import AUTO
from ..resolve.height_choices import ANY_HEIGHT_CHOICES, HEIGHT_CHOICES
from .base import inputs, reporting
from .base.algorithm import Algorithm


class Heights(Algorithm):
    """One kind of height to another, within EUREF89."""

    ID = "heights"

    def displayName(self) -> str:
        return tr("Convert heights")

    def shortHelpString(self) -> str:
        return tr(
            "Converts the heights of data that is in EUREF89 already, such as CPOS surveys, between ellipsoidal, "
            "NN2000:2018, NN2000:2025, NN1954, SVD2024 and depths below chart datum, by the official grids. It "
            "needs no epoch, and moves nothing horizontally unless a target CRS is given."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(
            QgsProcessingParameterFeatureSource("INPUT", tr("Input layer"), [QgsProcessing.SourceType.TypeVector]),
            tr("Points, lines or polygons; or a table, with the X, Y and Z fields and the source CRS set."),
        )
        explanation = tr("What the input's Z is. AUTO reads its CRS and its data, and refuses if they do not say.")
        self.add_choice("SOURCE_HEIGHTS", tr("Source heights"), ANY_HEIGHT_CHOICES, explanation)
        explanation = tr("The result's heights. NN2000 is NN2000:2018. AUTO takes them from the target CRS.")
        self.add_choice("HEIGHT_SYSTEM", tr("Height system"), HEIGHT_CHOICES, explanation)
        self.add(
            QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), optional=True),
            tr("Any EUREF89 CRS. By default the input's. With no height system, it changes the zone alone."),
        )
        explanation = tr("Choose EUREF89 for CPOS data that is labelled WGS 84.")
        self.add_choice("SOURCE_FRAME", tr("Source frame"), (AUTO, Datum.EUREF89.value), explanation, advanced=True)
        inputs.define_table(self)
        explanation = tr("The point's name, for the report. By default a field such as “name”.")
        self.add_field("ID_FIELD", tr("Id field"), explanation, advanced=True)
        inputs.define_results(self)
        reporting.define_report(self)

    def set_up(self, values: Values, log: Log) -> tuple[FeatureReader, HeightsJob]:
        """Check all that can be checked before the first feature. The dialog's preview starts here too."""
        reader = inputs.open_input(values, log)
        return reader, HeightsJob(reader, inputs.read_options(values), log)

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        reader, job = self.set_up(values, log)
        if values.text("REPORT"):
            reporting.use_names(reader)
            job.keep_statistics(None, None, wanted=True)
        with_columns = values.flag("COORDINATE_FIELDS")
        output, rejected = transfer(reader, job, qgis_crs(job.target.crs.definition), outputs, progress, with_columns)
        output.history = [f"EUREF89 Transform {__version__}", *job.provenance()]
        reporting.write_report(job, values, outputs)
        return {"TRANSFORMED_COUNT": output.count, "REJECTED_COUNT": rejected.count}
