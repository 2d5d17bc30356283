"""“Read as”: what the input is resolved to be, and why, with a way to say otherwise."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import partial

from qgis.gui import QgsProjectionSelectionDialog
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QGroupBox, QLabel, QMenu

from ..plugin.crs.system import zone_alone
from ..plugin.engine.frames import FRAME_NAMES, FRAMES, Datum
from ..plugin.engine.heights import EGM96, ELLIPSOIDAL, HEIGHT_SYSTEMS, KEEP
from ..plugin.layers.values import crs_definition
from ..plugin.messages.translation import mark, tr
from ..plugin.metadata.model import Basis
from ..plugin.resolve import Finding
from ..plugin.resolve.zones import SOURCE_ZONES
from .widgets import INFORMATION, WARNING, button, icon, text_label

TOPICS = {
    "columns": mark("Columns"),
    "crs": mark("CRS"),
    "frame": mark("Frame"),
    "heights": mark("Heights"),
    "epoch": mark("Epoch"),
}


def height_labels() -> dict[str, str]:
    """The kinds of height that a result can have. NN2000 always has its year, and chart datum is named as a depth."""
    systems = {name: system.label[0].upper() + system.label[1:] for name, system in HEIGHT_SYSTEMS.items()}
    return {ELLIPSOIDAL.value: tr("Ellipsoidal"), **systems}


def zone_labels(kind: str) -> dict[str, str]:
    """By map projection on no datum: one who picks a zone has not yet said what the frame is."""
    return {zone_alone(code): f"{zone[0]} {zone[1]}" for code, zone in SOURCE_ZONES.items() if zone[0] == kind}


class ReadAs(QGroupBox):
    """A row for each topic. What is assumed, or must be chosen, has a mark and is bold."""

    said = pyqtSignal(str, str)  # a topic, and the choice; empty to leave it to the data
    wanted = pyqtSignal(str)  # a topic that is changed elsewhere in the dialog

    def __init__(self) -> None:
        super().__init__(tr("Read as"))
        self._names = {topic: QLabel(tr(label)) for topic, label in TOPICS.items()}
        self.marks = {topic: QLabel() for topic in TOPICS}
        self.values = {topic: text_label() for topic in TOPICS}
        self.buttons = {topic: button("") for topic in TOPICS}
        self.menus = {topic: QMenu(self) for topic in ("crs", "frame", "heights")}
        layout = QGridLayout(self)
        layout.setColumnStretch(2, 1)
        layout.setVerticalSpacing(3)
        for at, topic in enumerate(TOPICS):
            for place, widgets in enumerate((self._names, self.marks, self.values, self.buttons)):
                layout.addWidget(widgets[topic], at, place)
            self.buttons[topic].clicked.connect(partial(self._change, topic))
        self._fill_crs_menu()
        self._fill_frame_menu()
        self.offer_heights(())

    def _add(self, menu: QMenu, topic: str, labels: Mapping[str, str]) -> None:
        for value, label in labels.items():
            menu.addAction(label).triggered.connect(lambda _=False, value=value: self.said.emit(topic, value))

    def _start_menu(self, topic: str) -> QMenu:
        menu = self.menus[topic]
        menu.clear()
        self._add(menu, topic, {"": tr("As the data says")})
        menu.addSeparator()
        return menu

    def _fill_crs_menu(self) -> None:
        menu = self._start_menu("crs")
        self._add(menu, "crs", zone_labels("UTM"))
        self._add(menu.addMenu("NTM"), "crs", zone_labels("NTM"))
        menu.addAction(tr("Another CRS…")).triggered.connect(self._ask_for_crs)

    def _fill_frame_menu(self) -> None:
        menu = self._start_menu("frame")
        names = list(FRAMES)
        self._add(menu, "frame", {name: name for name in names[:3]})
        self._add(menu.addMenu(tr("Older ITRFs")), "frame", {name: name for name in names[3:]})
        self._add(
            menu.addMenu(tr("IGS and WGS 84")), "frame", {name: name for name in FRAME_NAMES if name not in names}
        )
        menu.addSeparator()
        self._add(menu, "frame", {Datum.EUREF89.value: tr("EUREF89, as from CPOS")})

    def offer_heights(self, kinds: Collection[str]) -> None:
        """The kinds that the heights may be said to be."""
        labels = {**height_labels(), EGM96.name: EGM96.label, KEEP: tr("Above sea level: keep Z as it is")}
        self._add(self._start_menu("heights"), "heights", {kind: labels[kind] for kind in labels if kind in kinds})

    def _change(self, topic: str) -> None:
        if topic in self.menus:
            pressed = self.buttons[topic]
            self.menus[topic].popup(pressed.mapToGlobal(pressed.rect().bottomLeft()))
        else:
            self.wanted.emit(topic)

    def _ask_for_crs(self) -> None:
        selector = QgsProjectionSelectionDialog(self)
        if selector.exec() and selector.crs().isValid():
            self.said.emit("crs", crs_definition(selector.crs()))
        selector.deleteLater()

    def present(
        self, findings: Sequence[Finding], asked: Collection[str], others: Mapping[str, str], fixed: Collection[str]
    ) -> None:
        """`others` has texts for rows with no finding; `asked` must be answered, and `fixed` cannot be changed."""
        found = {each.topic.value: each for each in findings}
        for topic, label in self.values.items():
            finding = found.get(topic)
            is_assumed, is_open = bool(finding and finding.basis is Basis.ASSUMED), topic in asked and not finding
            unfound = tr("Not known yet") if is_open else others.get(topic, "")
            label.setText(f"{finding.value} ({finding.reason})" if finding else unfound)
            label.setStyleSheet("font-weight: bold" if is_assumed or is_open else "")
            self.marks[topic].setPixmap(icon(WARNING if is_assumed else INFORMATION))
            self.marks[topic].setVisible(is_assumed or is_open)
            self.buttons[topic].setText(tr("Choose…") if is_open else tr("Change…"))
            self.buttons[topic].setAccessibleName(f"{self._names[topic].text()}: {self.buttons[topic].text()}")
            self.buttons[topic].setVisible(bool(label.text()) and topic not in fixed)
            for widget in (self._names[topic], label):
                widget.setVisible(bool(label.text()))
        self.setVisible(any(label.text() for label in self.values.values()))
