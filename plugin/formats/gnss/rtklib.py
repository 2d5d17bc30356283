"""RTKLIB's solution file (.pos): degrees, d-m-s or X, Y, Z; a date or a GPS week."""

from __future__ import annotations

import re

from ...engine.epochs import WEEK_SECONDS, from_gps_week, parse_epoch
from ...engine.heights import ABOVE_SEA, ELLIPSOIDAL
from ...messages.translation import tr
from ...metadata.model import Axes, file_metadata
from ...metadata.number_text import optional_number, parse_angle, parse_number
from .. import rows
from ..points import ColumnChoice, PointFile
from ..rows import Row
from ..text.text_file import TextFile

_RELATIVE_QUALITIES = ("1", "2", "4")  # fix, float, DGPS
_LLH_HEADER = "latitude longitude height Q ns sdn sde sdu sdne sdeu sdun age ratio"
_LLH_ROW = r"^\d{4}/\d\d/\d\d [\d:.]+(?: +-?\d{1,3}\.\d{7,}){2} +-?\d+\.\d+ +\d +\d+(?: +-?\d+\.\d+){8}\s*$"


def _words(line: str) -> list[str]:
    return re.sub("[,;]", " ", line).split()  # the separator is an option of RTKLIB's


def read(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is RTKLIB's, or Emlid's LLH, which has the same columns and no header."""
    found = text.find(r"^%\s*(?:GPST|UTC|JST)\b(.*(?:latitude|x-ecef|e-baseline).*)")
    if not (found or text.find(_LLH_ROW)):
        return None
    format_name, header = ("RTKLIB", found[1]) if found else ("Emlid LLH", _LLH_HEADER)
    names = _words(header)
    if "e-baseline" in header:
        raise text.error(tr("It holds baselines, not positions. Let RTKLIB write latitude and longitude, or X, Y, Z."))
    geocentric = "x-ecef" in header
    parts = 3 if "latitude(d'" in header else 1  # words in one angle
    legend = text.find(r"^%.*(?:lat/lon/height|x/y/z-ecef)=(\w+)(?:/(\w+))?")
    warnings = [rows.relative_warning()] if text.find(r"^%\s*ref pos") else []

    def parse(number: int, line: str) -> Row | None:
        if line.startswith("%"):
            return None
        words = _words(line)
        rows.require_count(words, len(names) + 2 * parts)
        first, second = " ".join(words[2 : 2 + parts]), " ".join(words[2 + parts : 2 + 2 * parts])
        third, *others = words[2 + 2 * parts :] or [""]
        x, y = rows.numbers([first, second]) if geocentric else (parse_angle(second), parse_angle(first))
        if not warnings and others and others[0] in _RELATIVE_QUALITIES:
            warnings.append(rows.relative_warning())
        values = list(map(optional_number, others))
        return Row(number, text.stem, (x, y, parse_number(third)), _epoch(*words[:2]), values)

    heights = ABOVE_SEA if legend and legend[2] == "geodetic" else ELLIPSOIDAL if legend or not found else ""
    metadata = file_metadata(Axes.GEOCENTRIC if geocentric else Axes.GEOGRAPHIC, legend and legend[1], heights)
    batches = rows.batched(text, rows.parsed(text.lines(), parse))
    return PointFile(format_name, metadata, batches, rows.number_columns(names[3:]), warnings)


def _epoch(day: str, time: str) -> float:
    if re.fullmatch(r"[0-9]{1,4}", day) and 0 <= (second := parse_number(time)) <= WEEK_SECONDS:
        return parse_epoch(from_gps_week(int(day), second))
    return parse_epoch(f"{day} {time}")
