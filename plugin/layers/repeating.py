"""What it takes to repeat a run in QGIS: the command, and the versions."""

from __future__ import annotations

import re
from typing import Any

from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingFeatureSourceDefinition,
)

from ..messages.translation import tr
from ..report.run import command_line
from .values import Values, crs_definition

_SECRET = re.compile(r"""(?i)\b(password|pwd)=('(?:\\.|[^'\\])*'|"[^"]*"|[^\s,;&]*)|(?<=://)[^/@\s]+:[^/@\s]+@""")


def program_versions() -> dict[str, str]:
    """Of what reads and writes the layers."""
    return {"QGIS": Qgis.QGIS_VERSION.partition("-")[0], "GDAL": gdal.__version__}


def process_command(values: Values) -> str:
    """The qgis_process command, with remarks on what it cannot name. A report is handed on, so no password stays."""
    words, remarks = ["qgis_process", "run", values.algorithm.id(), "--"], []
    for definition in values.algorithm.parameterDefinitions():
        name, value = definition.name(), values.raw(definition.name())
        if value is None or value == definition.defaultValue():
            continue
        if definition.type() == "source" and (layer := values.layer(name)) is not None:
            given = values.parameters.get(name)
            is_part = isinstance(given, QgsProcessingFeatureSourceDefinition) and given.selectedFeaturesOnly
            value = _address(layer)
            if is_part or layer.providerType() == "memory" or layer.isModified():
                value = f"{name.lower()}.gpkg"
                remarks.append(
                    tr("First save the features of “{layer}” that were used as {file}.", layer=layer.name(), file=value)
                )
            if not values.text("SOURCE_CRS") and name == "INPUT" and layer.crs() != layer.dataProvider().crs():
                words.append(f"SOURCE_CRS={crs_definition(layer.crs())}")
        elif isinstance(value, QgsCoordinateReferenceSystem):
            value = crs_definition(value)
        elif definition.isDestination() and (
            value == QgsProcessing.TEMPORARY_OUTPUT or str(value).startswith("memory:")
        ):
            value = f"{name.lower()}.{'html' if name == 'REPORT' else 'gpkg'}"
        words.append(f"{name}={_SECRET.sub('', str(value).lower() if isinstance(value, bool) else str(value))}")
    return command_line(words, remarks)


def _address(layer: Any) -> str:
    """As Processing takes it: a provider other than GDAL's goes first."""
    source = QgsDataSourceUri.removePassword(layer.source())
    return source if layer.providerType() == "ogr" else f"{layer.providerType()}://{source}"
