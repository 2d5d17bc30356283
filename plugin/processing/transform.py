"""euref89:transform."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterNumber,
)

from ... import __version__
from ..layers import style
from ..layers.progress import Progress
from ..layers.read.features import FeatureReader
from ..layers.values import Values, qgis_crs
from ..layers.write.outputs import Outputs
from ..layers.write.transfer import transfer
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata import attributes
from ..metadata.attributes import Attribute
from ..operation.transform import TransformJob, uncertainty_note
from ..quality import causes
from ..resolve.height_choices import HEIGHT_CHOICES
from .base import inputs, reporting
from .base.algorithm import Algorithm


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
        self.add(
            QgsProcessingParameterBoolean("UNCERTAINTY", tr("Add the uncertainty"), False, optional=True),
            uncertainty_note(),
        )
        for name, label in (
            ("TOLERANCE_H", tr("Horizontal tolerance (mm)")),
            ("TOLERANCE_U", tr("Vertical tolerance (mm)")),
        ):
            number = QgsProcessingParameterNumber(
                name, label, QgsProcessingParameterNumber.Type.Double, optional=True, minValue=0
            )
            self.add(
                number,
                tr("Points whose residual against control is larger are counted, and the report lists them."),
                advanced=True,
            )
        inputs.define_results(self)
        reporting.define_report(self)
        self.addOutput(QgsProcessingOutputNumber("MATCHED_COUNT", tr("Number with a control point")))
        self.addOutput(QgsProcessingOutputNumber("RMS_H", tr("Horizontal rms against control (mm)")))
        self.addOutput(QgsProcessingOutputNumber("RMS_U", tr("Vertical rms against control (mm)")))
        self.addOutput(QgsProcessingOutputString("STRATEGY_USED", tr("The strategy that ran")))
        self.addOutput(QgsProcessingOutputString("PROJ_PIPELINE", tr("PROJ pipeline")))
        self.addOutput(QgsProcessingOutputString("CAUSES", tr("What the residuals point to")))
        self.addOutput(QgsProcessingOutputNumber("OVER_COUNT", tr("Number over the tolerances")))

    def set_up(self, values: Values, log: Log) -> tuple[FeatureReader, TransformJob]:
        """Check all that can be checked before the first feature. The dialog's preview starts here too."""
        reader = inputs.open_input(values, log)
        reader.use_epoch_parameters(values.crs("TARGET_CRS") if self.INVERSE else reader.crs)
        job = TransformJob(reader, inputs.read_options(values, self.INVERSE), log)
        if control := inputs.open_control(values, log):
            inputs.use_ids(reader)
            job.set_control(control)
        elif values.text("REPORT"):
            reporting.use_names(reader)
        return reader, job

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        reader, job = self.set_up(values, log)
        log.notes.append(job.describe_pipeline())
        horizontal_mm, up_mm = (
            None if values.raw(name) is None else values.number(name) for name in ("TOLERANCE_H", "TOLERANCE_U")
        )
        job.keep_statistics(horizontal_mm, up_mm, wanted=bool(values.text("REPORT")))
        crs = qgis_crs(job.target.crs.definition)
        if self.INVERSE:
            crs.setCoordinateEpoch(reader.epoch)
        output, rejected = transfer(reader, job, crs, outputs, progress, values.flag("COORDINATE_FIELDS"))
        output.history = [f"EUREF89 Transform {__version__}", *job.provenance()]
        reporting.write_report(job, values, outputs)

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
            "CAUSES": causes.codes(log.causes),
            "OVER_COUNT": job.over_count,
        }
