"""euref89:compare."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from ..layers.progress import Progress
from ..layers.values import Values
from ..layers.write.outputs import Outputs, new_layer
from ..messages.log import Log
from ..messages.translation import tr
from ..quality.compare import DEFAULT_STRATEGIES, TABLE_ATTRIBUTES, compare, split_names
from ..report.comparison import comparison_report
from .base import inputs
from .base.algorithm import Algorithm


class Compare(Algorithm):
    """The paper's study on the user's own data."""

    ID = "compare"

    def displayName(self) -> str:
        return tr("Compare strategies")

    def shortHelpString(self) -> str:
        summary = tr(
            "Runs several strategies on observations of named stations, with one or thousands of epochs each, "
            "and gives each station's mean deviation from its control point and its trend, as Nørbech and Plag "
            "(2002) did. With no control it gives the trends and the differences between the strategies. A span "
            "under a year gives no trend."
        )
        return f"{summary}\n{inputs.strategy_help()}"

    def initAlgorithm(self, config: Any = None) -> None:
        inputs.define_input(self)
        self.add(
            QgsProcessingParameterString("STRATEGIES", tr("Strategies"), ",".join(DEFAULT_STRATEGIES), optional=True),
            tr("Names with commas between them. Differences are from the first. A strategy file joins as CUSTOM."),
        )
        inputs.define_observations(self, control_is_optional=True)
        self.add(
            QgsProcessingParameterFeatureSink("TABLE", tr("Comparison"), QgsProcessing.SourceType.TypeVector),
            tr("A row for each station and strategy."),
        )
        self.add(
            QgsProcessingParameterFileDestination("REPORT", tr("Report"), "HTML (*.html)", optional=True),
            tr("One HTML file that works offline."),
        )
        self.addOutput(QgsProcessingOutputString("VERDICT", tr("Verdict")))
        self.addOutput(QgsProcessingOutputNumber("REJECTED_COUNT", tr("Number rejected")))

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        observations = inputs.read_observations(values, log, progress)
        comparison = compare(observations, split_names(values.raw("STRATEGIES") or ""), log)
        table = outputs.sink("TABLE", new_layer(), TABLE_ATTRIBUTES)
        table.write_new(comparison.rows())
        if values.text("REPORT"):
            outputs.text_file("REPORT", comparison_report(comparison, log.warnings))
        return {"VERDICT": comparison.verdict, "REJECTED_COUNT": comparison.rejected_count}
