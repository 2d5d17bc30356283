"""The left half of the dialog: it shows the state, and says what the user changes in it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

from qgis.core import QgsMapLayerProxyModel, QgsVectorLayer
from qgis.gui import QgsDoubleSpinBox, QgsFieldComboBox, QgsFileWidget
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
from ..plugin.engine.heights import NN2000
from ..plugin.layers.file_formats import file_filter
from ..plugin.messages.codes import Code, Topic
from ..plugin.messages.errors import Euref89Error
from ..plugin.messages.log import Log
from ..plugin.messages.translation import tr
from ..plugin.metadata.model import Basis
from ..plugin.resolve import AUTO, strategies
from .algorithms import HEIGHTS, INVERSE, TRANSFORM
from .input_tabs import InputTabs
from .plan import Plan, id_fields
from .read_as import height_labels
from .sources import project_layer
from .state import CUSTOM, Data, State
from .target import Target
from .widgets import LayerBox, Rows, button, choose, combo, named, pass_on_the_wheel, row, text_label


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


def _show_field(box: QgsFieldComboBox, layer: QgsVectorLayer | None, name: str) -> None:
    if box.layer() is not layer:
        box.setLayer(layer)
    box.setField(name if layer is not None and name in layer.fields().names() else "")


def _unchosen_heights(state: State, plan: Plan) -> str:
    """What the result will have, where the user chooses no heights."""
    preview = plan.preview
    target, given = preview.target, preview.finding(Topic.HEIGHTS)
    if state.task == INVERSE:
        return tr("Ellipsoidal")
    if preview.error and preview.error.code is Code.TARGET_HEIGHTS_MISSING:
        return tr("Choose…")
    if target and not preview.has_z:
        return tr("None, as in the input")
    if target and plan.parameters["HEIGHT_SYSTEM"] == AUTO and not (given and given.value == target.heights_label):
        kind = target.heights_label
        return tr("From the target CRS: {kind}", kind=kind) if target.heights else tr("Ellipsoidal")
    return tr("As the input: {kind}", kind=given.value) if given else tr("As the input")


def _options_in_use(state: State) -> str:
    """The fold's label, so that nothing under it works unseen."""
    data = state.data
    used = {
        tr("selection"): data.selected_only,
        tr("control layer"): data.control_id,
        tr("output"): data.output or data.report,
    }
    names = ", ".join(name for name, is_used in used.items() if is_used)
    return f"{tr('More o&ptions')} ({names})" if names and not state.unfolded else tr("More o&ptions")


class Form(QWidget):
    """Its widgets hold nothing of their own: each shows a field of the state, and asks for a new state."""

    changed = pyqtSignal(object)  # a function from the state to the next

    def __init__(self) -> None:
        super().__init__()
        self._rows = Rows(self)
        self._add_first_screen()
        self._add_options()
        self._rows.setRowStretch(self._rows.rowCount(), 1)
        for box in self.findChildren(QComboBox):  # a long layer name must not widen the dialog
            if box is not self.epochMode:
                box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        pass_on_the_wheel(self)
        self._is_showing = False
        self._connect()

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
        add(tr("Target fra&me"), self.targetFrame)
        self.target = Target(tr("The data's UTM zone"))
        self.heightsTarget = Target(tr("The layer's own"))
        for each in (self.target, self.heightsTarget):
            label = add(tr("Tar&get CRS"), each)
            label.setFixedHeight(each.selector.sizeHint().height())
            self._rows.setAlignment(label, Qt.AlignmentFlag.AlignTop)
        self.heights, self.useNn2000 = combo({AUTO: "", **height_labels()}), button(tr("Use NN2000"), NN2000.label)
        add(tr("Target &heights"), row(self.heights, self.useNn2000, stretch=(1, 0)), self.heights)

    def _add_options(self) -> None:
        self.fold = QToolButton(text=tr("More o&ptions"), checkable=True, autoRaise=True)
        self.fold.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._rows.add(None, row(self.fold))
        self.selectedOnly = QCheckBox(tr("Selected features only"))
        self.control = LayerBox(QgsMapLayerProxyModel.Filter.PointLayer)
        self.idField, self.controlIdField = _field_combo(tr("Id field")), _field_combo(tr("Control's id field"))
        self._ids = row(self.idField, self.controlIdField, stretch=(1, 1))
        self.controlHeights = combo({AUTO: tr("As it states, or else as the result"), **height_labels()})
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

    def _on(self, signal: Any, change: Callable[..., State]) -> None:
        """`change` gets the state, and what the signal carries."""

        def pass_on(*carried: Any) -> None:
            if not self._is_showing:
                self.changed.emit(lambda state: change(state, *carried))

        signal.connect(pass_on)

    def _on_pick(self, box: QComboBox, change: Callable[[State, Any], State]) -> None:
        self._on(box.currentIndexChanged, lambda state, index: change(state, box.itemData(index)))

    def _connect(self) -> None:
        def kept(field: str) -> Callable[[State, Any], State]:
            return lambda state, value: replace(state, **{field: value})

        def said(field: str) -> Callable[[State, Any], State]:
            return lambda state, value: state.saying(**{field: value})

        def typed(state: State, text: str, is_new: bool) -> State:
            return replace(state, typed=replace(Data() if is_new else state.typed, text=text))

        self._on(self.input.currentChanged, lambda state, tab: replace(state, is_typing=tab == 1))
        self._on(self.input.typed, typed)
        self._on_pick(self.direction, State.in_direction)
        self._on_pick(self.epochMode, lambda state, mode: state.saying(has_epoch_field=mode == "field"))
        self._on(self.epochText.textChanged, said("epoch"))
        self._on_pick(self.strategy, kept("strategy"))
        self._on(self.strategyFile.fileChanged, kept("strategy_file"))
        self._on_pick(self.targetFrame, kept("target_frame"))
        self._on(self.target.chosen, kept("target_crs"))
        self._on(self.heightsTarget.chosen, said("heights_crs"))
        self._on_pick(self.heights, kept("target_heights"))
        self._on(self.fold.toggled, kept("unfolded"))
        self._on(self.selectedOnly.toggled, said("selected_only"))
        self._on(self.control.picked, State.with_control)
        self._on_pick(self.controlHeights, kept("control_heights"))
        self._on(self.toleranceH.valueChanged, said("tolerance_h_mm"))
        self._on(self.toleranceU.valueChanged, said("tolerance_u_mm"))
        self._on(self.output.fileChanged, said("output"))
        self._on(self.report.fileChanged, said("report"))
        fields = {self.epochField: "epoch_field", self.idField: "id_field", self.controlIdField: "control_id_field"}
        for box, field in fields.items():
            self._on(box.fieldChanged, said(field))
        self.useNn2000.clicked.connect(self._use_nn2000)
        self.dayPicker.clicked.connect(self._pick_day)
        self.dayPicker.activated.connect(self._pick_day)

    def _pick_day(self, day: QDate) -> None:
        self.epochText.setText(day.toString(Qt.DateFormat.ISODate))
        self.calendar.menu().hide()

    def _use_nn2000(self) -> None:
        self.heights.setFocus()  # the button is about to go
        choose(self.heights, NN2000.name)

    @property
    def current_target(self) -> Target:
        """The chooser that is shown."""
        return self.heightsTarget if self.direction.currentData() == HEIGHTS else self.target

    @property
    def epoch_widget(self) -> QWidget:
        """Where the epoch is given now."""
        return self.epochText if self.epochMode.currentData() == "text" else self.epochField

    def present(self, state: State, plan: Plan, chosen_layer: QgsVectorLayer | None) -> None:
        """The `plan` may be a moment older than the state. `chosen_layer` is the first tab's, or its file's."""
        self._is_showing = True
        try:
            self.input.present(state, chosen_layer)
            self._show_choices(state, plan)
            self._show_options(state, plan.source.typed_layer if state.is_typing else chosen_layer)
            self._show_what_applies(state)
        finally:
            self._is_showing = False

    def _show_choices(self, state: State, plan: Plan) -> None:
        data, epoch = state.data, plan.preview.finding(Topic.EPOCH)
        picks = {
            self.direction: state.task,
            self.epochMode: "field" if data.has_epoch_field else "text",
            self.strategy: state.strategy,
            self.targetFrame: state.target_frame,
            self.heights: state.target_heights if state.chooses_heights else AUTO,
            self.controlHeights: state.control_heights,
        }
        for box, value in picks.items():
            choose(box, value)
        if self.epochText.text() != data.epoch:
            self.epochText.setText(data.epoch)
        has_own_epoch = epoch and epoch.basis is not Basis.CHOSEN
        self.epochText.setPlaceholderText(tr("From the data") if has_own_epoch else tr("2025-07-02 or 2025.5"))
        self.current_target.present(state, plan.zones)
        self.heights.setItemText(0, _unchosen_heights(state, plan))
        self.heights.setEnabled(state.chooses_heights)
        is_open = state.task == TRANSFORM and state.chooses_heights and state.target_heights == AUTO
        target = plan.preview.target
        self.useNn2000.setVisible(is_open and plan.preview.has_z and not (target and target.crs.vertical_name))

    def _show_options(self, state: State, layer: QgsVectorLayer | None) -> None:
        data, control = state.data, project_layer(state.data.control_id)
        own_id, control_id = id_fields(data, layer)
        self.fold.setChecked(state.unfolded)
        self.fold.setText(_options_in_use(state))
        self.fold.setArrowType(Qt.ArrowType.DownArrow if state.unfolded else Qt.ArrowType.RightArrow)
        self.selectedOnly.setChecked(data.selected_only)
        self.control.present(control)
        _show_field(self.epochField, layer, data.epoch_field)
        _show_field(self.idField, layer, own_id)
        _show_field(self.controlIdField, control, control_id)
        for box, value in ((self.toleranceH, data.tolerance_h_mm), (self.toleranceU, data.tolerance_u_mm)):
            if box.value() != value:
                box.setValue(value)
        paths = {self.strategyFile: state.strategy_file, self.output: data.output, self.report: data.report}
        for widget, path in paths.items():
            if widget.filePath() != path:
                widget.setFilePath(path)

    def _show_what_applies(self, state: State) -> None:
        data, moves, is_open = state.data, state.task != HEIGHTS, state.unfolded
        shown = {
            **dict.fromkeys((self._epoch, self.strategy, self.advice, self.target), moves),
            **dict.fromkeys((self._ids, self.controlHeights, self._tolerances), is_open and data.control_id),
            **dict.fromkeys((self.output, self.report), is_open and not data.files),  # one file cannot hold them all
            self.control: is_open,
            self.strategyFile: moves and state.strategy == CUSTOM,
            self.targetFrame: state.task == INVERSE,
            self.heightsTarget: not moves,
            self.selectedOnly: is_open and not state.is_typing,
        }
        for field, applies in shown.items():
            self._rows.show_row(field, applies)
        for widget in (self.epochText, self.calendar, self.epochField):
            widget.setVisible(data.has_epoch_field == (widget is self.epochField))
        self._epoch_label.setBuddy(self.epoch_widget)

    def advise(self, plan: Plan) -> None:
        """Say what the strategy is, and offer any grids that are missing."""
        state, error = plan.state, plan.preview.error
        name, lacks_grid = state.strategy, bool(error and error.code is Code.GRID_MISSING)
        if state.task != HEIGHTS and name != CUSTOM:
            try:
                name = strategies.choose(name, "", Log()).name
            except Euref89Error as error:
                lacks_grid |= error.code is Code.GRID_MISSING
        gives_way = state.strategy == AUTO and name not in (AUTO, NKG2020.name)
        status = f"{strategy_label(name)}: " if name in STRATEGIES else ""
        stand_in = tr("Typically within 1 mm of NKG2020. Download the grids for the official result.")
        self.advice.setText(status + (stand_in if gives_way else tr(ADVICE[name])))
        self._rows.show_row(self.gridPanel, lacks_grid or gives_way)
