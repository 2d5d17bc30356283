"""KOF, the Norwegian surveyors' exchange format: reading its positions."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ...claims.model import Axes, Claim, Claims, RowClaims
from ...claims.statements import statements_in, statements_in_lines
from ...engine.heights import ABOVE_SEA, ELLIPSOIDAL
from ...errors import Euref89Error
from ...i18n import tr
from ...messages import Topic
from ...number_text import are_geocentric, are_norwegian_metres, loose_number, parse_number
from .. import rows
from ..points import BadRow, ExtraColumn, Hints, PointFile
from ..rows import Row
from ..text.text_file import Line, TextFile
from .system_codes import system_claim


class _Layout(NamedTuple):
    """A type of record that holds a position."""

    axes: Axes
    heights: str
    spans: tuple[tuple[int, int], ...]  # of its three coordinates


_GRID, _DEGREES, _XYZ = ((24, 36), (37, 48), (49, 57)), ((24, 37), (38, 51), (52, 62)), ((24, 36), (37, 49), (50, 62))
_POSITIONS = {
    "05": _Layout(Axes.PROJECTED, ABOVE_SEA, _GRID),
    "50": _Layout(Axes.PROJECTED, ELLIPSOIDAL, _GRID),
    **dict.fromkeys(("32", "35"), _Layout(Axes.GEOGRAPHIC, ELLIPSOIDAL, _DEGREES)),
    **dict.fromkeys(("42", "45"), _Layout(Axes.GEOCENTRIC, ELLIPSOIDAL, _XYZ)),
}
_DATE = "46"
_SILENT = ("00", "06", "08", "09", "34", "44", "47", "51")  # comments, attributes, drawing codes and errors
_KNOWN = {*_POSITIONS, *_SILENT, _DATE, "01", "02", "03", "04", "07", "33", "43"}
HEIGHTS_COMMENT = " 00 Høydesystem: "  # KOF has no field for it
_RECORD = re.compile(r"\s*(\d\d)(?:[\s_]|$)", re.ASCII)
_NUMBER = re.compile(r"-?\d+(?:[.,]\d*)?", re.ASCII)
_METRES = re.compile(r"-?\d{3,}[.,]\d+", re.ASCII)
_ANGLE = re.compile(r"-?\d{1,3}[.,]\d{4,}", re.ASCII)
_PLACE = re.compile(r"\d{7}[.,]\d+\s+-?\d{3,}[.,]|\d{3}[.,]\d+\s+\d{7}[.,]|\d[.,]\d{6,}\s+\d+[.,]\d{6}")
_WITH_COORDINATES = (*_POSITIONS, "00", "08", "09", "43")
_FOOT_M = 0.3048


class _Job(NamedTuple):
    """What record 01 sets."""

    system: int | None = None
    east_first: bool = False
    unit_m: float = 1.0


def read(text: TextFile, hints: Hints) -> PointFile | None:
    """The file, if it is KOF."""
    if not _is_kof(text):
        return None
    types, comments = _survey(text)
    kinds = [_POSITIONS[each].axes for each, _ in types.most_common() if each in _POSITIONS] or [Axes.PROJECTED]
    axes = next(each for each in (hints.axes, Axes.PROJECTED, kinds[0]) if each in kinds)
    claims = Claims(axes, statements_in_lines(line for line in comments if not line[1].startswith(HEIGHTS_COMMENT)))
    source = tr("the file")
    claims.statements += [
        claim for _, line in comments if line.startswith(HEIGHTS_COMMENT) for claim in statements_in(line, source)
    ]
    if "05" not in types or axes is not Axes.PROJECTED:  # the job's geoid is not in these heights
        claims.statements = [claim for claim in claims.statements if claim.topic is not Topic.HEIGHTS]
    claims.epoch_source = tr("KOF's record {type}", type=_DATE) if _DATE in types else ""
    claims.by_row = [
        RowClaims(lambda code: (system_claim(code, "KOF", tr("KOF's record {type}", type="01")),) if code else ()),
        RowClaims(lambda kind: (Claim(Topic.HEIGHTS, _POSITIONS[kind].heights, tr("KOF's record {type}", type=kind)),)),
    ]
    warnings = [tr("Lines and polygons come as their points.")] if text.find(r"^\s*09[ _]9\d") else []
    columns = (
        ExtraColumn("code", str),
        ExtraColumn("remark", str),
        *([] if axes is Axes.PROJECTED else [ExtraColumn("antenna", float)]),
    )
    return PointFile("KOF", claims, rows.batched(text, _points(text, axes, hints, warnings)), columns, warnings)


def _survey(text: TextFile) -> tuple[Counter[str], list[Line]]:
    """How many records there are of each type, and the comments that state something new, wherever they stand."""
    types: Counter[str] = Counter()
    comments: dict[tuple[object, ...], Line] = {}
    for number, line in text.lines():
        kind = match[1] if (match := _RECORD.match(line)) else ""
        types[kind] += 1
        if (kind == "00" or line.lstrip().startswith("!")) and len(comments) < 100:
            stated = (claim.value for claim in statements_in(line, ""))
            comments.setdefault((line.startswith(HEIGHTS_COMMENT), *stated), (number, line))
    return types, list(comments.values())


def _is_kof(text: TextFile) -> bool:
    """Mostly records of KOF's few types. In a list of numbered points, each line has coordinates."""
    lines = [line.removeprefix("-") for _, line in text.head if not line.lstrip().startswith("!")]
    records = [(match[1], line) for line in lines if (match := _RECORD.match(line))]
    if len(records) <= len(lines) / 2:
        return False
    types = Counter(kind for kind, _ in records)
    listed = [line for kind, line in records if kind not in _WITH_COORDINATES and _PLACE.search(line)]
    if len(listed) > len(records) / 10 or sum(types[kind] for kind in _KNOWN) <= len(records) / 2:
        return False
    # A list whose ids happen to be 32 and 35 has them at the very start of its lines.
    return bool({"01", "05"} & set(types)) or any(
        kind in _POSITIONS and (line[0] == " " or types[kind] > 1 or "00" in types) for kind, line in records
    )


def _job(line: str, before: _Job) -> _Job:
    """Version 1 has five texts and nothing else. Later ones have a system, which may stray from its columns."""
    units = re.search(r"\$(\d)\d?(\d)?", line)
    in_columns = (
        re.fullmatch(r"(?:\d{8}| {8}) +\d? (?= *\d+ *$)(.*)", line[17:38].ljust(21), re.ASCII)
        if "\t" not in line
        else None
    )
    found = in_columns if in_columns and (units or line[25:29].strip()) else None
    found = found or re.search(
        r"\s\d{8}\s{1,4}\d\s+(\d{1,3})(?:\s|$)" if not units else r"\s\d{8}\s+\d{1,3}\s+(\d{1,3})\s", line, re.ASCII
    )
    system = (int(found[1]) if found else None) or before.system
    return _Job(system, bool(units and units[1] == "2"), _FOOT_M if units and units[2] == "2" else 1.0)


def _points(text: TextFile, axes: Axes, hints: Hints, warnings: list[str]) -> Iterator[Row | BadRow]:
    header = text.find(r"^\s*01\s.*")
    job = _Job(_job(header[0], _Job()).system if header else None)
    waiting: Row | None = None  # for a date that may follow it
    for number, whole in text.lines():
        line, _, comment = re.sub(r"(?<![\s\d])!(?<!^!)", "\0", whole).partition("!")
        line = line.replace("\0", "!")  # one inside a name opens no comment
        record = _RECORD.match(line)
        kind = record[1] if record else ""
        if not line.strip() or kind in _SILENT:
            continue
        try:
            if waiting and kind == _DATE:
                waiting = waiting._replace(epoch=_date(line, hints))
            if waiting:
                yield waiting
            waiting = None
            if kind == "01":
                job = _job(line, job)
            elif kind in _POSITIONS:
                if _POSITIONS[kind].axes is not axes:
                    raise Euref89Error(
                        tr(
                            "The record is {found}, but the file is read as {kind}. Split the file.",
                            found=tr(_POSITIONS[kind].axes.value),
                            kind=tr(axes.value),
                        )
                    )
                waiting = _point(number, line, comment.strip(), job, warnings)
            elif not (record or line.startswith("-")):
                raise rows.malformed("KOF")
            elif record and kind != _DATE:
                rows.warn_once(warnings, tr("{format} records of type {type} are not read.", format="KOF", type=kind))
        except Euref89Error as error:
            yield BadRow(number, whole, str(error))
    if waiting:
        yield waiting


def _date(line: str, hints: Hints) -> float:
    match = re.match(r"\s*46\s+(\d\d)(\d\d)(\d{4})(?:\s+(\d\d:\d\d:\d\d))?", line)
    return rows.optional_epoch(
        f"{match[3]}-{match[2]}-{match[1]} {match[4] or ''}".strip() if match else line[3:], hints
    )


def _point(number: int, line: str, comment: str, job: _Job, warnings: list[str]) -> Row:
    kind = line.split()[0][:2]
    layout = _POSITIONS[kind]
    name, code, numbers, rest = _in_columns(line, layout) or _word_by_word(line, layout)
    first, second = rows.numbers(numbers[:2])
    third = (parse_number(numbers[2]) if numbers[2] else math.nan) * job.unit_m
    if layout.axes is Axes.PROJECTED:
        east, north = (each * job.unit_m for each in ((first, second) if job.east_first else (second, first)))
        if are_norwegian_metres(north, east):
            east, north = north, east
            rows.warn_once(
                warnings, tr("The order of north and east is not as the file declares. It was read from their sizes.")
            )
        return Row(
            number, name, (east, north, third), math.nan, [code, f"{rest} {comment}".strip()], [job.system, kind]
        )
    if layout.axes is Axes.GEOGRAPHIC:
        position = (*rows.degrees(numbers[1], numbers[0]), third)
    elif not are_geocentric(*(position := (first * job.unit_m, second * job.unit_m, third))):
        raise rows.malformed("KOF")
    antenna_m = loose_number("".join(rest.split()[:1])) * job.unit_m
    if antenna_m > 0:
        rows.warn_once(warnings, tr("The antenna height is kept as a column. It is not taken off the position."))
    values = [code, comment, None if math.isnan(antenna_m) else antenna_m]
    return Row(number, name, position, math.nan, values, [job.system, kind])


def _in_columns(line: str, layout: _Layout) -> tuple[str, str, list[str], str] | None:
    """Name, code, three coordinates and the rest; None if the line strays from the columns."""
    end = layout.spans[-1][1]
    padded = line.ljust(end + 1)
    numbers = [padded[start:stop].strip() for start, stop in layout.spans]
    gaps = (0, 3, 14, 23, *(stop for _, stop in layout.spans))
    if (
        "\t" in line
        or any(padded[gap] != " " for gap in gaps)
        or not all(map(_NUMBER.fullmatch, [*numbers[:2], numbers[2] or "0"]))
    ):
        return None
    return padded[4:14].strip(), padded[15:23].strip(), numbers, padded[end:].strip()


def _word_by_word(line: str, layout: _Layout) -> tuple[str, str, list[str], str]:
    found = list(re.finditer(r"\S+", line.expandtabs(5)))[1:]
    words = [word[0] for word in found]
    coordinate = _ANGLE if layout.axes is Axes.GEOGRAPHIC else _METRES
    at = next((at for at in range(len(words) - 1) if all(map(coordinate.fullmatch, words[at : at + 2]))), None)
    if at == 0 and len(words[0]) < 7 and len(words) > 2 and all(map(coordinate.fullmatch, words[1:3])):
        at = 1  # a name such as 100.2
    if at is None:
        raise Euref89Error(tr("The record has no north and east coordinates."))
    # Past the height's blank columns, one or two digits are a calculation code.
    if words[at + 2 :] and re.fullmatch(r"\d\d?", words[at + 2]) and found[at + 2].start() - found[at + 1].end() > 7:
        words.insert(at + 2, "")
    return "".join(words[: min(at, 1)]), " ".join(words[1:at]), [*words[at : at + 3], ""], " ".join(words[at + 3 :])
