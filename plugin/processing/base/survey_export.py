"""What the exports to KOF and SOSI share."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
)

from ...formats.survey_writers import Delivery, resolve_for_export
from ...layers.read.features import FeatureReader
from ...messages.translation import tr
from ...resolve.height_choices import HEIGHT_CHOICES
from . import inputs
from .algorithm import Algorithm


def define_features(algorithm: Algorithm) -> None:
    """The layer, with its names and codes."""
    kinds = [QgsProcessing.SourceType.TypeVectorAnyGeometry]
    algorithm.add(
        QgsProcessingParameterFeatureSource("INPUT", tr("Input layer"), kinds),
        tr("Points, lines or polygons in EUREF89 UTM or NTM."),
    )
    algorithm.add_field(
        "ID_FIELD", tr("Id field"), tr("The name. By default a field such as “name”, “navn” or “punkt”.")
    )
    explanation = tr("The theme code. By default a field such as “code”, “kode” or “temakode”.")
    algorithm.add_field("CODE_FIELD", tr("Code field"), explanation)


def define_heights_and_file(algorithm: Algorithm, label: str, file_filter: str) -> None:
    """The rest of their parameters."""
    explanation = tr("What the layer's heights are. AUTO takes that from its CRS or data.")
    algorithm.add_choice("HEIGHT_SYSTEM", tr("Height system"), HEIGHT_CHOICES, explanation)
    algorithm.add(
        QgsProcessingParameterBoolean("OMIT_HEIGHTS", tr("Leave the heights out"), False),
        tr("Write north and east only."),
    )
    algorithm.add(QgsProcessingParameterFileDestination("OUTPUT", label, file_filter), tr("The file to write."))
    inputs.define_overruling_heights(algorithm)
    algorithm.addOutput(QgsProcessingOutputNumber("EXPORTED_COUNT", tr("Number exported")))


def name_and_code(reader: FeatureReader, by_headers: bool = True) -> list[int | None]:
    """The two fields, as chosen or else as their headers tell."""
    fields = []
    for parameter, find in (("ID_FIELD", reader.name_field), ("CODE_FIELD", reader.code_field)):
        chosen = reader.values.text(parameter)
        fields.append(found := find(chosen) if chosen or by_headers else None)
        if found is not None:
            label = reader.values.algorithm.parameterDefinition(parameter).description()
            reader.log.notes.append(f"{label}: “{reader.fields.at(found).name()}”.")
    return fields


def resolve_layer(reader: FeatureReader) -> Delivery:
    """What the layer is, by its own word and the height parameters."""
    values = reader.values
    reader.metadata.has_z = reader.metadata.has_z and not values.flag("OMIT_HEIGHTS")
    return resolve_for_export(reader, values.choice("HEIGHT_SYSTEM"), values.choice("SOURCE_HEIGHTS"), reader.log)
