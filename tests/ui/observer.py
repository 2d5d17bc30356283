"""Runs inside the desktop: a user who also notes what is on the screen, and in the project."""

import os
import re
import runpy
import sys
from pathlib import Path
from string import ascii_lowercase, ascii_uppercase

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QComboBox

User = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "desktop_user.py"))["User"]


def _alphabet(capital_a, small_a):
    pairs = ((ascii_uppercase, capital_a), (ascii_lowercase, small_a))
    return {ord(letter): first + place for letters, first in pairs for place, letter in enumerate(letters)}


CYRILLIC, ARMENIAN = _alphabet(0x410, 0x430), _alphabet(0x531, 0x561)
LATIN = {other: letter for alphabet in (CYRILLIC, ARMENIAN) for letter, other in alphabet.items()}


class StandIns(dict):
    """Gives every message other letters, which only the tests can read back.

    The dialog gets another alphabet than the algorithms, so it could not know one of their sentences even by `tr`.
    """

    def get(self, text, _default):
        alphabet = ARMENIAN if sys._getframe(2).f_globals.get("__name__", "").startswith("euref89.ui") else CYRILLIC
        return "".join(part if part[:1] == "{" else part.translate(alphabet) for part in re.split(r"({\w*})", text))


def read_back(seen):
    if isinstance(seen, dict):
        return {read_back(key): read_back(value) for key, value in seen.items()}
    if isinstance(seen, (list, tuple)):
        return list(map(read_back, seen))
    return seen.translate(LATIN) if isinstance(seen, str) else seen


class Browser(QObject):
    """Qt hands it the files that it would hand the desktop's."""

    def __enter__(self):
        self.pages = []
        QDesktopServices.setUrlHandler("file", self, "show")
        return self

    def __exit__(self, *_):
        QDesktopServices.unsetUrlHandler("file")

    @pyqtSlot(QUrl)
    def show(self, url):
        self.pages.append(Path(url.toLocalFile()).read_text(encoding="utf-8"))


def shown(label):
    return label.text() if label.isVisible() else ""


class Observer(User):
    browser, read = Browser, staticmethod(read_back)

    def __init__(self, *desktop):
        super().__init__(*desktop)
        self.has_geoids = Path(os.environ.get("EUREF89_GRIDS", ""), "no_kv_HREF2025A_NN2000_EUREF89.tif").exists()
        if os.environ.get("STAND_INS"):
            sys.modules["euref89.plugin.messages.translation"]._catalogue = StandIns()

    def do(self, *steps):
        """What it saw, by the names that the steps gave it."""
        seen = {}
        self.open()
        for step in steps:
            step(self, seen)
        return self.read(seen)

    @staticmethod
    def layers(name):
        return [layer for layer in QgsProject.instance().mapLayers().values() if read_back(layer.name()) == name]

    def look(self):
        self.settle()
        form, panel, read_as = self.form, self.panel, self.panel.readAs
        labels = {name: getattr(panel.preview, name) for name in ("route", "before", "after", "shift", "uncertainty")}
        labels.update(error=panel.notices.error, warnings=panel.notices.warnings, hint=panel.hint)
        labels.update(summary=self.result.summary, advice=form.advice, offer=panel.convertHeights)
        labels.update(height=panel.preview.heightChange, outdated=self.result.outdated, files=panel.files)
        target = form.current_target
        screen = {
            **{name: shown(label) for name, label in {**labels, **read_as.values}.items()},
            "marked": [topic for topic, mark in read_as.marks.items() if mark.isVisible()],
            "zone": [
                text for text in map(shown, (target.warning, target.advice, target.useUtm, target.useNtm)) if text
            ],
            "target": target.selector.crs().authid(),
            "target's text": target.selector.findChild(QComboBox).currentText(),
            "target heights": form.heights.currentText(),
            "answers": [each.text() for each in panel.answers.buttons if each.isVisible()],
            "remedies": [each.text() for each in self.result.remedies.buttons if each.isVisible()],
            "save": self.result.save.isVisible() and self.result.save.isEnabled(),
            "control": form.control.currentText(),
            "fold": form.fold.text(),
            "direction": form.direction.currentText(),
            "input": form.input.layer.currentText(),
            "run": self.dialog.run.isEnabled(),
            "grids": form.download.isVisible(),
            "rejected": self.result.showRejected.isVisible(),
            "size": [self.dialog.width(), self.dialog.height()],
            "clipped": self.clipped(),
        }
        return self.read(screen)

    def new_layers(self, action):
        before = set(QgsProject.instance().mapLayers())
        action()
        self.settle()
        new = [layer for key, layer in QgsProject.instance().mapLayers().items() if key not in before]
        return {self.read(layer.name()): self.describe(layer) for layer in new}

    def run(self):
        return self.new_layers(lambda: self.click(self.dialog.run))

    @staticmethod
    def describe(layer):
        feature = next(layer.getFeatures())
        geometry = feature.geometry()
        point = geometry.constGet()
        values = zip(layer.fields().names(), feature.attributes())
        return {
            "count": layer.featureCount(),
            "crs": layer.crs().authid(),
            "point": point and [point.x(), point.y(), point.z()],
            "style": layer.renderer() and layer.renderer().type(),
            **{name: value for name, value in values if isinstance(value, (str, float))},
        }
