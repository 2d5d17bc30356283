"""Put a layer on the map."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsExpressionContextUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface


def renew_project_scope() -> None:
    """QGIS drops its cache of the project's variables when layers or the CRS change, and rebuilds it with no lock.

    A run that starts to read features while the legend is drawn would rebuild it at the same time, and crash QGIS.
    """
    QgsExpressionContextUtils.projectScope(QgsProject.instance())


def _dismiss(earlier: list[Any], names: list[str]) -> None:
    for item in iface.messageBar().items():
        if item not in earlier and all(name in item.text() for name in names):
            iface.messageBar().popWidget(item)


def add_layer(layer: QgsVectorLayer) -> None:
    """Without QGIS's warning that it lacks the grids to draw an ITRF beside EUREF89.

    That is about the screen alone, but reads as if the run had gone wrong. QGIS gives it once for a pair of CRSs, so
    it is called forth here, and dismissed. The project's transformations stay as they are, and a warning about one
    that the user has set stands.
    """
    project = QgsProject.instance()
    pair = layer.crs(), project.crs()
    if iface and all(crs.isValid() for crs in pair) and not project.transformContext().hasTransform(*pair):
        names = [crs.userFriendlyIdentifier(QgsCoordinateReferenceSystem.IdentifierType.ShortString) for crs in pair]
        QgsCoordinateTransform(*pair, project)
        QTimer.singleShot(0, partial(_dismiss, iface.messageBar().items(), names))
    project.addMapLayer(layer)
