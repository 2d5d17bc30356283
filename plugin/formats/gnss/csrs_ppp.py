"""Natural Resources Canada's CSRS-PPP: the summary (.sum) and the track (.pos). Its .csv is a table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from ...engine.epochs import parse_epoch
from ...engine.heights import ELLIPSOIDAL
from ...messages.codes import Topic
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ...metadata.model import Axes, RowStatements, Statement, column_source, file_metadata
from ...metadata.number_text import optional_number, parse_angle, parse_number
from .. import rows
from ..points import BadRow, ColumnChoice, ExtraColumn, PointFile
from ..rows import Row
from ..text.text_file import TextFile

_LATITUDE, _LONGITUDE = ("LATDD", "LATMN", "LATSS"), ("LONDD", "LONMN", "LONSS")
_DATE, _TIME, _HEIGHT = "YEAR-MM-DD", "HR:MN:SS", "HGT(m)"
_SIDE_COLUMNS = ("NSV", "GDOP", "RMSC", "RMSP", "SDLAT", "SDLON", "SDHGT", "TZD")


def read_summary(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is a summary: one point, the estimate and not the a priori position."""
    if not text.find(r"^(POS\s+CRD\s+SYST|MOD\s+(STATIC|KINEMATIC))"):
        return None
    lines = {line.split()[1]: (number, line) for number, line in text.head if re.match(r"POS\s+[XYZ]\s", line)}
    if len(lines) < 3:
        raise text.error(tr("The summary has no position. For a kinematic run, choose the .pos or .csv file."))
    marker = text.find(r"^MKR\s+(.*\S)")
    words = [lines[axis][1].split() for axis in "XYZ"]

    def point() -> Iterator[Row | BadRow]:
        try:
            if any(len(each) < 8 or each[2:4] != words[0][2:4] for each in words):
                raise rows.malformed("CSRS-PPP")
            xyz, sigmas = rows.numbers(each[5] for each in words), [optional_number(each[7]) for each in words]
            yield Row(lines["X"][0], marker[1] if marker else text.stem, xyz, parse_epoch(words[0][3]), sigmas)
        except Euref89Error as error:
            yield BadRow(*lines["X"], str(error))

    columns = rows.number_columns(["sigma95_x", "sigma95_y", "sigma95_z"])
    metadata = file_metadata(Axes.GEOCENTRIC, "".join(words[0][2:3]))
    return PointFile("CSRS-PPP .sum", metadata, rows.batched(text, point()), columns)


def read_track(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is a track. Its columns differ between versions, so they are found by name."""
    header = text.find(r"^DIR\s+FRAME\s.*")
    if not header:
        return None
    names = [_TIME if name.startswith(_TIME) else name for name in header[0].split()]
    if not {"STN", _DATE, _TIME, *_LATITUDE, *_LONGITUDE, _HEIGHT} <= set(names):
        raise text.error(rows.malformed("CSRS-PPP"))
    moved = text.find(r"^NOTE.*transformed to epoch\s+(\d{4}\.\d+)")
    others = [name for name in names if name.split("(")[0] in _SIDE_COLUMNS]

    def parse(number: int, line: str) -> Row | None:
        if line.startswith(("HDR", "NOTE", "DIR")):
            return None
        words = line.split()
        rows.require_count(words, len(names))
        cells = dict(zip(names, words))
        lon, lat = (parse_angle(" ".join(cells[part] for part in parts)) for parts in (_LONGITUDE, _LATITUDE))
        epoch = parse_epoch(moved[1] if moved else f"{cells[_DATE]} {cells[_TIME]}")
        values = [cells["DIR"], *(optional_number(cells[name]) for name in others)]
        return Row(number, cells["STN"], (lon, lat, parse_number(cells[_HEIGHT])), epoch, values, [cells["FRAME"]])

    columns = (ExtraColumn("direction", str), *rows.number_columns(others))
    frames = RowStatements(lambda frame: (Statement(Topic.FRAME, frame, column_source("FRAME")),))
    metadata = replace(file_metadata(Axes.GEOGRAPHIC, heights=ELLIPSOIDAL), by_row=(frames,))
    return PointFile("CSRS-PPP .pos", metadata, rows.batched(text, rows.parsed(text.lines(), parse)), columns)
