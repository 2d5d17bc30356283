"""What a table states, once its columns are resolved: in its titles, its comments, its headers and its cells."""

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


def collect_metadata(mapping: ColumnMapping, positions: np.ndarray) -> tuple[Metadata, Stating]:
    """The metadata, and the columns that each of its `by_row` reads. `positions` are the sampled rows'."""
    table, path = mapping.table, mapping.table.text.content.path
    headers = table.headers if table.has_header else [_implied_header(mapping, at) for at in range(len(table.headers))]
    sample = Sample(headers, table.cells_of, positions, _sources(mapping), used_columns(mapping))
    remarks: list[Message] = []
    record = record_beside(path, remarks) if sample.is_result else None
    metadata = Metadata(
        mapping.axes,
        tuple(statements_in_lines(_remarks(mapping)) if table.statements is None else table.statements),
        has_z=mapping.height is not None,
        epoch_source=column_source(table.names[mapping.epoch.columns[0]]) if mapping.epoch else "",
        name=path.name,
        remarks=tuple(remarks),
    )
    metadata, stating = collect(sample, metadata, record)
    basis = Basis.INFERRED if mapping.inferred else Basis.STATED
    return replace(metadata, layout=str(mapping), layout_basis=basis), stating


def _implied_header(mapping: ColumnMapping, column: int) -> str:
    """For cells that state something only by where they stand: the 32 of "32 V", or words after the height."""
    if mapping.axes is Axes.PROJECTED and is_split_zone(mapping.table, column):
        return "zone"
    texts = set(mapping.table.cells_of(column)) if column - 1 == mapping.height else set()
    return "geoid" if len(texts) == 1 and read_header(f"height {min(texts)}").heights else ""


def _sources(mapping: ColumnMapping) -> tuple[int, int, int | None]:
    """The columns of x, y and z."""
    return mapping.east[0], mapping.north[0], mapping.height


def used_columns(mapping: ColumnMapping) -> set[int]:
    """Those that a mapping gives a role."""
    name = () if mapping.name is None else (mapping.name,)
    return {*mapping.position, *name, *(mapping.epoch.columns if mapping.epoch else ())}


def _remarks(mapping: ColumnMapping) -> list[Line]:
    """The titles, and the comments among the first rows; but no header, used or not, and no row."""
    table = mapping.table
    return [
        (number, line)
        for number, line in table.text.head
        if (number < table.first_line or table.is_comment(line))
        and not (number in table.header_lines or reads_as_header(line) or mapping.is_row(line))
    ]


def repeats_header(table: Table, line: str) -> bool:
    """As where files have been joined, or a report starts a new page."""
    words = re.findall(r"\w+", line)
    above = takewhile(lambda each: each[0] < table.first_line, table.text.head)
    return any(re.findall(r"\w+", each) == words for number, each in above if number in table.header_lines)


def refuse_change(mapping: ColumnMapping, lines: list[Line]) -> None:
    """Where files have been joined, a comment or a header further down may say that the rest is something else."""

    def meanings(remarks: list[Line]) -> set[tuple[Topic, str]]:
        return {(statement.topic, datum_name(statement.value)) for statement in statements_in_lines(remarks)}

    table = mapping.table
    if table.statements is not None or not table.sample:
        return
    for number, line in (each for each in lines if each[0] > table.sample[0][0]):
        row = [cell.strip() for cell in cells.split(line.lstrip("#% "), table.delimiter) or []]
        is_header = names_a_position([cell for cell in row if len(cell) > 1])  # "x,y" may be a row of junk
        is_other_header = is_header and list(map(read_header, row)) != list(map(read_header, table.headers))
        stated = meanings([(number, line)]) if table.is_comment(line) else set()
        if (is_other_header or (stated and not stated <= meanings(_remarks(mapping)))) and not repeats_header(
            table, line
        ):
            cause = tr(
                "Line {line} (“{text}”) says that the rows below it are of another kind. Split the file there.",
                line=number,
                text=line[:60],
            )
            raise table.text.error(cause)
