"""Bernese GNSS Software's coordinate file (CRD)."""

from __future__ import annotations

import math
import re
from itertools import dropwhile, islice

from ...engine.epochs import parse_epoch
from ...messages.translation import tr
from ...metadata.model import Axes, file_metadata
from .. import rows
from ..points import ColumnChoice, ExtraColumn, PointFile
from ..rows import Row
from ..text.text_file import TextFile

_HEADER = r"^\s*NUM\s+STATION NAME"
_COORDINATE = r" (-?\d+\.\d{4,})"
_ROW = re.compile(rf"\d+ (.+?)(?: (\d{{5}}[MS]\d{{3}}))?{_COORDINATE * 3}(?: (\S+)(?: (.*))?)?")
_COLUMNS = (ExtraColumn("domes", str), ExtraColumn("flag", str), ExtraColumn("system", str))


def read(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is a Bernese CRD."""
    datum = text.find(r"LOCAL GEODETIC DATUM:(.*?)(?:EPOCH:(.*))?$")
    if not (datum and text.find(_HEADER)):
        return None
    if text.find(r"VX \(M/Y\)"):
        raise text.error(tr("It holds Bernese velocities, not coordinates. Choose the CRD file."))
    epoch = parse_epoch(datum[2]) if (datum[2] or "").strip() else math.nan
    warnings: list[str] = []

    def parse(number: int, line: str) -> Row:
        match = _ROW.fullmatch(" ".join(line.split()))
        if not match:
            raise rows.malformed("Bernese CRD")
        name, domes, x, y, z, flag, system = match.groups()
        if not flag and not warnings:
            warnings.append(
                tr("Stations with an empty flag were not estimated: their coordinates are a priori values.")
            )
        return Row(number, name, rows.numbers([x, y, z]), epoch, [domes, flag, system])

    table = islice(dropwhile(lambda line: not re.match(_HEADER, line[1]), text.lines()), 1, None)
    batches = rows.batched(text, rows.parsed(table, parse))
    metadata = file_metadata(Axes.GEOCENTRIC, datum[1].strip(), dated=not math.isnan(epoch))
    return PointFile("Bernese CRD", metadata, batches, _COLUMNS, warnings)
