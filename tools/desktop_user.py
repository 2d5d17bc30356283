"""Runs inside the desktop: works the dialog through its widgets, for the tests and for the pictures."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, Callable

import qgis.utils
from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QFileDialog,
    QLabel,
    QLineEdit,
    QMenu,
    QPushButton,
)


class User:
    """It can press only what is shown and enabled."""

    def __init__(self, iface: Any, wait_until: Callable[..., None], pause: Callable[[int], None]) -> None:
        self.iface, self.wait_until, self.pause = iface, wait_until, pause
        self.clicks = 0
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)

    def read(self, text: str) -> str:
        """A text on the screen, as the user understands it."""
        return text

    def open(self) -> None:
        """Press the toolbar's button."""
        plugin = qgis.utils.plugins["euref89"]
        QTest.mouseClick(self.iface.vectorToolBar().widgetForAction(plugin.action), Qt.MouseButton.LeftButton)
        self.work_in(plugin.dialog)

    def work_in(self, dialog: Any) -> None:
        """Turn to a dialog that is open."""
        self.dialog, self.form, self.panel, self.result = dialog, dialog.form, dialog.panel, dialog.resultBox
        self.settle()

    def settle(self) -> None:
        """Wait until the dialog has nothing more to do."""
        for _ in range(3):  # a preview asks for a new layout, and that for a new size
            self.pause(5)
            self.wait_until(lambda: not self.dialog.is_busy)

    def click(self, widget: Any, wait: bool = True) -> None:
        """With the mouse."""
        if not (widget.isVisible() and widget.isEnabled()):
            raise RuntimeError(f"“{widget.text()}” cannot be pressed. {self.panel.notices.error.text()}")
        self.clicks += 1
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton)
        if wait:
            self.settle()

    def type(self, widget: Any, text: str) -> None:
        """Key by key."""
        QTest.keyClicks(widget, text)
        self.settle()

    def pick(self, combo: Any, value: str) -> None:
        """The entry with a value or a text, by the arrow keys."""
        index = max(combo.findData(value), combo.findText(value))
        if index < 0 or not combo.isVisible():
            raise RuntimeError(f"“{value}” cannot be picked.")
        self.clicks += 2  # with the mouse, one to open it and one to choose
        for _ in range(abs(index - combo.currentIndex())):
            QTest.keyClick(combo, Qt.Key.Key_Down if index > combo.currentIndex() else Qt.Key.Key_Up)
        self.settle()

    def say(self, topic: str, start: str) -> None:
        """Change a row of “Read as” to the entry that starts with some text."""
        self.click(self.panel.readAs.buttons[topic])
        menu = self.panel.readAs.menus[topic]
        entries = [action for each in (menu, *menu.findChildren(QMenu)) for action in each.actions()]
        menu.hide()
        self.clicks += 1
        next(action for action in entries if self.read(action.text()).startswith(start)).trigger()
        self.settle()

    def answer(self, start: str) -> None:
        """Press the button under a question, or under the result, that starts with some text."""
        offered = [each for each in (*self.panel.answers.buttons, *self.result.remedies.buttons) if each.isVisible()]
        fitting = [each for each in offered if self.read(each.text()).startswith(start)]
        if not fitting:
            raise RuntimeError(f"“{start}” is no answer. {self.panel.notices.error.text()}")
        self.click(fitting[0])

    def save(self, name: str, kind: str = "") -> list[str]:
        """Type a name in the file dialog, and press Enter. Returns the kinds of file that it offered."""
        self.click(self.result.save)
        (chooser,) = (each for each in self.result.findChildren(QFileDialog) if each.isVisible())
        chooser.setOption(QFileDialog.Option.DontConfirmOverwrite)
        offered = list(map(self.read, chooser.nameFilters()))
        if kind:
            kinds = chooser.findChild(QComboBox, "fileTypeCombo")
            self.pick(kinds, kinds.itemText(next(at for at, each in enumerate(offered) if each.startswith(kind))))
        box = chooser.findChild(QLineEdit, "fileNameEdit")
        box.setText(str(Path(name).absolute()))
        QTest.keyClick(box, Qt.Key.Key_Return)
        self.settle()
        return offered

    def scroll(self, widget: Any, steps: int = -1) -> None:
        """Turn the wheel with the pointer over a widget."""
        place, keys = widget.rect().center(), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
        places, turn = (QPointF(place), QPointF(widget.mapToGlobal(place))), (QPoint(), QPoint(0, 120 * steps))
        QApplication.sendEvent(widget, QWheelEvent(*places, *turn, *keys, Qt.ScrollPhase.NoScrollPhase, False))

    def turn_to_tab(self, index: int) -> None:
        """With the mouse."""
        bar = self.form.input.tabBar()
        QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(index).center())

    def paste(self, text: str) -> None:
        """Over whatever is typed."""
        self.turn_to_tab(1)
        QApplication.clipboard().setText(text)
        for key in (Qt.Key.Key_A, Qt.Key.Key_V):
            QTest.keyClick(self.form.input.text, key, Qt.KeyboardModifier.ControlModifier)
        self.settle()

    def drop(self, *paths: Path) -> None:
        """On the epoch's text box, which must pass it on."""
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path.absolute())) for path in paths])
        place = self.form.epochText.mapTo(self.dialog, QPoint(5, 5))
        how = (Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
        for event in (QDragEnterEvent(place, *how), QDropEvent(QPointF(place), *how)):
            QApplication.sendEvent(self.dialog.windowHandle(), event)
        self.settle()

    def choose_layer(self, layer: QgsVectorLayer | None) -> None:
        """On the first tab."""
        self.form.input.setCurrentIndex(0)
        self.form.input.layer.setLayer(layer)
        self.settle()

    def clipped(self) -> list[str]:
        """The labels and buttons that lack room, and any half that must be scrolled sideways."""

        def lacks_room(widget: Any) -> bool:
            if isinstance(widget, QLabel) and widget.wordWrap():
                return widget.heightForWidth(widget.width()) > widget.height()
            return widget.sizeHint().width() > widget.width()

        widgets = self.dialog.findChildren((QLabel, QPushButton))
        texts = [each.text() for each in widgets if each.isVisible() and each.text() and lacks_room(each)]
        return texts + ["sideways" for area in self.dialog.areas if area.horizontalScrollBar().isVisible()]

    def shortcuts(self) -> list[str]:
        """The underlined letters."""
        widgets = [each for each in self.dialog.findChildren((QLabel, QAbstractButton)) if each.isVisible()]
        texts = [each.text() for each in widgets if not isinstance(each, QLabel) or each.buddy() is not None]
        texts += map(self.form.input.tabText, range(self.form.input.count()))
        return [letter.lower() for text in texts for letter in re.findall(r"&(\w)", text)]

    @staticmethod
    def add_layer(name: str, points: list[str], crs: str = "EPSG:7912") -> QgsVectorLayer:
        """Points given as "x y z", named P0, P1 and so on."""
        layer = QgsVectorLayer(f"PointZ?crs={crs}&field=name:string", name, "memory")
        features = [QgsFeature(layer.fields()) for _ in points]
        for row, (feature, point) in enumerate(zip(features, points)):
            feature.setAttributes([f"P{row}"])
            feature.setGeometry(QgsGeometry.fromWkt(f"PointZ({point})"))
        layer.dataProvider().addFeatures(features)
        return QgsProject.instance().addMapLayer(layer)
