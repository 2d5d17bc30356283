"""KOF, the Norwegian surveyors' exchange format: reading its positions."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ...engine.heights import ABOVE_SEA, ELLIPSOIDAL
from ...messages.codes import Topic
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ...metadata.model import Axes, Metadata, RowStatements, Statement
from ...metadata.number_text import are_geocentric, are_norwegian_metres, loose_number, parse_number
from ...metadata.record import Record
from ...metadata.statements import statements_in_lines
from .. import rows
from ..points import BadRow, ColumnChoice, ExtraColumn, PointFile
from ..rows import Row
from ..survey.edits import Word, count_decimals
from ..survey.notes import Comments
from ..survey.system_codes import system_statement
from ..text.text_file import TextFile


class Layout(NamedTuple):
    """A type of record that holds a position."""

    axes: Axes
    heights: str
    spans: tuple[tuple[int, int], ...]  # of its three coordinates


_GRID, _DEGREES, _XYZ = ((24, 36), (37, 48), (49, 57)), ((24, 37), (38, 51), (52, 62)), ((24, 36), (37, 49), (50, 62))
POSITIONS = {
    "05": Layout(Axes.PROJECTED, ABOVE_SEA, _GRID),
    "50": Layout(Axes.PROJECTED, ELLIPSOIDAL, _GRID),
    **dict.fromkeys(("32", "35"), Layout(Axes.GEOGRAPHIC, ELLIPSOIDAL, _DEGREES)),
    **dict.fromkeys(("42", "45"), Layout(Axes.GEOCENTRIC, ELLIPSOIDAL, _XYZ)),
}
_DATE = "46"
_SILENT = ("00", "06", "08", "09", "34", "44", "47", "51")  # comments, attributes, drawing codes and errors
_KNOWN = {*POSITIONS, *_SILENT, _DATE, "01", "02", "03", "04", "07", "33", "43"}
_RECORD = re.compile(r"\s*(\d\d)(?:[\s_]|$)", re.ASCII)
_NUMBER = re.compile(r"-?\d+(?:[.,]\d*)?", re.ASCII)
_METRES = re.compile(r"-?\d{3,}[.,]\d+", re.ASCII)
_ANGLE = re.compile(r"-?\d{1,3}[.,]\d{4,}", re.ASCII)
PLACE = re.compile(r"\d{7}[.,]\d+\s+-?\d{3,}[.,]|\d{3}[.,]\d+\s+\d{7}[.,]|\d[.,]\d{6,}\s+\d+[.,]\d{6}")
_SYSTEM_IN_COLUMNS = re.compile(r".{17}(?:\d{8}| {8}) +?(?:\d)? ( *\d+) *", re.ASCII)
_WITH_COORDINATES = (*POSITIONS, "00", "08", "09", "43")
_FOOT_M = 0.3048
_Fields = tuple[str, str, tuple[tuple[int, int], ...]]  # name, code, and the spans of the coordinates
COMMENT_MARK = re.compile(r"(?<![^\s\d])!")  # one inside a name opens no comment


class Header(NamedTuple):
    """What record 01 sets."""

    system: int | None = None
    east_first: bool = False
    unit_m: float = 1.0
    field: Word | None = None  # where this record has its system, or room for one


class Position(NamedTuple):
    """A record that holds one."""

    row: Row
    text: str
    kind: Word  # the record's type
    words: list[Word]  # its coordinates as they stand, each with the blanks that it may use; the height may be missing
    east_first: bool
    header: Header
    has_more: bool  # whether anything but a comment follows the coordinates


class OtherLine(NamedTuple):
    """A line that holds no position in use."""

    line: int
    text: str
    kind: str  # empty if it is no record
    header: Header  # in force from here


class KofFile:
    """The one reader, for the import and for rewriting."""

    def __init__(self, text: TextFile, choice: ColumnChoice) -> None:
        self.text, self._choice, self.comments = text, choice, Comments()
        self.warnings: list[str] = []
        self.types: Counter[str] = Counter()
        for number, line in text.lines():  # a comment counts wherever it stands
            kind = match[1] if (match := _RECORD.match(line)) else ""
            self.types[kind] += 1
            if kind == "00" or line.lstrip().startswith("!"):
                self.comments.add(Word(number, 0, line))
        kinds = [POSITIONS[each].axes for each, _ in self.types.most_common() if each in POSITIONS] or [Axes.PROJECTED]
        self.axes = next(each for each in (choice.axes, Axes.PROJECTED, kinds[0]) if each in kinds)
        headers = (_header(number, line, Header()) for number, line in text.head if re.match(r"\s*01\s", line))
        self.system = next((header.system for header in headers if header.system), None)
        self.metadata, self.records = self._read_metadata()

    def _read_metadata(self) -> tuple[Metadata, list[Record]]:
        labelled, on_grid = self.comments.labelled_heights(), self.axes is Axes.PROJECTED
        metadata, records = self.comments.read_records(
            Metadata(self.axes),
            self.system if on_grid else None,
            lambda heights: self._has_records_for(heights)
            and all(statement.value == heights for statement in labelled if statement.topic is Topic.HEIGHTS),
        )
        stated = statements_in_lines((each.line, each.text) for each in self.comments.others)
        if records and self.comments.was_rewritten:  # which adds a system wherever the zone has changed
            stated = [
                statement
                for statement in stated
                if statement.topic in (Topic.CRS, Topic.ZONE) and on_grid and not self.system
            ]
        stated += [] if any(record.heights for record in records) else labelled
        if "05" not in self.types or not on_grid:  # the job's geoid is not in these heights
            stated = [statement for statement in stated if statement.topic is not Topic.HEIGHTS]
        by_row = (
            RowStatements(lambda code: (system_statement(code, "KOF", _record_source("01")),) if code else ()),
            RowStatements(lambda kind: (Statement(Topic.HEIGHTS, POSITIONS[kind].heights, _record_source(kind)),)),
        )
        epoch_source = _record_source(_DATE) if _DATE in self.types else ""
        return replace(metadata.stating(*stated), by_row=by_row, epoch_source=epoch_source), records

    def _has_records_for(self, heights: str) -> bool:
        kinds = {POSITIONS[kind].heights for kind in self.types if kind in POSITIONS}
        return (ELLIPSOIDAL if heights == ELLIPSOIDAL else ABOVE_SEA) in kinds

    def entries(self) -> Iterator[Position | OtherLine | BadRow]:
        """What each line is. A position comes after the comments that stand between it and its date."""
        header = Header(self.system)
        waiting: Position | None = None  # for a date that may follow it
        before: Position | None = None
        for number, whole in self.text.lines():
            line, comment = [*COMMENT_MARK.split(whole, 1), ""][:2] if "!" in whole else (whole, "")
            record = _RECORD.match(line)
            kind = record[1] if record else ""
            if not line.strip() or kind in _SILENT:
                yield OtherLine(number, whole, kind or "00", header)
                continue
            try:
                if waiting and kind == _DATE:
                    waiting = waiting._replace(row=waiting.row._replace(epoch=_date(line, self._choice)))
                if waiting:
                    yield waiting
                before, waiting = waiting or before, None
                if record and kind in POSITIONS:
                    position = self._position(Word(number, record.start(1), kind), line, comment.strip(), header)
                    if number == self.text.line_count and not self.text.ends_in_line_end:
                        _refuse_if_cut(position, whole, before)
                    waiting = position
                else:
                    header = _header(number, line, header) if kind == "01" else header
                    yield OtherLine(number, whole, kind, header)
            except Euref89Error as error:
                yield from filter(None, (waiting, BadRow(number, whole, str(error))))
                waiting = None
        if waiting:
            yield waiting

    def _position(self, kind: Word, line: str, comment: str, header: Header) -> Position:
        layout, unit_m = POSITIONS[kind.text], header.unit_m
        if layout.axes is not self.axes:
            raise Euref89Error(
                tr(
                    "The record is {found}, but the file is read as {kind}. Split the file.",
                    found=tr(layout.axes.value),
                    kind=tr(self.axes.value),
                )
            )
        name, code, spans = _in_columns(line, layout) or _word_by_word(line, layout)
        words = [Word(kind.line, start, line[start:stop]) for start, stop in spans]
        rest = line[spans[-1][1] :].strip()
        first, second = rows.numbers(word.text for word in words[:2])
        third = parse_number(words[2].text) * unit_m if len(words) == 3 else math.nan
        east_first = header.east_first and layout.axes is Axes.PROJECTED
        values: list[object]
        if layout.axes is Axes.PROJECTED:
            east, north = (each * unit_m for each in ((first, second) if east_first else (second, first)))
            if are_norwegian_metres(north, east):
                east, north, east_first = north, east, not east_first
                text = tr("The order of north and east is not as the file declares. It was read from their sizes.")
                rows.warn_once(self.warnings, text)
            place, values = (east, north, third), [code, f"{rest} {comment}".strip()]
        else:
            if layout.axes is Axes.GEOGRAPHIC:
                place = (*rows.degrees(words[1].text, words[0].text), third)
            elif not are_geocentric(*(place := (first * unit_m, second * unit_m, third))):
                raise rows.malformed("KOF")
            antenna_m = loose_number("".join(rest.split()[:1])) * unit_m
            values = [code, comment, None if math.isnan(antenna_m) else antenna_m]
        row = Row(kind.line, name, place, math.nan, values, [header.system, kind.text])
        return Position(row, line, kind, words, east_first, header, bool(rest))


def _record_source(kind: str) -> str:
    return tr("KOF's record {type}", type=kind)


def read(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is KOF."""
    if not is_kof(text):
        return None
    file = KofFile(text, choice)
    if text.find(r"^\s*09[ _]9\d"):
        file.warnings.append(tr("Lines and polygons come as their points."))
    columns = (
        ExtraColumn("code", str),
        ExtraColumn("remark", str),
        *([] if file.axes is Axes.PROJECTED else [ExtraColumn("antenna", float)]),
    )
    return PointFile("KOF", file.metadata, rows.batched(text, _points(file)), columns, file.warnings)


def _points(file: KofFile) -> Iterator[Row | BadRow]:
    for entry in file.entries():
        if isinstance(entry, Position):
            if has_antenna_height(entry):
                text = tr("The antenna height is kept as a column. It is not taken off the position.")
                rows.warn_once(file.warnings, text)
            yield entry.row
        elif isinstance(entry, BadRow):
            yield entry
        elif not (entry.kind or entry.text.startswith("-")):
            yield BadRow(entry.line, entry.text, str(rows.malformed("KOF")))
        elif entry.kind not in ("", "01", _DATE, *_SILENT):
            text = tr("{format} records of type {type} are not read.", format="KOF", type=entry.kind)
            rows.warn_once(file.warnings, text)


def has_antenna_height(position: Position) -> bool:
    """Whether the position is an antenna's, some way above the mark."""
    return any(height and height > 0 for height in position.row.values[2:])


def is_kof(text: TextFile) -> bool:
    """Mostly records of KOF's few types. In a list of numbered points, each line has coordinates."""
    lines = [line.removeprefix("-") for _, line in text.head if not line.lstrip().startswith("!")]
    records = [(match[1], line) for line in lines if (match := _RECORD.match(line))]
    if len(records) <= len(lines) / 2:
        return False
    types = Counter(kind for kind, _ in records)
    listed = [line for kind, line in records if kind not in _WITH_COORDINATES and PLACE.search(line)]
    if len(listed) > len(records) / 10 or sum(types[kind] for kind in _KNOWN) <= len(records) / 2:
        return False
    # A list whose ids happen to be 32 and 35 has them at the very start of its lines.
    return bool({"01", "05"} & set(types)) or any(
        kind in POSITIONS and (line[0] == " " or types[kind] > 1 or "00" in types) for kind, line in records
    )


def _header(number: int, line: str, before: Header) -> Header:
    """Version 1 has five texts and nothing else. Later ones have a system, which may stray from its columns."""
    units = re.search(r"\$(\d)\d?(\d)?", line)
    found = None
    if "\t" not in line and (units or line[25:29].strip()) and line[29:38].strip():
        found = _SYSTEM_IN_COLUMNS.fullmatch(line[:38].ljust(38))
    found = found or re.search(
        r"\s\d{8}\s{1,4}\d\s(\s*\d{1,3})(?:\s|$)" if not units else r"\s\d{8}\s+\d{1,3}\s(\s*\d{1,3})\s",
        line,
        re.ASCII,
    )
    field = Word(number, found.start(1), found[1]) if found else None
    if not field and units and units.start() == 43 and line[29:38] == " " * 9:
        field = Word(number, 30, line[30:37])
    system = (int(found[1]) if found else None) or before.system
    return Header(system, bool(units and units[1] == "2"), _FOOT_M if units and units[2] == "2" else 1.0, field)


def _date(line: str, choice: ColumnChoice) -> float:
    match = re.match(r"\s*46\s+(\d\d)(\d\d)(\d{4})(?:\s+(\d\d:\d\d:\d\d))?", line)
    return rows.optional_epoch(
        f"{match[3]}-{match[2]}-{match[1]} {match[4] or ''}".strip() if match else line[3:], choice
    )


def _refuse_if_cut(position: Position, line: str, before: Position | None) -> None:
    """KOF has no end mark. A file that is cut in a number ends in fewer decimals than its like have."""
    last, at = position.words[-1], len(position.words) - 1
    like = position.words[0] if at == 1 else before.words[at] if before and len(before.words) > at else last
    if last.start + len(last.text.rstrip()) == len(line) and count_decimals(last.text) < count_decimals(like.text):
        raise Euref89Error(
            tr("The file stops inside this record, whose last number may be cut. If it is whole, end the line.")
        )


def _in_columns(line: str, layout: Layout) -> _Fields | None:
    """None if the line strays from the columns."""
    padded = line.ljust(layout.spans[-1][1] + 1)
    numbers = [padded[start:stop].strip() for start, stop in layout.spans]
    gaps = (0, 3, 14, 23, *(stop for _, stop in layout.spans))
    if (
        "\t" in line
        or any(padded[gap] != " " for gap in gaps)
        or not all(map(_NUMBER.fullmatch, [*numbers[:2], numbers[2] or "0"]))
    ):
        return None
    return padded[4:14].strip(), padded[15:23].strip(), layout.spans[: 3 if numbers[2] else 2]


def _word_by_word(line: str, layout: Layout) -> _Fields:
    found = list(re.finditer(r"\S+", line))[1:]
    words = [word[0] for word in found]
    coordinate = _ANGLE if layout.axes is Axes.GEOGRAPHIC else _METRES
    at = next((at for at in range(len(words) - 1) if all(map(coordinate.fullmatch, words[at : at + 2]))), None)
    if at == 0 and len(words[0]) < 7 and len(words) > 2 and all(map(coordinate.fullmatch, words[1:3])):
        at = 1  # a name such as 100.2
    if at is None:
        raise Euref89Error(tr("The record has no north and east coordinates."))
    numbers = found[at : at + 3]
    # Past the height's blank columns, one or two digits are a calculation code.
    if len(numbers) == 3 and re.fullmatch(r"\d\d?", numbers[2][0]):
        east_end, start = (len(line[:end].expandtabs(5)) for end in (numbers[1].end(), numbers[2].start()))
        numbers = numbers[: 2 if start - east_end > 7 else 3]
    spans = tuple((min(len(line[: each.start()].rstrip(" ")) + 1, each.start()), each.end()) for each in numbers)
    return "".join(words[: min(at, 1)]), " ".join(words[1:at]), spans
