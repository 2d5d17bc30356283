"""A table's points, once its columns are resolved. It is read column by column, for speed."""

from __future__ import annotations

import contextlib
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Callable

import numpy as np

from ...messages.codes import Code, Message
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ...metadata.headers import read_header
from ...metadata.model import Axes, Basis
from ...metadata.number_text import parse_angle, parse_number, parse_packed
from ...metadata.own_results import Z_BASIS, find_own_result, geoid_columns
from .. import rows
from ..points import BadRow, ColumnChoice, ExtraColumn, PointBatch, PointFile
from ..text import cells
from ..text.text_file import Line, numbered
from . import table_metadata
from .by_headers import columns_by_role
from .table import ColumnMapping, abandon, is_place
from .uneven_rows import plain_block

_NO_VALUE = ("", "-", "nan", "null", "none", "na", "n/a", "#n/a", "#i/t")
_SHORT_EXPONENT = re.compile(r"\s*-?\d(?:[.,]\d{1,7})?[eE]\+?0?[5-7]\s*")
_EXIF_ALTITUDE = re.compile(r"\s*([\d.]+) m (Above|Below) Sea Level\s*")
_REPLACED = ("frame", "referenceframe", "referanseramme", "crs", "epsg", "geoid")  # by our own
_Columns = Sequence[Sequence[str]]


def read(mapping: ColumnMapping, choice: ColumnChoice) -> PointFile:
    """The file as it is under this mapping."""
    table, names = mapping.table, mapping.table.names
    positions = coordinate_reader(mapping)([table.cells_of(at) for at in range(len(names))], {})
    metadata, stating = table_metadata.collect_metadata(mapping, positions)
    metadata = replace(metadata, epoch_basis=Basis.CHOSEN if choice.epoch else Basis.STATED)
    taken = {*mapping.position, *(geoid_columns(names) if find_own_result(names) else ())}
    taken |= {at for at, name in enumerate(names) if name == Z_BASIS}
    for (at, *_), column in stating.items():
        states = any(map(column.read, set(column.sample)))
        taken |= {at} if states and re.sub(r"[\W_]", "", names[at].lower()) in _REPLACED else set()
    taken |= {at for at in (mapping.epoch.columns if mapping.epoch else ()) if names[at].lower() == "epoch"}
    if mapping.name is not None and read_header(names[mapping.name]).role != "title":
        taken.add(mapping.name)
    others = [at for at in range(len(names)) if at not in taken]
    emlid = any({"averaging", "collection"} & read_header(name).words for name in names)
    warnings = table.warnings + ([rows.relative_warning()] if emlid else [])
    return PointFile(
        "Emlid CSV" if emlid else table.format,
        metadata,
        _batches(mapping, others, list(stating), choice.wants_epoch, warnings),
        tuple(ExtraColumn(names[at], str) for at in others),
        warnings,
    )


def _split(mapping: ColumnMapping, commented: list[int]) -> Iterator[tuple[list[int], _Columns, list[BadRow]]]:
    """Block by block: the rows' line numbers, their cells column by column, and the rows that do not split.

    `commented` gets the lines of the rows that are commented out.
    """
    table, width = mapping.table, len(mapping.table.headers)
    unclosed: list[Line] = []
    for first, block in table.text.blocks():
        comments = [line for line in numbered(first, block) if table.is_comment(line[1])] if _has_marks(block) else []
        left_out = {number for number, line in comments if mapping.is_row(line)}
        commented += left_out
        table_metadata.refuse_change(mapping, [line for line in comments if line[0] not in left_out])
        above = max(table.first_line - first, 0)
        first, block = first + above, block[above:]
        has_comments = comments and comments[-1][0] >= first
        if not (unclosed or has_comments) and (plain := plain_block(mapping, block)):
            yield list(range(first, first + len(block))), plain, []
            continue
        records = list(table.records(numbered(first, block), unclosed))
        good = [record for record in records if not isinstance(record, BadRow)]
        columns = list(zip(*(row for _, row in good))) or [()] * width
        yield [number for number, _ in good], columns, [record for record in records if isinstance(record, BadRow)]
    if unclosed:
        yield [], [()] * width, list(abandon(unclosed))


def _has_marks(block: list[str]) -> bool:
    """A quick test of whether any line may be a comment."""
    return bool(re.search(r"\n[ \t]*[#%!/]", "\n".join(["", *block])))


def _batches(
    mapping: ColumnMapping, others: list[int], stating: list[tuple[int, ...]], wants_epoch: bool, warnings: list[str]
) -> Iterator[PointBatch]:
    table, epoch, read_coordinates = mapping.table, mapping.epoch, coordinate_reader(mapping)
    parse_epochs = epoch and epoch.parser(
        lambda: (cell for _, each, _ in _split(mapping, []) for cell in each[epoch.columns[0]])
    )
    misplaced = tr("The row stands above the header. Move it down, or mark it as a comment with #.")
    titles = table.titles if table.format == "CSV" and table.header_lines else []
    strays = [BadRow(*line, misplaced) for line in titles if not table.is_comment(line[1]) and mapping.is_row(line[1])]
    commented: list[int] = []
    for lines, columns, bad in _split(mapping, commented):
        times, problems = np.full(len(lines), np.nan), {}
        if epoch and parse_epochs:
            times, refused = parse_epochs([columns[at] for at in epoch.columns])
            # An empty cell is no epoch, which the transformation will name; an unreadable one is a bad row.
            dates = columns[epoch.columns[0]]
            problems = {
                row: why for row, why in refused.items() if wants_epoch and table.format == "CSV" and dates[row].strip()
            }
            parse_epochs = parse_epochs if wants_epoch else None  # the first block is enough to check a chosen epoch
        coordinates = read_coordinates(columns, problems)
        names = [table.station] * len(lines) if mapping.name is None else list(map(str.strip, columns[mapping.name]))
        values = [list(map(str.strip, columns[at])) for at in others]
        batch = PointBatch(names, coordinates, times, lines, values, strays + bad, table.text.fraction_read)
        batch.stated, strays = [list(zip(*(columns[at] for at in each))) for each in stating], []
        if problems:
            texts = {row: table.delimiter.join(each[row] for each in columns) for row in problems}
            batch = batch.without(problems, texts.__getitem__)
        if batch.bad_rows:
            batch.bad_rows = [row for row in batch.bad_rows if not table_metadata.repeats_header(table, row.text)]
            table_metadata.refuse_change(mapping, [(row.line, row.text) for row in batch.bad_rows])
        yield batch
    if commented:
        cause = tr(
            "Rows that are commented out, and left out: {count}. The first is line {line}.",
            count=len(commented),
            line=min(commented),
        )
        warnings.append(Message(Code.FILE_REMARK, cause))


def coordinate_reader(mapping: ColumnMapping) -> Callable[[Any, dict[int, str]], np.ndarray]:
    """A function from columns of text to (n, 3) coordinates. Its second argument gets the bad rows."""
    mark = _decimal_mark(mapping)
    return lambda columns, problems: _coordinates(mapping, columns, mark, problems)


def _decimal_mark(mapping: ColumnMapping) -> str:
    """The mark that most coordinates have last."""
    texts = mapping.table.cells_of(mapping.east[-1]) + mapping.table.cells_of(mapping.north[-1])
    marks = Counter(match[1] for text in texts if (match := re.search(r"([.,])\d+\D*$", text)))
    return marks.most_common(1)[0][0] if marks else ""


def _each(texts: Sequence[str], parse: Callable[[str], float], problems: dict[int, str]) -> np.ndarray:
    values = np.full(len(texts), np.nan)
    for row, cell in enumerate(texts):
        try:
            values[row] = parse(cell)
        except Euref89Error as error:
            problems[row] = str(error)
    return values


def _numbers(texts: Sequence[str], mark: str, parse: Callable[[str], float], problems: dict[int, str]) -> np.ndarray:
    """Plain decimals all at once; anything else cell by cell."""
    joined = "\n".join(texts)
    if not joined.encode().translate(None, f"0123456789\n -{mark or '.'}".encode()):
        with contextlib.suppress(ValueError):
            values = np.fromiter(map(float, joined.replace(",", ".").split("\n") if mark == "," else texts), float)
            if len(values) == len(texts) and np.isfinite(values).all():
                return values
    return _each(texts, parse, problems)


def _metres(cell: str, mark: str) -> float:
    if _SHORT_EXPONENT.fullmatch(cell):
        raise Euref89Error(tr("“{text}” has been rounded by a spreadsheet. Save it with all its decimals.", text=cell))
    return parse_number(cell.strip().removesuffix("m"), mark)


def _height(cell: str, mark: str) -> float:
    if exif := _EXIF_ALTITUDE.fullmatch(cell):
        return parse_number(exif[1]) * (-1 if exif[2] == "Below" else 1)
    return math.nan if cell.strip().lower() in _NO_VALUE else _metres(cell, mark)


def _hemisphere_column(mapping: ColumnMapping, parts: tuple[int, ...]) -> list[int]:
    """A column of N and S, or of E and W, right after an angle; if there is one."""
    after, letters = max(parts) + 1, set("EWØV" if parts == mapping.east else "NS")
    found = set(mapping.table.cells_of(after)) if after < len(mapping.table.headers) else set()
    return [after] if found and found <= letters else []


def _coordinates(mapping: ColumnMapping, columns: _Columns, mark: str, problems: dict[int, str]) -> np.ndarray:
    coordinates = np.full((len(columns[mapping.east[0]]), 3), np.nan)
    if mapping.height is not None:
        parse = _metres if mapping.axes is Axes.GEOCENTRIC else _height
        coordinates[:, 2] = _numbers(columns[mapping.height], mark, partial(parse, mark=mark), problems)
    geographic, roles = mapping.axes is Axes.GEOGRAPHIC, columns_by_role(mapping.table.headers)
    for axis, (parts, kind) in enumerate(((mapping.east, "longitude"), (mapping.north, "latitude"))):
        texts = list(map(" ".join, zip(*(columns[part] for part in parts)))) if parts[1:] else columns[parts[0]]
        if geographic and (packing := mapping.table.packing_of(parts[0])) and not parts[1:]:
            coordinates[:, axis] = _each(texts, partial(parse_packed, packing=packing, kind=kind), problems)
        else:
            parse_cell = partial(parse_angle, kind=kind) if geographic else partial(_metres, mark=mark)
            coordinates[:, axis] = _numbers(texts, mark, parse_cell, problems)
    signs = [_hemisphere_column(mapping, parts) for parts in (mapping.east, mapping.north)] + [[]]
    for axis, role in enumerate(("lon_sign", "lat_sign", "height_sign")):  # EXIF keeps the signs apart
        for column in (roles.get(role) or signs[axis])[: int(geographic)]:
            negative = np.array(
                [cell.strip().upper().startswith(tuple("SWVB1")) for cell in columns[column]], dtype=bool
            )
            coordinates[negative, axis] = -np.abs(coordinates[negative, axis])
    if geographic:
        beyond = np.flatnonzero((np.abs(coordinates[:, :2]) > (360, 90)).any(axis=1)).tolist()
        problems.update(dict.fromkeys(beyond, tr("The latitude or longitude is out of range. Are they degrees?")))
    if mapping.inferred or mapping.stays_in_norway:
        for row in np.flatnonzero(~is_place(mapping.axes, *coordinates.T)).tolist():
            problems.setdefault(row, str(cells.out_of_step()))
    return coordinates
