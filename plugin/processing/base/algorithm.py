"""What the algorithms have in common: help for every parameter, the log, progress, and errors without a traceback."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterField,
)
from qgis.PyQt.QtGui import QIcon

from ...layers.progress import KeepingFeedback, Progress
from ...layers.values import Values
from ...layers.write.outputs import Outputs
from ...messages.errors import Euref89Error
from ...messages.log import Log
from . import toolbox

RESOURCES = Path(__file__).resolve().parents[3] / "resources"


def plugin_icon() -> QIcon:
    """The icon of the provider, its algorithms and the dialog."""
    return QIcon(str(RESOURCES / "icons" / "euref89.svg"))


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets `ID`, and gives its name, help, parameters and `execute`."""

    ID = ""
    _outputs: Outputs | None = None
    _found: dict[str, Any] | None = None

    def name(self) -> str:
        return self.ID

    def createInstance(self) -> Algorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return plugin_icon()

    def group(self) -> str:
        return toolbox.group_name(self.ID)

    def groupId(self) -> str:
        return toolbox.group_id(self.ID)

    def helpUrl(self) -> str:
        return toolbox.help_url(self.ID)

    def tags(self) -> list[str]:
        return ["itrf", "etrs89", "euref89", "gnss", "ppp", "nn2000", "nkg", "datum", "epoch", "norway", "norge"]

    def add(self, parameter: QgsProcessingParameterDefinition, explanation: str, advanced: bool = False) -> None:
        """Add a parameter with its help."""
        parameter.setHelp(explanation)
        if advanced:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_choice(
        self, name: str, label: str, options: Sequence[str], explanation: str, advanced: bool = False
    ) -> None:
        """Options go by name, so that saved models survive a new one. The first is the default."""
        parameter = QgsProcessingParameterEnum(name, label, list(options), False, options[0], usesStaticStrings=True)
        self.add(parameter, explanation, advanced)

    def add_field(self, name: str, label: str, explanation: str, layer: str = "INPUT", advanced: bool = False) -> None:
        """An optional field of a layer parameter."""
        self.add(
            QgsProcessingParameterField(name, label, parentLayerParameterName=layer, optional=True),
            explanation,
            advanced,
        )

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        """Do the work, and return the results that are not in `outputs`."""
        raise NotImplementedError

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> bool:
        self._found = Values(self, parameters, context).look_up_all()
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        keeper = feedback if isinstance(feedback, KeepingFeedback) else KeepingFeedback()
        log, values = keeper.log, Values(self, parameters, context, self._found or {})
        self._found = None
        progress = Progress(feedback or QgsProcessingFeedback(), log)
        try:
            with Outputs(values, log, progress) as self._outputs:
                results = self.execute(values, self._outputs, log, progress)
                progress.show(1)
                results.update(self._outputs.publish())
            return results
        except Euref89Error as error:
            keeper.refusal = error.message
            raise QgsProcessingException(str(error)) from None
        finally:
            progress.flush()

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        if self._outputs:
            self._outputs.apply_styles(context)
            self._outputs = None
        return {}
