"""KOF 2.00, the Norwegian surveyors' exchange format: reading its points (record 05)."""

from __future__ import annotations

import math
import re

from ..errors import Euref89Error
from ..i18n import tr
from . import rows
from .numbers import as_east_north, parse_number
from .points import ORTHOMETRIC, Axes, Column, Hints, PointFile
from .rows import Row
from .text import TextFile

EPSG_BY_SYSTEM = {
    **{zone - 10: 25800 + zone for zone in range(29, 37)},  # EUREF89 UTM
    **{200 + zone: 5100 + zone for zone in range(5, 31)},  # EUREF89 NTM
    **{zone + 30: 32600 + zone for zone in range(29, 37)},  # WGS 84 UTM
}
HEIGHTS_COMMENT = " 00 Høydesystem: "  # KOF has no field for it
_RECORD = re.compile(r"\s*(\d\d)(?:[\s_]|$)")
_NUMBER = re.compile(r"-?\d+(?:[.,]\d*)?", re.ASCII)
_DECIMAL = re.compile(r"-?\d{3,}[.,]\d+", re.ASCII)
_WITHOUT_POINTS = ("00", "08", "09")  # comments, attributes and drawing codes


def read(text: TextFile, hints: Hints) -> PointFile | None:
    """The file, if it is KOF: mostly numbered records of a few types, unlike a list of numbered points."""
    types = [match[1] for _, line in text.head if (match := _RECORD.match(line.removeprefix("-")))]
    numbered_points = len(types) > 1 and len(set(types)) == len(types) and text.find(r"^\s*0[1-4]\s.*\d{6}[.,]\d")
    if len(types) <= len(text.head) / 2 or not {"01", "05"} & set(types) or numbered_points:
        return None
    header = text.find(r"^\s*01\s.*")
    system = _system(header[0]) if header else None
    east_first = False
    warnings: list[str] = []

    def warn(warning: str) -> None:
        if warning not in warnings:
            warnings.append(warning)

    current = system

    def parse(number: int, line: str) -> Row | None:
        nonlocal current, east_first
        if line.startswith("-"):
            return None
        record = _RECORD.match(line)
        if not record:
            raise rows.malformed("KOF")
        if record[1] == "01":
            current, east_first = _system(line) or current, "$2" in line
        elif record[1] == "05":
            rows.require_same(current, system)
            name, code, first, second, height, remark = _fields(line, record.end(1))
            east, north = (first, second) if east_first else (second, first)
            if as_east_north(north, east) is Axes.PROJECTED:
                east, north = north, east
                warn(tr("The order of north and east is not as the file declares. It was read from their sizes."))
            return Row(number, name, (east, north, height), math.nan, [code, remark])
        elif record[1] not in _WITHOUT_POINTS:
            warn(tr("KOF records of type {type} are not read.", type=record[1]))
        return None

    known = system in EPSG_BY_SYSTEM
    heights = text.find(rf"^{HEIGHTS_COMMENT}(NN2000|NN1954|SVD2024)\b")
    return PointFile(
        "KOF",
        Axes.PROJECTED,
        rows.batched(text, rows.parsed(text.lines(), parse)),
        (Column("code", str), Column("remark", str)),
        frame=f"KOF {system}" if system and not known else None,
        crs=f"EPSG:{EPSG_BY_SYSTEM[system]}" if system and known else None,
        heights=heights[1] if heights else ORTHOMETRIC,
        warnings=warnings,
    )


def _system(line: str) -> int | None:
    """Record 01's system code: from its columns, or else as the second number after the date."""
    if re.fullmatch(r" +[0-9]+ *", line[29:38]) and "\t" not in line:
        return int(line[29:38]) or None
    strayed = re.search(r"\s\d{8}\s+\d{1,3}\s+(\d{1,3})(?:\s|$)", line)
    return int(strayed[1]) or None if strayed else None


def _fields(line: str, start: int) -> tuple[str, str, float, float, float, str]:
    """Name, code, two coordinates, height and remark: from their columns, or else word by word."""
    padded = line.ljust(58)
    name, code, remark = padded[4:14].strip(), padded[15:23].strip(), padded[58:].strip()
    numbers = [padded[24:36].strip(), padded[37:48].strip(), padded[49:57].strip()]
    in_columns = start == 3 and "\t" not in line and all(padded[gap] == " " for gap in (14, 23, 36, 48, 57))
    if not (in_columns and all(map(_NUMBER.fullmatch, [*numbers[:2], numbers[2] or "0"]))):
        words = line[start:].split()
        at = next((at for at in range(len(words) - 1) if all(map(_DECIMAL.fullmatch, words[at : at + 2]))), None)
        if at is None:
            raise Euref89Error(tr("The record has no north and east coordinates."))
        name, code = "".join(words[: min(at, 1)]), " ".join(words[1:at])
        numbers, remark = [*words[at : at + 3], ""], " ".join(words[at + 3 :])
    height = parse_number(numbers[2]) if numbers[2] else math.nan
    return name, code, parse_number(numbers[0]), parse_number(numbers[1]), height, remark
