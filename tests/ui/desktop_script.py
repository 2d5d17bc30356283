"""Runs inside the real desktop, does what a user would, and returns what it saw for test_desktop.py to judge."""

import gc
import os
import runpy
import sys
import threading
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QEvent, Qt, QThreadPool
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialog

Observer = runpy.run_path(str(Path(__file__).with_name("observer.py")))["Observer"]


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


def set_target(user, code):
    user.form.target.selector.setCrs(QgsCoordinateReferenceSystem(code))


def main_job(user, seen):
    form = user.form
    survey = user.add_layer("survey", ["10.75 59.91 100", "18.07 59.33 0"])
    seen["layer"] = survey.id()
    user.choose_layer(survey)
    seen["no epoch"] = user.look()
    user.type(form.epochText, "01.01.2025")
    seen["ready"] = user.look()
    seen["first run"] = user.new_layers(lambda: QTest.keyClick(form.epochText, Qt.Key.Key_Return))
    user.click(form.fold)
    form.output.setFilePath(os.path.abspath("result.gpkg"))
    form.control.setLayer(user.add_layer("control", ["597867.858 6642680.879 99.8313"], "EPSG:25832"))
    form.dayPicker.clicked.emit(QDate(2025, 1, 1))
    seen["second run"] = user.run()
    seen["after"] = user.look()
    keyboard(user, seen)
    user.click(user.result.showRejected)
    tables = [
        each
        for each in QApplication.allWidgets()  # a table may be docked
        if "(rejected)" in user.read(each.windowTitle()) and each.isVisible()
    ]
    seen["rejected table"] = [each.windowTitle() for each in tables]
    for each in tables:
        each.close()
    seen["history"] = history()
    seen["save filter"] = form.output.filter()
    loaded = next(each for each in QgsProject.instance().mapLayers().values() if "result.gpkg" in each.source())
    user.click(form.target.useNtm)
    form.control.setLayer(None)
    seen["over the last"] = [list(user.run()), user.describe(loaded), user.look()["summary"]]
    form.output.setFilePath("")


def keyboard(user, seen):
    """The widgets that Tab reaches, each by the name of the nearest part that has one."""
    form, panel = user.form, user.panel
    owners = (user.dialog, form, form.input, form.target, panel, user.result)
    parts = {id(part): name for owner in owners for name, part in vars(owner).items()}
    parts.update({id(part): f"change {topic}" for topic, part in panel.readAs.buttons.items()})
    form.input.layer.setFocus()
    reached = []
    for _ in range(70):
        QTest.keyClick(user.dialog.focusWidget(), Qt.Key.Key_Tab)
        widget = user.dialog.focusWidget()
        while widget is not None and id(widget) not in parts:
            widget = widget.parent()
        reached.append(parts.get(id(widget)))
    seen["tab order"] = list(dict.fromkeys(reached))


def grids(user, seen):
    user.pick(user.form.heights, "NN2000")
    seen["no grid"] = user.look()
    user.click(user.form.download)
    seen["after download"] = user.look()
    user.pick(user.form.heights, "AUTO")


def inverse(user, seen):
    form = user.form
    user.choose_layer(QgsProject.instance().mapLayersByName("control")[0])
    seen["transformed already"] = user.look()
    user.pick(form.direction, "euref89:inverse")
    user.pick(form.targetFrame, "ITRF2014")
    set_target(user, "EPSG:7912")
    user.type(form.epochText, "2025")
    user.answer("Ellipsoidal")
    seen["inverse"] = user.run()
    user.pick(form.direction, "euref89:transform")
    set_target(user, "EPSG:5110")


def heights_against_control(user, seen):
    form = user.form
    user.choose_layer(user.add_layer("CPOS", ["597867.888 6642680.879 101.6313"], "EPSG:25832"))
    user.click(user.panel.convertHeights)
    user.say("heights", "Ellips")
    user.pick(form.heights, "NN2000")
    form.control.setLayer(user.add_layer("bolts", ["597867.858 6642680.879 60.727"], "EPSG:5972"))
    form.toleranceU.setValue(50)
    seen["heights"] = [form.control.isVisible(), user.run(), user.look()["summary"]]
    form.control.setLayer(None)
    user.pick(form.heights, "AUTO")
    user.pick(form.direction, "euref89:transform")
    user.choose_layer(QgsProject.instance().mapLayersByName("control")[0])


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
    user.choose_layer(project.mapLayer(seen["layer"]))
    user.type(user.form.epochText, "2025")
    seen["twenty"] = [user.run()["survey (EUREF89)"]["point"] for _ in range(20)]

    large = user.add_layer("large", ["10.75 59.91 100"] * 120_000)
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

    user.choose_layer(large)
    user.type(user.form.epochText, "2025")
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
    manager = QgsApplication.taskManager()  # whose idle threads would now end at once, and not after 30 s
    getattr(manager, "threadPool", QThreadPool.globalInstance)().setExpiryTimeout(1)
    qgis.utils.loadPlugin("euref89")
    qgis.utils.startPlugin("euref89")
    seen["reloaded"] = entries(user.iface)
    user.open()
    form = user.form
    seen["remembered"] = [form.target.selector.crs().authid(), form.fold.isChecked(), form.epochText.text()]
    user.choose_layer(QgsProject.instance().mapLayer(seen["layer"]))
    user.type(form.epochText, "2025")
    seen["run after reload"] = user.run()
    Path("zone.csv").write_text("name,north,east,h\nA,6642681.51,597868.38,100\n")
    user.drop(Path("zone.csv"))
    user.say("crs", "UTM 32")
    user.say("frame", "ITRF2008")
    user.pause(500)
    layer = form.input.layer.currentLayer()
    seen["CRS made in a task"] = [each.crs().toWkt() for each in (layer, layer.dataProvider())]


def main(iface, wait_until, pause):
    grid_cache = sys.modules["euref89.plugin.grids.store"]._read.cache_info()
    seen = {"loaded": entries(iface), "plugin file": sys.modules["euref89"].__file__, "grids read": grid_cache.misses}
    steps = (main_job, grids, inverse, heights_against_control, processing_dialogs, background, reload)
    return {**seen, **Observer(iface, wait_until, pause).do(*steps)}
