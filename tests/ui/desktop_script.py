"""Runs inside the real desktop, does what a user would, and returns what it saw for test_desktop.py to judge."""

import gc
import os
import sys
import threading
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QEvent, Qt
from qgis.PyQt.QtGui import QKeyEvent
from qgis.PyQt.QtWidgets import QApplication, QDialog


def add_layer(name, wkts, crs="EPSG:7912"):
    layer = QgsVectorLayer(f"PointZ?crs={crs}&field=name:string", name, "memory")
    features = [QgsFeature(layer.fields()) for _ in wkts]
    for row, (feature, wkt) in enumerate(zip(features, wkts)):
        feature.setAttributes([f"P{row}"])
        feature.setGeometry(QgsGeometry.fromWkt(f"PointZ({wkt})"))
    layer.dataProvider().addFeatures(features)
    return QgsProject.instance().addMapLayer(layer)


def press(widget, key, text=""):
    QApplication.sendEvent(widget, QKeyEvent(QEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier, text))


def entries(iface):
    in_toolbar = [each for each in iface.vectorToolBar().actions() if each.objectName() == "euref89Transform"]
    in_menu = [each for each in iface.vectorMenu().actions() if "EUREF89" in each.text()]
    return [len(in_toolbar), len(in_menu), bool(QgsApplication.processingRegistry().algorithmById("euref89:transform"))]


def history():
    from qgis.gui import QgsGui

    if hasattr(QgsGui, "historyProviderRegistry"):
        return [each.entry["python_command"] for each in QgsGui.historyProviderRegistry().queryEntries()]
    from processing.core.ProcessingLog import ProcessingLog

    return [each.text for each in ProcessingLog.getLogEntries()]


class User:
    def __init__(self, iface, wait_until, pause):
        self.iface, self.wait_until, self.pause = iface, wait_until, pause
        self.open()

    def open(self):
        plugin = qgis.utils.plugins["euref89"]
        plugin.action.trigger()
        self.dialog = plugin.dialog

    def look(self):
        self.pause(400)
        dialog = self.dialog
        texts = {
            name: getattr(dialog, name).text() for name in ("route", "before", "after", "shift", "notice", "summary")
        }
        buttons = {
            "run": dialog.run.isEnabled(),
            "grids": dialog.download.isVisible(),
            "rejected": dialog.showRejected.isVisible(),
        }
        return {**texts, **buttons, "frame": dialog.frame.currentText(), "size": [dialog.width(), dialog.height()]}

    def new_layers(self, action):
        before = set(QgsProject.instance().mapLayers())
        action()
        self.wait_until(lambda: not self.dialog.running)
        new = [layer for key, layer in QgsProject.instance().mapLayers().items() if key not in before]
        return {layer.name(): self.describe(layer) for layer in new}

    @staticmethod
    def describe(layer):
        feature = next(layer.getFeatures())
        point = feature.geometry().constGet()
        values = {
            name: value
            for name, value in zip(layer.fields().names(), feature.attributes())
            if isinstance(value, (str, float))
        }
        return {
            "count": layer.featureCount(),
            "crs": layer.crs().authid(),
            "point": [point.x(), point.y(), point.z()],
            "style": layer.renderer().type(),
            **values,
        }


def main_job(user, seen):
    dialog = user.dialog
    seen["no layer"] = user.look()
    seen["layer"] = add_layer("survey", ["10.75 59.91 100", "18.07 59.33 0"]).id()
    seen["no epoch"] = user.look()
    for letter in "01.01.2025":
        press(dialog.epochText, Qt.Key.Key_0, letter)
    dialog.targetCrs.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    seen["ready"] = user.look()
    seen["first run"] = user.new_layers(lambda: press(dialog.epochText, Qt.Key.Key_Return))
    dialog.output.setFilePath(os.path.abspath("result.gpkg"))
    dialog.control.setLayer(add_layer("control", ["597867.858 6642680.879 99.8313"], "EPSG:25832"))
    dialog.dayPicker.clicked.emit(QDate(2025, 1, 1))
    dialog.fold.setChecked(True)
    seen["second run"] = user.new_layers(dialog.run.click)
    seen["after"] = user.look()
    dialog.showRejected.click()
    tables = [
        each for each in QApplication.topLevelWidgets() if "(rejected)" in each.windowTitle() and each.isVisible()
    ]
    seen["rejected table"] = [each.windowTitle() for each in tables]
    for each in tables:
        each.close()
    seen["history"] = history()
    loaded = next(each for each in QgsProject.instance().mapLayers().values() if "result.gpkg" in each.source())
    dialog.targetCrs.setCrs(QgsCoordinateReferenceSystem("EPSG:5110"))
    dialog.control.setLayer(None)
    seen["over the last"] = [list(user.new_layers(dialog.run.click)), user.describe(loaded), user.look()["summary"]]
    dialog.targetCrs.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    dialog.output.setFilePath("")


def keyboard(user, seen):
    dialog, reached = user.dialog, []
    widget = dialog.layer
    while (widget := widget.nextInFocusChain()) is not dialog.layer:
        if widget.isVisible() and int(widget.focusPolicy()) & int(Qt.FocusPolicy.TabFocus):
            named = widget
            while getattr(dialog, named.objectName(), None) is not named and named is not dialog:
                named = named.parent()
            reached.append(named.objectName())
    seen["tab order"] = list(dict.fromkeys(reached))


def grids(user, seen):
    dialog = user.dialog
    dialog.heights.setCurrentText("NN2000")
    seen["no grid"] = user.look()
    user.new_layers(dialog.download.click)
    seen["after download"] = user.look()
    dialog.heights.setCurrentIndex(0)


def file_and_inverse(user, seen):
    dialog = user.dialog
    Path("field.csv").write_text(
        "punkt;breddegrad;lengdegrad;høyde;dato\nA;59,91;10,75;100;01.01.2025\n", encoding="cp1252"
    )
    user.new_layers(lambda: dialog.import_file(os.path.abspath("field.csv")))
    seen["file with no frame"] = user.look()
    dialog.frame.setCurrentText("ITRF2014")
    user.new_layers(lambda: dialog.frame.activated.emit(dialog.frame.currentIndex()))
    seen["file"] = user.look()
    dialog.layer.setLayer(QgsProject.instance().mapLayersByName("control")[0])
    seen["transformed already"] = user.look()
    dialog.direction.setCurrentIndex(1)
    dialog.frame.setCurrentText("ITRF2014")
    dialog.targetCrs.setCrs(QgsCoordinateReferenceSystem("EPSG:7912"))
    user.look()
    seen["inverse"] = user.new_layers(dialog.run.click)
    dialog.direction.setCurrentIndex(0)
    dialog.targetCrs.setCrs(QgsCoordinateReferenceSystem("EPSG:5110"))


def processing_dialogs(user, seen):
    """The toolbox's dialog, batch mode and the model designer, with their widgets' own defaults."""
    import processing
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.modeler.ModelerDialog import ModelerDialog

    from euref89.plugin.layers.values import Values

    registry, survey = QgsApplication.processingRegistry(), QgsProject.instance().mapLayer(seen["layer"])
    chosen = {"INPUT": survey.id(), "EPOCH": "2025", "STRATEGY": "COMPACT", "TARGET_CRS": "EPSG:25832"}
    toolbox = processing.createAlgorithmDialog("euref89:transform", chosen)
    toolbox.show()
    unset = Values(toolbox.algorithm(), toolbox.createProcessingParameters(), QgsProcessingContext())
    seen["toolbox defaults"] = [unset.text(name) for name in ("SOURCE_CRS", "CONTROL", "EPOCH_FIELD", "X_FIELD")]
    seen["toolbox"] = user.new_layers(
        lambda: (toolbox.runAlgorithm(), user.wait_until(toolbox.results), user.pause(300))
    )
    toolbox.close()

    batch = BatchAlgorithmDialog(registry.createAlgorithmById("euref89:transform"), user.iface.mainWindow())
    panel, context = batch.mainWidget(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    if len(panel.wrappers) < 2:
        panel.addRow()
    for row, epoch in enumerate(("2020", "2025")):
        for wrapper in filter(None, panel.wrappers[row]):
            if (name := wrapper.parameterDefinition().name()) in chosen:
                wrapper.setParameterValue({**chosen, "EPOCH": epoch}[name], context)
        for name in ("OUTPUT", "REJECTED"):
            panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[name]).setValue(
                os.path.abspath(f"{name}{epoch}.gpkg")
            )
    batch.show()
    batch.runAlgorithm()
    user.wait_until(lambda: os.path.exists("REJECTED2025.gpkg"))
    user.pause(500)
    seen["batch"] = [user.describe(QgsVectorLayer(f"OUTPUT{epoch}.gpkg")) for epoch in (2020, 2025)]
    batch.close()

    designer = ModelerDialog.create()
    designer.loadModel(
        str(Path(sys.modules["euref89"].__file__).parent / "resources/models/residuals_over_tolerance.model3")
    )
    seen["model"] = [sorted(designer.model().childAlgorithms()), designer.model().validate()[1]]
    designer.close()


def background(user, seen):
    from euref89.ui.runner import Run

    dialog, project = user.dialog, QgsProject.instance()
    dialog.layer.setLayer(project.mapLayer(seen["layer"]))
    user.look()
    seen["twenty"] = [user.new_layers(dialog.run.click)["survey (EUREF89)"]["point"] for _ in range(20)]

    large = add_layer("large", ["10.75 59.91 100"] * 120_000)
    user.iface.mapCanvas().setRenderFlag(False)
    zones = ("EPSG:25832", "EPSG:5110")
    runs = [
        Run(
            "euref89:transform",
            {"INPUT": large.id(), "EPOCH": "2025", "TARGET_CRS": zone, "OUTPUT": os.path.abspath(f"{zone[5:]}.gpkg")},
        )
        for zone in zones
    ]
    ticks = []
    for zone, run in zip(zones, runs):
        run.feedback.progressChanged.connect(
            lambda _, zone=zone: ticks.append((zone, threading.get_ident())), Qt.ConnectionType.DirectConnection
        )
        run.start()
    user.wait_until(lambda: all(run.results or run.feedback.errors for run in runs))
    seen["two at once"] = [user.describe(QgsVectorLayer(run.results["OUTPUT"])) for run in runs]
    seen["turns"] = sum(first[0] != second[0] for first, second in zip(ticks, ticks[1:]))
    seen["on main thread"] = threading.get_ident() in {thread for _, thread in ticks}

    def run_and_cancel():
        dialog.run.click()
        user.wait_until(lambda: dialog.progress.value() > 5)
        seen["cancelled at"] = dialog.progress.value()
        dialog.cancel.click()

    dialog.layer.setLayer(large)
    user.look()
    seen["cancel"] = user.new_layers(run_and_cancel)
    seen["after cancel"] = user.look()


def reload(user, seen):
    user.dialog.run.click()  # unloading must cope with a run in progress
    qgis.utils.unloadPlugin("euref89")
    gc.collect()  # frees the old code's PROJ objects
    user.pause(200)
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    dialogs = [each for each in user.iface.mainWindow().findChildren(QDialog) if each.objectName() == "TransformDialog"]
    seen["unloaded"] = [*entries(user.iface), len(dialogs)]
    qgis.utils.loadPlugin("euref89")
    qgis.utils.startPlugin("euref89")
    seen["reloaded"] = entries(user.iface)
    user.open()
    dialog = user.dialog
    seen["remembered"] = [dialog.targetCrs.crs().authid(), dialog.fold.isChecked(), dialog.epochText.text()]
    dialog.layer.setLayer(QgsProject.instance().mapLayer(seen["layer"]))
    dialog.epochText.setText("2025")
    user.look()
    seen["run after reload"] = user.new_layers(dialog.run.click)


def main(iface, wait_until, pause):
    grid_cache = sys.modules["euref89.plugin.grids.store"]._read.cache_info()
    seen = {"loaded": entries(iface), "plugin file": sys.modules["euref89"].__file__, "grids read": grid_cache.misses}
    user = User(iface, wait_until, pause)
    for step in (main_job, keyboard, grids, file_and_inverse, processing_dialogs, background, reload):
        step(user, seen)
    return seen
