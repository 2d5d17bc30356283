"""OpenDroneMap's list of ground control. A point has a row for each image that it is seen in."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

from ...metadata.model import Axes, Metadata
from ...metadata.number_text import parse_number
from .. import rows
from ..points import BadRow, ColumnChoice, ExtraColumn, PointFile
from ..rows import Row
from ..text.text_file import TextFile
from .dialects import IMAGE, odm_crs

_ROW = rf"^\s*(-?\d+(?:\.\d*)?)\s+(-?\d+(?:\.\d*)?)(?:\s+\S+){{3}}\s+{IMAGE}(?:\s|$)"


def read(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is a gcp_list."""
    if not ((crs := odm_crs(text.head[0][1])) and (first := text.find(_ROW))):
        return None
    axes = Axes.GEOGRAPHIC if abs(float(first[1])) <= 180 and abs(float(first[2])) <= 90 else Axes.PROJECTED
    metadata = Metadata(axes, tuple(crs))
    return PointFile(
        "OpenDroneMap gcp_list", metadata, rows.batched(text, _points(text)), (ExtraColumn("images", str),)
    )


def _parse(number: int, line: str) -> Row | None:
    words = line.split()
    if words[0].startswith("#"):
        return None
    if len(words) < 6:
        raise rows.malformed("gcp_list")
    height = math.nan if words[2].lower() == "nan" else parse_number(words[2])
    return Row(
        number, "".join(words[6:7]), (*rows.numbers(words[:2]), height), math.nan, [f"{words[5]} {words[3]} {words[4]}"]
    )


def _points(text: TextFile) -> Iterator[Row | BadRow]:
    """The rows of one point may stand anywhere, so they are gathered."""
    sightings: dict[tuple[str, str], list[Row]] = {}
    for row in rows.parsed(islice(text.lines(), 1, None), _parse):
        if isinstance(row, BadRow):
            yield row
        else:
            sightings.setdefault((row.name, repr(row.coordinates)), []).append(row)
    for seen in sightings.values():
        yield seen[0]._replace(values=[", ".join(row.values[0] for row in seen)])
