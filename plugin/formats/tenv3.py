"""The Nevada Geodetic Laboratory's tenv3 time series, with 20 or 23 columns. It states no frame."""

from __future__ import annotations

import math

from ..engine.ellipsoid import GRS80
from ..engine.epochs import parse_epoch
from . import rows
from .points import Axes, Hints, PointFile
from .rows import Row
from .text import TextFile

_COLUMNS = rows.number_columns(["antenna", "sig_e", "sig_n", "sig_u", "corr_en", "corr_eu", "corr_nu"])


def read(text: TextFile, hints: Hints) -> PointFile | None:
    """The file, if it is tenv3."""
    if not text.find(r"^\s*\w+\s+\d\d[A-Z]{3}\d\d\s+\d{4}\.\d+\s+\d{5}(\s+\S+){16}"):
        return None
    return PointFile("tenv3", Axes.GEOGRAPHIC, rows.batched(text, rows.parsed(text.lines(), _parse)), _COLUMNS)


def _parse(number: int, line: str) -> Row | None:
    words = line.split()
    if words[1:2] == ["YYMMMDD"]:
        return None
    rows.require_count(words, 20, 23)
    meridian, *parts = rows.numbers(words[6:13])
    east, north, height = (whole + fraction for whole, fraction in zip(parts[::2], parts[1::2]))
    if abs(north) > 10_002_000:
        raise rows.malformed("tenv3")
    # No map projection: north is the arc from the equator, east the arc along the point's own parallel.
    lat = _latitude_of_arc(north)
    parallel_m = GRS80.semi_major_m * math.cos(lat) / math.sqrt(1 - GRS80.eccentricity_squared * math.sin(lat) ** 2)
    position = meridian + math.degrees(east / parallel_m), math.degrees(lat), height
    return Row(number, words[0], position, parse_epoch(words[2]), list(map(rows.optional_number, words[13:20])))


def _latitude_of_arc(arc_m: float) -> float:
    """Radians, by the usual series in the third flattening; good to a micrometre."""
    n = 1 / (2 * GRS80.inverse_flattening - 1)
    rectifying = arc_m * (1 + n) / (GRS80.semi_major_m * (1 + n**2 / 4 + n**4 / 64))
    terms = (3 * n / 2 - 27 * n**3 / 32, 21 * n**2 / 16 - 55 * n**4 / 32, 151 * n**3 / 96, 1097 * n**4 / 512)
    return rectifying + sum(term * math.sin(2 * order * rectifying) for order, term in enumerate(terms, 1))
