"""The dialog's choices: laying them out, keeping them consistent, and reading them as parameters."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsVectorLayer
from qgis.gui import QgsDoubleSpinBox, QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QDate, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCalendarWidget,
    QCheckBox,
    QComboBox,
    QLineEdit,
    QMenu,
    QToolButton,
    QWidget,
    QWidgetAction,
)

from ..plugin.engine.catalogue import ADVICE, NKG2020, STRATEGIES, strategy_label
from ..plugin.engine.frames import FRAME_NAMES
from ..plugin.errors import Euref89Error
from ..plugin.grids.store import MissingGridError
from ..plugin.i18n import tr
from ..plugin.jobs import strategies
from ..plugin.layers.file_formats import file_filter
from ..plugin.log import Log
from ..plugin.settle import AUTO
from .algorithms import HEIGHTS, INVERSE, TRANSFORM
from .input_tabs import InputTabs
from .read_as import height_labels
from .settings import Settings
from .target import Target
from .widgets import Rows, button, choose, combo, named, row, text_label

_CUSTOM = "CUSTOM"


def _file_to_save(filters: str, unset: str) -> QgsFileWidget:
    widget = QgsFileWidget()
    widget.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
    widget.setFilter(filters)
    widget.lineEdit().setPlaceholderText(unset)
    widget.setFocusProxy(widget.lineEdit())
    return widget


def _field_combo(name: str) -> QgsFieldComboBox:
    box = named(QgsFieldComboBox(), name)
    box.setAllowEmptyFieldName(True)
    return box


def _tolerance(name: str, unset: str) -> QgsDoubleSpinBox:
    box = named(QgsDoubleSpinBox(), name)
    box.setRange(0, 10_000)
    box.setDecimals(1)
    box.setSuffix(" mm")
    box.setPrefix(f"{unset} ")
    box.setClearValue(0, f"{unset} –")
    return box


class Form(QWidget):
    """The left half of the dialog."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._rows = Rows(self)
        self._add_first_screen()
        self._add_options()
        self._rows.setRowStretch(self._rows.rowCount(), 1)
        for box in self.findChildren(QComboBox):  # a long layer name must not widen the dialog
            if box is not self.epochMode:
                box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._restore(Settings.load())
        self._connect()
        self._show_what_applies()

    def _add_first_screen(self) -> None:
        add = self._rows.add
        self.input = InputTabs()
        add(None, self.input)
        tasks = {TRANSFORM: "ITRF → EUREF89", INVERSE: "EUREF89 → ITRF", HEIGHTS: tr("Heights only, within EUREF89")}
        self.direction = combo(tasks)
        add(tr("&Direction"), self.direction)

        self.epochMode = combo({"text": tr("Date or year"), "field": tr("Field")}, tr("Where the epoch comes from"))
        self.epochText, self.epochField = QLineEdit(), _field_combo(tr("Epoch field"))
        self.calendar, self.dayPicker = button(tr("Calendar")), QCalendarWidget()
        menu, holder = QMenu(self), QWidgetAction(self)
        holder.setDefaultWidget(self.dayPicker)
        menu.addAction(holder)
        menu.aboutToShow.connect(self.dayPicker.setFocus)
        self.calendar.setMenu(menu)
        self._epoch = row(self.epochMode, self.epochText, self.calendar, self.epochField, stretch=(0, 1, 0, 1))
        self._epoch_label = add(tr("&Epoch"), self._epoch, self.epochText)

        self.strategy, self.advice = combo({name: strategy_label(name) for name in ADVICE}), text_label()
        self.strategyFile = named(QgsFileWidget(), tr("Strategy file"))
        self.strategyFile.setFilter("JSON (*.json)")
        self.download, self.useFolder = button(tr("Download grids")), button(tr("Use a folder"))
        self.useFolder.setToolTip(tr("Copy the grids from this folder instead of downloading them."))
        self.gridPanel = row(self.download, self.useFolder)
        add(tr("&Strategy"), self.strategy)
        for field in (self.strategyFile, self.advice, self.gridPanel):
            add("", field)

        self.targetFrame = combo({AUTO: tr("From the CRS"), **{name: name for name in FRAME_NAMES}})
        choose(self.targetFrame, FRAME_NAMES[0])
        add(tr("Target fra&me"), self.targetFrame)
        self.target = Target(tr("The data's UTM zone"), suggests=True)
        self.heightsTarget = Target(tr("The layer's own"), suggests=False)  # no remembered CRS moves such data
        for each in (self.target, self.heightsTarget):
            label = add(tr("Tar&get CRS"), each)
            label.setFixedHeight(each.selector.sizeHint().height())
            self._rows.setAlignment(label, Qt.AlignmentFlag.AlignTop)
        self.heights = combo({AUTO: tr("Heights by CRS"), **height_labels()})
        self._heights_label = add("", self.heights)

    def _add_options(self) -> None:
        self.fold = QToolButton(text=tr("More o&ptions"), checkable=True, autoRaise=True)
        self.fold.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._rows.add(None, row(self.fold))
        self.selectedOnly, self.control = QCheckBox(tr("Selected features only")), QgsMapLayerComboBox()
        self.control.setFilters(QgsMapLayerProxyModel.Filter.PointLayer)
        self.control.setAllowEmptyLayer(True)
        self.control.setLayer(None)
        self.idField, self.controlIdField = _field_combo(tr("Id field")), _field_combo(tr("Control's id field"))
        self._ids = row(self.idField, self.controlIdField, stretch=(1, 1))
        self.controlHeights = combo({AUTO: tr("Heights by CRS"), **height_labels()})
        self.toleranceH = _tolerance(tr("Horizontal tolerance (mm)"), tr("horizontal"))
        self.toleranceU = _tolerance(tr("Vertical tolerance (mm)"), tr("height"))
        self._tolerances = row(self.toleranceH, self.toleranceU, stretch=(1, 1))
        self.output = _file_to_save(file_filter(), tr("Temporary layer"))
        self.report = _file_to_save("HTML (*.html)", tr("Temporary file"))
        add = self._rows.add
        add("", self.selectedOnly)
        add(tr("&Control layer"), self.control)
        add(tr("Match ids"), self._ids, self.idField)
        add(tr("Control's heights"), self.controlHeights)
        add(tr("Tolerances"), self._tolerances)
        add(tr("&Output"), self.output)
        add(tr("Report"), self.report)

    def _connect(self) -> None:
        self.control.layerChanged.connect(self._follow_control)
        self.dayPicker.clicked.connect(self._pick_day)
        self.dayPicker.activated.connect(self._pick_day)
        signals = [box.currentIndexChanged for box in self.findChildren(QComboBox)]
        signals += [self.epochText.textChanged, self.selectedOnly.toggled, self.fold.toggled]
        signals += [self.target.changed, self.heightsTarget.changed, self.input.currentChanged]
        for signal in (*signals, self.strategyFile.fileChanged, self.output.fileChanged, self.report.fileChanged):
            signal.connect(self._show_what_applies)

    def _pick_day(self, day: QDate) -> None:
        self.epochText.setText(day.toString(Qt.DateFormat.ISODate))
        self.calendar.menu().hide()

    @property
    def task(self) -> str:
        """The id of the algorithm to run."""
        return self.direction.currentData()

    @property
    def current_target(self) -> Target:
        """The chooser that goes with the task."""
        return self.heightsTarget if self.task == HEIGHTS else self.target

    @property
    def epoch_widget(self) -> QWidget:
        """Where the epoch is given now."""
        return self.epochText if self.epochMode.currentData() == "text" else self.epochField

    def forget_data(self) -> None:
        """What was said of one data set must not be carried over to the next."""
        choose(self.epochMode, "text")
        self.epochText.clear()
        self.selectedOnly.setChecked(False)
        self.control.setLayer(None)
        self.heightsTarget.choose(None)
        for each in (self.output, self.report):
            each.setFilePath("")
        for box in (self.epochField, self.idField):
            box.setLayer(None)

    def offer_fields(self, layer: QgsVectorLayer | None) -> None:
        """List a layer's fields. A file that is imported anew keeps those that were chosen."""
        for box in (self.epochField, self.idField):
            if box.layer() is not layer:
                chosen = box.currentField() or ("name" if box is self.idField else "")
                box.setLayer(layer)
                box.setField(chosen if layer is not None and chosen in layer.fields().names() else "")

    def _follow_control(self) -> None:
        layer, name = self.control.currentLayer(), self.idField.currentField() or "name"
        self.controlIdField.setLayer(layer)
        self.controlIdField.setField(name if layer is not None and layer.fields().lookupField(name) >= 0 else "")
        self._show_what_applies()

    def _show_what_applies(self) -> None:
        moves, is_open, as_text = self.task != HEIGHTS, self.fold.isChecked(), self.epoch_widget is self.epochText
        has_control = is_open and moves and self.control.currentLayer() is not None
        shown = {
            **dict.fromkeys((self._epoch, self.strategy, self.advice, self.target), moves),
            **dict.fromkeys((self.control, self.report), is_open and moves),
            **dict.fromkeys((self._ids, self.controlHeights, self._tolerances), has_control),
            self.strategyFile: moves and self.strategy.currentData() == _CUSTOM,
            self.targetFrame: self.task == INVERSE,
            self.heightsTarget: not moves,
            self.selectedOnly: is_open and not self.input.is_typing,
            self.output: is_open,
        }
        for field, applies in shown.items():
            self._rows.show_row(field, applies)
        for widget in (self.epochText, self.calendar, self.epochField):
            widget.setVisible(as_text != (widget is self.epochField))
        self._epoch_label.setBuddy(self.epoch_widget)
        self._heights_label.setText(tr("Source &heights") if self.task == INVERSE else tr("Target &heights"))
        self.fold.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self.changed.emit()

    def advise(self, lacks_grid: bool, has_own_epoch: bool) -> list[str]:
        """Say what the strategy is, and offer any grids that are missing. Returns the warnings that this covers."""
        name, log = self.strategy.currentData(), Log()
        if self.task != HEIGHTS and name != _CUSTOM:
            try:
                name = strategies.choose(name, "", log).name
            except Euref89Error as error:
                lacks_grid |= isinstance(error, MissingGridError)
        gives_way = self.strategy.currentData() == AUTO and name not in (AUTO, NKG2020.name)
        status = f"{strategy_label(name)}: " if name in STRATEGIES else ""
        stand_in = tr("Typically within 1 mm of NKG2020. Download the grids for the official result.")
        self.advice.setText(status + (stand_in if gives_way else tr(ADVICE[name])))
        self._rows.show_row(self.gridPanel, lacks_grid or gives_way)
        self.epochText.setPlaceholderText(tr("From the data") if has_own_epoch else tr("2025-07-02 or 2025.5"))
        return list(log.warnings[-1:]) if gives_way else []

    def parameters(self) -> dict[str, Any]:
        """The choices as they are now, for whichever algorithm takes them."""
        as_text, control = self.epoch_widget is self.epochText, self.control.currentLayer()
        chosen = {
            "TARGET_FRAME": self.targetFrame.currentData(),
            "EPOCH": self.epochText.text().strip() if as_text else "",
            "EPOCH_FIELD": "" if as_text else self.epochField.currentField(),
            "STRATEGY": self.strategy.currentData(),
            "STRATEGY_FILE": self.strategyFile.filePath() if self.strategy.currentData() == _CUSTOM else "",
            "TARGET_CRS": self.current_target.definition,
            "HEIGHT_SYSTEM": self.heights.currentData(),
            "ID_FIELD": self.idField.currentField(),
            "UNCERTAINTY": True,
            "COORDINATE_FIELDS": True,
        }
        if control is not None:
            chosen["CONTROL"], chosen["CONTROL_ID_FIELD"] = control.id(), self.controlIdField.currentField()
            chosen["CONTROL_HEIGHT_SYSTEM"] = self.controlHeights.currentData()
            chosen["TOLERANCE_H"], chosen["TOLERANCE_U"] = self.toleranceH.value() or "", self.toleranceU.value() or ""
        return chosen

    def _restore(self, settings: Settings) -> None:
        self._settings = settings
        for name in ("direction", "strategy", "heights", "controlHeights"):
            choose(getattr(self, name), getattr(settings, name))
        self.target.choose("EPSG:4937" if settings.targetCrs == "" else settings.targetCrs)
        self.strategyFile.setFilePath(settings.strategyFile)
        self.fold.setChecked(settings.unfolded)

    def remember(self) -> None:
        """Store the choices for next time. That only the heights are to change is a fact about the data."""
        self._settings = Settings(
            direction=self._settings.direction if self.task == HEIGHTS else self.task,
            strategy=self.strategy.currentData(),
            strategyFile=self.strategyFile.filePath(),
            targetCrs=self.target.chosen,
            heights=self.heights.currentData(),
            controlHeights=self.controlHeights.currentData(),
            unfolded=self.fold.isChecked(),
        )
        self._settings.save()
