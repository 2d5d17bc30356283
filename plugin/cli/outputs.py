"""The command's results, by the name that is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from itertools import compress
from pathlib import Path
from typing import Any, Callable, TextIO

import numpy as np

from ..crs.system import Crs
from ..engine.heights import ELLIPSOIDAL, HeightKind
from ..files import Replacement
from ..formats.kof.writer import KofWriter
from ..formats.points import ExtraColumn, PointBatch
from ..formats.sosi.writer import OBJTYPE, QUALITY, SosiChoices, SosiWriter, property_name
from ..formats.survey.shapes import Feature, point_shape
from ..formats.survey_suffixes import KOF_SUFFIX, SOSI_SUFFIX
from ..formats.survey_writers import Delivery, kof_file, sosi_file
from ..formats.tables.csv_writer import CsvWriter
from ..metadata.attributes import Attribute, free_names
from ..metadata.headers import code_column
from ..operation.job import Job, Outcome
from ..operation.transform import TransformJob
from .console import output_file
from .inputs import Input

_Write = Callable[[PointBatch, Outcome], None]


def csv_table(file: TextIO, attributes: Sequence[Attribute], others: Sequence[str] = ()) -> CsvWriter:
    """A CSV of attributes, and then of a file's other columns, whose names are kept free of theirs."""
    names = [each.name for each in attributes]
    decimals = [each.decimals if each.type is float else None for each in attributes]
    return CsvWriter(file, [*names, *free_names(others, names)], [*decimals, *[None] * len(others)])


def _without_code(crs: Crs) -> str:
    """A compound with no code of its own is the sum of two codes, where its parts have them."""
    if crs.height_system and (code := crs.with_heights(None).code):
        return f"{code}+{crs.height_system.vertical_epsg}"
    return crs.name


def _to_csv(file: TextIO, job: Job, columns: Sequence[ExtraColumn]) -> _Write:
    """The headers are ones that the readers know, so that the output can be an input."""
    crs = job.target.crs
    axes = "x y z" if crs.geocentric else "east north height" if crs.projected else "longitude latitude height"
    axes = axes.replace("height", "depth") if job.target.is_depth else axes
    horizontal = 10 if job.target.in_degrees else 4
    position = [Attribute(name, decimals=decimals) for name, decimals in zip(axes.split(), (horizontal, horizontal, 4))]
    labels = {"crs": crs.code or _without_code(crs)}
    labels.update({"frame": job.frame.name} if isinstance(job, TransformJob) and job.options.inverse else {})
    own = [Attribute("name", type=str), *position, *(Attribute(name, type=str) for name in labels), *job.attributes]
    writer = csv_table(file, own, [column.name for column in columns])

    def write(batch: PointBatch, outcome: Outcome) -> None:
        good = outcome.accepted

        def kept(column: Any) -> Any:
            if isinstance(column, str):
                return [column] * int(good.sum())
            if not outcome.reasons:
                return column
            return column[good] if isinstance(column, np.ndarray) else list(compress(column, good.tolist()))

        writer.write(
            list(
                map(
                    kept,
                    [batch.names, *outcome.coordinates.T, *labels.values(), *outcome.columns, *batch.values],
                )
            )
        )

    return write


def open_output(files: Replacement, name: str, job: Job, points: Input, stack: ExitStack) -> _Write:
    """KOF or SOSI by the name's suffix, and else CSV."""
    if not name.lower().endswith((KOF_SUFFIX, SOSI_SUFFIX)):
        return _to_csv(stack.enter_context(output_file(files, name)), job, points.file.columns)
    heights = job.target.height_kind if job.input.has_z else HeightKind.NONE
    wants_ellipsoidal = job.options.height_system == ELLIPSOIDAL
    delivery = Delivery(job.target.crs, heights, lambda: job.record(points.bad_count), wants_ellipsoidal)
    headers = [column.name for column in points.file.columns]
    codes = code_column(headers)
    writer: KofWriter | SosiWriter
    if name.lower().endswith(KOF_SUFFIX):
        writer, own = stack.enter_context(kof_file(files, Path(name), delivery, job.log)), []
    else:
        own = [at for at, header in enumerate(headers) if property_name(header) in (OBJTYPE, QUALITY)]
        names = [headers[at] for at in own]
        writer = stack.enter_context(sosi_file(files, Path(name), delivery, names, SosiChoices(), job.log))

    def write(batch: PointBatch, outcome: Outcome) -> None:
        vertices = outcome.coordinates.tolist()
        writer.write(
            Feature(
                batch.names[row],
                "" if codes is None or batch.values[codes][row] is None else str(batch.values[codes][row]),
                point_shape(vertices[row]),
                [batch.values[at][row] for at in own],
            )
            for row in np.flatnonzero(outcome.accepted).tolist()
        )

    return write
