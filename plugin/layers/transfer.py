"""Stream a layer through a job, into OUTPUT and REJECTED."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import compress, repeat
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ..i18n import tr
from ..jobs import attributes
from ..jobs.transform import Outcome, TransformJob
from .features import Batch, FeatureReader
from .geopackage import TableReader
from .outputs import Outputs, Sink, staged_place
from .progress import Progress
from .staged_file import Schema

_WITHOUT_GEOMETRY = (".csv", ".xlsx", ".ods")


def transfer(
    reader: FeatureReader,
    job: TransformJob,
    crs: QgsCoordinateReferenceSystem,
    outputs: Outputs,
    progress: Progress,
    with_columns: bool = False,
) -> tuple[Sink, Sink]:
    """Run and close the job. Returns the result, which is in `crs`, and the rejected features."""
    values, log = reader.values, job.log
    # Where the input's coordinates are columns, or the output can have no others, the new ones are too.
    as_columns = with_columns or bool(reader.coordinate_fields) or job.target.crs.geocentric
    as_columns |= values.text("OUTPUT").lower().endswith(_WITHOUT_GEOMETRY)
    added = [*job.attributes, *(attributes.coordinates(job.target.in_degrees) if as_columns else ())]
    place = staged_place(values, "OUTPUT")
    table = TableReader.of(reader) if place and str(place.path).lower().endswith(".gpkg") else None
    output = outputs.sink("OUTPUT", Schema(reader.fields, reader.wkb_type, crs), added, as_rows=bool(table))
    unchanged = Schema(reader.fields, reader.features.wkbType(), reader.features.sourceCrs())
    rejected = outputs.sink("REJECTED", unchanged, [attributes.REASON])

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
