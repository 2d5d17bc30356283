"""Everything that differs between QGIS 3.22, later 3.x and QGIS 4 (Qt 6)."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsApplication, QgsCoordinateReferenceSystem, QgsField, QgsMapLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, Qt, QThreadPool, QVariant

if Qgis.QGIS_VERSION_INT >= 33800:
    _TYPES = {float: QMetaType.Type.Double, int: QMetaType.Type.Int, str: QMetaType.Type.QString}
else:  # never on Qt 6
    _TYPES = {float: QVariant.Type.Double, int: QVariant.Type.Int, str: QVariant.Type.String}  # noqa: QGS402


def new_field(name: str, kind: type) -> QgsField:
    """A field for float, int or str."""
    return QgsField(name, _TYPES[kind])


def qt_type_name(field: QgsField) -> str:
    """Such as "QString"; empty for no type. A field's type is one enum on Qt 5, and another on Qt 6."""
    code = int(getattr(field.type(), "value", field.type()))
    name = QMetaType.typeName(code) if hasattr(QMetaType, "typeName") else QMetaType(code).name()
    return name.decode() if isinstance(name, bytes) else name or ""  # PyQt6 gives bytes


def is_null(value: Any) -> bool:
    """NULL is a QVariant on Qt 5."""
    return value is None or isinstance(value, QVariant)


def describe_ogr_field(definition: Any, field: QgsField) -> None:
    """Give GDAL's field the alias and the comment, which a GeoPackage holds from GDAL 3.7."""
    if hasattr(definition, "SetComment"):
        definition.SetAlternativeName(field.alias())
        definition.SetComment(field.comment())


def copy_of_domain(domain: Any) -> Any:
    """A field domain that outlives its data set. GDAL's Python has no way to clone one."""
    from osgeo import ogr

    common = domain.GetName(), domain.GetDescription(), domain.GetFieldType(), domain.GetFieldSubType()
    if domain.GetDomainType() == ogr.OFDT_CODED:
        return ogr.CreateCodedFieldDomain(*common, domain.GetEnumeration())
    if domain.GetDomainType() == ogr.OFDT_GLOB:
        return ogr.CreateGlobFieldDomain(*common, domain.GetGlob())
    as_text = domain.GetFieldType() == ogr.OFTDateTime  # from GDAL 3.8
    create = ogr.CreateRangeFieldDomainDateTime if as_text else ogr.CreateRangeFieldDomain
    low, high = (
        (domain.GetMinAsString(), domain.GetMaxAsString())
        if as_text
        else (domain.GetMinAsDouble(), domain.GetMaxAsDouble())
    )
    return create(*common[: 2 if as_text else 4], low, domain.IsMinInclusive(), high, domain.IsMaxInclusive())


def plain_values(values: list[Any]) -> list[Any]:
    """Attribute values as Python's own: NULL is a QVariant on Qt 5, and dates are Qt's."""
    if set(map(type, values)) <= {float, int, str}:
        return values
    return [_plain(value) for value in values]


def _plain(value: Any) -> Any:
    if isinstance(value, QDateTime):
        # A time with no zone stays as it reads. Qt would shift it by this machine's clock.
        is_zoned = value.timeSpec() != Qt.TimeSpec.LocalTime
        return (value.toUTC() if is_zoned else value).toPyDateTime() if value.isValid() else None
    if isinstance(value, QDate):
        return value.toPyDate() if value.isValid() else None
    if isinstance(value, QVariant):
        return None
    return value if value is None or isinstance(value, (float, int, str)) else str(value)


def crs_with_heights(layer: QgsMapLayer) -> QgsCoordinateReferenceSystem | None:
    """From 3.38 a layer can have a vertical CRS beside its ordinary one."""
    return layer.crs3D() if hasattr(layer, "verticalCrs") and layer.verticalCrs().isValid() else None


def add_to_history(algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
    """Record a run in Processing's history, which moved into QGIS itself in 3.24."""
    from qgis.gui import QgsGui

    command = algorithm.asPythonCommand(parameters, context)
    if hasattr(QgsGui, "historyProviderRegistry"):
        entry = {"python_command": command, "algorithm_id": algorithm.id()}
        QgsGui.historyProviderRegistry().addEntry(
            "processing", {**entry, "parameters": algorithm.asMap(parameters, context)}
        )
    else:
        from processing.core.ProcessingLog import ProcessingLog

        ProcessingLog.addToLog(command)


def show_algorithm_dialog(dialog: Any) -> None:
    """From QGIS 4.2 it is a widget that may be docked, and has a way of its own to be shown."""
    if hasattr(dialog, "showWidget"):
        dialog.showWidget()
    else:
        dialog.show()
        dialog.raise_()


def expect_change(geopackage: object, table: str) -> None:
    """Let QGIS notice that a GeoPackage is about to change, so that it can open a new layer in it.

    Layers share an open file until its time changes, and 3.22 notes that time only on opening it anew for a layer
    by name. The second layer of one table forces that.
    """
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    for layer in [QgsVectorLayer(f"{geopackage}|layername={table}", "", "ogr", options) for _ in range(2)]:
        sip.delete(layer)


def keep_task_threads() -> None:
    """A CRS that is made in a task dies with the task's thread, which Qt ends after 30 idle seconds.

    A result's layer would then lose its CRS, or crash QGIS. The layers outlive the plugin, so this is never undone.
    """
    manager = QgsApplication.taskManager()
    getattr(manager, "threadPool", QThreadPool.globalInstance)().setExpiryTimeout(-1)  # its own, from QGIS 3.34
