"""Where the points come from: a layer or a file, or the keyboard."""

from __future__ import annotations

from qgis.core import QgsMapLayerProxyModel, QgsVectorLayer
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import QSize, pyqtSignal
from qgis.PyQt.QtWidgets import QPlainTextEdit, QSizePolicy, QTabWidget, QWidget

from ..plugin.i18n import tr
from .widgets import button, column, named, row

_TYPED_LINES = 5


class InputTabs(QTabWidget):
    """As high as the tab that is shown."""

    replaced = pyqtSignal()  # the user has turned to another data set

    def __init__(self) -> None:
        super().__init__()
        self.layer = named(QgsMapLayerComboBox(), tr("Input layer"))
        self.layer.setFilters(QgsMapLayerProxyModel.Filter.VectorLayer)
        self.layer.setAllowEmptyLayer(True)
        self.openFile = button(tr("&File…"), tr("Import a GNSS or survey file"))
        self.text = QPlainTextEdit(tabChangesFocus=True, accessibleName=tr("Typed points"))
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setPlaceholderText(tr("Type or paste points, one on each line"))
        self.text.setFixedHeight((_TYPED_LINES + 1) * self.text.fontMetrics().lineSpacing())
        self.addTab(column(row(self.layer, self.openFile, stretch=(1, 0)), holder=QWidget()), tr("&Layer or file"))
        self.addTab(column(self.text, holder=QWidget()), tr("T&yped points"))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self._is_setting, self._length = False, 0
        self.show_layer(None)
        self.layer.layerChanged.connect(self._follow_layer)
        self.currentChanged.connect(self._follow_tab)
        self.text.document().contentsChange.connect(self._follow_text)

    @property
    def is_typing(self) -> bool:
        """Whether the typed points are the input."""
        return self.currentIndex() == 1

    def show_layer(self, layer: QgsVectorLayer | None, file_name: str = "") -> None:
        """Show a layer, or a file that is not one yet, without taking that for the user's choice."""
        self._is_setting = True
        self.setCurrentIndex(0)
        self.layer.setAdditionalItems([file_name] if file_name else [])
        if file_name:
            self.layer.setCurrentIndex(self.layer.count() - 1)  # after the layers, one of which may have its name
        else:
            self.layer.setLayer(layer)
        self._shown, self._is_setting = self._current(), False

    def _current(self) -> str:
        layer = self.layer.currentLayer()
        return self.layer.currentText() if layer is None else layer.id()

    def _drop_file(self) -> None:
        self._is_setting, layer = True, self.layer.currentLayer()
        self.layer.setAdditionalItems([])
        self.layer.setLayer(layer)
        self._shown, self._is_setting = self._current(), False

    def sizeHint(self) -> QSize:
        tallest = max(self.widget(at).sizeHint().height() for at in range(self.count()))
        return super().sizeHint() - QSize(0, tallest - self.currentWidget().sizeHint().height())

    def minimumSizeHint(self) -> QSize:
        return QSize(super().minimumSizeHint().width(), self.sizeHint().height())

    def _follow_layer(self) -> None:
        """QGIS also signals when other layers come and go."""
        if not self._is_setting and self._shown != self._current():
            self._drop_file()
            if not self.is_typing:
                self.replaced.emit()

    def _follow_tab(self) -> None:
        self.updateGeometry()
        if not self._is_setting:
            self._drop_file()
            self.replaced.emit()

    def _follow_text(self, position: int, removed: int, _added: int) -> None:
        """Editing leaves it the same data set. Clearing it, or pasting over all of it, does not."""
        before, self._length = self._length, len(self.text.toPlainText())
        if position == 0 and removed >= before > 0:
            self.replaced.emit()
