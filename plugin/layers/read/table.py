"""A layer's fields as a table, so that the file readers' rules find and read its columns."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from qgis.core import QgsVectorLayer

from ...formats.tables.header_lines import reads_as_header
from ...formats.tables.table import Table
from ...formats.text import cells, packing
from ...formats.text.text_file import TextFile
from ...messages.codes import Code
from ...messages.errors import Euref89Error, refused
from ...messages.translation import tr
from ...metadata.headers import read_header
from ...metadata.model import Statement
from ...metadata.statements import statements_in_lines
from ..compat import plain_values
from .statements import path_of

_TABLE_ROWS = 200


class TextColumns(dict[int, list[str]]):
    """Some rows' fields as text, each made when it is first asked for."""

    def __init__(self, rows: Sequence[Sequence[Any]]) -> None:
        self._rows = rows

    def __missing__(self, field: int) -> list[str]:
        values = plain_values([row[field] for row in self._rows])
        return self.setdefault(field, ["" if value is None else str(value) for value in values])


def as_table(name: str, headers: list[str], rows: Sequence[Sequence[Any]]) -> Table:
    """Of the first rows."""
    columns, text = TextColumns(rows[:_TABLE_ROWS]), io.StringIO()
    tidied = ([" ".join(cell.split())[:200] for cell in columns[at]] for at in range(len(headers)))
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows([["field"] * len(headers), *zip(*tidied)])
    content = re.sub(r"[\0-\x08\x0e-\x1f]", " ", text.getvalue()).encode(errors="replace")
    file = TextFile(packing.Content(Path(name), name, len(content), partial(io.BytesIO, content)))
    return Table(file, "\t", 2, headers, statements=[])


def require_plain_units(names: Sequence[str], reads_packed: bool) -> None:
    """Refuse coordinates whose headers say feet, or packed angles that would be read as decimal ones."""
    for name in names:
        if read_header(name).is_other_unit or (read_header(name).packing and not reads_packed):
            cause = tr("The column “{name}” is not in metres or degrees. Convert it.", name=name)
            raise refused(Code.COLUMNS_DOUBTED, cause)


def text_columns(layer: QgsVectorLayer | None) -> list[str]:
    """The fields that a delimited text layer takes its x, y and z from; empty texts where it takes none."""
    query = parse_qs(urlsplit(layer.source()).query) if layer and layer.providerType() == "delimitedtext" else {}
    names = [query.get(f"{axis}Field", [""])[0] for axis in "xyz"]
    require_plain_units(names, "xyDms" in query)
    return names


def in_text_file(layer: QgsVectorLayer | None, names: list[str]) -> tuple[list[str], list[Statement]]:
    """The headers, and what the titles and comments state. QGIS skips those, and garbles the ø of Windows."""

    def in_ascii(texts: Sequence[str]) -> list[str]:
        return [re.sub(r"[^!-~]", "", text) for text in texts]

    path = path_of(layer)
    if path and layer is not None and (layer.providerType() == "delimitedtext" or layer.storageType() == "CSV"):
        with suppress(Euref89Error):
            head = TextFile(packing.unpack(path)).head
            for at, (_, line) in enumerate(head):
                for delimiter in cells.DELIMITERS:
                    if in_ascii(headers := cells.split(line, delimiter) or []) == in_ascii(names):
                        others = head[:at] + [each for each in head[at + 1 :] if cells.is_comment(each[1])]
                        remarks = [each for each in others if _is_remark(each[1], delimiter, len(headers))]
                        return [each.strip() for each in headers], statements_in_lines(remarks)
    return names, []


def _is_remark(line: str, delimiter: str, width: int) -> bool:
    """As in a file, an unused header and a row that is commented out state nothing."""
    row = cells.split(line, delimiter) or []
    is_row = len(row) == width and sum(map(bool, map(cells.MEASURE.fullmatch, map(str.strip, row)))) > 1
    return not (is_row or reads_as_header(line))
