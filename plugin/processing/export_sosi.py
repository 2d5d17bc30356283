"""euref89:exportsosi."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterField, QgsProcessingParameterString

from ..formats.sosi.writer import ENCODINGS, OBJTYPE, SosiChoices, property_name
from ..formats.survey_writers import sosi_file
from ..layers.progress import Progress
from ..layers.read.features import FeatureReader
from ..layers.read.shapes import survey_features
from ..layers.values import Values
from ..layers.write.outputs import Outputs
from ..messages.log import Log
from ..messages.translation import tr
from .base.algorithm import Algorithm
from .base.survey_export import define_features, define_heights_and_file, name_and_code, resolve_layer


class ExportSosi(Algorithm):
    """A layer as SOSI 4.5."""

    ID = "exportsosi"

    def displayName(self) -> str:
        return tr("Export to SOSI")

    def tags(self) -> list[str]:
        return [*super().tags(), "sosi"]

    def shortHelpString(self) -> str:
        return tr(
            "Writes points, lines and polygons in UTM or NTM as SOSI 4.5, with the layer's own heights. Give the "
            "object types and properties that the receiver asks for. No output has been through SOSI-kontroll."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        define_features(self)
        self.add(
            QgsProcessingParameterString("OBJTYPE", tr("Object type"), optional=True),
            tr("Such as Kum or Vegdekkekant, for the features that have none in the field. By default “Objekt”."),
        )
        explanation = tr("Each feature's own object type. By default “objtype”, unless an object type is given.")
        self.add_field("OBJTYPE_FIELD", tr("Object type field"), explanation)
        self.add(
            QgsProcessingParameterField(
                "FIELDS", tr("Properties"), parentLayerParameterName="INPUT", allowMultiple=True, optional=True
            ),
            tr("The fields to write, each under its own name. By default the name and the code."),
        )
        self.add(
            QgsProcessingParameterString("QUALITY", tr("Quality (KVALITET)"), optional=True),
            tr(
                "The survey's method, standard deviation in cm, visibility, and the method and deviation of the "
                "height, such as 96 5 0 96 5. It is left out unless you give it."
            ),
        )
        self.add_choice("ENCODING", tr("Encoding"), ENCODINGS, tr("Older programs, and GDAL, need ISO8859-10."))
        define_heights_and_file(self, tr("SOSI file"), "SOSI (*.sos)")

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        reader = FeatureReader(values, "INPUT", log)
        chosen = [reader.field(name) for name in dict.fromkeys(_chosen_fields(values))]
        name, code = name_and_code(reader, by_headers=not chosen)
        pairs = _properties(reader, chosen)
        choices = SosiChoices(values.text("OBJTYPE"), values.text("QUALITY"), values.choice("ENCODING"))
        delivery = resolve_layer(reader)
        progress.total = reader.features.featureCount()
        names = [text for _, text in pairs]
        with sosi_file(outputs.files, outputs.path("OUTPUT"), delivery, names, choices, log) as writer:
            writer.write(survey_features(reader, name, code, [at for at, _ in pairs], progress.advance))
        return {"EXPORTED_COUNT": progress.done}


def _chosen_fields(values: Values) -> list[str]:
    """A list, or a text with semicolons, as `qgis_process` gives it."""
    given = values.raw("FIELDS") or []
    return [str(name) for name in (given if isinstance(given, list) else given.split(";")) if name]


def _properties(reader: FeatureReader, chosen: list[int]) -> list[tuple[int, str]]:
    """Each field that is written, with its name. The object type is one of them."""
    names, values = reader.fields.names(), reader.values
    named_so = [at for at, name in enumerate(names) if property_name(name) == OBJTYPE]
    if values.text("OBJTYPE_FIELD"):
        typed = [reader.field(values.text("OBJTYPE_FIELD"))]
    else:
        typed = [at for at in named_so if at in chosen or not values.text("OBJTYPE")][:1]
    return [(at, OBJTYPE) for at in typed] + [(at, names[at]) for at in chosen if not (at in typed and at in named_so)]
