"""euref89:exportkof."""

from __future__ import annotations

from typing import Any

from ..formats.survey_writers import kof_file
from ..layers.progress import Progress
from ..layers.read.features import FeatureReader
from ..layers.read.shapes import survey_features
from ..layers.values import Values
from ..layers.write.outputs import Outputs
from ..messages.log import Log
from ..messages.translation import tr
from .base.algorithm import Algorithm
from .base.survey_export import define_features, define_heights_and_file, name_and_code, resolve_layer


class ExportKof(Algorithm):
    """A layer as KOF 2.00."""

    ID = "exportkof"

    def displayName(self) -> str:
        return tr("Export to KOF")

    def shortHelpString(self) -> str:
        return tr(
            "Writes points, lines and polygons in UTM or NTM as KOF 2.00, with the system code of the layer's CRS. "
            "KOF's heights are orthometric, so ellipsoidal ones are refused. So are names that would collide once cut "
            "to KOF's ten characters."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        define_features(self)
        define_heights_and_file(self, tr("KOF file"), "KOF (*.kof)")

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        reader = FeatureReader(values, "INPUT", log)
        name, code = name_and_code(reader)
        delivery = resolve_layer(reader)
        progress.total = reader.features.featureCount()
        with kof_file(outputs.files, outputs.path("OUTPUT"), delivery, log) as writer:
            writer.write(survey_features(reader, name, code, (), progress.advance))
        return {"EXPORTED_COUNT": progress.done}
