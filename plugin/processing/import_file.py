"""euref89:import."""

from __future__ import annotations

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

from ..engine.heights import HEIGHT_SYSTEMS
from ..formats.points import Axes, Hints
from ..i18n import tr
from ..jobs import attributes, roles
from ..jobs.attributes import Attribute
from ..jobs.importing import FRAME_CHOICES, ImportedFile
from ..jobs.log import Log
from ..layers.outputs import Outputs, new_layer
from ..layers.progress import Progress
from ..layers.values import Values, crs_definition
from ..layers.wkb import point_wkbs
from .algorithm import Algorithm

_OWN = (
    Attribute("name", type=str),
    Attribute("epoch", attributes.OBS_EPOCH.alias, float, 5),
    Attribute("frame", type=str),
)
_BAD_ROW = (Attribute("line", type=int), Attribute("text", type=str), attributes.REASON)
_RESERVED = ("fid", "geom")  # by GeoPackage


class ImportFile(Algorithm):
    """A GNSS processor's or a spreadsheet's file as a layer that is ready to transform."""

    ID = "import"

    def displayName(self) -> str:
        return tr("Import a GNSS or survey file")

    def shortHelpString(self) -> str:
        return tr(
            "Reads SINEX, SINEX TMS, SSC, Bernese CRD, tenv3, CSRS-PPP, RTKLIB, Emlid, KOF, and CSV or text "
            "tables, recognised by their content. The frame goes into the layer's CRS and the epochs into its "
            "“epoch” field, so that it can be transformed with nothing more to set. A row that cannot be read "
            "is reported with its line number."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(QgsProcessingParameterFile("FILE", tr("File")), tr("A text file of points."))
        explanation = tr("Needed where the file does not state its frame. Choose EUREF89 for control points.")
        self.add_choice("SOURCE_FRAME", tr("Source frame"), FRAME_CHOICES, explanation)
        self.add(
            QgsProcessingParameterCrs("SOURCE_CRS", tr("Source CRS"), optional=True),
            tr("Needed where the file has north and east, and does not state its map projection."),
        )
        explanation = tr("What the file's heights are, where it does not say. KOF's are orthometric.")
        self.add_choice("HEIGHT_SYSTEM", tr("Height system"), roles.HEIGHT_CHOICES, explanation)
        for axis in "XYZ":
            self.add(
                QgsProcessingParameterString(f"{axis}_FIELD", tr("{axis} field", axis=axis), optional=True),
                tr("The column's header, for a table whose headers are not recognised."),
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
        hints = Hints(x=values.text("X_FIELD"), y=values.text("Y_FIELD"), z=values.text("Z_FIELD"))
        chosen_crs = crs_definition(values.crs("SOURCE_CRS"))
        imported = ImportedFile(Path(values.text("FILE")), values.choice("SOURCE_FRAME"), chosen_crs, hints, log)
        file, crs, geoid = imported.file, imported.drawable_crs(), imported.source.geoid
        if (chosen := values.choice("HEIGHT_SYSTEM")) != roles.AUTO:
            heights = roles.stored_heights(imported.source, crs, chosen) if crs else chosen
            if system := HEIGHT_SYSTEMS.get(heights):
                crs, geoid = crs and crs.with_heights(system), system.model

        constants = [imported.frame_name, *([geoid] if geoid else [])]
        own = [*_OWN, *([attributes.GEOID] if geoid else [])]
        names = attributes.free_names(
            (column.name for column in file.columns), [*(each.name for each in own), *_RESERVED]
        )
        fields = own + [Attribute(name, type=column.type) for name, column in zip(names, file.columns)]
        wkb_type = QgsWkbTypes.Type.PointZ if file.has_heights else QgsWkbTypes.Type.Point
        output = outputs.sink("OUTPUT", new_layer(wkb_type, crs.definition if crs else ""), fields)
        rejected = outputs.sink("REJECTED", new_layer(), _BAD_ROW)
        for batch in imported.batches():
            coordinates = batch.coordinates
            if crs and file.axes is Axes.GEOCENTRIC:
                site = crs.ellipsoid.locate(coordinates.T)
                coordinates = np.column_stack([site.lon_deg, site.lat_deg, site.height_m])
            rows = zip(batch.names, batch.epochs.tolist(), *map(repeat, constants), *batch.values)
            output.write_new(rows, point_wkbs(coordinates, file.has_heights))
            rejected.write_new(batch.bad_rows)
            progress.show(batch.fraction_read)
        output.history = [
            tr("{name} is read as {format}.", name=imported.path.name, format=file.format),
            *file.warnings,
        ]
        return {"IMPORTED_COUNT": output.count, "REJECTED_COUNT": rejected.count}
