"""Write the example model: python -m tools.make_model

Run it on the oldest supported QGIS, whose model files every later one reads.
"""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QPointF

from euref89.plugin.processing.example_model import MODEL_FILE

from . import qgis_app

HELP = {
    "ALG_DESC": "An example for the model builder: transforms to EUREF89, and keeps the points whose horizontal "
    "residual is over a tolerance.",
    "INPUT": "Points in an ITRF.",
    "EPOCH": "The date or decimal year of the observation. An imported file needs none.",
    "TARGET_CRS": "Any EUREF89 CRS.",
    "CONTROL": "Known positions, matched by id. Residuals are transformed minus control.",
    "ID_FIELD": "The point's name, in both layers.",
    "TOLERANCE": "The largest horizontal residual that passes.",
    "keep:OUTPUT": "The points that are further from their control point.",
    "transform:REJECTED": "The features that could not be transformed, unchanged, each with its reason.",
}


def _step(algorithm: str, name: str, title: str, y: int, output: str) -> QgsProcessingModelChildAlgorithm:
    step = QgsProcessingModelChildAlgorithm(algorithm)
    step.setChildId(name)
    step.setDescription(title)
    step.setPosition(QPointF(480, y))
    result = QgsProcessingModelOutput(output, output)
    result.setChildId(name)
    result.setChildOutputName(output)
    result.setPosition(QPointF(800, y + 60))
    step.setModelOutputs({output: result})
    return step


def main() -> None:
    qgis_app.start()
    source = QgsProcessingModelChildParameterSource
    points = [QgsProcessing.SourceType.TypeVectorPoint]
    model = QgsProcessingModelAlgorithm("Residuals over a tolerance")
    transform = _step("euref89:transform", "transform", "Transform ITRF to EUREF89", 200, "REJECTED")
    definitions = (
        QgsProcessingParameterFeatureSource("INPUT", "Input layer", points),
        QgsProcessingParameterString("EPOCH", "Epoch", optional=True),
        QgsProcessingParameterCrs("TARGET_CRS", "Target CRS", "EPSG:25833", optional=True),
        QgsProcessingParameterFeatureSource("CONTROL", "Control layer", points),
        QgsProcessingParameterField("ID_FIELD", "Id field", parentLayerParameterName="INPUT", optional=True),
        QgsProcessingParameterNumber(
            "TOLERANCE", "Tolerance (mm)", QgsProcessingParameterNumber.Type.Double, 10, minValue=0
        ),
    )
    for row, definition in enumerate(definitions):
        component = QgsProcessingModelParameter(definition.name())
        component.setPosition(QPointF(140, 60 + 70 * row))
        model.addModelParameter(definition, component)
        if definition.name() != "TOLERANCE":
            transform.addParameterSources(definition.name(), [source.fromModelParameter(definition.name())])
    for choice in transform.algorithm().parameterDefinitions():
        if choice.type() == "enum":
            transform.addParameterSources(choice.name(), [source.fromStaticValue(choice.defaultValue())])
    model.setParameterOrder([definition.name() for definition in definitions])
    model.addChildAlgorithm(transform)

    keep = _step("native:extractbyattribute", "keep", "Keep res_h over the tolerance", 380, "OUTPUT")
    keep.addParameterSources("INPUT", [source.fromChildOutput("transform", "OUTPUT")])
    keep.addParameterSources("FIELD", [source.fromStaticValue("res_h")])
    keep.addParameterSources("OPERATOR", [source.fromStaticValue(2)])  # greater than
    keep.addParameterSources("VALUE", [source.fromModelParameter("TOLERANCE")])
    model.addChildAlgorithm(keep)
    model.setHelpContent(HELP)
    model.updateDestinationParameters()
    if not model.toFile(str(MODEL_FILE)):
        raise SystemExit(f"Cannot write {MODEL_FILE}")


if __name__ == "__main__":
    main()
