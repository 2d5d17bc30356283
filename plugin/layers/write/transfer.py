"""Stream a layer through an operation, into OUTPUT and REJECTED."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import compress, repeat
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from .... import __version__
from ...files import Replacement
from ...messages.codes import Code
from ...messages.translation import tr
from ...metadata import attributes
from ...operation.operation import Outcome
from ...operation.summary import Summary
from ...operation.wording import provenance
from .. import style
from ..curves import Densifier, straight_type
from ..file_formats import GEOPACKAGE
from ..read.features import Batch, FeatureReader
from ..read.geopackage import TableReader
from ..read.reading import Rows, feature_rows, field_domains, has_key, unread_zones
from ..schema import KEY, Kind, Schema, kind_of
from ..stores.destination import destination_of
from ..values import qgis_crs
from .outputs import Outputs, OutputsWriter
from .sink import Sink

_ALIKE_IN_SQLITE_AND_QGIS = {Kind.INTEGER, Kind.LONG, Kind.REAL, Kind.TEXT}


class LayerWriter(OutputsWriter):
    """The result and the rejected features, each as a temporary layer, a file or a table."""

    def write(self, reader: FeatureReader, summary: Summary, files: Replacement) -> None:
        _Transfer(reader, summary, self._outputs).run()


class _Transfer:
    """One layer through one operation."""

    def __init__(self, reader: FeatureReader, summary: Summary, outputs: Outputs) -> None:
        self._reader, self._summary, self._operation = reader, summary, summary.operation
        source, target = self._operation.source.space, self._operation.target.space
        self._stored = stored, _ = [destination_of(reader.values.text(name)) for name in ("OUTPUT", "REJECTED")]
        # Where the input's coordinates are columns, or the output can have no others, the new ones are too.
        self._as_columns = summary.request.coordinate_fields or bool(reader.coordinate_fields) or target.crs.geocentric
        self._as_columns |= bool(stored and not stored.format.geometry)
        is_alike = set(map(kind_of, reader.fields)) <= _ALIKE_IN_SQLITE_AND_QGIS
        self._table = TableReader.of(reader) if stored or is_alike else None
        summary.log.warn(Code.OUTPUT_LOSS, *(() if self._table else unread_zones(reader)))
        # Three moved points make another arc than the moved arc, by up to a metre.
        may_curve = QgsWkbTypes.flatType(reader.wkb_type) != QgsWkbTypes.Type.Point
        self._densify = (
            Densifier(source.in_degrees) if may_curve and not source.crs.has_numbers_of(target.crs) else None
        )
        unchanged = self._schema()
        position = attributes.coordinates(target.in_degrees, target.is_depth) if self._as_columns else ()
        self._output = outputs.sink("OUTPUT", self._moved(unchanged), [*self._operation.attributes, *position])
        self._rejected = outputs.sink("REJECTED", unchanged, [attributes.REASON])

    def _schema(self) -> Schema:
        """The input's."""
        reader = self._reader
        is_keyed = any(each and each.format is GEOPACKAGE for each in self._stored) and (
            bool(self._table and reader.fields.at(0).name().lower() == KEY) or has_key(reader)
        )
        return Schema(
            reader.fields,
            reader.features.wkbType(),
            reader.features.sourceCrs(),
            has_key=is_keyed,
            domains=field_domains(reader),
            in_columns=bool(reader.coordinate_fields),
        )

    def _moved(self, unchanged: Schema) -> Schema:
        """The result's."""
        target = self._operation.target
        crs, definition = qgis_crs(target.space.crs.definition), target.space.crs.definition
        if self._operation.is_inverse:
            crs.setCoordinateEpoch(target.epoch)
        wkb_type = straight_type(self._reader.wkb_type) if self._densify else self._reader.wkb_type
        return replace(unchanged, wkb_type=wkb_type, crs=crs, definition=definition, in_columns=self._as_columns)

    def run(self) -> None:
        total, done = self._reader.features.featureCount(), 0
        batches = self._table.batches() if self._table else feature_rows(self._reader)
        self._summary.progress(0)
        with closing(batches):
            for rows, wkbs in batches:
                self._write(rows, wkbs)
                done += len(rows)
                self._summary.progress(done / total if total > 0 else 0)
        self._remark(total, done)
        self._describe()

    def _write(self, rows: Sequence[Sequence[Any]], wkbs: list[bytes]) -> None:
        batch = self._reader.batch(rows, self._densify(wkbs) if self._densify else wkbs, self._operation.source)
        outcome = self._summary.add(batch.points, self._operation.apply(batch.points))
        _write_transformed(batch, outcome, self._as_columns, self._output)
        if bad := sorted(outcome.reasons):
            left: Rows = [rows[row] for row in bad], [wkbs[row] for row in bad]
            if self._table:
                left = self._table.as_qgis_has_them([row[0] for row in left[0]])
            self._rejected.write(left[0], [[outcome.reasons[row] for row in bad]], left[1])

    def _remark(self, total: int, done: int) -> None:
        log = self._summary.log
        if self._densify and self._densify.count:
            text = tr(
                "An arc is no arc in another projection. Features whose arcs became straight segments, within "
                "1 mm: {count}.",
                count=self._densify.count,
            )
            log.warn(Code.OUTPUT_LOSS, text)
        if 0 <= total != done:
            text = tr("The layer reports {total} features, but {done} could be read. Check it.", total=total, done=done)
            log.warn(Code.OUTPUT_LOSS, text)

    def _describe(self) -> None:
        """Give the result its record, its history, and arrows of its residuals or else of its shifts."""
        summary, output = self._summary, self._output
        output.record = summary.record()
        output.history = [f"EUREF89 Transform {__version__}", *provenance(self._operation)]
        names, horizontal_mm = {attribute: name for name, attribute in output.added.items()}, summary.rms_mm[0]
        if horizontal_mm is not None:
            (north, east, _), unit, large = attributes.RES, "mm", 2 * horizontal_mm
        elif self._operation.strategy:
            (north, east, _), unit, large = attributes.SHIFT, "m", summary.largest_shift_m
        else:
            return
        output.arrows = partial(style.draw_arrows, north=names[north], east=names[east], unit=unit, large_value=large)


def _cells(column: np.ndarray | str) -> Iterable[Any]:
    """A column's values for QGIS, with None for NaN."""
    if isinstance(column, str):
        return repeat(column)
    gaps = np.isnan(column)
    return np.where(gaps, None, column).tolist() if gaps.any() else column.tolist()  # type: ignore[call-overload]


def _write_transformed(batch: Batch, outcome: Outcome, as_columns: bool, output: Sink) -> None:
    columns = [*outcome.columns.values(), *(outcome.coordinates[batch.points.first_vertices].T if as_columns else ())]
    rows, wkbs = batch.rows, batch.geometries.with_coordinates(outcome.coordinates)
    cells = list(map(_cells, columns))
    if outcome.reasons:
        good = outcome.accepted.tolist()
        rows, wkbs = list(compress(rows, good)), list(compress(wkbs, good))
        cells = [compress(column, good) for column in cells]
    output.write(rows, cells, wkbs)
