"""euref89:transform."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import compress, repeat
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
)

from ... import __version__
from ..i18n import tr
from ..jobs import attributes
from ..jobs.attributes import Attribute
from ..jobs.log import Log
from ..jobs.roles import HEIGHT_CHOICES
from ..jobs.transform import Outcome, TransformJob
from ..layers import style
from ..layers.features import Batch, FeatureReader
from ..layers.geopackage import TableReader
from ..layers.outputs import Outputs, Sink, staged_place
from ..layers.staged_file import Schema
from ..layers.values import Values, qgis_crs
from . import inputs
from .algorithm import Algorithm, Progress

_WITHOUT_GEOMETRY = (".csv", ".xlsx", ".ods")


class Transform(Algorithm):
    """ITRF to EUREF89."""

    ID = "transform"
    INVERSE = False

    def displayName(self) -> str:
        return tr("Transform ITRF to EUREF89")

    def shortHelpString(self) -> str:
        summary = tr(
            "Transforms GNSS coordinates from an ITRF, at the epoch of observation, to EUREF89. The result has "
            "the shift, the residual velocity and, with a control layer, the residuals as attributes. A feature "
            "that cannot be transformed goes to the rejected layer with its reason. Lines and polygons are "
            "transformed vertex by vertex; their attributes are those of the first vertex."
        )
        return f"{summary}\n{inputs.strategy_help()}"

    def describe_target(self) -> tuple[str, str]:
        """The help of TARGET_CRS and of HEIGHT_SYSTEM."""
        return (
            tr("Any EUREF89 CRS: UTM, NTM, geographic or geocentric, with or without NN2000. By default geographic."),
            tr("The result's heights. AUTO takes them from the target CRS, and is ellipsoidal if it names none."),
        )

    def initAlgorithm(self, config: Any = None) -> None:
        inputs.define_input(self, self.INVERSE)
        inputs.define_strategy(self, tr("Strategy"))
        crs_help, height_help = self.describe_target()
        self.add(QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), optional=True), crs_help)
        self.add_choice("HEIGHT_SYSTEM", tr("Height system"), HEIGHT_CHOICES, height_help)
        inputs.define_control(self)
        inputs.define_advanced(self)
        self.add(QgsProcessingParameterFeatureSink("OUTPUT", tr("Transformed")), tr("The transformed features."))
        self.add(
            QgsProcessingParameterFeatureSink("REJECTED", tr("Rejected"), optional=True),
            tr("The features that could not be transformed, unchanged, each with its reason."),
        )
        self.addOutput(QgsProcessingOutputNumber("TRANSFORMED_COUNT", tr("Number transformed")))
        self.addOutput(QgsProcessingOutputNumber("REJECTED_COUNT", tr("Number rejected")))
        self.addOutput(QgsProcessingOutputNumber("MATCHED_COUNT", tr("Number with a control point")))
        self.addOutput(QgsProcessingOutputNumber("RMS_H", tr("Horizontal rms against control (mm)")))
        self.addOutput(QgsProcessingOutputNumber("RMS_U", tr("Vertical rms against control (mm)")))
        self.addOutput(QgsProcessingOutputString("STRATEGY_USED", tr("The strategy that ran")))
        self.addOutput(QgsProcessingOutputString("PROJ_PIPELINE", tr("PROJ pipeline")))

    def set_up(self, values: Values, log: Log) -> tuple[FeatureReader, TransformJob]:
        """Check all that can be checked before the first feature. The dialog's preview starts here too."""
        reader = inputs.open_input(values, log)
        job = TransformJob(reader.describe(), inputs.read_options(values, self.INVERSE), log)
        reader.use_epoch_parameters(values.crs("TARGET_CRS") if self.INVERSE else reader.crs)
        if control := inputs.read_control(values, log):
            inputs.use_ids(reader)
            job.set_control(*control)
        return reader, job

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        reader, job = self.set_up(values, log)
        crs = qgis_crs(job.target.crs.definition)
        if self.INVERSE:
            crs.setCoordinateEpoch(reader.epoch)
        # Where the input's coordinates are columns, or the output can have no others, the new ones are too.
        as_columns = bool(reader.coordinate_fields) or job.target.crs.geocentric
        as_columns |= values.text("OUTPUT").lower().endswith(_WITHOUT_GEOMETRY)
        added = [*job.attributes, *(attributes.coordinates(job.target.in_degrees) if as_columns else ())]
        place = staged_place(values, "OUTPUT")
        table = TableReader.of(reader) if place and str(place.path).lower().endswith(".gpkg") else None
        output = outputs.sink("OUTPUT", Schema(reader.fields, reader.wkb_type, crs), added, as_rows=bool(table))
        unchanged = Schema(reader.fields, reader.features.wkbType(), reader.features.sourceCrs())
        rejected = outputs.sink("REJECTED", unchanged, [attributes.REASON])
        output.history = [f"EUREF89 Transform {__version__}", *job.provenance()]

        progress.total = reader.features.featureCount()
        progress.show(0)
        for batch in (table or reader).batches():
            outcome = job.run(batch.points)
            _write_transformed(batch, outcome, as_columns, output)
            if bad := sorted(outcome.reasons):
                rows = [batch.rows[row] for row in bad]
                reasons, wkbs = [outcome.reasons[row] for row in bad], [batch.wkbs[row] for row in bad]
                rejected.write(table.as_qgis_has_them(rows) if table else rows, [reasons], wkbs)
            progress.advance(len(batch.rows))
        job.close()
        if progress.total >= 0 and progress.total != progress.done:
            log.warnings.append(
                tr(
                    "The layer reports {total} features, but {done} could be read. Check it.",
                    total=progress.total,
                    done=progress.done,
                )
            )

        horizontal, up = job.rms_mm
        names = {attribute: name for name, attribute in output.added.items()}
        trio: tuple[Attribute, ...] = attributes.SHIFT if horizontal is None else attributes.RES
        unit, large = ("m", job.largest_shift_m) if horizontal is None else ("mm", 2 * horizontal)
        output.arrows = partial(
            style.draw_arrows, north=names[trio[0]], east=names[trio[1]], unit=unit, large_value=large
        )
        return {
            "TRANSFORMED_COUNT": output.count,
            "REJECTED_COUNT": rejected.count,
            "MATCHED_COUNT": job.matched_count,
            "RMS_H": horizontal,
            "RMS_U": up,
            "STRATEGY_USED": job.strategy.name,
            "PROJ_PIPELINE": job.pipeline or "",
        }


def _cells(column: np.ndarray | str) -> Iterable[Any]:
    """A column's values for QGIS, with None for NaN."""
    if isinstance(column, str):
        return repeat(column)
    gaps = np.isnan(column)
    return np.where(gaps, None, column).tolist() if gaps.any() else column.tolist()  # type: ignore[call-overload]


def _write_transformed(batch: Batch, outcome: Outcome, as_columns: bool, output: Sink) -> None:
    columns = [*outcome.columns, *(outcome.coordinates[batch.points.first_vertices].T if as_columns else ())]
    rows, wkbs = batch.rows, batch.geometries.with_coordinates(outcome.coordinates)
    cells = list(map(_cells, columns))
    if outcome.reasons:
        good = outcome.accepted.tolist()
        rows, wkbs = list(compress(rows, good)), list(compress(wkbs, good))
        cells = [compress(column, good) for column in cells]
    output.write(rows, cells, wkbs)
