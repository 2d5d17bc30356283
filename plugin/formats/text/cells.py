"""Split the lines of a table into cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Callable, Optional

from ...errors import Euref89Error
from ...i18n import tr
from ..points import BadRow
from .text_file import Line

SPACES, PADDING = " ", "  "  # columns that are padded apart may hold single spaces: 6 642 680,879
DELIMITERS = ("\t", ";", ",", "|", SPACES, PADDING)
_COMMENT = re.compile(r"\s*(?:#(?!\d)|[%!]|//)")  # but #1 is a name
_LONGEST_CELL_LINES = 50
_ANGLE = r"\d{1,3}[°º] ?\d\d?(?:[.,]\d+)?['′](?: ?\d\d?(?:[.,]\d+)?(?:[\"″]|''))?"
# An angle with spaces in it; or a word, with the unit or the time of day that follows it.
_WORD = re.compile(
    rf'"([^"]*)"(?!\S)|((?:[NSEWØV] ?{_ANGLE}|{_ANGLE}(?: ?[NSEWØV])?)(?!\S)'
    r"|\S+(?: [(\[]\w+[)\]]| \d\d?:\d\d(?::[\d.,]+)?(?!\S))?)"
)
CutRow = tuple[int, list[str]]  # a row's first line, and its cells
Cut = Callable[[str], Optional[list[str]]]  # a line as cells, as `split` gives them; empty for a line to pass over


def is_comment(line: str) -> bool:
    """Whether a line is marked as a comment."""
    return bool(_COMMENT.match(line))


def count_mismatch(found: int, expected: int) -> str:
    """Why a row with the wrong number of values is bad."""
    return tr(
        "The row has {found} values, not {expected}. Look for a cut line, or a separator inside a value.",
        found=found,
        expected=expected,
    )


def split(line: str, delimiter: str, width: int = 0) -> list[str] | None:
    """The cells of a line; None while a quote is open. With spaces, `width` says how many there should be."""
    if delimiter == PADDING:
        return re.split(r"\s{2,}|\t", line.strip())
    if delimiter == SPACES:
        words = [quoted or plain for quoted, plain in _WORD.findall(line)]
        padded = split(line, PADDING) if len(words) != width else None
        return padded if padded and len(padded) == width else words
    if '"' not in line:
        return line.split(delimiter)
    try:
        # A closing quote that is missing shows as the sentinel being swallowed.
        cells = next(csv.reader([f"{line}{delimiter}."], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return None
    return cells[:-1] if cells[-1] == "." else None


def plain_columns(lines: list[str], delimiter: str, width: int) -> list[list[str]] | None:
    """All of a block's columns in one go, if each line is simply `width` cells between delimiters."""
    if delimiter in (SPACES, PADDING) or set(map(str.count, lines, repeat(delimiter))) != {width - 1}:
        return None
    joined = delimiter.join(lines)
    every = joined.split(delimiter)
    return None if '"' in joined else [every[column::width] for column in range(width)]


def records(lines: Iterable[Line], cut: Cut, width: int, unclosed: list[Line]) -> Iterator[CutRow | BadRow]:
    """Each row as `width` cells. `unclosed` carries the lines of an open quote from one call to the next."""
    for number, line in lines:
        try:
            cells = cut(line)
        except Euref89Error as error:
            yield BadRow(number, line, str(error))
            continue
        if unclosed:
            # A quoted cell may run over lines, but a stray quote must not swallow the rows after it.
            stands_alone = cells is not None and len(cells) >= width and line.count('"') % 2 == 0
            if stands_alone or len(unclosed) > _LONGEST_CELL_LINES:
                yield from abandon(unclosed)
            else:
                cells = cut("\n".join([*(text for _, text in unclosed), line]))
                if cells is not None:
                    number = unclosed[0][0]
                    unclosed.clear()
        if cells is None and not unclosed and is_comment(line):
            continue
        if cells is None:
            unclosed.append((number, line))
        elif len(cells) == width and cells[0].strip():
            yield number, cells
        elif not "".join(cells).strip():
            continue  # a spreadsheet's empty row
        elif len(cells) >= width and not "".join(cells[width:]).strip():
            yield number, cells[:width]
        elif not is_comment(line):
            yield BadRow(number, line, count_mismatch(len(cells), width))


def abandon(unclosed: list[Line]) -> Iterator[BadRow]:
    """Give up on a quote."""
    yield from (BadRow(number, line, tr("A quotation mark is not closed.")) for number, line in unclosed)
    unclosed.clear()
