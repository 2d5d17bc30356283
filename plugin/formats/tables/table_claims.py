"""What a table states, once its reading is settled: in its titles, its comments, its headers and its cells."""

from __future__ import annotations

from ...claims.columns import height_claims, position_claims, stating_columns
from ...claims.headers import read_header
from ...claims.model import Basis, Claims, RowClaims, column_source
from ...claims.own_results import OwnResult, find_own_result
from ...claims.statements import datum_name, statements_in_lines
from ...engine.heights import ELLIPSOIDAL
from ...i18n import tr
from ...messages import Topic
from ..text import cells
from ..text.text_file import Line
from .by_headers import names_a_position
from .table import Reading, Table


def own_result(reading: Reading) -> OwnResult | None:
    """The table as one of the project's own results, if it is one."""
    own = find_own_result(reading.table.headers)
    return own and own.read_by(reading.east[0], reading.table.names[reading.east[0]])


def collect(reading: Reading) -> tuple[Claims, dict[tuple[int, ...], RowClaims]]:
    """The claims, and the columns that each of their `by_row` reads."""
    table, names, own = reading.table, reading.table.names, own_result(reading)
    is_result = bool(own and not own.is_leftover)
    of_height = [] if reading.height is None or is_result else height_claims(names[reading.height], names)
    # Beside a height that is headed as ellipsoidal, a column that names a geoid speaks of another height.
    with_geoid = reading.height is None or is_result or read_header(names[reading.height]).heights != ELLIPSOIDAL
    stating = stating_columns(table.headers, own, table.cells_of, with_geoid)
    claims = Claims(reading.axes, by_row=list(stating.values()), has_z=reading.height is not None)
    claims.statements += statements_in_lines(_remarks(table)) if table.statements is None else table.statements
    claims.statements += position_claims([table.headers[at] for at in (reading.east[0], reading.north[0])]) + of_height
    if reading.height is not None:
        claims.height_source = column_source(names[reading.height])
    if reading.epoch:
        claims.epoch_source = column_source(names[reading.epoch.columns[0]])
    claims.layout, claims.layout_basis = str(reading), Basis.INFERRED if reading.inferred else Basis.STATED
    claims.is_leftover = bool(own and own.is_leftover and not own.of_heights)
    return claims, stating


def _remarks(table: Table) -> list[Line]:
    """The titles, and the comments among the first rows."""
    titles = table.titles[:-1] if table.has_header else table.titles
    return titles + [line for line in table.text.head if line[0] >= table.first_line and cells.is_comment(line[1])]


def refuse_change(table: Table, lines: list[Line]) -> None:
    """Where files have been joined, a comment or a header further down may say that the rest is something else."""

    def meanings(remarks: list[Line]) -> set[tuple[Topic, str]]:
        return {(claim.topic, datum_name(claim.value)) for claim in statements_in_lines(remarks)}

    if table.statements is not None:
        return
    for number, line in lines:
        row = [cell.strip() for cell in cells.split(line.lstrip("#% "), table.delimiter) or []]
        is_header = names_a_position([cell for cell in row if len(cell) > 1])  # "x,y" may be a row of junk
        is_other_header = is_header and list(map(read_header, row)) != list(map(read_header, table.headers))
        stated = meanings([(number, line)]) if cells.is_comment(line) else set()
        if is_other_header or (stated and not stated <= meanings(_remarks(table))):
            cause = tr(
                "Line {line} (“{text}”) says that the rows below it are of another kind. Split the file there.",
                line=number,
                text=line[:60],
            )
            raise table.text.error(cause)
