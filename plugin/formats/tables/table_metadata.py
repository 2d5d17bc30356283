"""What a table states, once its reading is resolved: in its titles, its comments, its headers and its cells."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ...messages.codes import Message, Topic
from ...messages.translation import tr
from ...metadata.columns import Sample, Stating, collect
from ...metadata.headers import read_header
from ...metadata.model import Axes, Basis, Metadata, column_source
from ...metadata.record import record_beside
from ...metadata.statements import datum_name, statements_in_lines
from ..text import cells
from ..text.text_file import Line
from .by_headers import names_a_position
from .by_numbers import is_split_zone
from .header_lines import reads_as_header
from .table import ColumnMapping, Table


def collect_metadata(reading: ColumnMapping, positions: np.ndarray) -> tuple[Metadata, Stating]:
    """The metadata, and the columns that each of its `by_row` reads. `positions` are the sampled rows'."""
    table, path = reading.table, reading.table.text.content.path
    headers = table.headers if table.has_header else [_implied_header(reading, at) for at in range(len(table.headers))]
    sample = Sample(headers, table.cells_of, positions, reading_sources(reading), used_columns(reading))
    remarks: list[Message] = []
    record = record_beside(path, remarks) if sample.is_result else None
    metadata = Metadata(
        reading.axes,
        tuple(statements_in_lines(_remarks(reading)) if table.statements is None else table.statements),
        has_z=reading.height is not None,
        epoch_source=column_source(table.names[reading.epoch.columns[0]]) if reading.epoch else "",
        name=path.name,
        remarks=tuple(remarks),
    )
    metadata, stating = collect(sample, metadata, record)
    basis = Basis.INFERRED if reading.inferred else Basis.STATED
    return replace(metadata, layout=str(reading), layout_basis=basis), stating


def _implied_header(reading: ColumnMapping, column: int) -> str:
    """For cells that state something only by where they stand: the 32 of "32 V", or words after the height."""
    if reading.axes is Axes.PROJECTED and is_split_zone(reading.table, column):
        return "zone"
    texts = set(reading.table.cells_of(column)) if column - 1 == reading.height else set()
    return "geoid" if len(texts) == 1 and read_header(f"height {min(texts)}").heights else ""


def reading_sources(reading: ColumnMapping) -> tuple[int, int, int | None]:
    """The columns of x, y and z."""
    return reading.east[0], reading.north[0], reading.height


def used_columns(reading: ColumnMapping) -> set[int]:
    """Those that a reading gives a role."""
    name = () if reading.name is None else (reading.name,)
    return {*reading.position, *name, *(reading.epoch.columns if reading.epoch else ())}


def _remarks(reading: ColumnMapping) -> list[Line]:
    """The titles, and the comments among the first rows; but no header, used or not, and no row."""
    table = reading.table
    return [
        (number, line)
        for number, line in table.text.head
        if (number < table.first_line or table.is_comment(line))
        and not (number in table.header_lines or reads_as_header(line) or reading.is_row(line))
    ]


def repeats_header(table: Table, line: str) -> bool:
    """As where files have been joined, or a report starts a new page."""
    words = re.findall(r"\w+", line)
    above = takewhile(lambda each: each[0] < table.first_line, table.text.head)
    return any(re.findall(r"\w+", each) == words for number, each in above if number in table.header_lines)


def refuse_change(reading: ColumnMapping, lines: list[Line]) -> None:
    """Where files have been joined, a comment or a header further down may say that the rest is something else."""

    def meanings(remarks: list[Line]) -> set[tuple[Topic, str]]:
        return {(statement.topic, datum_name(statement.value)) for statement in statements_in_lines(remarks)}

    table = reading.table
    if table.statements is not None or not table.sample:
        return
    for number, line in (each for each in lines if each[0] > table.sample[0][0]):
        row = [cell.strip() for cell in cells.split(line.lstrip("#% "), table.delimiter) or []]
        is_header = names_a_position([cell for cell in row if len(cell) > 1])  # "x,y" may be a row of junk
        is_other_header = is_header and list(map(read_header, row)) != list(map(read_header, table.headers))
        stated = meanings([(number, line)]) if table.is_comment(line) else set()
        if (is_other_header or (stated and not stated <= meanings(_remarks(reading)))) and not repeats_header(
            table, line
        ):
            cause = tr(
                "Line {line} (“{text}”) says that the rows below it are of another kind. Split the file there.",
                line=number,
                text=line[:60],
            )
            raise table.text.error(cause)
