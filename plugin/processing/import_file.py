"""euref89:import."""

from __future__ import annotations

from contextlib import ExitStack
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
    QgsWkbTypes,
)

from ..engine.frames import FRAME_NAMES, Datum
from ..formats.point_reader import ImportedFile
from ..formats.points import ColumnChoice
from ..layers.progress import Progress
from ..layers.stores.destination import destination_of
from ..layers.values import Values
from ..layers.wkb import point_wkbs
from ..layers.write.imported import height_labels, layer_crs, resolve_as_it_is, with_code
from ..layers.write.outputs import Outputs, new_layer
from ..messages.log import Log
from ..messages.translation import mark, tr
from ..metadata import attributes
from ..metadata.attributes import Attribute
from ..metadata.model import Axes
from ..metadata.own_results import Z_BASIS
from ..resolve import AUTO, Reference
from ..resolve.height_choices import ANY_HEIGHT_CHOICES, HEIGHT_CHOICES, wanted_heights
from .base import inputs
from .base.algorithm import Algorithm

_OWN = (
    Attribute("name", type=str),
    Attribute("epoch", attributes.OBS_EPOCH.alias, float, 5),
    Attribute("frame", type=str),
)
_Z_BASIS = Attribute(Z_BASIS, mark("Whether the heights are known to be ellipsoidal"), str)
_BAD_ROW = (Attribute("line", type=int), Attribute("text", type=str), attributes.REASON)
_RESERVED = ("fid", "geom")  # by GeoPackage


def open_file(values: Values, log: Log, opened: ExitStack) -> tuple[ImportedFile, Reference]:
    """The file, resolved as it is. `opened` closes it."""
    name, x, y, z, epoch = (values.text(f"{role}_FIELD") for role in ("ID", "X", "Y", "Z", "EPOCH"))
    options = inputs.read_options(values)
    heights = wanted_heights(options.source_heights, options.height_system)
    choice = ColumnChoice(name, x, y, z, epoch, wants_epoch=options.epoch is None, heights=heights)
    imported = opened.enter_context(ImportedFile(Path(values.text("FILE")), values.crs_text("SOURCE_CRS"), choice, log))
    return imported, resolve_as_it_is(imported, options, log)


class _AnyFile(QgsProcessingParameterFile):
    """QGIS's own parameter refuses a file that has no extension."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return (isinstance(value, str) and bool(value)) or super().checkValueIsAcceptable(value, context)


class ImportFile(Algorithm):
    """A GNSS processor's or a spreadsheet's file as a layer that is ready to transform."""

    ID = "import"

    def displayName(self) -> str:
        return tr("Import a GNSS or survey file")

    def shortHelpString(self) -> str:
        return tr(
            "Reads files from GNSS processors, receivers, drones and field programs, and tables and spreadsheets, "
            "recognised by their content, and packed or not. The frame goes into the layer's CRS and the epochs into "
            "its “epoch” field, so that it can be transformed with nothing more to set. A row that cannot be read "
            "is reported with its line number."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(_AnyFile("FILE", tr("File")), tr("A file of points."))
        explanation = tr("Needed where the file does not state its frame. Choose EUREF89 for control points.")
        self.add_choice("SOURCE_FRAME", tr("Source frame"), (AUTO, *FRAME_NAMES, Datum.EUREF89.value), explanation)
        self.add(
            QgsProcessingParameterCrs("SOURCE_CRS", tr("Source CRS"), optional=True),
            tr("Needed where the file has north and east, and does not state its map projection."),
        )
        explanation = tr("What the file's heights are, where it does not say. KOF's are orthometric.")
        self.add_choice("HEIGHT_SYSTEM", tr("Height system"), HEIGHT_CHOICES, explanation)
        inputs.define_source_heights(self, ANY_HEIGHT_CHOICES)
        self.add(
            QgsProcessingParameterString("EPOCH", tr("Epoch"), optional=True),
            tr("One epoch for all points, in place of the file's own."),
            advanced=True,
        )
        labels = {f"{axis}_FIELD": tr("{axis} field", axis=axis) for axis in "XYZ"}
        for name, label in {**labels, "ID_FIELD": tr("Id field"), "EPOCH_FIELD": tr("Epoch field")}.items():
            self.add(
                QgsProcessingParameterString(name, label, optional=True),
                tr("For a table whose columns are not recognised: the header, or the place, such as column_2."),
                advanced=True,
            )
        points, table = QgsProcessing.SourceType.TypeVectorPoint, QgsProcessing.SourceType.TypeVector
        self.add(QgsProcessingParameterFeatureSink("OUTPUT", tr("Imported"), points), tr("The file's points."))
        self.add(
            QgsProcessingParameterFeatureSink("REJECTED", tr("Unreadable rows"), table, optional=True),
            tr("Each row that could not be read, with its line number and the reason."),
        )
        self.addOutput(QgsProcessingOutputNumber("IMPORTED_COUNT", tr("Number imported")))
        self.addOutput(QgsProcessingOutputNumber("REJECTED_COUNT", tr("Number rejected")))

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        imported, description = open_file(values, log, outputs)
        file, stored = imported.file, destination_of(values.text("OUTPUT"))
        is_chosen = values.choice("SOURCE_HEIGHTS") != AUTO
        crs = layer_crs(description, is_chosen)
        label = with_code(crs, file.metadata.name) if crs and stored and stored.format.crs_by_code else crs
        geoid, z_basis = height_labels(description, is_chosen)
        constants = [description.datum.value or None, *([geoid] if geoid else [])]
        own, last = [*_OWN, *([attributes.GEOID] if geoid else [])], [_Z_BASIS] if z_basis else []
        taken = [*(each.name for each in (*own, *last)), *_RESERVED]
        names = attributes.free_names((column.name for column in file.columns), taken)
        fields = [*own, *(Attribute(name, type=column.type) for name, column in zip(names, file.columns)), *last]
        wkb_type = QgsWkbTypes.Type.PointZ if description.has_z else QgsWkbTypes.Type.Point
        output = outputs.sink("OUTPUT", new_layer(wkb_type, label.definition if label else ""), fields)
        rejected = outputs.sink("REJECTED", new_layer(), _BAD_ROW)
        for batch in imported.batches():
            coordinates = batch.coordinates
            if crs and file.metadata.axes is Axes.GEOCENTRIC:
                site = crs.ellipsoid.locate(coordinates.T)
                coordinates = np.column_stack([site.lon_deg, site.lat_deg, site.height_m])
            rows = zip(
                batch.names,
                batch.epochs.tolist(),
                *map(repeat, constants),
                *batch.values,
                *(repeat(z_basis) for _ in last),
            )
            output.write_new(rows, point_wkbs(coordinates, description.has_z))
            rejected.write_new(batch.bad_rows)
            progress.show(batch.fraction_read)
        output.history = [
            *map(str, description.findings),
            *file.warnings,
        ]
        output.record = description.record(crs, rejected.count)
        return {"IMPORTED_COUNT": output.count, "REJECTED_COUNT": rejected.count}
