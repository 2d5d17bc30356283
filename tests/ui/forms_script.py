"""Runs inside the desktop: opens each algorithm's own form, as the toolbox does, fills it and presses Run."""

import gc
import os
import runpy
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingContext, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

sys.path += os.environ["TESTS_PATH"].split(os.pathsep)  # for laspy, which Debian's QGIS lacks
is_open = runpy.run_path(str(Path(__file__).parents[1] / "support" / "open_files.py"))["is_open"]
Observer = runpy.run_path(str(Path(__file__).with_name("observer.py")))["Observer"]
USUAL = {"SOURCE_FRAME": "ITRF2014", "EPOCH": "2025.0"}


class Toolbox:
    def __init__(self, wait_until, pause):
        self.wait_until, self.pause, self.seen, self.complaints = wait_until, pause, {}, []
        self._watch = QTimer(interval=100, timeout=self._dismiss)
        self._watch.start()

    def _dismiss(self):
        """Besides a form's complaints, QGIS asks which transformation to draw a layer with."""
        if box := QApplication.activeModalWidget():
            self.complaints += [box.text()] if isinstance(box, QMessageBox) else []
            box.reject()

    def run(self, name, **parameters):
        """Returns the layer that it added to the project, if it added one."""
        import processing

        before, ended = set(QgsProject.instance().mapLayers()), []
        dialog = processing.createAlgorithmDialog(f"euref89:{name}", parameters)
        dialog.algorithmFinished.connect(lambda succeeded, _: ended.append(succeeded))
        dialog.show()
        dialog.runButton().click()
        self.wait_until(lambda: ended or self.complaints or dialog.messageBar().items(), 60)
        self.pause(50)
        added = [layer for key, layer in QgsProject.instance().mapLayers().items() if key not in before]
        self.complaints += [item.text() for item in dialog.messageBar().items()]
        self.seen[name] = {"ran": ended == [True], "said": self.complaints, "added": len(added)}
        if not all(ended):
            self.complaints.append(dialog.findChild(object, "txtLog").toPlainText()[-1000:])
        self.complaints = []
        dialog.close()
        return added[0] if added else None

    def run_as_batch(self, iface, name, rows):
        from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"euref89:{name}")
        dialog = BatchAlgorithmDialog(algorithm, parent=iface.mainWindow())
        dialog.show()
        panel, context = dialog.mainWidget(), QgsProcessingContext()
        while panel.batchRowCount() < len(rows):
            panel.addRow()
        for row, values in enumerate(rows):
            for parameter, value in values.items():
                column = panel.parameter_to_column[parameter]
                if parameter == "OUTPUT":
                    panel.tblParameters.cellWidget(row + 1, column).setValue(value)
                else:
                    panel.wrappers[row][column].setParameterValue(value, context)
        dialog.runButton().click()
        self.pause(200)
        self.seen[f"{name}, batch"] = {
            "said": [*self.complaints, *(item.text() for item in dialog.messageBar().items())]
        }
        dialog.close()


def _every_form(toolbox, folder):
    sample = Path(sys.modules["euref89"].__file__).with_name("resources") / "sample"
    survey, control = (
        toolbox.run("import", FILE=str(sample / f"stations_{name}.csv")) for name in ("itrf2014", "euref89")
    )
    both = {"INPUT": survey.id(), "CONTROL": control.id()}
    result = toolbox.run("transform", **both, TARGET_CRS="EPSG:25833", HEIGHT_SYSTEM="NN2000").id()
    toolbox.run("inverse", INPUT=result, EPOCH="2025", TARGET_FRAME="ITRF2020")
    toolbox.run("heights", INPUT=result, HEIGHT_SYSTEM="NN1954")
    for name in ("compare", "fit", "checkresiduals"):
        toolbox.run(name, **both)
    for name, file in (("exportkof", "out.kof"), ("exportsosi", "out.sos"), ("exportlist", "out.csv")):
        toolbox.run(name, INPUT=result, OUTPUT=str(folder / file))
    toolbox.run("surveyfile", INPUT=str(folder / "out.sos"), HEIGHT_SYSTEM="NN1954")
    toolbox.run("raster", INPUT=str(folder / "in.tif"), **USUAL)
    toolbox.run("downloadgrids", FOLDER=os.environ["EUREF89_GRIDS"])
    toolbox.run("selfcheck")


def _drawn(iface, toolbox, layer):
    """How many pixels of the map the layer colours."""
    for other in list(QgsProject.instance().mapLayers().values()):
        if other is not layer:
            QgsProject.instance().removeMapLayer(other)
    toolbox.wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    canvas = iface.mapCanvas()
    QgsProject.instance().setCrs(layer.crs())
    canvas.setExtent(layer.extent())
    canvas.refreshAllLayers()
    toolbox.pause(300)
    toolbox.wait_until(lambda: not canvas.isDrawing())
    iface.mainWindow().grab().save("cloud.png")
    picture = canvas.grab().toImage()
    places = [(x, y) for x in range(0, picture.width(), 3) for y in range(0, picture.height(), 3)]
    return sum(picture.pixelColor(x, y).saturation() > 50 for x, y in places)


def _files_are_let_go(iface, toolbox, folder):
    user = Observer(iface, toolbox.wait_until, toolbox.pause)
    user.open()
    gc.disable()
    user.dialog.open_paths([folder / "in.csv"])
    user.settle()
    held = {"dropped": is_open(folder / "in.csv")}
    gc.enable()
    user.dialog.close()
    (survey,) = QgsProject.instance().mapLayersByName("in")
    output = str(folder / "result.shp")
    toolbox.run("transform", INPUT=survey.id(), **USUAL, OUTPUT=output)
    loaded = iface.addVectorLayer(output, "result", "ogr")
    list(loaded.getFeatures())
    QgsProject.instance().clear()
    toolbox.pause(200)
    return {**held, "removed": is_open(output)}


def main(iface, wait_until, pause):
    toolbox, folder = Toolbox(wait_until, pause), Path.cwd()
    held = _files_are_let_go(iface, toolbox, folder)
    _every_form(toolbox, folder)
    given = {"INPUT": str(folder / "in.laz"), **USUAL, "TARGET_CRS": "EPSG:5972"}
    cloud = toolbox.run("cloud", **given)
    toolbox.run_as_batch(iface, "cloud", [{**given, "OUTPUT": str(folder / name)} for name in ("a.laz", "b.las")])
    algorithms = QgsApplication.processingRegistry().providerById("euref89").algorithms()
    return {
        "held": held,
        "forms": toolbox.seen,
        "algorithms": [each.name() for each in algorithms],
        "cloud": cloud and {"crs": cloud.crs().authid(), "pixels": _drawn(iface, toolbox, cloud)},
    }
