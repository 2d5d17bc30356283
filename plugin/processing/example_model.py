"""The example model, as an entry in the toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingModelAlgorithm

from ..messages.translation import tr
from .base import toolbox
from .base.algorithm import RESOURCES

MODEL_FILE = RESOURCES / "models" / "residuals_over_tolerance.model3"


class ExampleModel(QgsProcessingModelAlgorithm):
    """The model file, in the user's language, under an id that no translation changes."""

    def __init__(self) -> None:
        super().__init__()
        self.fromFile(str(MODEL_FILE))
        self.setHelpContent({key: tr(text) for key, text in self.helpContent().items()})
        for definition in self.parameterDefinitions():
            definition.setDescription(tr(definition.description()))
            definition.setHelp(self.helpContent().get(definition.name(), ""))

    def name(self) -> str:
        return "checkresiduals"

    def displayName(self) -> str:
        return tr("Residuals over a tolerance (example model)")

    def group(self) -> str:
        return toolbox.group_name(self.name())

    def groupId(self) -> str:
        return toolbox.group_id(self.name())

    def helpUrl(self) -> str:
        return toolbox.help_url(self.name())

    def createInstance(self) -> ExampleModel:
        return ExampleModel()
