"""Resolve which column of a table is which: by the user's word, else the headers, else the numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from ...crs.system import Crs
from ...engine import coverage
from ...messages.codes import Code, Message
from ...messages.errors import Euref89Error, refused
from ...messages.translation import tr
from ...metadata.columns import unused_height_warning
from ...metadata.headers import read_header
from ...metadata.model import Axes
from ...metadata.number_text import are_norwegian_degrees
from ...metadata.own_results import find_own_result
from ..points import BadRow, ColumnChoice
from ..text import cells
from ..text.text_file import TextFile
from . import by_headers, by_names, by_numbers
from .header_lines import headed_tables, reads_as_header
from .table import NO_COLUMN, ColumnMapping, Table, repeated_header, rough_table
from .uneven_rows import loosened

_COORDINATE_ROLES = ("lon", "lat", "east", "north", "x", "y", "z")
_FEW_READINGS = 4  # more than a height or two can cause: it is a matrix of numbers
_PACKED_ROWS = 20  # from so many, it is hardly chance that all digits fit minutes and seconds


class UnresolvedColumnsError(Euref89Error):
    """The user must say which column is which. The dialog answers this one by showing `table`'s first rows."""

    def __init__(self, cause: object, table: Table, has_points: bool = True) -> None:
        remedy = tr("Name the columns with {X_FIELD}, {Y_FIELD} and {Z_FIELD}, by header or as column_2.")
        super().__init__(table.text.error(Message(Code.COLUMNS_UNSETTLED, str(cause), remedy)).message)
        self.table, self.has_points = table, has_points


def choose_columns(text: TextFile, own_table: Table | None, choice: ColumnChoice, crs: Crs | None) -> ColumnMapping:
    """The one reading that stands. `own_table` is that of a format with a layout of its own; `crs` is the user's."""
    if (choice.x in ("", NO_COLUMN)) != (choice.y in ("", NO_COLUMN)) or choice.x == NO_COLUMN:
        raise text.error(Message(Code.COLUMNS_UNSETTLED, tr("Give both the X field and the Y field, or neither.")))
    try:
        mapping = _as_named(text, own_table, choice) if choice.x else _position(text, own_table, choice, crs)
        mapping = _with_the_rest(mapping, choice)
        mapping = mapping if own_table else loosened(mapping)
        _check(mapping, choice)
    except UnresolvedColumnsError:
        raise
    except Euref89Error as error:
        raise text.error(error) from None
    return mapping


def _as_named(text: TextFile, own_table: Table | None, choice: ColumnChoice) -> ColumnMapping:
    """The user's way past every guess. What tells against it is a warning."""
    table = own_table or by_names.find_table(text, choice)
    if table is None:
        both = [name.strip().lower() for name in (choice.x, choice.y)]
        tables = (each for chosen in (both, both[:1], both[1:], []) for each in headed_tables(text, chosen))
        table = next(tables, None) or rough_table(text)
        table.column(choice.x), table.column(choice.y)
        cause = tr("No row has numbers in both “{first}” and “{second}”.", first=choice.x, second=choice.y)
        raise UnresolvedColumnsError(cause, table, has_points=False)
    mapping = by_names.reading_of(table, choice)
    if _is_in_another_order(mapping):
        cause = tr(
            "The columns are read as named: {names}. By their sizes or their headers, they are in another order.",
            names=mapping,
        )
        remedy = tr("{X_FIELD} is east or longitude, and {Y_FIELD} is north or latitude.")
        table.warnings.append(Message(Code.COLUMNS_DOUBTED, cause, remedy * (mapping.axes is not Axes.GEOCENTRIC)))
    return mapping


def _is_in_another_order(mapping: ColumnMapping) -> bool:
    """Whether another order makes a place in Norway, and this one does not; or else the headers say so."""
    table, columns = mapping.table, (mapping.east[0], mapping.north[0], *mapping.position[2:][-1:])
    roles = [read_header(table.headers[at]).role for at in columns[:2]]
    if mapping.axes is Axes.GEOCENTRIC:
        places = [
            are_norwegian_degrees(np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y))))
            for x, y, z in permutations(map(table.numbers_of, columns))
        ]
    else:
        places = [by_names.in_norway(x, y) for x, y in permutations(map(table.numbers_of, columns[:2]))]
    as_named, *others = (each.sum() for each in places)
    return max(others) > as_named or (not as_named and (roles[0] in ("lat", "north") or roles[1] in ("lon", "east")))


def _position(text: TextFile, own_table: Table | None, choice: ColumnChoice, crs: Crs | None) -> ColumnMapping:
    headed = None
    for table in [own_table] if own_table else headed_tables(text):
        pairs = by_headers.positions(table, choice)
        is_even = table is own_table or table.usual_width == len(table.headers)
        if pairs and (is_even or _heads_short_rows(table, pairs[0][0])):
            return _by_headers(pairs, choice, crs)
        if not headed and (own_table or table.delimiter.strip(" ")):
            headed = table if is_even else replace(table, fit=None)
    if headed and find_own_result(headed.headers):
        raise UnresolvedColumnsError(
            tr("It is a result of this plugin, and its coordinate columns may be those of the input."), headed
        )
    # Under headers that are understood, other columns never stand in for coordinates that are missing.
    if not (own_table or (headed and headed.sample)) and (mappings := by_numbers.positions(text)):
        return _only(_plausible(mappings, choice))
    if headed:  # whose rows are all bad, and will be reported as such
        roles = by_headers.columns_by_role(headed.headers)
        for axes, east, north in (
            (Axes.GEOGRAPHIC, "lon", "lat"),
            (Axes.PROJECTED, "east", "north"),
            (Axes.PROJECTED, "x", "y"),
        ):
            if east in roles and north in roles:
                return ColumnMapping(headed, choice.axes or axes, (roles[east][0],), (roles[north][0],))
    number, line = text.head[0]
    cause = tr("Its format is not recognised; line {line} is “{text}”.", line=number, text=line[:80])
    raise UnresolvedColumnsError(cause, headed or rough_table(text), has_points=False)


def _heads_short_rows(table: Table, mapping: ColumnMapping) -> bool:
    """Whether it is the last columns that most rows leave off. The line may also be a title that mentions north."""
    pair = {mapping.east[0], mapping.north[0]}
    if table.delimiter == cells.SPACES and not table.own_cut:  # where two words may be one header
        roles = [read_header(name).role for name in table.headers]
        last = max(at for at, role in enumerate(roles) if at in pair or role in by_headers.HEIGHT_ROLES)
        if table.usual_width > len(roles) or not all(roles[min(pair) : last]):
            return False
    found = [({each.east[0], each.north[0]}, each.penalty) for each in by_numbers.positions(table.text)]
    return any(other == pair for other, _ in found) or not any(
        not penalty or min(other) - min(pair) == max(other) - max(pair) for other, penalty in found
    )


def _by_headers(pairs: list[list[ColumnMapping]], choice: ColumnChoice, crs: Crs | None) -> ColumnMapping:
    """Headers say little of the order: Norwegians write X for north, and N and E may be offsets. The sizes decide."""

    def has_height(mapping: ColumnMapping) -> bool:
        return mapping.axes is Axes.GEOCENTRIC or bool(by_headers.height_columns(mapping, choice))

    best = [(mappings[0], max(mappings, key=lambda each: each.row_count)) for mappings in pairs]
    as_headed, mapping = max(
        best, key=lambda pair: (pair[1].row_count > 0, pair[1].axes is choice.axes, has_height(pair[1]))
    )
    table, (first,), (second,) = mapping.table, as_headed.east[:1], as_headed.north[:1]
    is_named = read_header(table.headers[first]).role != "x"
    if not mapping.row_count and not table.x_is_east and not find_own_result(table.headers):
        in_crs = [each for mappings in pairs for each in mappings if crs and _lands_in_norway(each, crs)]
        if len(in_crs) == 1:
            mapping = replace(in_crs[0], row_count=1)
        elif is_named:
            return replace(as_headed, axes=choice.axes or as_headed.axes)
    swapped = mapping.east != as_headed.east
    if (swapped and is_named) or not (mapping.row_count or table.x_is_east or find_own_result(table.headers)):
        cause = tr(
            "The sizes of “{first}” and “{second}” do not show which is north, or contradict the headers.",
            first=table.names[first],
            second=table.names[second],
        )
        raise UnresolvedColumnsError(BadRow(table.sample[0][0], "", cause), table)
    return mapping


def _lands_in_norway(mapping: ColumnMapping, crs: Crs) -> bool:
    """For a map projection whose numbers are not of UTM's or NTM's sizes."""
    numbers = (mapping.table.numbers_of(columns[0]) for columns in (mapping.east, mapping.north))
    return (
        mapping.axes is Axes.PROJECTED and crs.projected and coverage.in_extent(*crs.to_degrees(*numbers)).mean() > 0.5
    )


def _plausible(mappings: list[ColumnMapping], choice: ColumnChoice) -> list[ColumnMapping]:
    """Less those that are clearly worse than another."""
    mappings = [each for each in mappings if each.axes is choice.axes and not each.penalty] or mappings
    mappings = [each for each in mappings if each.penalty == min(other.penalty for other in mappings)]
    mappings = [each for each in mappings if each.row_count > 0.9 * max(other.row_count for other in mappings)]
    # Degrees beside metres, with no penalty for either, are one position twice.
    if len({each.axes for each in mappings}) == len(mappings) and not any(each.penalty for each in mappings):
        return [min(mappings, key=lambda each: min(each.position))]
    if 1 < len(mappings) <= _FEW_READINGS and all(
        each.axes is Axes.GEOGRAPHIC and each.row_count > 2 and len(each.east) == 1 for each in mappings
    ):
        # Heights that pass for degrees scatter the points of one site over the whole country.
        spreads = list(map(by_numbers.spread_deg, mappings))
        mappings = [each for each, spread in zip(mappings, spreads) if not spread > 100 * max(min(spreads), 1e-4)]
    return mappings


def _only(mappings: Sequence[ColumnMapping]) -> ColumnMapping:
    if len(mappings) > 1:
        cause = tr(
            "The numbers can be read in more than one way: {first}; or {second}.", first=mappings[0], second=mappings[1]
        )
        raise UnresolvedColumnsError(cause, mappings[0].table)
    return mappings[0]


def _with_the_rest(mapping: ColumnMapping, choice: ColumnChoice) -> ColumnMapping:
    """The height, the name and the epoch. Under a header that is not understood, numbers are no height."""
    table = mapping.table
    if not table.has_header:
        options = by_numbers.completions(mapping, choice)
        best = [each for each in options if each.penalty == min(other.penalty for other in options)]
        # With the position named, a height that is in doubt is left out, with a warning.
        mapping = options[-1] if choice.x and len(best) > 1 else _only(best)
        if choice.name and choice.name != "name":
            mapping = replace(mapping, name=table.column(choice.name))
        return replace(mapping, epoch=by_headers.epoch_columns(table, choice)) if choice.epoch else mapping
    if mapping.axes is not Axes.GEOCENTRIC:
        mapping = replace(mapping, height=next(iter(by_headers.height_columns(mapping, choice)), None))
    name = by_headers.name_column(mapping, choice)
    is_unknown = mapping.inferred or not by_headers.names_a_position(table.headers)
    if name is None and is_unknown and 0 not in mapping.position and not choice.name:
        name = None if by_numbers.is_statement(table, 0) else 0
    return replace(mapping, name=name, epoch=by_headers.epoch_columns(table, choice))


def _check(mapping: ColumnMapping, choice: ColumnChoice) -> None:
    """Refuse what leaves doubt about the coordinates, and warn of what the user should look at."""
    table = mapping.table
    headers = list(map(read_header, table.headers))
    chosen = {table.column(wanted) for wanted in (choice.x, choice.y, choice.z) if table.has_header}
    for column in mapping.position:
        if headers[column].is_other_unit:
            cause = tr("The column “{name}” is not in metres or degrees. Convert it.", name=table.names[column])
            raise refused(Code.COLUMNS_DOUBTED, cause)
        twins = [
            at
            for at, each in enumerate(headers)
            if each.role
            and (each.role, each.rank, each.heights)
            == (headers[column].role, headers[column].rank, headers[column].heights)
        ]
        if (
            column not in chosen
            and len({tuple(table.cells_of(at)) for at in twins if any(table.cells_of(at))}) > 1
            and not find_own_result(table.headers)
        ):
            raise UnresolvedColumnsError(repeated_header(table.names[column]), table)
    for column in (at for at, each in enumerate(headers) if each.role in _COORDINATE_ROLES):
        ruined = [cell for cell in table.cells_of(column) if re.fullmatch(r"-?\d{1,3}([.,])\d{3}(\1\d{3}){2,}", cell)]
        if len(ruined) > len(table.sample) / 2:
            cause = tr(
                "A spreadsheet has ruined its numbers: “{text}” under “{name}” has lost its decimal mark, and "
                "others may look right and be wrong. Export it again, and do not save it from a spreadsheet.",
                text=ruined[0],
                name=table.names[column],
            )
            if not choice.x or column in mapping.position:
                raise refused(Code.UNREADABLE, cause)
            table.warnings.append(Message(Code.COLUMNS_DOUBTED, cause))
    for number, line in table.titles if table.statements is None else ():
        names = [] if number in table.header_lines else reads_as_header(line)
        if names and list(map(read_header, names)) != headers:
            cause = tr(
                "Line {line} (“{text}”) reads as a header, but is not used as one, and nothing that it says counts. "
                "The columns are read as: {names}.",
                line=number,
                text=line.strip()[:60],
                names=mapping,
            )
            table.warnings.append(Message(Code.COLUMNS_DOUBTED, cause))
    if mapping.inferred:
        text = tr("The headers are not understood.") if table.has_header else tr("The file has no header.")
        read_as = tr("Its columns are read as: {names}.", names=mapping)
        table.warnings.append(Message(Code.COLUMNS_INFERRED, read_as, place=text))
    if unused := _unused_heights(mapping, choice):
        table.warnings.append(unused_height_warning(unused))
    if _may_be_packed(mapping):
        cause = tr(
            "Every angle's decimals also fit minutes and seconds. If they are DD.MMSS, write that in the headers."
        )
        table.warnings.append(Message(Code.COLUMNS_DOUBTED, cause))


def _unused_heights(mapping: ColumnMapping, choice: ColumnChoice) -> list[str]:
    """With no height, any column of such numbers; else those that are headed as heights too."""
    table = mapping.table
    if choice.z or mapping.axes is Axes.GEOCENTRIC or table.format != "CSV" or find_own_result(table.headers):
        return []
    if mapping.height is not None and table.has_header:
        others = by_headers.height_columns(mapping, choice)
    elif mapping.height is not None:  # numbers with decimals, which are larger than a standard deviation
        others = [
            at
            for at in range(1, len(table.headers))
            if (np.abs(values := table.numbers_of(at)) > 1).any() and np.nansum(values % 1)
        ]
    else:
        others = [at for at, name in enumerate(table.headers) if not read_header(name).is_no_position]
    used = {*mapping.position, mapping.name, *(mapping.epoch.columns if mapping.epoch else ())}
    numbers = {at: table.numbers_of(at) for at in others if at not in used and not by_numbers.is_statement(table, at)}
    return [
        table.names[at]
        for at, values in numbers.items()
        if by_numbers.may_be_heights(values, np.array(list(map(bool, table.cells_of(at))), dtype=bool))
        and not by_numbers.is_serial(values)
    ]


def _may_be_packed(mapping: ColumnMapping) -> bool:
    table = mapping.table
    columns = mapping.east + mapping.north
    if mapping.axes is not Axes.GEOGRAPHIC or len(columns) > 2 or table.format != "CSV" or table.packing_of(columns[0]):
        return False
    digits = [
        match[1].ljust(4, "0")[:4]
        for at in columns
        for cell in table.cells_of(at)
        if (match := re.fullmatch(r"-?\d+[.,](\d+)", cell))
    ]
    return (
        len(digits) >= 2 * _PACKED_ROWS
        and len(set(digits)) > 3
        and all(each[0] < "6" and each[2] < "6" for each in digits)
    )
