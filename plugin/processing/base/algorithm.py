"""What the algorithms have in common: help for every parameter, the log, progress, and errors without a traceback."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from ... import pipeline
from ...layers.progress import KeepingFeedback, Progress
from ...layers.read.features import FeatureReader
from ...layers.repeating import process_command, program_versions
from ...layers.values import Values
from ...layers.write.outputs import Outputs
from ...messages.errors import Euref89Error
from ...messages.log import Log
from ...messages.translation import options_named, tr
from ...operation.protocols import Reader, Writer
from ...pipeline import FrontEnd
from ...resolve.request import Conversion, Request
from ...tasks.declaration import Kind, Task
from ...tasks.results import results_of
from . import forms, toolbox

RESOURCES = Path(__file__).resolve().parents[3] / "resources"
_NEW_FILES = (Kind.NEW_FILE, Kind.NEW_RASTER, Kind.NEW_CLOUD)
_TAGS = ("itrf", "etrs89", "euref89", "gnss", "ppp", "nn2000", "nkg", "datum", "epoch", "norway", "norge")
_OTHER_ALGORITHMS = {
    "TRANSFORM_TASK": "euref89:transform",
    "HEIGHTS_TASK": "euref89:heights",
    "INVERSE_TASK": "euref89:inverse",
    "DOWNLOAD_TASK": "euref89:downloadgrids",
}
_WITHIN_ONE_ALGORITHM = {"TRANSFORM_TASK": None, "HEIGHTS_TASK": "HEIGHTS_ONLY", "INVERSE_TASK": "TARGET_FRAME"}


def plugin_icon() -> QIcon:
    """The icon of the provider, its algorithms and the dialog."""
    return QIcon(str(RESOURCES / "icons" / "euref89.svg"))


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets `TASK`, which gives its form, and has `execute`."""

    TASK: Task
    _outputs: Outputs | None = None
    _found: dict[str, Any] | None = None

    def name(self) -> str:
        return self.TASK.id

    def createInstance(self) -> Algorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return plugin_icon()

    def group(self) -> str:
        return toolbox.group_name(self.TASK.id)

    def groupId(self) -> str:
        return toolbox.group_id(self.TASK.id)

    def helpUrl(self) -> str:
        return toolbox.help_url(self.TASK.id)

    def tags(self) -> list[str]:
        return [*_TAGS, *self.TASK.tags]

    def displayName(self) -> str:
        return tr(self.TASK.title)

    def shortHelpString(self) -> str:
        return self.TASK.full_help

    def initAlgorithm(self, config: Any = None) -> None:
        for option in self.TASK.options:
            self.addParameter(forms.parameter_of(option))
        for result in self.TASK.results:
            self.addOutput(forms.output_of(result))

    def request(self, values: Values) -> Request:
        """What the parameters ask for."""
        given = {option.name: forms.value_of(option, values) for option in self.TASK.options}
        return self.TASK.request(given, verbose=True)

    def front_end(self, values: Values, log: Log) -> FrontEnd:
        """Processing's side of a run, but for its files and its progress."""
        open_control, command = partial(FeatureReader, values, log=log), partial(process_command, values)
        return FrontEnd(log, open_control=open_control, command=command, versions=program_versions())

    def name_of(self, option: str) -> str | None:
        """A parameter's name, or another algorithm's, for a remedy. None if this algorithm lacks it."""
        if self.TASK.conversion is Conversion.BY_DATA and option in _WITHIN_ONE_ALGORITHM:
            return _WITHIN_ONE_ALGORITHM[option]
        return _OTHER_ALGORITHMS.get(option) or (option if self.TASK.has(option) else None)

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
            with options_named(self.name_of), Outputs(values, log, progress) as self._outputs:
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


class PipelineAlgorithm(Algorithm):
    """One that goes through the pipeline. A subclass gives its reader and its writer."""

    def reader(self, request: Request, values: Values, log: Log) -> Reader:
        """The input, opened."""
        raise NotImplementedError

    def writer(self, outputs: Outputs) -> Writer:
        """The result's format."""
        raise NotImplementedError

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        request = self.request(values)
        files = [each for each in self.TASK.options if each.kind in _NEW_FILES]
        given = [each.name for each in files if each.is_mandatory or values.text(each.name)]
        paths: dict[str, Any] = {name.lower(): str(outputs.path(name)) for name in given}
        request = replace(request, **paths)
        front_end = replace(self.front_end(values, log), files=outputs.files, progress=progress.show)
        with self.reader(request, values, log) as reader:
            results = results_of(pipeline.run(reader, self.writer(outputs), request, front_end))
        return {each.name: results[each.name] for each in self.TASK.results}
