"""euref89:exportlist."""

from __future__ import annotations

from itertools import repeat
from typing import Any, TextIO

import numpy as np
from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
)

from ..crs.system import Crs
from ..engine.heights import HeightKind
from ..formats.tables.coordinate_list import CoordinateList, crs_cell
from ..formats.tables.csv_writer import CsvWriter
from ..layers.progress import Progress
from ..layers.read.features import FeatureReader
from ..layers.schema import kind_of, stored
from ..layers.values import Values
from ..layers.write.outputs import Outputs
from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata import attributes
from ..metadata.own_results import find_own_result
from ..resolve import Choices, Reference, resolve_epoch, roles
from .base.algorithm import Algorithm

_POINTS, _TABLE = "POINTS", "TABLE"


class ExportList(Algorithm):
    """Points as a CSV that a spreadsheet opens rightly, and that the import reads back."""

    ID = "exportlist"

    def displayName(self) -> str:
        return tr("Export a coordinate list")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a layer as CSV, with its coordinate system and height system in every row. Nothing is converted. "
            "With decimal commas, the file has semicolons, and opens rightly in a Norwegian Excel."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(
            QgsProcessingParameterFeatureSource(
                "INPUT", tr("Input layer"), [QgsProcessing.SourceType.TypeVectorAnyGeometry]
            ),
            tr("Points. Lines and polygons are listed vertex by vertex."),
        )
        explanation = tr("POINTS has point, north, east, height and code. TABLE has every attribute.")
        self.add_choice("LAYOUT", tr("Layout"), (_POINTS, _TABLE), explanation)
        self.add_field("ID_FIELD", tr("Id field"), tr("The point's name in the input. By default “name” or “station”."))
        self.add_field("CODE_FIELD", tr("Code field"), tr("The point's theme code. By default “code” or “kode”."))
        self.add(
            QgsProcessingParameterBoolean("DECIMAL_COMMA", tr("Decimal commas"), False),
            tr("Write decimal commas, and semicolons between the columns."),
        )
        self.add(
            QgsProcessingParameterFileDestination("OUTPUT", tr("CSV file"), "CSV (*.csv)"), tr("The file to write.")
        )
        self.addOutput(QgsProcessingOutputNumber("EXPORTED_COUNT", tr("Number exported")))

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        reader = FeatureReader(values, "INPUT", log)
        reader.use_epoch_parameters(reader.crs)
        choices = Choices(default_heights=HeightKind.NONE, is_control=True)
        description, crs = roles.located(reader, choices, tr("The input"), log)
        reader.adopt(description := resolve_epoch(description, None, Log(), needed=False))
        progress.total = reader.features.featureCount()
        write = _write_points if values.choice("LAYOUT") == _POINTS else _write_table
        # Excel takes a file with no byte-order mark for Windows-1252.
        with (
            outputs.files.new_file(outputs.path("OUTPUT")) as staged,
            staged.open("w", encoding="utf-8-sig", newline="") as file,
        ):
            write(file, reader, description, crs, progress)
        return {"EXPORTED_COUNT": progress.done}


def _write_points(file: TextIO, reader: FeatureReader, description: Reference, crs: Crs, progress: Progress) -> None:
    values, nameless = reader.values, 0
    fields = reader.name_field(values.text("ID_FIELD")), reader.code_field(values.text("CODE_FIELD"))
    writer = CoordinateList(file, description, crs, values.flag("DECIMAL_COMMA"))
    for batch in reader.batches():
        points = batch.points
        names, codes = ([""] * len(points) if at is None else batch.texts(at) for at in fields)
        for row, reason in points.problems.items():
            raise refused(Code.REJECTED, f"“{names[row] or progress.done + row + 1}”: {reason}")
        nameless += names.count("")
        names, codes = (points.for_vertices(np.array(texts, dtype=object)).tolist() for texts in (names, codes))
        writer.write(names, codes, points.coordinates, points.for_vertices(points.epochs))
        progress.advance(len(points))
    if nameless:
        reader.log.warn(Code.OUTPUT_LOSS, tr("Points that have no name: {count}.", count=nameless))


def _write_table(file: TextIO, reader: FeatureReader, description: Reference, crs: Crs, progress: Progress) -> None:
    """The coordinates come last, as a result has them. A `frame` that tells of the input must not stand beside them."""
    names, kinds = reader.fields.names(), list(map(kind_of, reader.fields))
    own = find_own_result(names)
    position = attributes.coordinates(not (crs.projected or crs.geocentric))
    kept = [at for at in range(len(names)) if not (own and at in own.coordinates)]
    added = attributes.free_names([*(each.name for each in position), "crs"], [names[at] for at in kept])
    first_own = min(own.shifts) - 2 if own else len(names)
    decimals = [
        attributes.decimals_of(names[at]) if at >= first_own and reader.fields.at(at).isNumeric() else None
        for at in kept
    ]
    writer = CsvWriter(
        file,
        [*(names[at] for at in kept), *added],
        [*decimals, *(each.decimals for each in position), None],
        reader.values.flag("DECIMAL_COMMA"),
    )
    label, has_lines = crs_cell(crs, description.datum), False
    for batch in reader.batches():
        points, count = batch.points, len(batch.rows)
        has_lines |= len(points.coordinates) > count
        columns = [
            list(repeat(description.datum.value, count))
            if own and names[at] == "frame"
            else stored(kinds[at], [row[at] for row in batch.rows])
            for at in kept
        ]
        writer.write([*columns, *points.coordinates[points.first_vertices].T, [label] * count])
        progress.advance(count)
    if has_lines:
        text = tr(
            "{path} holds only the first vertex of each feature. A GeoPackage holds them all.", path=tr("The table")
        )
        reader.log.warn(Code.OUTPUT_LOSS, text)
