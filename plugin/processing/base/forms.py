"""A task's options and results, as Processing's parameters and outputs; and their values, read back."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

import qgis.core
from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputFolder,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProviderRegistry,
)

from ...layers.values import Values
from ...messages.translation import tr
from ...tasks.declaration import Geometry, Kind, Option, Result

_SOURCE_TYPES = {
    Geometry.ANY_OR_NONE: QgsProcessing.SourceType.TypeVector,
    Geometry.ANY: QgsProcessing.SourceType.TypeVectorAnyGeometry,
    Geometry.POINT: QgsProcessing.SourceType.TypeVectorPoint,
}
_OUTPUTS = {float: QgsProcessingOutputNumber, str: QgsProcessingOutputString, Path: QgsProcessingOutputFolder}
_Flag = QgsProcessingParameterDefinition.Flag


class _AnyFile(QgsProcessingParameterFile):
    """QGIS's own parameter refuses a file that has no extension."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return (isinstance(value, str) and bool(value)) or super().checkValueIsAcceptable(value, context)


def can_show_clouds() -> bool:
    """Whether this QGIS opens plain LAS and LAZ. Debian's does not."""
    return "pdal" in QgsProviderRegistry.instance().providerList()


def parameter_of(option: Option) -> QgsProcessingParameterDefinition:
    """With its help and its flags."""
    parameter = _of_its_kind(option, option.name, option.full_label)
    parameter.setHelp(option.full_help)
    for flag, is_set in ((_Flag.FlagAdvanced, option.is_advanced), (_Flag.FlagOptional, not option.is_mandatory)):
        if is_set:
            parameter.setFlags(parameter.flags() | flag)
    if parameter.isDestination():
        parameter.setCreateByDefault(option.is_made_by_default)
    return parameter


def _of_its_kind(option: Option, name: str, label: str) -> Any:
    kind, choices, geometry = option.kind, list(option.choices), _SOURCE_TYPES[option.geometry]
    # This kind of parameter, from QGIS 3.24, offers to open the result.
    new_cloud = can_show_clouds() and getattr(qgis.core, "QgsProcessingParameterPointCloudDestination", None)
    if kind is Kind.NEW_CLOUD and new_cloud:
        return new_cloud(name, label)
    if kind is Kind.FILE and not option.file_filter:
        return _AnyFile(name, label)
    number, folder = QgsProcessingParameterNumber.Type.Double, QgsProcessingParameterFile.Behavior.Folder
    makers = {
        Kind.TEXT: lambda: QgsProcessingParameterString(name, label, option.default or None),
        Kind.CHOICE: lambda: QgsProcessingParameterEnum(
            name, label, choices, False, choices[0], usesStaticStrings=True
        ),
        Kind.CHOICES: lambda: QgsProcessingParameterEnum(name, label, choices, True, usesStaticStrings=True),
        Kind.SWITCH: lambda: QgsProcessingParameterBoolean(name, label, False),
        Kind.MILLIMETRES: lambda: QgsProcessingParameterNumber(name, label, number, minValue=0),
        Kind.CRS: lambda: QgsProcessingParameterCrs(name, label),
        Kind.FIELD: lambda: QgsProcessingParameterField(name, label, None, option.layer),
        Kind.FIELDS: lambda: QgsProcessingParameterField(name, label, None, option.layer, allowMultiple=True),
        Kind.FILE: lambda: QgsProcessingParameterFile(name, label, fileFilter=option.file_filter),
        Kind.FOLDER: lambda: QgsProcessingParameterFile(name, label, folder),
        Kind.LAYER: lambda: QgsProcessingParameterFeatureSource(name, label, [geometry]),
        Kind.RASTER: lambda: QgsProcessingParameterRasterLayer(name, label),
        Kind.NEW_LAYER: lambda: QgsProcessingParameterFeatureSink(name, label, geometry),
        Kind.NEW_RASTER: lambda: QgsProcessingParameterRasterDestination(name, label),
    }
    return makers.get(kind, lambda: QgsProcessingParameterFileDestination(name, label, option.file_filter))()


def output_of(result: Result) -> Any:
    """The definition of a result."""
    return _OUTPUTS[result.type](result.name, tr(result.label))


def value_of(option: Option, values: Values) -> Any:
    """As a request takes it; None or empty if it is not given. A layer stands as its parameter's name."""
    name, kind, given = option.name, option.kind, values.raw(option.name)
    if kind is Kind.CHOICE:
        return values.choice(name)
    if given is None or name == "EPOCH":  # which may be a date
        return given
    if kind is Kind.FIELDS:  # qgis_process gives a text with semicolons
        return tuple(str(each) for each in (given if isinstance(given, list) else given.split(";")) if each)
    readers: dict[Kind, Callable[[str], Any]]
    readers = {Kind.SWITCH: values.flag, Kind.MILLIMETRES: values.number, Kind.CRS: values.crs_text, Kind.LAYER: str}
    return readers.get(kind, values.text)(name)
