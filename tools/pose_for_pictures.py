"""Runs inside the desktop for tools/pictures.py: takes the dialog through its states, and a picture of each."""

from __future__ import annotations

import runpy
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsRectangle,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QDockWidget

_TOOLS = Path(__file__).parent
# Synthetic points, as planned and as measured, under headers that do not say so.
_TABLE = """pkt;k1;k2;k3;k4;k5
A1;6642680,00;597870,00;6642681,52;597868,38;100,12
A2;6642700,00;597890,00;6642702,10;597891,04;101,47
"""


def _states(user: Any) -> Iterator[str]:
    """Yields the name of each state as it is reached."""
    form, panel, dialog = user.form, user.panel, user.dialog
    has_grids = not form.download.isVisible()
    yield "empty"
    user.click(panel.sample)
    if has_grids:
        user.pick(form.heights, "NN2000")
    user.click(dialog.run)
    yield "dialog"
    user.click(form.fold)
    form.toleranceH.setValue(5)
    user.click(dialog.run)
    yield "unfolded"
    user.click(form.fold)
    user.pick(form.strategy, "AB2002")
    yield "out-of-date"
    user.pick(form.strategy, "AUTO")
    user.paste("")
    yield "typing"
    user.paste("59°54′36″N 10°45′00″E 100.0")
    yield "typed-asks"
    user.say("frame", "ITRF2020")
    user.type(form.epochText, "2025-07-02")
    user.say("heights", "Ellips")
    yield "typed"
    form.input.text.appendPlainText("60°23′33″N 5°19′26″E 52.5\n59°19′48″N 18°04′12″E 20.0")
    yield "typed-lines"
    Path("field.csv").write_text(_TABLE, encoding="utf-8")
    user.drop(Path("field.csv"))
    yield "table"
    for picker, role in zip(panel.columns.pickers, ("ID_FIELD", "", "", "Y_FIELD", "X_FIELD", "Z_FIELD")):
        user.pick(picker, role)
    user.click(panel.columns.use)
    user.say("crs", "UTM 32")
    yield "table-mapped"
    user.answer("ITRF2020")
    user.type(form.epochText, "2025-07-02")
    user.pick(form.heights, "NN2000" if has_grids else "AUTO")
    yield "asks-heights"
    cases = _TOOLS.parent / "tests" / "cases"
    user.drop(cases / "log.nmea", cases / "frame_alias.csv", cases / "points.csv")
    user.click(dialog.run)
    yield "several-files"
    form.target.choose("EPSG:25835")
    user.drop(cases / "log.nmea")
    yield "nmea"
    user.choose_layer(user.add_layer("CPOS", ["597868.38 6642681.52 100.0"], "EPSG:25832"))
    yield "cpos"
    user.click(panel.convertHeights)
    user.say("heights", "Ellips")
    user.pick(form.heights, "NN2000:2025")
    if has_grids:
        user.click(dialog.run)
    yield "cpos-heights"
    user.click(form.fold)
    form.control.setLayer(user.add_layer("Bolts", ["597868.39 6642681.52 59.1"], "EPSG:5972"))
    if has_grids:
        user.click(dialog.run)
    yield "cpos-control"
    form.control.setLayer(None)
    user.click(form.fold)
    user.pick(form.direction, "euref89:inverse")
    user.type(form.epochText, "2025-07-02")
    yield "inverse"


def _pose_map(iface: Any, wait_until: Callable[..., None], pause: Callable[[int], None]) -> None:
    project, window = QgsProject.instance(), iface.mainWindow()
    land = QgsVectorLayer(f"{QgsApplication.pkgDataPath()}/resources/data/world_map.gpkg|layername=countries", "Land")
    land.setSubsetString("NAME IN ('Norway', 'Sweden', 'Finland', 'Denmark', 'Estonia', 'Latvia', 'Russia')")
    land.renderer().symbol().setColor(QColor("#eceae4"))
    land.renderer().symbol().symbolLayer(0).setStrokeColor(QColor("#c4c0b6"))
    others = [key for key, layer in project.mapLayers().items() if layer.name() != "stations_itrf2014 (EUREF89)"]
    project.removeMapLayers([*others, *[key for key in project.mapLayers() if key not in others][1:]])
    project.layerTreeRoot().addLayer(project.addMapLayer(land, False))
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    window.setGeometry(0, 0, 1100, 760)
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [330], Qt.Orientation.Horizontal)
    # QGIS 3.44 would ask which of several ways to take from the result's CRS, and wait for an answer.
    QgsSettings().setValue("projections/promptWhenMultipleTransformsExist", False, QgsSettings.Section.App)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:25833"))
    iface.layerTreeView().expandAllNodes()
    iface.messageBar().clearWidgets()
    pause(500)
    iface.mapCanvas().setExtent(QgsRectangle(-250_000, 6_330_000, 1_250_000, 8_050_000))
    iface.mapCanvas().refresh()
    pause(500)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
    pause(300)


def main(iface: Any, wait_until: Callable[..., None], pause: Callable[[int], None]) -> dict[str, Any]:
    """By picture: the dialog's size, what is clipped, and the letters of its shortcuts."""
    user = runpy.run_path(str(_TOOLS / "desktop_user.py"))["User"](iface, wait_until, pause)
    user.open()
    taken = {}
    for state in _states(user):
        user.settle()
        user.dialog.grab().save(f"{state}.png")
        size = [user.dialog.width(), user.dialog.height()]
        taken[f"{state}.png"] = {"size": size, "clipped": user.clipped(), "shortcuts": user.shortcuts()}
    user.dialog.close()
    _pose_map(iface, wait_until, pause)
    iface.mainWindow().grab().save("result.png")
    return taken
