"""Stream a layer through a job, into OUTPUT and REJECTED."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from itertools import compress, repeat
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...messages.codes import Code
from ...messages.translation import tr
from ...metadata import attributes
from ...operation.job import Job, Outcome
from ..curves import Densifier, straight_type
from ..file_formats import GEOPACKAGE
from ..progress import Progress
from ..read.features import Batch, FeatureReader
from ..read.geopackage import TableReader
from ..read.reading import Rows, feature_rows, field_domains, has_key, unread_zones
from ..schema import KEY, Kind, Schema, kind_of
from ..stores.destination import destination_of
from .outputs import Outputs
from .sink import Sink

_ALIKE_IN_SQLITE_AND_QGIS = {Kind.INTEGER, Kind.LONG, Kind.REAL, Kind.TEXT}


def transfer(
    reader: FeatureReader,
    job: Job,
    crs: QgsCoordinateReferenceSystem,
    outputs: Outputs,
    progress: Progress,
    with_columns: bool = False,
) -> tuple[Sink, Sink]:
    """Run and close the job. Returns the result, which is in `crs`, and the rejected features."""
    values, log = reader.values, job.log
    stored, stored_rejected = (destination_of(values.text(name)) for name in ("OUTPUT", "REJECTED"))
    # Where the input's coordinates are columns, or the output can have no others, the new ones are too.
    as_columns = with_columns or bool(reader.coordinate_fields) or job.target.crs.geocentric
    as_columns |= bool(stored and not stored.format.geometry)
    added = [
        *job.attributes,
        *(attributes.coordinates(job.target.in_degrees, job.target.is_depth) if as_columns else ()),
    ]
    table = TableReader.of(reader) if stored or set(map(kind_of, reader.fields)) <= _ALIKE_IN_SQLITE_AND_QGIS else None
    log.warn(Code.OUTPUT_LOSS, *(() if table else unread_zones(reader)))
    keyed = any(each and each.format is GEOPACKAGE for each in (stored, stored_rejected)) and (
        bool(table and reader.fields.at(0).name().lower() == KEY) or has_key(reader)
    )
    unchanged = Schema(
        reader.fields,
        reader.features.wkbType(),
        reader.features.sourceCrs(),
        has_key=keyed,
        domains=field_domains(reader),
        in_columns=bool(reader.coordinate_fields),
    )
    # Three moved points make another arc than the moved arc, by up to a metre.
    source, densify = job.source.crs, None
    if QgsWkbTypes.flatType(reader.wkb_type) != QgsWkbTypes.Type.Point and not source.has_numbers_of(job.target.crs):
        densify = Densifier(in_degrees=not (source.projected or source.geocentric))
    wkb_type = straight_type(reader.wkb_type) if densify else reader.wkb_type
    moved = replace(unchanged, wkb_type=wkb_type, crs=crs, definition=job.target.crs.definition, in_columns=as_columns)
    output = outputs.sink("OUTPUT", moved, added)
    rejected = outputs.sink("REJECTED", unchanged, [attributes.REASON])

    progress.total = reader.features.featureCount()
    batches = table.batches() if table else feature_rows(reader)
    progress.show(0)
    with closing(batches):
        for rows, wkbs in batches:
            batch = reader.batch(rows, densify(wkbs) if densify else wkbs)
            outcome = job.run(batch.points)
            _write_transformed(batch, outcome, as_columns, output)
            if bad := sorted(outcome.reasons):
                left: Rows = [rows[row] for row in bad], [wkbs[row] for row in bad]
                if table:
                    left = table.as_qgis_has_them([row[0] for row in left[0]])
                rejected.write(left[0], [[outcome.reasons[row] for row in bad]], left[1])
            progress.advance(len(rows))
    if densify and densify.count:
        log.warn(
            Code.OUTPUT_LOSS,
            tr(
                "An arc is no arc in another projection. Features whose arcs became straight segments, within "
                "1 mm: {count}.",
                count=densify.count,
            ),
        )
    job.close()
    output.record = job.record()
    if progress.total >= 0 and progress.total != progress.done:
        log.warn(
            Code.OUTPUT_LOSS,
            tr(
                "The layer reports {total} features, but {done} could be read. Check it.",
                total=progress.total,
                done=progress.done,
            ),
        )

    return output, rejected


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
