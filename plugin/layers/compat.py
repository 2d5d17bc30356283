"""Everything that differs between QGIS 3.22, later 3.x and QGIS 4 (Qt 6)."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsCoordinateReferenceSystem, QgsField, QgsMapLayer
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, QVariant

if Qgis.QGIS_VERSION_INT >= 33800:
    _TYPES = {float: QMetaType.Type.Double, int: QMetaType.Type.Int, str: QMetaType.Type.QString}
else:  # never on Qt 6
    _TYPES = {float: QVariant.Type.Double, int: QVariant.Type.Int, str: QVariant.Type.String}  # noqa: QGS402


def new_field(name: str, kind: type) -> QgsField:
    """A field for float, int or str."""
    return QgsField(name, _TYPES[kind])


def plain_values(values: list[Any]) -> list[Any]:
    """Attribute values as Python's own: NULL is a QVariant on Qt 5, and dates are Qt's."""
    if set(map(type, values)) <= {float, int, str}:
        return values
    return [_plain(value) for value in values]


def _plain(value: Any) -> Any:
    if isinstance(value, QDateTime):
        return value.toUTC().toPyDateTime() if value.isValid() else None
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


def close_dataset(dataset: Any) -> None:
    """Close a GDAL dataset now. Before GDAL 3.8 it has no method for that."""
    (getattr(type(dataset), "Close", None) or type(dataset).__swig_destroy__)(dataset)
