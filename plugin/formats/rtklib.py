"""RTKLIB's solution file (.pos): degrees, d-m-s or X, Y, Z; a date or a GPS week."""

from __future__ import annotations

import datetime as dt
import re

from ..engine.epochs import parse_epoch
from ..i18n import tr
from . import rows
from .numbers import parse_angle, parse_number
from .points import ORTHOMETRIC, Axes, Hints, PointFile
from .rows import Row
from .text import TextFile

_GPS_START = dt.datetime(1980, 1, 6)
_RELATIVE_QUALITIES = ("1", "2", "4")  # fix, float, DGPS


def relative_warning() -> str:
    """For every solution that was made against a base station."""
    return tr(
        "A relative (RTK or PPK) solution is in its base station's frame, and at the epoch of the base's "
        "coordinates. With a base in EUREF89, such as CPOS, it is EUREF89 already and must not be transformed."
    )


def _words(line: str) -> list[str]:
    return re.sub("[,;]", " ", line).split()  # the separator is an option of RTKLIB's


def read(text: TextFile, hints: Hints) -> PointFile | None:
    """The file, if it is RTKLIB's."""
    header = text.find(r"^%\s*(?:GPST|UTC|JST)\b(.*(?:latitude|x-ecef|e-baseline).*)")
    if not header:
        return None
    names = _words(header[1])
    if "e-baseline" in header[1]:
        raise text.error(tr("It holds baselines, not positions. Let RTKLIB write latitude and longitude, or X, Y, Z."))
    geocentric = "x-ecef" in header[1]
    parts = 3 if "latitude(d'" in header[1] else 1  # words in one angle
    legend = text.find(r"^%.*(?:lat/lon/height|x/y/z-ecef)=(\w+)(?:/(\w+))?")
    warnings = [relative_warning()] if text.find(r"^%\s*ref pos") else []

    def parse(number: int, line: str) -> Row | None:
        if line.startswith("%"):
            return None
        words = _words(line)
        rows.require_count(words, len(names) + 2 * parts)
        first, second = " ".join(words[2 : 2 + parts]), " ".join(words[2 + parts : 2 + 2 * parts])
        third, *others = words[2 + 2 * parts :] or [""]
        x, y = rows.numbers([first, second]) if geocentric else (parse_angle(second), parse_angle(first))
        if not warnings and others and others[0] in _RELATIVE_QUALITIES:
            warnings.append(relative_warning())
        values = list(map(rows.optional_number, others))
        return Row(number, text.path.stem, (x, y, parse_number(third)), _epoch(*words[:2]), values)

    return PointFile(
        "RTKLIB",
        Axes.GEOCENTRIC if geocentric else Axes.GEOGRAPHIC,
        rows.batched(text, rows.parsed(text.lines(), parse)),
        rows.number_columns(names[3:]),
        legend and legend[1],
        heights=ORTHOMETRIC if legend and legend[2] == "geodetic" else "",
        warnings=warnings,
    )


def _epoch(day: str, time: str) -> float:
    if re.fullmatch(r"[0-9]{1,4}", day) and 0 <= (second := parse_number(time)) <= 604_800:
        return parse_epoch(_GPS_START + dt.timedelta(weeks=int(day), seconds=second))
    return parse_epoch(f"{day} {time}")
