"""SINEX TMS: one station's time series, in the columns that the file itself declares."""

from __future__ import annotations

import numpy as np

from ...engine.ellipsoid import GRS80
from ...engine.epochs import parse_epoch
from ...messages.translation import tr
from ...metadata.model import Axes, file_metadata
from ...metadata.number_text import optional_number
from .. import rows
from ..points import ColumnChoice, PointFile
from ..rows import Row
from ..text.text_file import TextFile
from .sinex import block_lines

_DATA = "TIMESERIES/DATA"


def read(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is SINEX TMS."""
    first = text.find(r"^%=TMS.*")
    if not first:
        return None
    names: list[str] = []
    reference: list[str] = []
    for block, _, line in block_lines(text.lines(), "TIMESERIES/REF_COORDINATE", "TIMESERIES/COLUMNS", _DATA):
        if block == _DATA:
            break
        if block == "TIMESERIES/COLUMNS":
            names += line.split()[1:2]
        else:
            reference = line.split()
    has_reference = len(reference) == 9
    local = not {"X", "Y", "Z"} <= set(names)
    axes = ("NORTH", "EAST", "UP") if local else ("X", "Y", "Z")
    time = "YEAR" if "YEAR" in names else "YYYY-MM-DD"
    if not {*axes, time} <= set(names) or (local and not has_reference):
        raise text.error(tr("It declares no time, or neither X, Y, Z nor offsets from a reference coordinate."))
    station = reference[0] if has_reference else first[0].split()[-1]
    others = [name for name in names if name not in (*axes, "YEAR", "YYYY-MM-DD")]
    if local:
        origin = np.array(rows.numbers(reference[5:8]))
        site = GRS80.locate(origin)

    def parse(number: int, line: str) -> Row:
        words = line.split()
        rows.require_count(words, len(names))
        cells = dict(zip(names, words))
        xyz = rows.numbers(cells[axis] for axis in axes)
        if local:
            xyz = (origin + site.to_geocentric(np.array(xyz))).tolist()
        return Row(number, station, xyz, parse_epoch(cells[time]), [optional_number(cells[name]) for name in others])

    data = ((number, line) for _, number, line in block_lines(text.lines(), _DATA))
    batches = rows.batched(text, rows.parsed(data, parse))
    metadata = file_metadata(Axes.GEOCENTRIC, reference[8] if has_reference else None)
    return PointFile("SINEX TMS", metadata, batches, rows.number_columns(others))
