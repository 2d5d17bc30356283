"""The dialog's frame: the choices beside what they lead to, over the result and the buttons."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QEvent, QObject, QTimer
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QDialog, QProgressBar, QVBoxLayout, QWidget

from ..plugin.messages.translation import tr
from .form import Form
from .preview_panel import PreviewPanel
from .result_box import ResultBox
from .widgets import button, row, scrolling

_WIDTH, _LOWEST, _TALLEST = 1040, 400, 680  # leaves room for a title bar and a task bar on a screen 768 high


class Window(QDialog):
    """It grows with its content, and scrolls where the screen is too low for that."""

    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mainWindow())
        self.setObjectName("TransformDialog")
        self.setWindowTitle("EUREF89 Transform")
        self.form, self.panel, self.resultBox = Form(), PreviewPanel(), ResultBox(iface)
        self.areas = [scrolling(self.form), scrolling(self.panel)]
        self.help, self.progress = button(tr("Help")), QProgressBar()
        self.cancel, self.run, self.closeButton = button(tr("Cancel")), button(tr("&Run")), button(tr("Close"))
        self.help.setShortcut(QKeySequence(QKeySequence.StandardKey.HelpContents))
        self.closeButton.clicked.connect(self.close)
        halves = row(*self.areas, stretch=(1, 1))
        halves.layout().setSpacing(18)
        buttons = row(
            self.help, self.progress, QWidget(), self.cancel, self.run, self.closeButton, stretch=(0, 9, 1, 0, 0, 0)
        )
        layout = QVBoxLayout(self)
        for part, share in ((halves, 1), (self.resultBox, 0), (buttons, 0)):
            layout.addWidget(part, share)
        self.run.setDefault(True)
        self._awaits_focus = False  # Run gets it back once it can be pressed
        for child in self.findChildren(QWidget):  # a text box would take a dropped file's address for text
            child.setAcceptDrops(False)
        self._fitting = QTimer(self, singleShot=True, interval=10)
        self._may_shrink = False
        self.form.fold.toggled.connect(self.shrink)
        self._fitting.timeout.connect(self._fit)
        for part in (self.form, self.panel, self.resultBox):
            part.installEventFilter(self)
        self.resize(_WIDTH, _LOWEST)

    def allow(self, can_run: bool, is_running: bool) -> None:
        """One thing runs at a time."""
        focused = self.focusWidget()
        self.run.setEnabled(can_run and not is_running)
        for widget in (self.progress, self.cancel):
            widget.setVisible(is_running)
        if focused in (self.run, self.cancel, self.panel.sample) and not (focused.isEnabled() and focused.isVisible()):
            self._awaits_focus = True
            self.form.input.setFocus()  # Qt would pass it to Close, and Enter with it
        if self._awaits_focus and self.run.isEnabled():
            self._awaits_focus = False
            if self.form.input.tabBar().hasFocus():
                self.run.setFocus()
        for widget in (self.form.gridPanel, self.panel.sample, self.panel.skip, self.resultBox.buttons):
            widget.setEnabled(not is_running)

    def shrink(self) -> None:
        """Give back the room that the content no longer needs."""
        self._may_shrink = True
        self._fitting.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Show):
            self._fitting.start()
        return super().eventFilter(watched, event)

    def _fit(self) -> None:
        """It shrinks only when asked to, so that the buttons do not run away from the pointer."""
        self.layout().activate()
        rooms = [(area.widget().layout(), area.maximumViewportSize()) for area in self.areas]
        # As if there were a scroll bar: once shown, it wraps the text, and so keeps itself needed.
        bar = self.areas[0].verticalScrollBar().sizeHint().width()
        lacking = max(layout.totalHeightForWidth(room.width() - bar) - room.height() for layout, room in rooms)
        tallest = max(_TALLEST, self.screen().availableGeometry().height() - 90)
        may_shrink, self._may_shrink = self._may_shrink, False
        if (lacking > 0 and self.height() < tallest) or (lacking < 0 and may_shrink and not self.isMaximized()):
            self.resize(self.width(), max(min(self.height() + lacking, tallest), _LOWEST))
            if (over := self.frameGeometry().bottom() - self.screen().availableGeometry().bottom()) > 0:
                self.move(self.x(), self.y() - over)
