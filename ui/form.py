"""The dialog's choices: filling the widgets, keeping them consistent, and reading them as parameters."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayerProxyModel,
    QgsProcessingFeatureSourceDefinition,
    QgsSettings,
)
from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget
from qgis.PyQt import uic
from qgis.PyQt.QtCore import QDate, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCalendarWidget, QComboBox, QDialog, QMenu, QWidget, QWidgetAction

from ..plugin.crs.system import describe
from ..plugin.engine.catalogue import ADVICE, strategy_label
from ..plugin.engine.frames import FRAME_NAMES
from ..plugin.engine.heights import ELLIPSOIDAL, HEIGHT_SYSTEMS
from ..plugin.errors import Euref89Error
from ..plugin.i18n import tr
from ..plugin.jobs.settle import AUTO
from ..plugin.layers.claims import is_imported
from ..plugin.layers.values import crs_definition

TRANSFORM, INVERSE = "euref89:transform", "euref89:inverse"
_SETTINGS, _SETTINGS_VERSION = "euref89/dialog/", 1
# Not the epoch or the source frame: they belong to the data, and a stale one gives a plausible, wrong result.
_REMEMBERED = ("direction", "strategy", "heights", "controlHeights")


def choose(combo: QComboBox, value: object) -> None:
    """Select the entry for a value, if there is one."""
    if (index := combo.findData(value)) >= 0:
        combo.setCurrentIndex(index)


def _fill(combo: QComboBox, labels: Mapping[str, str]) -> None:
    for value, label in labels.items():
        combo.addItem(label, value)


class Form(QDialog):
    """The widgets of dialog.ui, as attributes under their names."""

    changed = pyqtSignal()

    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        uic.loadUi(str(Path(__file__).with_name("dialog.ui")), self)
        self._translate()
        self._fill_widgets()
        self._restore()
        self._connect()
        self._follow_layer()
        self._follow_control()

    def _translate(self) -> None:
        for widget in self.findChildren(QWidget):
            if getattr(self, widget.objectName(), None) is widget:  # the form's own, not the parts of QGIS's
                for name in ("text", "title", "toolTip", "placeholderText"):
                    if text := widget.property(name):
                        widget.setProperty(name, tr(text))

    def _fill_widgets(self) -> None:
        self.layer.setFilters(QgsMapLayerProxyModel.Filter.VectorLayer)
        self.control.setFilters(QgsMapLayerProxyModel.Filter.PointLayer)
        self.control.setAllowEmptyLayer(True)
        self.control.setLayer(None)
        for combo in self._field_combos().values():
            combo.setAllowEmptyFieldName(True)
        _fill(self.epochMode, {"text": tr("Date or year"), "field": tr("Field"), "crs": tr("From the CRS")})
        _fill(self.direction, {TRANSFORM: "ITRF → EUREF89", INVERSE: "EUREF89 → ITRF"})
        _fill(self.frame, {AUTO: tr("From the CRS"), **{name: name for name in FRAME_NAMES}})
        _fill(self.strategy, {name: strategy_label(name) for name in ADVICE})
        heights = {ELLIPSOIDAL: tr("Ellipsoidal"), **{name: name for name in HEIGHT_SYSTEMS}}
        _fill(self.heights, {AUTO: tr("Heights by CRS"), **heights})
        _fill(self.controlHeights, {AUTO: tr("Heights by CRS"), **heights})
        self.advice.setFixedHeight(2 * self.advice.fontMetrics().lineSpacing() + 4)
        self.strategyFile.setFilter("JSON (*.json)")
        self.output.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.output.setFilter("GeoPackage (*.gpkg);;Shapefile (*.shp);;CSV (*.csv)")
        self.output.lineEdit().setPlaceholderText(tr("Temporary layer"))
        self.sourceCrs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.sourceCrs.setNotSetText(tr("The layer's own"))
        for selector in (self.targetCrs, self.sourceCrs):
            selector.setFocusProxy(selector.findChild(QComboBox))
        for combo in self.findChildren(QComboBox):  # a long layer name must not widen the dialog
            if combo not in (self.epochMode, self.heights, self.controlHeights):
                combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.dayPicker = QCalendarWidget()
        menu, holder = QMenu(self), QWidgetAction(self)
        holder.setDefaultWidget(self.dayPicker)
        menu.addAction(holder)
        menu.aboutToShow.connect(self.dayPicker.setFocus)
        self.calendar.setMenu(menu)

    def _field_combos(self) -> dict[str, Any]:
        """The choosers of the input's fields, by parameter."""
        table = {"X_FIELD": self.xField, "Y_FIELD": self.yField, "Z_FIELD": self.zField}
        return {"EPOCH_FIELD": self.epochField, "ID_FIELD": self.idField, **table}

    def _connect(self) -> None:
        self.layer.layerChanged.connect(self._follow_layer)
        self.control.layerChanged.connect(self._follow_control)
        self.direction.currentIndexChanged.connect(self._follow_direction)
        self.dayPicker.clicked.connect(self._pick_day)
        self.dayPicker.activated.connect(self._pick_day)
        signals = [combo.currentIndexChanged for combo in self.findChildren(QComboBox)]
        signals += [self.epochText.textChanged, self.selectedOnly.toggled, self.fold.toggled]
        signals += [self.targetCrs.crsChanged, self.sourceCrs.crsChanged, self.strategyFile.fileChanged]
        for signal in (*signals, self.output.fileChanged):
            signal.connect(self._show_what_applies)

    def _pick_day(self, day: QDate) -> None:
        self.epochText.setText(day.toString(Qt.DateFormat.ISODate))
        self.calendar.menu().hide()

    @property
    def inverse(self) -> bool:
        """Whether the direction is from EUREF89."""
        return self.direction.currentData() == INVERSE

    def _follow_layer(self) -> None:
        """What was said of one layer must not be carried over to the next."""
        layer = self.layer.currentLayer()
        for combo in self._field_combos().values():
            combo.setLayer(layer)
            combo.setField("")
        self.sourceCrs.setCrs(QgsCoordinateReferenceSystem())
        self.selectedOnly.setChecked(False)
        names = layer.fields().names() if layer is not None else []
        self.idField.setField("name" if "name" in names else "")
        if is_imported(names) and not self.inverse:
            choose(self.epochMode, "field")
            self.epochField.setField("epoch")
        elif layer is not None and not math.isnan(layer.crs().coordinateEpoch()) and not self.inverse:
            choose(self.epochMode, "crs")
        else:
            choose(self.epochMode, "text")
        if layer is not None and not layer.isSpatial():
            self.fold.setChecked(True)
        self._follow_direction(keep_target_frame=True)

    def _follow_direction(self, _index: int = 0, keep_target_frame: bool = False) -> None:
        layer, frame = self.layer.currentLayer(), None
        if not self.inverse and layer is not None and layer.crs().isValid():
            with contextlib.suppress(Euref89Error):  # the preview gives the reason
                frame = describe(crs_definition(layer.crs())).frame
        self.frame.setItemText(0, tr("From the CRS") + (f": {frame.name}" if frame else ""))
        self.frameLabel.setText(tr("Target fra&me") if self.inverse else tr("Source fra&me"))
        if not (self.inverse and keep_target_frame and self.frame.currentData() != AUTO):
            choose(self.frame, FRAME_NAMES[0] if self.inverse else AUTO)
        self._show_what_applies()

    def _follow_control(self) -> None:
        layer = self.control.currentLayer()
        self.controlIdField.setLayer(layer)
        if layer is not None and layer.fields().lookupField(self.idField.currentField()) >= 0:
            self.controlIdField.setField(self.idField.currentField())
        self._show_what_applies()

    def _show_what_applies(self) -> None:
        mode, layer = self.epochMode.currentData(), self.layer.currentLayer()
        for widget in (self.epochText, self.calendar):
            widget.setVisible(mode == "text")
        self.epochField.setVisible(mode == "field")
        self.epochTextLabel.setBuddy({"text": self.epochText, "field": self.epochField}.get(mode, self.epochMode))
        self.options.setVisible(self.fold.isChecked())
        self.fold.setArrowType(Qt.ArrowType.DownArrow if self.fold.isChecked() else Qt.ArrowType.RightArrow)
        self.strategyFile.setVisible(self.strategy.currentData() == "CUSTOM")
        self.advice.setText(tr(ADVICE[self.strategy.currentData()]))
        for widget in (self.idField, self.controlIdField, self.controlHeights):
            widget.setEnabled(self.control.currentLayer() is not None)
        for widget in (self.xFieldLabel, self.xField, self.yField, self.zField):
            widget.setEnabled(layer is not None)
        self.changed.emit()

    def parameters(self) -> dict[str, Any]:
        """The algorithm's inputs, as they are chosen now. A layer must be chosen."""
        layer, control, mode = self.layer.currentLayer(), self.control.currentLayer(), self.epochMode.currentData()
        chosen = {
            **{name: combo.currentField() for name, combo in self._field_combos().items()},
            "INPUT": QgsProcessingFeatureSourceDefinition(layer.id(), True)
            if self.selectedOnly.isChecked()
            else layer.id(),
            "TARGET_FRAME" if self.inverse else "SOURCE_FRAME": self.frame.currentData(),
            "EPOCH": self.epochText.text().strip() if mode == "text" else "",
            "EPOCH_FIELD": self.epochField.currentField() if mode == "field" else "",
            "STRATEGY": self.strategy.currentData(),
            "STRATEGY_FILE": self.strategyFile.filePath() if self.strategy.currentData() == "CUSTOM" else "",
            "HEIGHT_SYSTEM": self.heights.currentData(),
        }
        for name, selector in (("TARGET_CRS", self.targetCrs), ("SOURCE_CRS", self.sourceCrs)):
            chosen[name] = selector.crs() if selector.crs().isValid() else ""
        if control is not None:
            chosen["CONTROL"], chosen["CONTROL_ID_FIELD"] = control.id(), self.controlIdField.currentField()
            chosen["CONTROL_HEIGHT_SYSTEM"] = self.controlHeights.currentData()
        return {name: value for name, value in chosen.items() if not isinstance(value, str) or value}

    def _restore(self) -> None:
        settings = QgsSettings()
        for name in _REMEMBERED:
            choose(getattr(self, name), settings.value(_SETTINGS + name))
        self.targetCrs.setCrs(QgsCoordinateReferenceSystem(settings.value(_SETTINGS + "targetCrs", "EPSG:25833")))
        self.strategyFile.setFilePath(settings.value(_SETTINGS + "strategyFile", ""))
        self.fold.setChecked(settings.value(_SETTINGS + "unfolded", False, type=bool))

    def remember(self) -> None:
        """Store the choices for next time."""
        stored = {name: getattr(self, name).currentData() for name in _REMEMBERED}
        stored.update(targetCrs=crs_definition(self.targetCrs.crs()), strategyFile=self.strategyFile.filePath())
        settings = QgsSettings()
        for name, value in {**stored, "unfolded": self.fold.isChecked(), "version": _SETTINGS_VERSION}.items():
            settings.setValue(_SETTINGS + name, value)
