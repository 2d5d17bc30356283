"""Run one of the plugin's algorithms as a background task, and load its layers."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsTask,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..plugin.layers.compat import add_to_history
from ..plugin.layers.progress import KeepingFeedback
from ..plugin.messages.codes import Code, Message
from ..plugin.messages.translation import tr
from .algorithms import delete_layers
from .map_view import add_layer

_PATIENCE_MS = 20_000


class Feedback(KeepingFeedback):
    """It also keeps the errors that are no refusal of ours."""

    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []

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
        self.is_abandoned = False
        # The task borrows these three, so they live as long as this object does.
        self.parameters = parameters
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

    @property
    def failure(self) -> Message:
        """Why it has no results."""
        cancelled = Message(Code.CANCELLED, tr("Cancelled. No result was made."))
        return self.feedback.refusal or (
            Message.of("\n".join(self.feedback.errors)) if self.feedback.errors else cancelled
        )

    def give_up(self, layer_ids: list[str]) -> None:
        """Stop before a layer that it reads is deleted under it."""
        sources = (
            each.source.staticValue() if hasattr(each, "selectedFeaturesOnly") else each
            for each in self.parameters.values()
        )
        if any(isinstance(each, str) and each in layer_ids for each in sources) and not sip.isdeleted(self._task):
            self._task.cancel()
            if not sip.isdeleted(self._task) and self._task.status() == QgsTask.TaskStatus.Running:
                self._task.waitForFinished(_PATIENCE_MS)

    def abandon(self) -> None:
        """Its project is gone, and the next one must not get its layers."""
        self.is_abandoned = True
        self.cancel()

    def take(self, output: str) -> QgsVectorLayer:
        """A temporary result that stays out of the project. It must be taken as `finished` is emitted."""
        return self._context.takeResultLayer((self.results or {})[output])

    def _load(self, succeeded: bool, results: dict[str, Any]) -> None:
        if succeeded and not self.is_abandoned:
            self.results = results
            for source, details in self._context.layersToLoadOnCompletion().items():
                layer = QgsProcessingUtils.mapLayerFromString(source, self._context)
                layer.setName(details.name)  # one that is written anew has the name of what it was
                if not layer.project():
                    add_layer(self._context.takeResultLayer(layer.id()))
                self.layers[details.outputName] = layer
        self.finished.emit()
        delete_layers(self._context)
