"""Runs inside the real desktop: random actions, and after each, three ways to the first point."""

import gc
import os
import random
import runpy
from pathlib import Path

from qgis.core import QgsGeometry, QgsProcessingContext, QgsProject, QgsWkbTypes
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QComboBox

Observer = runpy.run_path(str(Path(__file__).with_name("observer.py")))["Observer"]
SEED, STEPS = int(os.environ.get("DIALOG_SEED", "1")), int(os.environ.get("DIALOG_STEPS", "30"))
PLACES = {"EPSG:7912": "10.75 59.91", "EPSG:4326": "5.32 60.39", "EPSG:25832": "597867.858 6642680.879"}
FRAMES = {"ITRF2014": "ITRF2014", "ITRF2008": "ITRF2008", "EUREF89": "EUREF89"}
HEIGHTS = {"ellipsoidal": "ELLIPSOIDAL", "above sea level": "KEEP", "NN2000:2018": "NN2000"}


class Wanderer:
    """Each public method is an action."""

    def __init__(self, user, chance):
        self.user, self.form, self.chance, self.inputs = user, user.form, chance, []

    def _height(self):
        return round(self.chance.uniform(10, 900), 3)

    def _any_entry(self, box):
        if box.isVisible() and box.isEnabled():
            usable = ("AUTO", "ELLIPSOIDAL", "NN2000", "NN2000:2025", "NN1954")[: 5 if self.user.has_geoids else 2]
            values = usable if box is self.form.heights else map(box.itemData, range(box.count()))
            box.setCurrentIndex(box.findData(self.chance.choice([each for each in values if each != "CUSTOM"])))

    def add_layer(self):
        crs = self.chance.choice(list(PLACES))
        layer = self.user.add_layer(f"layer {len(self.inputs)}", [f"{PLACES[crs]} {self._height()}"], crs)
        self.inputs.append(layer.id())
        self.user.choose_layer(layer)

    def edit_layer(self):
        if (layer := self.form.input.layer.currentLayer()) is not None and layer.isSpatial():
            feature = next(layer.getFeatures())
            point = feature.geometry().vertexAt(0)
            layer.startEditing()
            layer.changeGeometry(feature.id(), QgsGeometry.fromWkt(f"PointZ({point.x()} {point.y()} {self._height()})"))
            layer.commitChanges()

    def _layers(self):
        layers = [each.layer() for each in QgsProject.instance().layerTreeRoot().findLayers()]
        return [each for each in layers if each.geometryType() == QgsWkbTypes.GeometryType.PointGeometry]

    def choose_layer(self):
        self.user.choose_layer(self.chance.choice([None, *self._layers()]))

    def remove_layer(self):
        in_use = [box.currentLayer() for box in (self.form.input.layer, self.form.control)]
        if (layer := self.chance.choice([*in_use, *self._layers()[:1]])) is not None:
            QgsProject.instance().removeMapLayer(layer.id())

    def choose_control(self):
        if self.form.direction.currentData() == "euref89:transform":
            self.form.control.setLayer(self.user.add_layer("control", [f"{PLACES['EPSG:25832']} 100"], "EPSG:25832"))

    def edit_file(self):
        header, frame = self.chance.choice(["height", "ellipsoidal height"]), self.chance.choice(list(FRAMES))
        Path("points.csv").write_text(f"name,lat,lon,{header},frame\nP0,63.43,10.39,{self._height()},{frame}\n")
        self.user.dialog.refresh()  # as on coming back to it

    def drop_file(self):
        self.edit_file()
        self.user.drop(Path("points.csv"))

    def type_points(self):
        self.user.paste(f"P0 69.65 18.96 {self._height()}")

    def switch_tab(self):
        self.user.turn_to_tab(1 - self.form.input.currentIndex())

    def switch_direction(self):
        self._any_entry(self.form.direction)

    def choose_heights(self):
        self._any_entry(self.form.heights)

    def choose_strategy(self):
        if self.form.strategy.isVisible():
            self.form.strategy.setCurrentIndex(self.form.strategy.findData(self.chance.choice(["AUTO", "AB2002"])))

    def choose_zone(self):
        self.form.current_target.choose(self.chance.choice([None, "EPSG:25833", "EPSG:5110"]))

    def type_epoch(self):
        self.form.epochText.setText(self.chance.choice(["2025", "2010.5", "02.07.2021"]))

    def say_frame(self):
        if self.user.panel.readAs.buttons["frame"].isVisible():
            self.user.say("frame", self.chance.choice(list(FRAMES)))

    def scroll(self):
        for each in self.form.findChildren((QComboBox, QAbstractSpinBox)):
            self.user.scroll(each, self.chance.choice([-1, 1]))

    def fold(self):
        self.user.click(self.form.fold)


def make_ready(wanderer):
    """Answer what the dialog asks, so that most steps end in a run."""
    user = wanderer.user
    for _ in range(4):
        state = user.look()
        offered = [each for each in user.panel.answers.buttons if each.isVisible()]
        if state["run"] or state["hint"]:
            return
        if offered:
            user.click(wanderer.chance.choice(offered if user.has_geoids else offered[:1]))
        elif "epoch" in state["marked"]:
            wanderer.type_epoch()
        elif state["offer"]:
            user.click(user.panel.convertHeights)
        elif user.form.direction.currentIndex():
            user.form.direction.setCurrentIndex(0)


def in_a_new_dialog(user, screen):
    """It is told only what the first one shows."""
    from euref89.ui.dialog import TransformDialog

    old, other = user.form, Observer(user.iface, user.wait_until, user.pause)
    dialog = TransformDialog(user.iface)
    dialog.show()
    other.dialog, form = dialog, dialog.form
    form.input.layer.setLayer(None)
    form.input.setCurrentIndex(old.input.currentIndex())
    if old.input.currentIndex():
        form.input.text.setPlainText(old.input.text.toPlainText())
    elif screen["input"] == "points.csv" or (screen["input"] == "points" and user.dialog.state.data.path):
        dialog.open_paths([Path("points.csv").absolute()])
    else:
        form.input.layer.setLayer(old.input.layer.currentLayer())
    form.direction.setCurrentIndex(old.direction.currentIndex())
    for topic, values in (("frame", FRAMES), ("heights", HEIGHTS)):
        if screen[topic].endswith(" (as chosen)"):
            value = screen[topic].removesuffix(" (as chosen)")
            dialog.panel.readAs.said.emit(topic, values.get(value, value))
            other.settle()
    for name in ("direction", "strategy", "targetFrame", "heights"):
        getattr(form, name).setCurrentIndex(getattr(old, name).currentIndex())
    form.epochText.setText(old.epochText.text())
    form.control.setLayer(old.control.currentLayer())
    zone = {"UTM zone 33": "EPSG:25833", "NTM zone 10": "EPSG:5110"}
    chosen = [code for name, code in zone.items() if name in screen["target's text"]]
    form.current_target.choose(None if "Suggested" in " ".join(screen["zone"]) or not chosen else chosen[0])
    dialog.refresh()
    other.work_in(dialog)
    after = other.look()["after"]
    made = list(dialog.sources.made_ids)
    dialog.shut_down()
    QgsProject.instance().removeMapLayers(made)
    return after


def stray_layers():
    """Those that Python's garbage collector would delete, in whichever thread it happens to run."""
    contexts = [each for each in gc.get_objects() if type(each) is QgsProcessingContext]
    stores = [each.temporaryLayerStore() for each in contexts if sip.ispyowned(each) and not sip.isdeleted(each)]
    return [layer.name() for store in stores for layer in store.mapLayers().values()]


def check(user, action):
    screen = user.look()
    step = {"action": action, "preview": screen["after"], "new dialog": in_a_new_dialog(user, screen)}
    if screen["save"]:  # the last result, if it is still on offer
        user.save("list", "Coordinate list")
        step["saved"] = Path("list.csv").read_text(encoding="utf-8-sig")
        Path("list.csv").unlink()
    if screen["run"]:
        user.click(user.dialog.run)
        step["run"] = user.describe(user.result.result.layer)["point"]
    return {**step, "stray layers": stray_layers()}


def main(*desktop):
    user = Observer(*desktop)
    user.open()
    user.iface.mapCanvas().setRenderFlag(False)
    chance = random.Random(SEED)
    wanderer, actions = Wanderer(user, chance), [name for name in vars(Wanderer) if not name.startswith("_")]
    steps = []
    while len(steps) < STEPS:
        for action in chance.sample(actions, len(actions)):
            if user.look()["hint"]:
                chance.choice([wanderer.add_layer, wanderer.drop_file])()
            getattr(wanderer, action)()
            if chance.random() < 0.85:
                make_ready(wanderer)
            steps.append(check(user, action))
    return steps
