"""A layer as a CSV for delivery: a coordinate list, or a table of all its attributes."""

from __future__ import annotations

from itertools import repeat
from pathlib import Path
from typing import TextIO

import numpy as np

from ...files import Replacement
from ...formats.tables.coordinate_list import LIST_ENCODING, POINTS, CoordinateList, crs_cell
from ...formats.tables.csv_writer import CsvWriter
from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.translation import tr
from ...metadata import attributes
from ...metadata.own_results import find_own_result
from ...operation.protocols import Writer
from ...operation.summary import Summary
from ..read.features import FeatureReader
from ..schema import kind_of, stored


class ListWriter(Writer):
    """Nothing is converted."""

    options = ("LAYOUT", "CODE_FIELD", "DECIMAL_COMMA")

    def write(self, reader: FeatureReader, summary: Summary, files: Replacement) -> None:
        with files.new_text(Path(summary.request.output), LIST_ENCODING) as file:
            (_write_points if summary.request.layout == POINTS else _write_table)(file, reader, summary)


def _write_points(file: TextIO, reader: FeatureReader, summary: Summary) -> None:
    request, nameless = summary.request, 0
    fields = reader.name_field(request.id_field), reader.code_field(request.code_field)
    writer = CoordinateList(file, summary.operation.source, request.decimal_comma)
    for batch in reader.copied(summary):
        points = batch.points
        names, codes = ([""] * len(points) if at is None else batch.texts(at) for at in fields)
        for row, reason in points.problems.items():
            raise refused(Code.REJECTED, f"“{names[row] or summary.counts.accepted + row + 1}”: {reason}")
        nameless += names.count("")
        names, codes = (points.for_vertices(np.array(texts, dtype=object)).tolist() for texts in (names, codes))
        writer.write(names, codes, points.coordinates, points.for_vertices(points.epochs))
    if nameless:
        summary.log.warn(Code.OUTPUT_LOSS, tr("Points that have no name: {count}.", count=nameless))


def _write_table(file: TextIO, reader: FeatureReader, summary: Summary) -> None:
    """The coordinates come last, as a result has them. A `frame` that tells of the input must not stand beside them."""
    crs, datum = summary.operation.source.space.crs, summary.operation.source.datum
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
        summary.request.decimal_comma,
    )
    label, has_lines = crs_cell(crs, datum), False
    for batch in reader.copied(summary):
        points, count = batch.points, len(batch.rows)
        has_lines |= len(points.coordinates) > count
        columns = [
            list(repeat(datum.value, count))
            if own and names[at] == "frame"
            else stored(kinds[at], [row[at] for row in batch.rows])
            for at in kept
        ]
        writer.write([*columns, *points.coordinates[points.first_vertices].T, [label] * count])
    if has_lines:
        text = tr(
            "{path} holds only the first vertex of each feature. A GeoPackage holds them all.", path=tr("The table")
        )
        summary.log.warn(Code.OUTPUT_LOSS, text)
