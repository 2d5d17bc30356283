"""Small parts that the dialog's panels share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsApplication, QgsMapLayerProxyModel, QgsVectorLayer
from qgis.gui import QgsMapLayerComboBox, QgsScrollArea
from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QPixmap
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QStyle,
    QTabBar,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

_ICON_SIZE = 16
INFORMATION = QStyle.StandardPixmap.SP_MessageBoxInformation
WARNING = QStyle.StandardPixmap.SP_MessageBoxWarning
CRITICAL = QStyle.StandardPixmap.SP_MessageBoxCritical


def icon(kind: QStyle.StandardPixmap) -> QPixmap:
    """As large as a line of text."""
    return QgsApplication.style().standardIcon(kind).pixmap(_ICON_SIZE, _ICON_SIZE)


def text_label() -> QLabel:
    """It wraps and can be selected, and never reads its text as HTML. A long word does not widen it."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    label.setWordWrap(True)
    label.setMinimumWidth(1)
    return label


def button(text: str, tip: str = "") -> QPushButton:
    """A push button."""
    made = QPushButton(text)
    made.setToolTip(tip)
    return made


def combo(labels: Mapping[str, str], name: str = "") -> QComboBox:
    """Labels by value. `name` is for one that has no label beside it."""
    made = QComboBox()
    for value, label in labels.items():
        made.addItem(label, value)
    return named(made, name)


def named(widget: QWidget, name: str) -> QWidget:
    """Name a widget for the pointer and for screen readers."""
    widget.setToolTip(name)
    widget.setAccessibleName(name)
    return widget


def choose(box: QComboBox, value: object) -> None:
    """Select the entry for a value, if there is one."""
    if (index := box.findData(value)) >= 0:
        box.setCurrentIndex(index)


def row(*widgets: QWidget, stretch: Sequence[int] = ()) -> QWidget:
    """Side by side. With no `stretch`, they keep their sizes, to the left."""
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget, share in zip(widgets, stretch or [0] * len(widgets)):
        layout.addWidget(widget, share)
    if not stretch:
        layout.addStretch()
    return holder


def column(*widgets: QWidget, holder: QWidget | None = None) -> QWidget:
    """One above another, in `holder` with its margins, or else with none."""
    made = QWidget() if holder is None else holder
    layout = QVBoxLayout(made)
    if holder is None:
        layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget)
    return made


def scrolling(content: QWidget) -> QgsScrollArea:
    """For content that a low screen may not hold."""
    area = QgsScrollArea()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


class _WheelGuard(QObject):
    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.Wheel:
            return False
        event.ignore()  # so that the area around it scrolls
        return True


def pass_on_the_wheel(holder: QWidget) -> None:
    """One who scrolls must not change the choices that pass under the pointer."""
    guard = holder.findChild(_WheelGuard) or _WheelGuard(holder)
    for each in holder.findChildren((QComboBox, QAbstractSpinBox, QTabBar)):
        each.installEventFilter(guard)


class LayerBox(QgsMapLayerComboBox):
    """QGIS's own box moves to a neighbour when its layer is removed, and signals that as if it were a choice."""

    picked = pyqtSignal(str)  # a layer's id; empty for none

    def __init__(self, kind: QgsMapLayerProxyModel.Filter) -> None:
        super().__init__()
        self.setFilters(kind)
        self.setAllowEmptyLayer(True)
        self._shown, self._is_moving = ("", ""), False
        self.present(None)
        model = self.model()
        for signal in (model.rowsAboutToBeRemoved, model.rowsAboutToBeInserted):
            signal.connect(self._hold)
        for signal in (model.rowsRemoved, model.rowsInserted):
            signal.connect(self._release)
        self.layerChanged.connect(self._follow)

    def _hold(self) -> None:
        self._is_moving = True

    def _release(self) -> None:
        self._is_moving = False

    def _current(self) -> tuple[str, str]:
        layer = self.currentLayer()
        return ("", self.currentText()) if layer is None else (layer.id(), "")

    def _follow(self) -> None:
        if not self._is_moving and self._current() != self._shown:
            self.picked.emit(self._current()[0])

    def present(self, layer: QgsVectorLayer | None, file_name: str = "") -> None:
        """Show a layer, or a file that is not one yet."""
        items = [file_name] if file_name else []
        was_blocked = self.blockSignals(True)
        if self.additionalItems() != items:
            self.setAdditionalItems(items)
        if file_name:
            self.setCurrentIndex(self.count() - 1)  # after the layers, one of which may have its name
        elif layer is None:
            self.setCurrentIndex(0)
        else:
            self.setLayer(layer)
        self.blockSignals(was_blocked)
        self._shown = self._current()


class Answers(QWidget):
    """A button for each answer to a question. An answer is a label, and values by parameter."""

    given = pyqtSignal(dict)

    def __init__(self, width_px: int) -> None:
        super().__init__()
        self.buttons: list[QPushButton] = []
        self._answers: list[tuple[str, dict[str, Any]]] = []
        self._width_px, self._rows = width_px, QWidget()
        column(self._rows, holder=self).layout().setContentsMargins(0, 0, 0, 0)
        self.hide()

    def present(self, answers: Sequence[tuple[str, dict[str, Any]]]) -> None:
        """With none, hide."""
        self.setVisible(bool(answers))
        if list(answers) == self._answers:
            return
        self._answers, self.buttons = list(answers), [button(label.replace("&", "&&")) for label, _ in answers]
        rows: list[list[QPushButton]] = []
        for each in self.buttons:
            each.setAutoDefault(False)  # Enter is for Run, and must not answer by the way
            each.clicked.connect(self._give)
            if not rows or sum(one.sizeHint().width() + 6 for one in (*rows[-1], each)) > self._width_px:
                rows.append([])
            rows[-1].append(each)
        self._rows.hide()
        self._rows.deleteLater()
        self._rows = column(*(row(*each) for each in rows))
        self.layout().addWidget(self._rows)

    def _give(self) -> None:
        self.given.emit(self._answers[self.buttons.index(self.sender())][1])


class Rows(QGridLayout):
    """A form whose rows can be hidden, gaps and all, which QFormLayout's cannot on Qt 5."""

    def __init__(self, holder: QWidget, gap: int = 6) -> None:
        super().__init__(holder)
        self.setContentsMargins(0, 0, 0, 0)
        self.setVerticalSpacing(gap)
        self.setHorizontalSpacing(10)
        self.setColumnStretch(1, 1)
        self._labels: dict[QWidget, QLabel] = {}

    def add(self, text: str | None, field: QWidget, buddy: QWidget | None = None) -> QLabel:
        """With None for a label, the field takes the whole width."""
        at, label = self.rowCount(), QLabel(text or "")
        if text is None:
            self.addWidget(field, at, 0, 1, 2)
            return label
        label.setBuddy(field if buddy is None else buddy)
        self.addWidget(label, at, 0)
        self.addWidget(field, at, 1)
        self._labels[field] = label
        return label

    def show_row(self, field: QWidget, shown: object) -> None:
        """Show or hide a field with its label."""
        for part in (field, self._labels.get(field, field)):
            part.setVisible(bool(shown))


class Cells(QTableWidget):
    """A few rows of text, to be read only. Tab leaves it."""

    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)

    def fill(self, rows: Sequence[Sequence[str]]) -> None:
        """Replace all the cells."""
        self.setRowCount(0)
        self.setRowCount(len(rows))
        self.setColumnCount(max(map(len, rows), default=0))
        for at, cells in enumerate(rows):
            for place, text in enumerate(cells):
                self.setItem(at, place, QTableWidgetItem(text))

    def fit(self, most_rows: int) -> None:
        """Be as high as some rows, with the header and a scroll bar."""
        rows = sum(self.rowHeight(at) for at in range(min(self.rowCount(), most_rows)))
        header = 0 if self.horizontalHeader().isHidden() else self.horizontalHeader().sizeHint().height()
        self.setFixedHeight(rows + header + self.horizontalScrollBar().sizeHint().height() + 2 * self.frameWidth())
