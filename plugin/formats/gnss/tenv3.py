"""The Nevada Geodetic Laboratory's tenv3 time series, with 20 or 23 columns. It states no frame."""

from __future__ import annotations

import math
import re
from collections import deque

from ...engine.ellipsoid import GRS80
from ...engine.epochs import parse_epoch
from ...engine.heights import ELLIPSOIDAL
from ...messages.translation import tr
from ...metadata.model import Axes, file_metadata
from ...metadata.number_text import optional_number
from .. import rows
from ..points import ColumnChoice, PointFile
from ..rows import Row
from ..text.text_file import TextFile

_COLUMNS = rows.number_columns(["antenna", "sig_e", "sig_n", "sig_u", "corr_en", "corr_eu", "corr_nu"])
_SLOWEST_M_PER_YEAR = 0.008  # in an ITRF, northern Europe drifts by 0.017 or more


def read(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is tenv3."""
    if not text.find(r"^\s*\w+\s+\d\d[A-Z]{3}\d\d\s+\d{4}\.\d+\s+\d{5}(\s+\S+){16}"):
        return None
    if not any(len(line.split()) == 23 for _, line in text.head) and _is_plate_fixed(text):
        raise text.error(
            tr(
                "Its positions are fixed to a tectonic plate, so they are in no ITRF. Use the station's IGS20 or "
                "IGS14 file."
            )
        )
    metadata = file_metadata(Axes.GEOGRAPHIC, heights=ELLIPSOIDAL)
    return PointFile("tenv3", metadata, rows.batched(text, rows.parsed(text.lines(), _parse)), _COLUMNS)


def _is_plate_fixed(text: TextFile) -> bool:
    """By the plate's code in the name, as in OSLS.EU.tenv3; or by a station in Europe that does not drift."""
    if re.search(r"\.[A-Z]{2}\.tenv3$", text.content.name, re.IGNORECASE):
        return True
    points = (row for row in rows.parsed(text.lines(), _parse) if isinstance(row, Row))
    first = next(points, None)
    for last in deque(points, maxlen=1) if first else ():
        (lon, lat, _), years = first.coordinates, abs(last.epoch - first.epoch)  # type: ignore[union-attr]
        moved_m = (
            math.hypot((last.coordinates[0] - lon) * math.cos(math.radians(lat)), last.coordinates[1] - lat) * 111e3
        )
        return years >= 1 and -10 < lon < 40 and lat > 45 and moved_m / years < _SLOWEST_M_PER_YEAR
    return False


def _parse(number: int, line: str) -> Row | None:
    words = line.split()
    if words[1:2] == ["YYMMMDD"]:
        return None
    rows.require_count(words, 20, 23)
    if len(words) == 23:  # these are in the ITRF even where east and north are fixed to a plate
        lat, lon, height = rows.numbers(words[20:])
        position = (lon + 180) % 360 - 180, lat, height
    else:
        position = _from_arcs(*rows.numbers(words[6:13]))
    return Row(number, words[0], position, parse_epoch(words[2]), list(map(optional_number, words[13:20])))


def _from_arcs(meridian: float, *parts: float) -> tuple[float, float, float]:
    east, north, height = (whole + fraction for whole, fraction in zip(parts[::2], parts[1::2]))
    if abs(north) > 10_002_000:
        raise rows.malformed("tenv3")
    # No map projection: north is the arc from the equator, east the arc along the point's own parallel.
    lat = _latitude_of_arc(north)
    parallel_m = GRS80.semi_major_m * math.cos(lat) / math.sqrt(1 - GRS80.eccentricity_squared * math.sin(lat) ** 2)
    return meridian + math.degrees(east / parallel_m), math.degrees(lat), height


def _latitude_of_arc(arc_m: float) -> float:
    """Radians, by the usual series in the third flattening; good to a micrometre."""
    n = 1 / (2 * GRS80.inverse_flattening - 1)
    rectifying = arc_m * (1 + n) / (GRS80.semi_major_m * (1 + n**2 / 4 + n**4 / 64))
    terms = (3 * n / 2 - 27 * n**3 / 32, 21 * n**2 / 16 - 55 * n**4 / 32, 151 * n**3 / 96, 1097 * n**4 / 512)
    return rectifying + sum(term * math.sin(2 * order * rectifying) for order, term in enumerate(terms, 1))
