"""euref89:compare and euref89:fit."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    QgsWkbTypes,
)

from .. import pipeline
from ..engine.ellipsoid import GRS80
from ..engine.residuals import total_rms
from ..formats.text.json_text import readable_json
from ..layers import style
from ..layers.progress import Progress
from ..layers.read.features import FeatureReader
from ..layers.values import Values
from ..layers.wkb import point_wkbs
from ..layers.write.outputs import Outputs, new_layer
from ..messages.log import Log
from ..quality.compare import TABLE_ATTRIBUTES, compare, split_names
from ..quality.fit import STATION_ATTRIBUTES, fit
from ..quality.observations import Observations
from ..report.comparison import comparison_report
from ..report.fit import fit_report
from ..tasks import algorithms
from .base.algorithm import Algorithm


class _Study(Algorithm):
    def observations(self, values: Values, log: Log, progress: Progress) -> Observations:
        """All of the input and its control."""
        request, front_end = self.request(values), replace(self.front_end(values, log), progress=progress.show)
        with FeatureReader(values, request, log) as reader:
            return pipeline.observe(reader, request, front_end)


class Compare(_Study):
    """The paper's study on the user's own data."""

    TASK = algorithms.COMPARE

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        comparison = compare(self.observations(values, log, progress), split_names(values.raw("STRATEGIES") or ""), log)
        outputs.sink("TABLE", new_layer(), TABLE_ATTRIBUTES).write_new(comparison.rows())
        if values.text("REPORT"):
            outputs.text_file("REPORT", comparison_report(comparison, log.warnings))
        return {"VERDICT": comparison.verdict, "REJECTED_COUNT": comparison.rejected_count}


class Fit(_Study):
    """The paper's ad hoc method, for anyone's control points."""

    TASK = algorithms.FIT

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        observations = self.observations(values, log, progress)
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
