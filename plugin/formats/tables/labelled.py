"""One value a line, as people type or paste a point: "Latitude: 59.91". Several points may follow each other."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from ...metadata.headers import read_header
from ...metadata.number_text import loose_number
from ...metadata.statements import is_only_statements, statements_in_lines
from ..points import ColumnChoice
from ..text import cells
from ..text.text_file import Line, TextFile
from .by_headers import HEIGHT_ROLES, HORIZONTAL_ROLES, names_a_position
from .table import Table

_MARKED = re.compile(r"\s*([^\W\d][^:=\t;]*(?::20\d\d\)?)?)[:=\t;]\s*(.*?)[\s,;]*")
_UNMARKED = re.compile(r"\s*([^\W\d].*?),? +((?:[NSEWØV] ?)?[-+−]?\d.*?)[\s,;]*")
# Between "Lat: 59.91 N," and "Lon: 10.75 E"
_BETWEEN = re.compile(r"(?:(?<=[\d\"°″'])|(?<=[\d\s\"°″'][NSEWØVm]))[,;]?\s+(?![NSEWØVm][\s,;])(?=[^\W\d][^:=\d]*[:=])")
_QUALIFIED = re.compile(r"(\S*\d) ?(?:m\b(?!\.o))? *(\D.*)")  # "60.8 m (NN2000)"
_LONGEST_LINE = 300
_Point = dict[str, Line]  # its values by their headers


def read(text: TextFile, choice: ColumnChoice) -> Table | None:
    """The points as the rows of a table, each at the line where it starts."""
    if any(len(line) > _LONGEST_LINE for _, line in text.head):
        return None
    lines = list(_one_a_line(text.head))
    values = [_label_and_value(line) for _, line in lines]
    # A table's titles may give the position of its base station in this way.
    if not names_a_position([each[0] for each in values if each]) or any(
        cells.has_numbers(line) and not cells.is_comment(line) and not (each and read_header(each[0]).role)
        for (_, line), each in zip(lines, values)
    ):
        return None
    points, others = _points(text)
    headers = list(dict.fromkeys(header for point in points for header in point))
    content, written = io.StringIO(), 0
    for point in points:
        start = max(min(number for header, (number, _) in point.items() if _is_coordinate(header)), written + 1)
        content.write("\n" * (start - written - 1))
        row = (point[header][1] if header in point else "" for header in headers)
        csv.writer(content, delimiter="\t", lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(row)
        written = start
    rows = content.getvalue().encode()
    as_table = TextFile(replace(text.content, size=len(rows), open=partial(io.BytesIO, rows)))
    return Table(as_table, "\t", 1, headers, statements=statements_in_lines(others))


def _is_coordinate(header: str) -> bool:
    return read_header(header).role in (*HORIZONTAL_ROLES, *HEIGHT_ROLES)


def _one_a_line(lines: Iterable[Line]) -> Iterator[Line]:
    """Less any ± error. A line may also hold several values, if its first label is plainly one."""
    for number, line in lines:
        bare = re.sub(r"\s*(?:±|\+/-).*?\d(?: ?[cm]?m)?(?![\d.,]\d|\d)", "", line[:_LONGEST_LINE])
        first = re.match(r"([^:=\d]+)([:=].*)", bare)
        is_plain = first and (header := read_header(first[1])).role and header.rank < 1000
        parts = _BETWEEN.split(bare) if is_plain else [bare]
        yield from ((number, part) for part in parts)


def _label_and_value(line: str) -> tuple[str, str] | None:
    if is_only_statements(line) and not line.lstrip().lower().startswith("epo"):
        return None
    match = _MARKED.fullmatch(line)
    if not match or re.search(r"\s\d+\D?$", match[1]):  # the colon may be an angle's, or a clock's
        match = _UNMARKED.fullmatch(line)
    if not match or len(cells.MEASURE.findall(match[2])) > 1 + (read_header(match[1]).role == "time"):
        return None
    label, value = match[1].strip(), match[2]
    said = math.isnan(loose_number(value)) and _is_coordinate(label) and _QUALIFIED.fullmatch(value)
    if said and read_header(qualified := f"{label} {said[2]}").heights:
        return qualified, said[1]
    return (label, value) if match.re is _MARKED or read_header(label).role or cells.MEASURE.match(value) else None


def _points(text: TextFile) -> tuple[list[_Point], list[Line]]:
    """The points, and the lines that may state something of them all."""
    grouping = _Grouping()
    others: list[Line] = []
    previous = 0
    for number, line in _one_a_line(text.lines()):
        if number > previous + 1:
            grouping.start_paragraph()
        previous = number
        found = _label_and_value(line)
        if not (found and read_header(found[0]).role):
            others.append((number, line))
        if found:
            grouping.add(number, *found)
        elif _is_name(number, line):
            grouping.add(number, "name", line.strip(" :"))
    points = [point for point in grouping.points if any(map(_is_coordinate, point))]
    common = _common_values(points)
    return [{**common, **point} for point in points], others


class _Grouping:
    """Sorts the values into points. A header that comes again starts the next point."""

    def __init__(self) -> None:
        self.points: list[_Point] = [{}]
        self._spellings: dict[object, str] = {}  # the first label of each meaning, which is the header of them all
        self._opening: list[str] = []  # the headers since the last blank line

    def start_paragraph(self) -> None:
        self._opening = []

    def add(self, number: int, label: str, value: str) -> None:
        header, point = self._spellings.setdefault(_meaning(label), label), self.points[-1]
        if header in point:
            if self._opening and not read_header(label).role and header != next(iter(point)):
                value = f"{point[header][1]}; {value}"  # such as a sigma under each coordinate
            elif _has_horizontal(point) or _is_coordinate(header):
                self._start_point()
        self.points[-1][header] = number, value
        if header not in self._opening:
            self._opening.append(header)

    def _start_point(self) -> None:
        """What a paragraph has above its position belongs to that, and not to the point before."""
        before = self.points[-1]
        moved = self._opening if _has_horizontal(before) and not _has_horizontal(self._opening) else []
        self.points.append({header: before.pop(header) for header in moved})
        self._opening = []


def _has_horizontal(headers: Iterable[str]) -> bool:
    return any(read_header(header).role in HORIZONTAL_ROLES for header in headers)


def _meaning(label: str) -> object:
    """What is equal for the labels of one column, such as "Lat" and "Latitude"."""
    if _is_coordinate(label):
        header = read_header(label)
        return header.role, header.heights, header.is_other_unit, header.rank // 1000
    return "name" if label.lower() in ("navn", "punkt", "point") else label.lower()


def _is_name(number: int, line: str) -> bool:
    """Whether a line with no label is a point's name."""
    is_short = len(line.split()) <= 2 and bool(re.search(r"\w", line))
    return is_short and not cells.is_comment(line) and not statements_in_lines([(number, line)])


def _common_values(points: list[_Point]) -> _Point:
    """A frame or an epoch that stands once, at the top, is that of all the points."""
    top = min(number for header, (number, _) in points[0].items() if _is_coordinate(header))
    return {
        header: line
        for header, line in points[0].items()
        if line[0] < top
        and read_header(header).role not in ("name", "title")
        and sum(header in each for each in points) == 1
    }
