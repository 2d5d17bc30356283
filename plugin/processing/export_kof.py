"""euref89:exportkof."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
)

from ..errors import Euref89Error
from ..i18n import tr
from ..jobs.export_kof import kof_file, settle_for_kof
from ..layers.progress import Progress
from ..layers.read.features import FeatureReader
from ..layers.values import Values
from ..layers.write.outputs import Outputs
from ..log import Log
from ..settle.height_choices import HEIGHT_CHOICES
from .base import inputs
from .base.algorithm import Algorithm


class ExportKof(Algorithm):
    """Points as KOF 2.00."""

    ID = "exportkof"

    def displayName(self) -> str:
        return tr("Export to KOF")

    def shortHelpString(self) -> str:
        return tr(
            "Writes points in UTM or NTM as KOF 2.00, with the system code of the layer's CRS. KOF's heights are "
            "orthometric, so ellipsoidal ones are refused. So are names that would collide once cut to KOF's ten "
            "characters."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(
            QgsProcessingParameterFeatureSource("INPUT", tr("Input layer"), [QgsProcessing.SourceType.TypeVectorPoint]),
            tr("Points in EUREF89 UTM or NTM."),
        )
        self.add_field("ID_FIELD", tr("Id field"), tr("The point's name in the input. By default “name” or “station”."))
        self.add_field("CODE_FIELD", tr("Code field"), tr("The point's theme code, of eight characters at most."))
        explanation = tr("What the layer's heights are. AUTO takes that from its CRS or data.")
        self.add_choice("HEIGHT_SYSTEM", tr("Height system"), HEIGHT_CHOICES, explanation)
        self.add(
            QgsProcessingParameterBoolean("OMIT_HEIGHTS", tr("Leave the heights out"), False),
            tr("Write north and east only."),
        )
        self.add(
            QgsProcessingParameterFileDestination("OUTPUT", tr("KOF file"), "KOF (*.kof)"), tr("The file to write.")
        )
        inputs.define_overruling_heights(self)
        self.addOutput(QgsProcessingOutputNumber("EXPORTED_COUNT", tr("Number exported")))

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        reader = FeatureReader(values, "INPUT", log)
        inputs.use_ids(reader)
        code_field = reader.field(values.text("CODE_FIELD")) if values.text("CODE_FIELD") else None
        reader.claims.has_z = reader.claims.has_z and not values.flag("OMIT_HEIGHTS")
        crs, heights = settle_for_kof(reader, values.choice("HEIGHT_SYSTEM"), values.choice("SOURCE_HEIGHTS"), log)
        progress.total = reader.features.featureCount()
        with kof_file(outputs.path("OUTPUT"), crs, heights, log) as writer:
            for batch in reader.batches():
                points = batch.points
                if len(points.coordinates) != len(points):
                    raise Euref89Error(tr("KOF holds single points. Split the multipoints into single parts first."))
                for row, reason in points.problems.items():
                    raise Euref89Error(f"“{points.ids[row]}”: {reason}")
                codes = [""] * len(points) if code_field is None else batch.texts(code_field)
                writer.write(points.ids, codes, points.coordinates)
                progress.advance(len(points))
        return {"EXPORTED_COUNT": progress.done}
