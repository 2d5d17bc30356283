"""Find the lines that may be a table's header, and the shape of the rows under each."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from ...metadata.headers import is_unit, read_header
from ...metadata.own_results import find_own_result
from ..text import cells
from ..text.text_file import Line, TextFile
from .aligned import TWO_NUMBERS, aligned_cut
from .by_headers import HORIZONTAL_ROLES, names_a_position
from .table import Table

_TITLE_LINES = 200  # how far down a header is looked for, unless its names are given
_WIDEST = 2000  # columns
_ALIGNED_ROWS = 100  # that show where the columns are
_MARKS = re.compile(r"^[#%!*/ ]*")
_GIVES_VALUE = re.compile(r"(?<!\d)[:=] ?-?\d(?!\d{3,4}\)?$)")  # "false easting = 0 m", but not "East (EPSG:25832)"
# Headers of several words, in a file that has nothing but spaces between its columns.
_HEIGHT = r"(?:height|høyde)\b"
_PHRASE = (
    rf"\b(?:(?:ellips\S*|ell?\.?|orth?o\S*|antenna|point|punkt) (?:{_HEIGHT}|(?:id|name|navn|nr)\b)|{_HEIGHT})"
    rf"(?: (?:m\.?o\.?h\.?|msl|nn\d+|egm\d+|over havet|above sea level|ellips\S*(?! {_HEIGHT}))(?!\S))?"
)
_UNIT_SPELLINGS = {"sec": "seconds", "mdy": "mm/dd/yyyy", "dmy": "dd/mm/yyyy"}


def headed_tables(text: TextFile, chosen: Collection[str] = (), phrases: Collection[str] = ()) -> Iterator[Table]:
    """The tables under each line that names a pair of coordinates; or, if headers are `chosen`, has all of those.

    `phrases` are other headers that are known to be there, and may have spaces in them.
    """
    for at, (_, line) in enumerate(text.head if chosen else text.head[:_TITLE_LINES]):
        found = [
            (delimiter, names)
            for delimiter, names in _as_headers(line, {*chosen, *phrases} if chosen else ())
            if (set(chosen) <= set(map(str.lower, names)) if chosen else _names_coordinates(names))
        ]
        if not found:
            continue
        below = text.head[at + 1 :]
        above_rows = list(takewhile(lambda each: len(cells.MEASURE.findall(each[1])) < 2, below))
        if len(above_rows) == len(below):  # the rows have whole numbers
            above_rows = list(takewhile(lambda each: not cells.has_numbers(each[1]), below))
        later = [each for each in above_rows if reads_as_header(each[1])]
        # A title may mention north and east, but the line nearest to the rows is the header. X, Y, Z may be under it.
        if chosen or not any(
            reads_as_header(other, 2) and cells.is_comment(other) <= cells.is_comment(line) for _, other in later
        ):
            first_line = max([text.head[at], *later])[0] + 1
            yield from (_with_units(each, above_rows) for each in _shapes(text, text.head[at], first_line, found))


def reads_as_header(line: str, shortest: int = 1) -> list[str]:
    """A line's cells, if they name a pair of coordinates with `shortest` letters or more, and are not mostly prose."""
    for delimiter, names in _as_headers(line) if len(cells.MEASURE.findall(line)) < 2 else ():
        is_prose = delimiter == cells.SPACES and sum(bool(read_header(name).role) for name in names) <= len(names) / 2
        if not is_prose and _names_coordinates([name for name in names if len(name) >= shortest]):
            return names
    return []


def _names_coordinates(names: Sequence[str]) -> bool:
    plain = [name for name in names if not _GIVES_VALUE.search(name)]
    return bool(find_own_result(names)) or names_a_position(plain)


def _as_headers(line: str, chosen: Collection[str] = ()) -> Iterator[tuple[str, list[str]]]:
    """A line's cells at each delimiter."""
    line = _MARKS.sub("", line)
    if not (chosen or re.search(r"[^\W\d_]", line)):
        return
    phrases = re.compile("|".join([*map(re.escape, sorted(chosen, key=len, reverse=True)), _PHRASE]), re.IGNORECASE)
    joined = phrases.sub(lambda phrase: phrase[0].replace(" ", "\0"), line)
    for delimiter, spelt in [
        *((each, line) for each in cells.DELIMITERS),
        *[(cells.SPACES, joined)] * (joined != line),
    ]:
        names = [name.replace("\0", " ").strip() for name in cells.split(spelt, delimiter) or []]
        while names and not names[-1]:
            names.pop()
        if 1 < len(names) <= _WIDEST and (chosen or not any(map(cells.MEASURE.fullmatch, names))):
            yield delimiter, names


def _shapes(text: TextFile, header: Line, first_line: int, found: list[tuple[str, list[str]]]) -> Iterator[Table]:
    """The ways in which the rows may fall under a header, the likeliest first."""
    tables = [Table(text, delimiter, first_line, names, header_lines=header[:1]) for delimiter, names in found]
    spaced = [table for table in tables if table.delimiter in (cells.SPACES, cells.PADDING)]
    yield from (table.padded() for table in tables if table.delimiter.strip(" "))
    if spaced:
        label_line = _MARKS.sub(lambda marks: " " * len(marks[0]), header[1])
        if aligned := aligned_cut(label_line, spaced[0].row_lines[:_ALIGNED_ROWS]):
            yield replace(spaced[0], delimiter=cells.SPACES, headers=aligned[0], own_cut=aligned[1]).padded()
        spaced += filter(_has_spaced_angles, [replace(table, own_cut=cells.with_whole_angles) for table in spaced])
        spaced.sort(key=lambda table: (abs(table.usual_width - len(table.headers)), len(table.headers)))
        yield from (table.padded() for table in spaced if not _runs_together(table))
    # "# lat, lon, h" may stand over rows that have spaces.
    for table in tables if reads_as_header(header[1]) else ():
        others = (replace(table, delimiter=each) for each in cells.DELIMITERS if each != table.delimiter)
        yield from (each.padded() for each in others if len(each.headers) == each.usual_width and _starts_at_once(each))


def _runs_together(table: Table) -> bool:
    """Columns that a single space parts are one cell to the padding, and the headers then fall on the wrong ones."""
    return any(TWO_NUMBERS.search(cell) for line in table.row_lines[:1] for cell in table.try_cut(line)[:-1])


def _starts_at_once(table: Table) -> bool:
    below = (line for number, line in table.text.head if number >= table.first_line and not table.is_comment(line))
    return len(cells.MEASURE.findall(next(below, ""))) > 1


def _has_spaced_angles(table: Table) -> bool:
    """An id before degrees and minutes also looks like an angle."""
    if table.usual_width != len(table.headers):
        return False
    under = [name for at, name in enumerate(table.headers) if any(map(cells.SPACED_ANGLE.match, table.cells_of(at)))]
    return len(under) > 1 and all(read_header(name).role in ("", *HORIZONTAL_ROLES) for name in under)


def _with_units(table: Table, above_rows: list[Line]) -> Table:
    """A row of units belongs to the headers above it."""
    for number, line in [each for each in above_rows if re.search(r"\w", each[1])][:1]:
        units = [cell.strip() for cell in table.try_cut(_MARKS.sub(lambda marks: " " * len(marks[0]), line))]
        marked = [is_unit(unit) or bool(re.fullmatch(r"(?i)[(\[].*[)\]]|\W*[dg]+ m+( s+)?", unit)) for unit in units]
        is_placed = len(units) == len(table.headers) or table.own_cut or table.delimiter.strip(" ")
        if is_placed and sum(marked) >= 2 and not re.search(r"\d", re.sub(r"[(\[][^()\[\]]*[)\]]", "", line)):
            headers = list(table.headers)
            for at, (name, unit) in enumerate(zip(table.headers, (unit.strip("()[]") for unit in units))):
                with_unit = f"{name} ({_UNIT_SPELLINGS.get(unit.lower(), unit)})"
                if marked[at] and (is_unit(unit) or read_header(with_unit).role == read_header(name).role):
                    headers[at] = with_unit
            first_line, lines = max(table.first_line, number + 1), (*table.header_lines, number)
            return replace(
                table, first_line=first_line, headers=headers, header_lines=lines, bare_headers=table.headers
            )
    return table
