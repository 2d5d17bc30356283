"""How a result looks when it arrives: arrows on a stated scale, aliases, and sensible decimals."""

from __future__ import annotations

import math
from collections.abc import Mapping

from qgis.core import (
    QgsArrowSymbolLayer,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsGeometryGeneratorSymbolLayer,
    QgsMarkerSymbol,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ..messages.translation import tr
from ..metadata.attributes import Attribute

_COLOURS = ("#0072b2", "#e69f00", "#c21f3a")  # small to large; told apart with red-green blindness too
_NO_VALUE_COLOUR = "#8c8c8c"
_CLASS_LIMITS = {"mm": (10, 30), "m": (0.5, 1.0)}
_LONGEST_ARROW_CM = 2.0


def label_fields(layer: QgsVectorLayer, added: Mapping[str, Attribute]) -> None:
    """Aliases with units, and decimals for display only: the stored values keep all of theirs."""
    for name, attribute in added.items():
        index = layer.fields().lookupField(name)
        if index < 0 or not attribute.alias:
            continue
        layer.setFieldAlias(index, tr(attribute.alias))
        if attribute.type is float:
            config = {"Style": "SpinBox", "Precision": attribute.decimals, "AllowNull": True, "Min": -1e12, "Max": 1e12}
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Range", config))


def draw_arrows(layer: QgsVectorLayer, north: str, east: str, unit: str, large_value: float) -> None:
    """Residuals (in mm) or shifts (in m) as arrows, on a round scale that makes `large_value` about 2 cm long."""
    if not layer.isSpatial():
        return
    least = max(large_value, _CLASS_LIMITS[unit][0] / 10) / _LONGEST_ARROW_CM
    decade = 10 ** math.floor(math.log10(least))
    per_cm = next(step * decade for step in (1, 2, 5, 10) if step * decade >= least)
    if unit == "mm":
        title = tr("Residual: 1 cm of arrow is {scale} mm", scale=f"{per_cm:g}")
    else:
        title = tr("Shift: 1 cm of arrow is {scale} m", scale=f"{per_cm:g}")
    size = f"sqrt({QgsExpression.quotedColumnRef(north)} ^ 2 + {QgsExpression.quotedColumnRef(east)} ^ 2)"
    low, high = _CLASS_LIMITS[unit]
    classes = [
        (f"{size} < {low}", f"< {low:g} {unit}"),
        (f"{size} >= {low} AND {size} < {high}", f"{low:g} – {high:g} {unit}"),
        (f"{size} >= {high}", f"≥ {high:g} {unit}"),
    ]
    # Only clones are handed on. Python is not told when QGIS deletes a rule of its making, and would write to it.
    group = QgsRuleBasedRenderer.Rule(None, label=title)
    for (condition, label), colour in zip(classes, _COLOURS):
        symbol = _plain_symbol(layer, colour)
        symbol.insertSymbolLayer(0, _arrow(north, east, 10 / per_cm, colour))
        group.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=label).clone())
    if unit == "mm":
        symbol, label = _plain_symbol(layer, _NO_VALUE_COLOUR), tr("No control point")
        group.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=f"{size} IS NULL", label=label).clone())
    root = QgsRuleBasedRenderer.Rule(None)
    root.appendChild(group.clone())
    layer.setRenderer(QgsRuleBasedRenderer(root.clone()))


def _plain_symbol(layer: QgsVectorLayer, colour: str) -> QgsSymbol:
    symbol = QgsSymbol.defaultSymbol(layer.geometryType()) or QgsMarkerSymbol()
    fill = QColor(colour)
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        fill.setAlpha(70)
    symbol.setColor(fill)
    return symbol


def _arrow(north: str, east: str, screen_mm_per_unit: float, colour: str) -> QgsGeometryGeneratorSymbolLayer:
    """From the first vertex, whose attributes these are. On the screen, y grows downwards."""
    shaft = QgsArrowSymbolLayer()
    shaft.setArrowWidth(0.6)
    shaft.setArrowStartWidth(0.6)
    shaft.setHeadLength(2.0)
    shaft.setHeadThickness(1.1)
    shaft.setColor(QColor(colour))
    shaft.subSymbol().symbolLayer(0).setStrokeStyle(Qt.PenStyle.NoPen)
    right, down = (f"{QgsExpression.quotedColumnRef(name)} * {screen_mm_per_unit}" for name in (east, north))
    line = f"with_variable('start', start_point($geometry), make_line(@start, translate(@start, {right}, -{down})))"
    arrow = QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": line, "SymbolType": "Line", "units": "MM"})
    arrow.subSymbol().changeSymbolLayer(0, shaft)  # a symbol's constructor would not take ownership
    return arrow
