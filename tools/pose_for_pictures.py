"""Runs inside the desktop for tools/pictures.py: does the main job on the sample, and takes pictures on the way."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import plugins

import euref89


def main(iface: Any, wait_until: Callable[..., None], pause: Callable[[int], None]) -> list[str]:
    project, window, taken = QgsProject.instance(), iface.mainWindow(), []

    def take(widget: Any, name: str) -> None:
        pause(700)
        widget.grab().save(name)
        taken.append(name)

    land = QgsVectorLayer(f"{QgsApplication.pkgDataPath()}/resources/data/world_map.gpkg|layername=countries", "Land")
    land.setSubsetString("NAME IN ('Norway', 'Sweden', 'Finland', 'Denmark', 'Estonia', 'Latvia', 'Russia')")
    land.renderer().symbol().setColor(QColor("#eceae4"))
    land.renderer().symbol().symbolLayer(0).setStrokeColor(QColor("#c4c0b6"))
    project.addMapLayer(land)
    plugins["euref89"].action.trigger()
    dialog = plugins["euref89"].dialog
    take(dialog, "empty.png")
    for name in ("stations_euref89", "stations_itrf2014"):
        dialog.import_file(str(Path(euref89.__file__).parent / "resources" / "sample" / f"{name}.csv"))
        wait_until(lambda: not dialog.running)
    dialog.control.setLayer(project.mapLayersByName("stations_euref89")[0])
    dialog.targetCrs.setCrs(QgsCoordinateReferenceSystem("EPSG:25833"))
    if not dialog.gridPanel.isVisible():
        dialog.heights.setCurrentText("NN2000")
    dialog.refresh()
    dialog.run.click()
    wait_until(lambda: not dialog.running)
    take(dialog, "dialog.png")
    dialog.fold.setChecked(True)
    take(dialog, "unfolded.png")
    dialog.close()

    for name in ("stations_euref89", "stations_itrf2014"):
        project.removeMapLayer(project.mapLayersByName(name)[0])
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    window.setGeometry(0, 0, 1100, 760)
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [330], Qt.Orientation.Horizontal)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:25833"))
    iface.layerTreeView().expandAllNodes()
    iface.messageBar().clearWidgets()
    pause(500)
    iface.mapCanvas().setExtent(QgsRectangle(-250_000, 6_330_000, 1_250_000, 8_050_000))
    iface.mapCanvas().refresh()
    pause(500)
    iface.mapCanvas().waitWhileRendering()
    take(window, "result.png")
    return taken
