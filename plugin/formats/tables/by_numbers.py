"""The readings of a list with no header, or with one that is not understood: all that its numbers allow."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from ...engine import coverage, epochs
from ...engine.ellipsoid import GRS80
from ...messages.errors import Euref89Error
from ...metadata.epoch_columns import EpochColumns
from ...metadata.headers import is_unit, read_header
from ...metadata.model import Axes
from ...metadata.number_text import are_norwegian_degrees, loose_number
from ...metadata.statements import is_only_statements
from ..points import ColumnChoice
from ..text import cells
from ..text.text_file import TextFile
from .by_headers import HEIGHT_ROLES, HORIZONTAL_ROLES
from .header_lines import reads_as_header
from .table import ColumnMapping, Table, is_place
from .uneven_rows import loosened

_WIDEST = 40  # columns that are looked at
_LOWEST_M, _HIGHEST_M = -3000, 9000
_HIGHEST_WHOLE_M = 2500  # a whole number above Norway's peaks is a code
_SMALL_EASTING_M = 10_000  # zone 33 has these in the west, but so do heights, ids and codes
_SURVEY_DECIMALS = 5  # of a degree; heights are not given with so many
_AS_LIKELY_AN_ID = 3  # at this penalty for a height, the list may as well have none
_ZONE = re.compile(r"(?:29|3[0-7]) ?[NU-X]|[UN]TM ?\d\d?[NU-X]?")  # 32V would pass for an angle to the west
_IN_METRES = re.compile(r"[\d.,]+ ?(m|moh|m\.o\.h\.?)( |$)")
_COORDINATE = re.compile(r"\d{5}[.,]\d|\d[.,]\d{5}|\b\d{6,7}\b")
_Columns = tuple[int, ...]


class _Lines:
    """The first lines, cut at one delimiter, whatever their widths."""

    def __init__(self, text: TextFile, delimiter: str, with_marked: bool, widest: int = _WIDEST) -> None:
        """`with_marked` keeps the lines that begin as comments do, since all names may."""
        self.text, self.delimiter = text, delimiter
        cut = [(number, line, cells.split(line, delimiter) or [line]) for number, line in text.head]
        kept = [each for each in cut if "".join(each[2]).strip() and (with_marked or not cells.is_comment(each[1]))]
        self.line_numbers = [number for number, _, _ in kept]
        self.widths = np.array([len(row) for _, _, row in kept], dtype=int)
        self.width = min(self.widths.max(initial=0), widest)
        self.rows = [[cell.strip() for cell in (row + [""] * self.width)[: self.width]] for _, _, row in kept]
        values = [[np.nan if _ZONE.fullmatch(cell) else loose_number(cell) for cell in row] for row in self.rows]
        self.values = np.array(values, dtype=float).reshape(len(kept), self.width)

    def angle(self, columns: _Columns) -> np.ndarray:
        """A column's numbers, or the angle in two or three of them."""
        parts = self.values[:, columns].T
        well_formed = (parts[:-1] % 1 == 0).all(axis=0) & ((parts[1:] >= 0) & (parts[1:] <= 60)).all(axis=0)
        return np.where(well_formed, sum(part / 60**power for power, part in enumerate(parts)), np.nan)

    def decimals(self, column: int, rows: np.ndarray, significant: bool = False) -> int:
        """The most that a column has in some rows. An angle in minutes counts as having plenty."""
        texts = [self.rows[row][column] for row in np.flatnonzero(rows)]
        if any(re.search("[°º'′:]|^\\d\\d? \\d\\d? ", text) for text in texts):
            return _SURVEY_DECIMALS
        found = (re.search(r"[.,](\d+)\D*$", text) for text in texts)
        return max((len(match[1].rstrip("0") if significant else match[1]) for match in found if match), default=0)


def positions(text: TextFile) -> list[ColumnMapping]:
    """Every set of columns that makes most rows a place, at the delimiter that suits best."""
    for with_marked in (False, True):
        by_delimiter = (list(_positions(lines)) for lines in _at_each_delimiter(text, with_marked))
        if found := [mappings for mappings in by_delimiter if mappings]:
            return min(found, key=lambda each: min((one.penalty, -one.row_count) for one in each))
    return []


def tables_with(text: TextFile, columns: _Columns) -> Iterator[Table]:
    """At each delimiter, the table that has numbers in these columns, wherever on Earth they are."""
    for with_marked in (False, True):
        for lines in _at_each_delimiter(text, with_marked, max(columns) + 1):
            if lines.width > max(columns) and (fits := np.isfinite(lines.values[:, columns]).all(axis=1)).any():
                # A title may have numbers there too. They are whole or in a line of another width, and far off.
                values = lines.values[:, columns]
                whole = (values % 1 == 0).all(axis=1)
                usual = fits & (lines.widths == Counter(lines.widths[fits][::-1].tolist()).most_common(1)[0][0])
                usual &= ~whole if (usual & ~whole).any() else True
                room = np.ptp(values[usual], axis=0) + np.abs(values[usual]).max(axis=0) / 10
                fits &= usual | (np.abs(values - np.median(values[usual], axis=0)) <= room).all(axis=1)
                mapping = ColumnMapping(Table(text, "", 0, []), Axes.PROJECTED, columns[:1], columns[1:])
                yield _reading(lines, mapping, fits, is_named=True).table.padded()


def _at_each_delimiter(text: TextFile, with_marked: bool, widest: int = _WIDEST) -> Iterator[_Lines]:
    if not with_marked or any(cells.is_comment(line) and cells.has_numbers(line) for _, line in text.head):
        for delimiter in cells.DELIMITERS:
            if any(delimiter in line or (delimiter == cells.SPACES and "\t" in line) for _, line in text.head):
                yield _Lines(text, delimiter, with_marked, widest)


def _positions(lines: _Lines) -> Iterator[ColumnMapping]:
    numeric = [at for at in range(lines.width) if np.isfinite(lines.values[:, at]).any()]
    explained: set[int] = set()  # by a reading that could not fit by chance
    for axes, east, north, third in _candidates(lines, numeric):
        if third is None and explained & {*east, *north}:
            continue
        x, y = lines.angle(east), lines.angle(north)
        fits = is_place(axes, x, y, y if third is None else lines.values[:, third])
        if not (fits.any() and fits[fits.argmax() :].mean() >= 0.5):
            continue
        penalty = _penalty(lines, axes, east, north, third, fits)
        # A few numbers in a text are no survey.
        if penalty is None or (penalty and third is None and fits.mean() <= 0.5):
            continue
        if third is not None or len(east) == 3:
            explained |= {*east, *north, *([] if third is None else [third])}
        # In "59.91, 10.75, 100.0 ITRF2020", the commas do not part all the cells.
        penalty += bool(
            re.match(r"-?\d+[.,]\d+ (?!m$)\S", "".join(lines.rows[fits.argmax()][max(*east, *north) + 1 :][:1]))
        )
        yield _reading(
            lines,
            ColumnMapping(Table(lines.text, "", 0, []), axes, east, north, third, inferred=True, penalty=penalty),
            fits,
        )


def _candidates(lines: _Lines, numeric: list[int]) -> Iterator[tuple[Axes, _Columns, _Columns, int | None]]:
    """Those that leave least to chance come first."""
    large = [at for at in numeric if (np.abs(lines.values[:, at]) > 3e4).any()][:8]
    in_order = [(at, at + 1, at + 2) for at in numeric if at + 2 in large and at + 1 in numeric]
    for x, y, z in permutations(large, 3):
        lon, lat = np.degrees(
            np.arctan2(lines.values[:, [y, z]].T, [lines.values[:, x], np.hypot(*lines.values[:, [x, y]].T)])
        )
        if (x, y, z) not in in_order and are_norwegian_degrees(lon, lat).any():
            yield Axes.GEOCENTRIC, (x,), (y,), z
    for x, y, z in in_order:
        if (np.abs(lines.values[:, [x, y]]) > _SMALL_EASTING_M).all(axis=1).any():
            yield Axes.GEOCENTRIC, (x,), (y,), z
    for parts in (3, 2, 1):
        runs = [tuple(range(at, at + parts)) for at in numeric if set(range(at, at + parts)) <= set(numeric)]
        for east, north in permutations(runs, 2):
            if parts == 1:
                yield Axes.PROJECTED, east, north, None
            if parts == 1 or abs(east[0] - north[0]) in (parts, parts + 1):  # N may stand between
                yield Axes.GEOGRAPHIC, east, north, None


def _penalty(
    lines: _Lines, axes: Axes, east: _Columns, north: _Columns, third: int | None, fits: np.ndarray
) -> int | None:
    """How much the numbers look like something else: ids, codes, heights. None if they cannot be coordinates."""
    if third is not None:
        columns = (*east, *north, third)
        height_m = GRS80.locate(lines.values[fits][:, columns].T).height_m
        some_whole = len({lines.decimals(at, fits) == 0 for at in columns}) > 1
        return some_whole + 2 * int(not -500 < np.median(height_m) < _HIGHEST_WHOLE_M + 500)
    x, y = lines.angle(east)[fits], lines.angle(north)[fits]
    written = [lines.decimals(columns[-1], fits) for columns in (east, north)]
    whole_count = written.count(0)
    if axes is Axes.PROJECTED:
        small = (np.abs(x) < _SMALL_EASTING_M).mean() > 0.5
        # With commas for delimiter and decimals alike, 597868,38 is two cells.
        split_up = lines.delimiter == "," and abs(east[0] - north[0]) > 1
        like_an_id = whole_count == 2 and east == (0,) and north[0] > 1
        return None if whole_count == 2 and (small or split_up) else 3 * small + (0, 3, 1)[whole_count] + like_an_id
    row = lines.rows[fits.argmax()]
    if any(_IN_METRES.match(" ".join(row[columns[-1] :][:2])) for columns in (east, north)):
        return None
    abroad = (coverage.on_mainland(x, y) | coverage.contains(coverage.SHELF_AND_SVALBARD, x, y)).mean() < 0.5
    if len(east) == 3:
        return int(abroad)
    if whole_count == 2:
        return None
    least = _SURVEY_DECIMALS - 2 * (len(east) - 1)
    significant = min(lines.decimals(columns[-1], fits, significant=True) for columns in (east, north))
    return 2 * (min(written) < least) + (significant < least) + abroad + 2 * whole_count


def _reading(lines: _Lines, mapping: ColumnMapping, fits: np.ndarray, is_named: bool = False) -> ColumnMapping:
    """With the table that the reading implies: its width, its first row, and any header."""
    usual = Counter(lines.widths[fits].tolist()).most_common(1)[0][0]
    first = lines.line_numbers[int(fits.argmax())]
    table = Table(lines.text, lines.delimiter, first, [""] * usual)
    above = [(number, line) for number, line in table.titles if not cells.is_comment(line)]
    # Above the first good row, a line that is like one is a bad row and not a title. Just above it, little will do.
    while above and _likeness(table, mapping, above[-1][1], is_named) > 0:
        table.first_line = above.pop()[0]
    like_rows = (number for number, line in above if not is_named and _likeness(table, mapping, line) > 1)
    table.first_line = next(like_rows, table.first_line)
    titles = [each for each in table.titles if re.search(r"\w", each[1]) and not cells.has_numbers(each[1])]
    number, line = titles[-1] if titles else (0, "")
    names = [name.strip() for name in table.cut(line.lstrip("#% ")) or []]
    is_next = not any(re.search(r"\w", each) and not cells.is_comment(each) for at, each in table.titles if at > number)
    named = is_next and len(names) == usual and all(name and np.isnan(loose_number(name)) for name in names)
    # A title may have as many words as there are columns. With spaces between, one of them must be known.
    if named and (lines.delimiter != cells.SPACES or any(read_header(name).role for name in names)):
        table = replace(table, headers=names, header_lines=(number,))
    elif is_next and len(names) > 1 and (words := reads_as_header(line)):
        table = replace(table, headers=_aligned(words, mapping, usual), header_lines=(number,))
    else:
        table = replace(table, headers=[""] * int(lines.widths[fits].max()))
    return replace(mapping, table=table, row_count=int(fits.sum()))


def _aligned(words: list[str], mapping: ColumnMapping, width: int) -> list[str]:
    """A header with more or fewer words than a row has cells. The words after the coordinates tell what follows."""
    at = [index for index, word in enumerate(words) if read_header(word).role in HORIZONTAL_ROLES][:2]
    first, last = min(mapping.east + mapping.north), max(mapping.east + mapping.north)
    rest, room = words[at[-1] + 1 :], width - last - 1
    headers = [" ".join(words[: at[0]]) if first == 1 else ""] * first + [""] * (last + 1 - first)
    headers[first], headers[last] = words[at[0]], words[at[-1]]
    # With more words than cells, it is not known which is whose, unless each is a header of its own.
    is_known = len(rest) <= room or all(read_header(word).role for word in rest[: room + 1])
    return headers + ((rest + [""] * room)[:room] if is_known else [" ".join(rest)] if room == 1 else [""] * room)


def _likeness(table: Table, mapping: ColumnMapping, line: str, is_named: bool = False) -> int:
    """How many coordinates a line seems to have: by their digits, or by their places in a row of the right width."""
    row = table.cut(line) or []
    in_place = [at for at in mapping.position if at < len(row) and not np.isnan(loose_number(row[at]))]
    if is_named:  # every row with numbers in these columns would be a point
        return int(
            len(in_place) < 2
            and len(row) >= len(table.headers) - 1
            and any(_COORDINATE.search(row[at]) for at in in_place)
        )
    if len(_COORDINATE.findall(line)) > 1 or (len(row) == len(table.headers) and len(in_place) > 1):
        return 2
    return int(any(_COORDINATE.search(row[at]) for at in in_place))


def spread_deg(mapping: ColumnMapping) -> float:
    """How far apart most of the sampled points are, for a reading in decimal degrees."""
    columns = [mapping.table.numbers_of(column) for column in mapping.east + mapping.north]
    return max(float(np.subtract(*np.nanpercentile(each, (90, 10)))) for each in columns)


def completions(mapping: ColumnMapping, choice: ColumnChoice) -> list[ColumnMapping]:
    """A position with each column that can be its height, and with the name and the epoch that then follow."""
    table = loosened(mapping).table
    if not table.sample:
        return [mapping]
    free = [at for at in range(len(table.headers)) if at not in mapping.position and not is_statement(table, at)]
    if mapping.axes is Axes.GEOCENTRIC:
        options: list[tuple[int | None, int]] = [(mapping.height, 0)]
    elif choice.z and choice.z != "z":
        options = [(table.column(choice.z), 0)]
    else:
        scored = [(at, _height_penalty(table, mapping, at)) for at in free]
        options = [(at, penalty) for at, penalty in scored if penalty is not None] + [(None, _AS_LIKELY_AN_ID)]
    mappings = []
    for height, penalty in options:
        each = replace(mapping, height=height, penalty=penalty)
        epoch = _epoch(table, each)
        rest = [at for at in free if at != height and not (epoch and at in epoch.columns)]
        mappings.append(replace(each, epoch=epoch, name=_name(table, rest)))
    return mappings


def is_statement(table: Table, column: int) -> bool:
    """Whether a column tells what the coordinates are, and so is no height and no name: a zone, a frame, a unit."""
    texts = set(filter(None, table.cells_of(column)))
    if not texts:
        return False
    if all(map(_ZONE.fullmatch, texts)) or is_split_zone(table, column) or is_split_zone(table, column - 1):
        return True
    if epochs.is_plausible(table.numbers_of(column)).all():  # "ITRF2020 2010.0"
        return column > 0 and all(
            re.search(r"(?i)^\W*(@|epo|ITRF|IG[SB])|@$", text) for text in table.cells_of(column - 1)
        )
    text, header = min(texts), read_header(min(texts))
    is_label = (header.role in (*HORIZONTAL_ROLES, *HEIGHT_ROLES) or is_unit(text)) and not re.search(r"\d", text)
    if column and (all(map(is_only_statements, texts)) or (len(texts) == 1 and header.heights)):
        return True
    return len(texts) == 1 and is_label


def is_split_zone(table: Table, column: int) -> bool:
    """Whether a column and the next hold zones such as 32 V. In "32 N 6642681 E 597868" they do not."""
    rows = [row[column:] for _, row in table.sample] if column >= 0 else []
    return bool(rows) and all(
        _ZONE.fullmatch(" ".join(row[:2])) and row[1:] and row[3:4] not in (["E"], ["Ø"]) for row in rows
    )


def _is_whole(table: Table, column: int) -> bool:
    return not any(re.search("[.,]", cell) for cell in table.cells_of(column))


def is_serial(values: np.ndarray) -> bool:
    """Whether numbers count the rows."""
    return len(values) > 1 and (np.diff(values) == 1).mean() > 0.75


def may_be_heights(values: np.ndarray, filled: np.ndarray) -> bool:
    """Whether most of a column's filled cells are numbers of a height's size."""
    return bool(filled.any()) and ((values > _LOWEST_M) & (values < _HIGHEST_M))[filled].mean() >= 0.5


def _height_penalty(table: Table, mapping: ColumnMapping, column: int) -> int | None:
    values = table.numbers_of(column)
    filled = np.array(
        [bool(cell) and not re.fullmatch(r"-?9{4,}([.,][09]*)?", cell) for cell in table.cells_of(column)], dtype=bool
    )
    follows = column == max(mapping.position) + 1
    if not may_be_heights(values, filled) or (filled.mean() < 0.5 and not follows):
        return None
    if not _is_whole(table, column):
        return (not follows) + bool((np.abs(values[filled]) < 0.5).all())  # as small as a standard deviation
    if mapping.axes is Axes.PROJECTED and column < min(mapping.position) and np.isin(values, range(31, 37)).all():
        return None  # a zone
    among_decimals = not all(_is_whole(table, at) for at in mapping.position)
    if np.nanmedian(values[filled]) > _HIGHEST_WHOLE_M or (
        not follows and (among_decimals or not column or is_serial(values))
    ):
        return None
    return _AS_LIKELY_AN_ID if is_serial(values) and 0 in mapping.position else int(among_decimals)


def _epoch(table: Table, mapping: ColumnMapping) -> EpochColumns | None:
    """The one column of dates; or decimal years right after the coordinates, as cct takes them."""
    dated = []
    for column in range(len(table.headers)):
        texts, values = table.cells_of(column), table.numbers_of(column)
        if column in mapping.position or not texts:
            continue
        if (
            column == max(mapping.position) + 1
            and mapping.height is not None
            and epochs.is_plausible(values).mean() > 0.5
        ):
            # A whole number may as well be a code or an id, unless the row is just X Y Z T.
            bare = len(table.headers) == 4 and not is_serial(values)
            if not _is_whole(table, column) or mapping.axes is Axes.GEOCENTRIC or bare:
                return EpochColumns((column,))
        spelt = [text for text in texts if re.search(r"\d{4}", text) and re.search(r"\d[-./: ].*[-./: ]\d", text)]
        if len(spelt) > len(texts) / 2 and any(_is_date(text) for text in spelt[:5]):
            dated.append(column)
    return EpochColumns((dated[0],)) if len(dated) == 1 else None


def _is_date(text: str) -> bool:
    try:
        epochs.parse_epoch(text, day_first=True)
    except Euref89Error:
        return False
    return True


def _name(table: Table, columns: list[int]) -> int | None:
    """The first column; else the first one of text or whole numbers that tells the points apart."""
    for column in columns:
        texts = table.cells_of(column)
        is_label = _is_whole(table, column) or np.isnan(table.numbers_of(column)).all()
        if column == 0 or (is_label and all(texts) and len(set(texts)) == len(texts)):
            return column
    return None
