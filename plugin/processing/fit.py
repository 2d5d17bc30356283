"""euref89:fit."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
    QgsWkbTypes,
)

from ..engine.ellipsoid import GRS80
from ..engine.fitting import MODELS
from ..engine.residuals import total_rms
from ..formats.text.json_text import readable_json
from ..layers import style
from ..layers.progress import Progress
from ..layers.values import Values
from ..layers.wkb import point_wkbs
from ..layers.write.outputs import Outputs, new_layer
from ..messages.log import Log
from ..messages.translation import tr
from ..quality.fit import STATION_ATTRIBUTES, fit
from ..report.fit import fit_report
from .base import inputs
from .base.algorithm import Algorithm


class Fit(Algorithm):
    """The paper's ad hoc method, for anyone's control points."""

    ID = "fit"

    def displayName(self) -> str:
        return tr("Fit a strategy to control points")

    def shortHelpString(self) -> str:
        summary = tr(
            "Fits a correction on top of a base strategy, and writes it as a strategy file that the strategy "
            "CUSTOM runs. Each station counts once. Judge the fit by its leave-one-out residuals: they show how "
            "it does at a point that it has not seen. Suspected blunders are flagged, and stay in the fit unless "
            "you choose to exclude them."
        )
        return f"{summary}\n{inputs.strategy_help()}"

    def initAlgorithm(self, config: Any = None) -> None:
        inputs.define_input(self)
        inputs.define_strategy(self, tr("Base strategy"))
        self.add_choice(
            "MODEL",
            tr("Model"),
            MODELS,
            tr(
                "TRANSLATION needs two points. HELMERT7 needs three with heights, not on a line. ROTATION_RATE "
                "corrects the plate's rotation, and needs two stations and epochs a year or more apart."
            ),
        )
        self.add(
            QgsProcessingParameterBoolean("EXCLUDE_BLUNDERS", tr("Exclude suspected blunders"), False),
            tr("Fit without the flagged points. They are still listed, with their residuals."),
        )
        self.add(
            QgsProcessingParameterString("NAME", tr("Name"), optional=True),
            tr("A title for the strategy file. It follows into the metadata of what the file transforms."),
        )
        inputs.define_observations(self, control_is_optional=False)
        self.add(
            QgsProcessingParameterFileDestination("OUTPUT_STRATEGY", tr("Strategy file"), "JSON (*.json)"),
            tr("The fitted strategy, with its area of validity."),
        )
        self.add(
            QgsProcessingParameterFeatureSink(
                "OUTPUT", tr("Residuals"), QgsProcessing.SourceType.TypeVectorPoint, optional=True
            ),
            tr("A point for each station, with its residuals and leave-one-out residuals."),
        )
        self.add(
            QgsProcessingParameterFileDestination("REPORT", tr("Report"), "HTML (*.html)", optional=True),
            tr("One HTML file that works offline."),
        )
        self.addOutput(QgsProcessingOutputNumber("RMS", tr("Rms of the residuals (mm)")))
        self.addOutput(QgsProcessingOutputNumber("LEAVE_ONE_OUT_RMS", tr("Leave-one-out rms (mm)")))
        self.addOutput(QgsProcessingOutputNumber("BLUNDER_COUNT", tr("Number of suspected blunders")))
        self.addOutput(QgsProcessingOutputNumber("REJECTED_COUNT", tr("Number rejected")))

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        observations = inputs.read_observations(values, log, progress)
        model = values.choice("MODEL")
        fitted = fit(observations, model, values.flag("EXCLUDE_BLUNDERS"), values.text("NAME") or model, log)
        outputs.text_file("OUTPUT_STRATEGY", readable_json(fitted.document))
        site = GRS80.locate(fitted.fit.xyz.T)
        sink = outputs.sink("OUTPUT", new_layer(QgsWkbTypes.Type.Point, "EPSG:4258"), STATION_ATTRIBUTES)
        sink.write_new(fitted.rows(), point_wkbs(np.column_stack([site.lon_deg, site.lat_deg]), with_z=False))
        sink.history = [fitted.verdict]
        large = 2 * total_rms(fitted.fit.residuals_mm[:, :2])
        sink.arrows = partial(style.draw_arrows, north="res_n", east="res_e", unit="mm", large_value=large)
        if values.text("REPORT"):
            outputs.text_file("REPORT", fit_report(fitted, log.warnings))
        return {
            "RMS": fitted.document["fit"]["rms_mm"],
            "LEAVE_ONE_OUT_RMS": fitted.document["fit"]["leave_one_out_rms_mm"],
            "BLUNDER_COUNT": int(fitted.fit.blunders.sum()),
            "REJECTED_COUNT": fitted.rejected_count,
        }
