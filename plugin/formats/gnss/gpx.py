"""GPX 1.0 and 1.1: waypoints, and the points of routes and tracks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ...engine.frames import Datum
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ...metadata.model import Axes, file_metadata
from ...metadata.number_text import parse_number
from .. import rows
from ..points import BadRow, ColumnChoice, ExtraColumn, PointFile
from ..rows import Row
from ..text import xml_stream
from ..text.text_file import TextFile

_POINTS = ("wpt", "rtept", "trkpt")
_TEXTS = ("time", "desc", "cmt", "sym", "type", "fix", "sat", "hdop", "vdop", "pdop", "ele", "geoidheight")
_COLUMNS = tuple(ExtraColumn(name, str) for name in ("kind", "track", *_TEXTS))


def read(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is GPX."""
    if not xml_stream.has_root(text, "gpx"):
        return None
    heights = rows.ReceiverHeights(choice, tr("GPX's ele, with no geoidheight"), tr("GPX's ele plus geoidheight"))
    metadata = replace(heights.added_to(file_metadata(Axes.GEOGRAPHIC, Datum.WGS84)), has_z=None)
    batches = rows.batched(text, _points(text, choice, heights))
    return PointFile("GPX", metadata, batches, _COLUMNS, heights.warnings, by_lines=False)


def _points(text: TextFile, choice: ColumnChoice, heights: rows.ReceiverHeights) -> Iterator[Row | BadRow]:
    cells: dict[str, str] = {}
    track = ""
    for element in xml_stream.elements(text, {*_POINTS, *_TEXTS, "name", "trk", "rte"}):
        parent, name = ("", *element.path)[-2:]
        if name in _POINTS:
            cells.update(element.attributes, kind=name, track=track)
            try:
                yield _point(element.line, cells, choice, heights)
            except Euref89Error as error:
                yield BadRow(
                    element.line, " ".join(cells.get(key, "") for key in ("name", "lat", "lon", "ele")), str(error)
                )
            cells = {}
        elif parent in _POINTS:
            cells[name] = element.text
        elif name in ("trk", "rte") or (name == "name" and parent in ("trk", "rte")):
            track = element.text if name == "name" else ""


def _point(line: int, cells: dict[str, str], choice: ColumnChoice, heights: rows.ReceiverHeights) -> Row:
    if cells.get("fix", "").lower() == "none":
        raise rows.no_fix()
    lon, lat = rows.degrees(cells.get("lon", ""), cells.get("lat", ""))
    altitude, separation = (parse_number(cells[key]) if cells.get(key) else None for key in ("ele", "geoidheight"))
    height, kind = heights.of(altitude, separation)
    epoch = rows.optional_epoch(cells.get("time", ""), choice)
    return Row(
        line, cells.get("name", ""), (lon, lat, height), epoch, [cells.get(each.name) for each in _COLUMNS], [kind]
    )
