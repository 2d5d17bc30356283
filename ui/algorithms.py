"""The algorithms that the dialog runs, and what it needs to know of them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProject

from ..plugin.layers.values import Values

TRANSFORM, INVERSE, HEIGHTS = "euref89:transform", "euref89:inverse", "euref89:heights"
IMPORT, DOWNLOAD, COMPARE, FIT = "euref89:import", "euref89:downloadgrids", "euref89:compare", "euref89:fit"
EXPORT_KOF, EXPORT_SOSI, EXPORT_LIST = "euref89:exportkof", "euref89:exportsosi", "euref89:exportlist"
CLOUD, RASTER, SURVEY_FILE = "euref89:cloud", "euref89:raster", "euref89:surveyfile"


def algorithm(algorithm_id: str) -> Any:
    """The registered instance."""
    return QgsApplication.processingRegistry().algorithmById(algorithm_id)


def values_of(algorithm_id: str, parameters: dict[str, Any]) -> Values:
    """Parameters as the algorithm would read them, in the open project."""
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return Values(algorithm(algorithm_id), parameters, context)


def delete_layers(context: QgsProcessingContext) -> None:
    """Those that a run left in it. The garbage collector might delete them in another run's thread, and crash QGIS."""
    context.temporaryLayerStore().removeAllMapLayers()


def options(algorithm_id: str, name: str) -> list[str]:
    """What a parameter may be; nothing if the algorithm lacks it."""
    definition = algorithm(algorithm_id).parameterDefinition(name)
    return [] if definition is None else definition.options()


def accepts(algorithm_id: str, name: str, value: str) -> bool:
    """Whether a value is one of a parameter's options."""
    return value in options(algorithm_id, name)


def inputs_of(algorithm_id: str, parameters: dict[str, Any]) -> dict[str, Any]:
    """Those parameters that are given, and are the algorithm's inputs."""
    names = {each.name() for each in algorithm(algorithm_id).parameterDefinitions() if not each.isDestination()}
    given = {name: value for name, value in parameters.items() if not isinstance(value, str) or value}
    return {name: value for name, value in given.items() if name in names and value is not None}
