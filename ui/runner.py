"""Run one of the plugin's algorithms as a background task, and load its layers."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..plugin.layers.compat import add_to_history


class Feedback(QgsProcessingFeedback):
    """Keeps what the user must see afterwards."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)
        super().pushWarning(warning)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)
        super().reportError(error, fatalError)


def layer_to_load(destination: str, title: str) -> QgsProcessingOutputLayerDefinition:
    """An output that joins the project; a temporary one if `destination` is empty."""
    definition = QgsProcessingOutputLayerDefinition(destination or "TEMPORARY_OUTPUT", QgsProject.instance())
    definition.destinationName = title
    return definition


class Run(QObject):
    """One run. When `finished` is emitted, `results` is None if it failed."""

    finished = pyqtSignal()

    def __init__(self, algorithm_id: str, parameters: dict[str, Any]) -> None:
        super().__init__()
        self.results: dict[str, Any] | None = None
        self.layers: dict[str, QgsVectorLayer] = {}  # by output name
        # The task borrows these two, so they live as long as this object does.
        self.feedback, self._context = Feedback(), QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        algorithm = QgsApplication.processingRegistry().algorithmById(algorithm_id)
        add_to_history(algorithm, parameters, self._context)
        self._task = QgsProcessingAlgRunnerTask(algorithm, parameters, self._context, self.feedback)
        self._task.executed.connect(self._load)

    def start(self) -> None:
        """Hand the task to QGIS."""
        QgsApplication.taskManager().addTask(self._task)

    def cancel(self) -> None:
        """Ask it to stop. `finished` follows."""
        if not sip.isdeleted(self._task):
            self._task.cancel()

    def _load(self, succeeded: bool, results: dict[str, Any]) -> None:
        if succeeded:
            self.results = results
            for source, details in self._context.layersToLoadOnCompletion().items():
                layer = QgsProcessingUtils.mapLayerFromString(source, self._context)
                if not layer.project():  # one that is written anew may be there already
                    layer.setName(details.name)
                    QgsProject.instance().addMapLayer(self._context.takeResultLayer(layer.id()))
                self.layers[details.outputName] = layer
        self.finished.emit()
