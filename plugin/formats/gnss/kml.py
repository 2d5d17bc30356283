"""KML and KMZ: points, tracks and the places of models. Lines and polygons come as their points."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat

from ...engine.frames import Datum
from ...engine.heights import ABOVE_SEA
from ...messages.codes import Topic
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ...metadata.columns import attribute_statements
from ...metadata.model import Axes, RowStatements, Statement, Weight, file_metadata
from .. import rows
from ..points import BadRow, ColumnChoice, ExtraColumn, PointFile
from ..rows import Row
from ..text import xml_stream
from ..text.text_file import TextFile

_SHAPES = ("Point", "LineString", "LinearRing", "Track", "Model")
_LOCATION = ("longitude", "latitude", "altitude")  # of a model
_WANTED = {
    *_SHAPES,
    *_LOCATION,
    "Location",
    "Placemark",
    "MultiTrack",
    "Polygon",
    "name",
    "description",
    "when",
    "begin",
    "coordinates",
    "coord",
    "altitudeMode",
    "Data",
    "value",
    "SimpleData",
}
_COLUMNS = tuple(ExtraColumn(name, str) for name in ("kind", "time", "description", "altitude", "mode", "data"))
_Vertex = tuple[int, str, str, str, str]  # its line, coordinates, time, shape and altitude mode


def read(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is KML."""
    if not xml_stream.has_root(text, "kml"):
        return None
    metadata = file_metadata(Axes.GEOGRAPHIC, Datum.WGS84).stating(kml_heights())
    metadata = replace(metadata, has_z=None, by_row=(RowStatements(attribute_statements),))
    warnings: list[str] = []
    return PointFile(
        "KML", metadata, rows.batched(text, _points(text, choice, warnings)), _COLUMNS, warnings, by_lines=False
    )


def kml_heights() -> Statement:
    """KML's altitudes are above sea level, by whatever geoid the program that wrote them had."""
    return Statement(Topic.HEIGHTS, ABOVE_SEA, tr("the KML format"), Weight.HINT)


def _points(text: TextFile, choice: ColumnChoice, warnings: list[str]) -> Iterator[Row | BadRow]:
    """A placemark's name and time may follow its shapes, so its vertices wait for its end."""
    own: dict[str, str] = {}
    vertices: list[_Vertex] = []
    places: list[tuple[int, str]] = []
    times: list[str] = []
    data: list[tuple[str, str]] = []
    modes: dict[str, str] = {}  # by the element that has it
    for element in xml_stream.elements(text, _WANTED):
        parent, name = ("", *element.path)[-2:]
        if "Placemark" not in element.path or {"Track", "Model"} <= set(element.path):  # a track's model is its icon
            continue
        if name in ("Data", "SimpleData"):
            data.append((element.attributes.get("name", ""), own.pop("value", element.text)))
        elif name == "altitudeMode":
            modes[parent] = element.text
        elif name in ("coordinates", "coord") and parent in _SHAPES:
            tuples = (
                [element.text]
                if name == "coord"
                else re.sub(r"\s+(?=,)|(?<=,)\s+", "", " ".join(element.text.split())).split()
            )
            places += zip(repeat(element.line), tuples)
        elif name == "Location":
            places.append(
                (element.line, ",".join(own.pop(part, "0" if part == "altitude" else "?") for part in _LOCATION))
            )
        elif name == "when" and parent == "Track":
            times.append(element.text)
        elif name in _SHAPES:
            mode = modes.pop(name, "") or modes.get("MultiTrack", "") or modes.get("Polygon", "")
            paired = chain(times if len(times) == len(places) else (), repeat(""))
            vertices += [(line, place, time, name, mode) for (line, place), time in zip(places, paired) if place]
            if name in ("LineString", "LinearRing"):
                rows.warn_once(warnings, tr("Lines and polygons come as their points."))
            places, times = [], []
        elif name == "Placemark":
            if not vertices:
                yield BadRow(element.line, own.get("name", ""), tr("The placemark has no position."))
            yield from (_point(vertex, own, tuple(data), choice) for vertex in vertices)
            own, vertices, modes, data = {}, [], {}, []
        elif (
            parent in ("Placemark", "TimeStamp", "TimeSpan", "Data", "Location")
            and "LookAt" not in element.path
            and "Camera" not in element.path
        ):
            own["when" if name == "begin" else name] = element.text


def _point(
    vertex: _Vertex, own: dict[str, str], data: tuple[tuple[str, str], ...], choice: ColumnChoice
) -> Row | BadRow:
    line, place, time, shape, mode = vertex
    words, time = place.replace(",", " ").split(), time or own.get("when", "")
    try:
        rows.require_count(words, 3, 2)
        altitude = rows.numbers(words[2:] or ["0"])[0]
        # An altitude above the ground is no height, nor is the 0 of a point that is clamped to it.
        has_height = len(words) == 3 and (mode == "absolute" or (altitude != 0 and not mode.startswith("relative")))
        position = *rows.degrees(*words[:2]), altitude if has_height else math.nan
        # KML also has times that are only a year or a month.
        epoch = math.nan if re.fullmatch(r"\d{4}(-\d\d)?", time) else rows.optional_epoch(time, choice)
    except Euref89Error as error:
        return BadRow(line, place, str(error))
    values = [shape, time, own.get("description"), "".join(words[2:]), mode, "; ".join(map("=".join, data))]
    return Row(line, own.get("name", ""), position, epoch, values, [data])
