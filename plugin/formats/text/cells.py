"""Split the lines of a table into cells."""

from __future__ import annotations

import csv
import re
from itertools import repeat
from typing import Callable, Optional

from ...messages.errors import Euref89Error
from ...messages.translation import tr

SPACES, PADDING = " ", "  "  # columns that are padded apart may hold single spaces: 6 642 680,879
DELIMITERS = ("\t", ";", ",", "|", SPACES, PADDING)
MEASURE = re.compile(r"-?\d+[.,]\d+|\d{6,}")  # a number that is no count, no id and no year
_COMMENT = re.compile(r"\s*(?:#(?!N/A|I/T|DIV/0|[A-Z]+[!?])|[%!]|//)")  # but not a spreadsheet's #REF!
_ANGLE = r"\d{1,3}[°º] ?\d\d?(?:[.,]\d+)?['′](?: ?\d\d?(?:[.,]\d+)?(?:[\"″]|''))?"
_BRACKETED = r"[(\[][^()\[\]]{1,30}[)\]](?!\S)"
# An angle with spaces in it; an epoch with its word; or a word, with the brackets or the time of day that follow it.
WORD = re.compile(
    rf'"([^"]*)"(?!\S)|((?:[NSEWØV] ?{_ANGLE}|{_ANGLE}(?: ?[NSEWØV])?)(?=[,;]?(?!\S))'
    rf"|{_BRACKETED}|(?i:epo(?:ch|ke)):? \d{{4}}\S*|[^\s\d+-]\S*(?: {_BRACKETED}| @ ?\d{{4}}\S*)"
    r"|\S+(?: \d\d?:\d\d(?::[\d.,]+)?(?!\S))?)[,;]?"
)
SPACED_ANGLE = re.compile(
    r"(?<!\S)(?:[NSEWØV] ?)?[+-]?\d{1,3}°?(?: (?:\d\d| ?\d)['′]?)? (?:\d\d| ?\d)[.,]\d+[\"″'′]*(?: ?[NSEWØV])?(?!\S)"
)
# The extra space before a single digit of seconds, or of minutes: 10 45  9.0 and 10  5 19.0
_PADDED_PART = re.compile(r"(?<=\d \d\d) (?= \d[.,])|(?:(?<=\s\d\d)|(?<=\s\d)) (?= \d [ \d]\d[.,])")
CutRow = tuple[int, list[str]]  # a row's first line, and its cells
Cut = Callable[[str], Optional[list[str]]]  # a line as cells, as `split` gives them; empty for a line to pass over


def is_comment(line: str) -> bool:
    """Whether a line is marked as a comment."""
    return bool(_COMMENT.match(line))


def has_numbers(line: str) -> bool:
    """Whether a line may be a row: it has two measured numbers, or two numbers and hardly a word."""
    if len(MEASURE.findall(line)) > 1:
        return True
    return len(re.findall(r"(?<![\w.:/-])-?\d+(?![\w:/-])", line)) > 1 and len(re.findall(r"[^\W\d]{2,}", line)) < 3


def out_of_step() -> Euref89Error:
    """For a row that may be cut or shifted."""
    return Euref89Error(
        tr("The row's numbers do not fit the columns of the others. Look for a missing or an extra value.")
    )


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
        return re.split(r"\s{2,}|\t", _PADDED_PART.sub("", line.strip()))
    if delimiter == SPACES:
        words = [quoted or plain.rstrip(",;") for quoted, plain in WORD.findall(line)]
        if len(words) == width or not width:
            return words
        others = (split(line, PADDING), re.sub(r"(?<=\d) m\b(?!\.)", "m", line).split(), line.split())
        return next((each for each in others if each and len(each) == width), words)
    if '"' not in line:
        return line.split(delimiter)
    try:
        # A closing quote that is missing shows as the sentinel being swallowed.
        cells = next(csv.reader([f"{line}{delimiter}."], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return None
    return cells[:-1] if cells[-1] == "." else None


def with_whole_angles(line: str) -> list[str]:
    """The words of a line in which 59 54 36.0 is one."""
    joined = SPACED_ANGLE.sub(lambda angle: "\0".join(angle[0].split()), line)
    return [word.replace("\0", " ") for word in split(joined, SPACES) or []]


def plain_columns(lines: list[str], delimiter: str, width: int) -> list[list[str]] | None:
    """All of a block's columns in one go, if each line is simply `width` cells between delimiters."""
    if delimiter in (SPACES, PADDING) or set(map(str.count, lines, repeat(delimiter))) != {width - 1}:
        return None
    joined = delimiter.join(lines)
    every = joined.split(delimiter)
    return None if '"' in joined else [every[column::width] for column in range(width)]
