"""Where the points come from: a layer or a file, or the keyboard."""

from __future__ import annotations

from qgis.core import QgsMapLayerProxyModel, QgsVectorLayer
from qgis.PyQt.QtCore import QSize, pyqtSignal
from qgis.PyQt.QtWidgets import QPlainTextEdit, QSizePolicy, QTabWidget, QWidget

from ..plugin.messages.translation import tr
from .state import State
from .widgets import LayerBox, button, column, named, row

_TYPED_LINES = 5


class InputTabs(QTabWidget):
    """As high as the tab that is shown."""

    typed = pyqtSignal(str, bool)  # the text, and whether it is another data set

    def __init__(self) -> None:
        super().__init__()
        self.layer = named(LayerBox(QgsMapLayerProxyModel.Filter.VectorLayer), tr("Input layer"))
        self.openFile = button(tr("&File…"), tr("Import a GNSS or survey file"))
        self.text = QPlainTextEdit(tabChangesFocus=True, accessibleName=tr("Typed points"))
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setPlaceholderText(tr("Type or paste points, one on each line"))
        self.text.setFixedHeight((_TYPED_LINES + 1) * self.text.fontMetrics().lineSpacing())
        self.addTab(column(row(self.layer, self.openFile, stretch=(1, 0)), holder=QWidget()), tr("&Layer or file"))
        self.addTab(column(self.text, holder=QWidget()), tr("T&yped points"))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self._length = 0
        self.currentChanged.connect(self.updateGeometry)
        self.text.document().contentsChange.connect(self._follow_text)

    def present(self, state: State, imported: QgsVectorLayer | None) -> None:
        """`imported` is the first tab's layer, or its file's."""
        self.setCurrentIndex(int(state.is_typing))
        path = state.chosen.path
        self.layer.present(imported, path.name if path and imported is None else "")
        if self.text.toPlainText() != state.typed.text:
            self.text.setPlainText(state.typed.text)

    def sizeHint(self) -> QSize:
        tallest = max(self.widget(at).sizeHint().height() for at in range(self.count()))
        return super().sizeHint() - QSize(0, tallest - self.currentWidget().sizeHint().height())

    def minimumSizeHint(self) -> QSize:
        return QSize(super().minimumSizeHint().width(), self.sizeHint().height())

    def _follow_text(self, position: int, removed: int, _added: int) -> None:
        """Editing leaves it the same data set. Clearing it, or pasting over all of it, does not."""
        text = self.text.toPlainText()
        before, self._length = self._length, len(text)
        self.typed.emit(text, position == 0 and removed >= before > 0)
