"""The points of a file as CSV: with every attribute, or as a coordinate list."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ..crs.system import Crs
from ..files import Replacement
from ..messages.codes import Topic
from ..metadata.attributes import Attribute, free_names
from ..metadata.own_results import Z_ASSUMED, Z_BASIS
from ..operation.operation import Operation, Outcome
from ..operation.protocols import Writer
from ..operation.summary import Summary
from .point_reader import PointReader
from .tables.coordinate_list import LIST_ENCODING, POINTS, CoordinateList
from .tables.csv_writer import CsvWriter


def csv_table(
    file: TextIO, attributes: Sequence[Attribute], others: Sequence[str] = (), decimal_comma: bool = False
) -> CsvWriter:
    """A CSV of attributes, and then of a file's other columns, whose names are kept free of theirs."""
    names = [each.name for each in attributes]
    decimals = [each.decimals if each.type is float else None for each in attributes]
    return CsvWriter(file, [*names, *free_names(others, names)], [*decimals, *[None] * len(others)], decimal_comma)


class CsvResultWriter(Writer):
    """Its headers are ones that the readers know, so that the output can be an input."""

    lists_rejected_rows = True

    def __init__(self, layout: str = "") -> None:
        self._is_list = layout == POINTS
        own = ("CODE_FIELD",) if self._is_list else ("UNCERTAINTY",)
        self.options = ("LAYOUT", "DECIMAL_COMMA", "COORDINATE_FIELDS", *own)

    def write(self, reader: PointReader, summary: Summary, files: Replacement) -> None:
        with files.new_text(Path(summary.request.output), LIST_ENCODING if self._is_list else "utf-8") as file:
            (_write_list if self._is_list else _write_table)(file, reader, summary)


def _write_table(file: TextIO, reader: PointReader, summary: Summary) -> None:
    operation = summary.operation
    labels = _labels(operation)
    own = [Attribute("name", type=str), *_position(operation), *(Attribute(name, type=str) for name in labels)]
    # An earlier run's word on its heights is out of date, and this run's comes last.
    others = {at: name for at, name in enumerate(reader.field_names) if name != Z_BASIS}
    last = {Z_BASIS: Z_ASSUMED} if operation.source.assumes(Topic.HEIGHTS) else {}
    table = csv_table(file, [*own, *operation.attributes], [*others.values(), *last], summary.request.decimal_comma)
    for batch, outcome in reader.converted(summary):
        columns = [batch.names, *outcome.coordinates.T, *labels.values(), *outcome.columns.values()]
        columns += [*(batch.values[at] for at in others), *last.values()]
        table.write([_accepted(column, outcome) for column in columns])


def _write_list(file: TextIO, reader: PointReader, summary: Summary) -> None:
    request, operation = summary.request, summary.operation
    table = CoordinateList(file, operation.target, request.decimal_comma, operation.source.assumes(Topic.HEIGHTS))
    code = reader.code_field(request.code_field)
    for batch, outcome in reader.converted(summary):
        columns = batch.names, batch.texts(code), outcome.coordinates, batch.epochs
        table.write(*(_accepted(column, outcome) for column in columns))


def _position(operation: Operation) -> list[Attribute]:
    target = operation.target.space
    axes = (
        "x y z" if target.crs.geocentric else "longitude latitude height" if target.in_degrees else "east north height"
    )
    axes = axes.replace("height", "depth") if target.is_depth else axes
    horizontal = 10 if target.in_degrees else 4
    return [Attribute(name, decimals=decimals) for name, decimals in zip(axes.split(), (horizontal, horizontal, 4))]


def _labels(operation: Operation) -> dict[str, str]:
    crs = operation.target.space.crs
    return {"crs": crs.code or _without_code(crs), **({"frame": operation.frame.name} if operation.is_inverse else {})}


def _without_code(crs: Crs) -> str:
    """A compound with no code of its own is the sum of two codes, where its parts have them."""
    if crs.height_system and (code := crs.with_heights(None).code):
        return f"{code}+{crs.height_system.vertical_epsg}"
    return crs.name


def _accepted(column: Any, outcome: Outcome) -> Any:
    """The cells of the rows that are in the result. A text stands for a column of it."""
    if isinstance(column, str):
        return [column] * int(outcome.accepted.sum())
    if not outcome.reasons:
        return column
    return column[outcome.accepted] if isinstance(column, np.ndarray) else list(compress(column, outcome.accepted))
