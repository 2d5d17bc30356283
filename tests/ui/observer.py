"""Runs inside the desktop: a user who also notes what is on the screen, and in the project."""

import runpy
from pathlib import Path

from qgis.core import QgsProject

User = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "desktop_user.py"))["User"]


def shown(label):
    return label.text() if label.isVisible() else ""


class Observer(User):
    def look(self):
        self.settle()
        form, outlook, read_as = self.form, self.outlook, self.outlook.readAs
        labels = {name: getattr(outlook.preview, name) for name in ("route", "before", "after", "shift", "uncertainty")}
        labels.update(obstacle=outlook.notices.obstacle, warnings=outlook.notices.warnings, hint=outlook.hint)
        labels.update(summary=self.result.summary, advice=form.advice, offer=outlook.convertHeights)
        target = form.current_target
        return {
            **{name: shown(label) for name, label in {**labels, **read_as.values}.items()},
            "marked": [topic for topic, mark in read_as.marks.items() if mark.isVisible()],
            "zone": [
                text for text in map(shown, (target.warning, target.advice, target.useUtm, target.useNtm)) if text
            ],
            "target": target.selector.crs().authid(),
            "direction": form.direction.currentText(),
            "input": form.input.layer.currentText(),
            "run": self.dialog.run.isEnabled(),
            "grids": form.download.isVisible(),
            "rejected": self.result.showRejected.isVisible(),
            "size": [self.dialog.width(), self.dialog.height()],
            "clipped": self.clipped(),
        }

    def new_layers(self, action):
        before = set(QgsProject.instance().mapLayers())
        action()
        self.settle()
        new = [layer for key, layer in QgsProject.instance().mapLayers().items() if key not in before]
        return {layer.name(): self.describe(layer) for layer in new}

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
