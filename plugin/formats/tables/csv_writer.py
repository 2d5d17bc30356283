"""CSV output in which users' text stays text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, TextIO

import numpy as np

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')  # a Norwegian Excel splits at semicolons
_NEEDS_A_LOOK = re.compile(r'[=+\-@,;"\t\r\n]')


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers stay numbers.

    >>> inert("=1+1"), inert("-12.5"), inert("A-1")
    ("'=1+1", '-12.5', 'A-1')
    """
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _cell(text: str) -> str:
    text = inert(text)
    if not _NEEDS_QUOTES.search(text):
        return text
    # Excel with semicolons as its separator ignores these quotes, and would start a new cell there.
    text = re.sub(r"(?<=[;\t\r\n])(?=\s*[=+@-])", "'", text)
    return '"' + text.replace('"', '""') + '"'


def spreadsheet_text(rows: Iterable[Iterable[str | tuple[float, int]]], decimal_comma: bool) -> str:
    """Rows for the clipboard. A cell is text, or a number with its count of decimals.

    >>> spreadsheet_text([["P 1.5", (12.3456, 3), (float("nan"), 3)]], decimal_comma=True)
    'P 1.5\\t12,346\\t\\n'
    """

    def shown(cell: str | tuple[float, int]) -> str:
        if isinstance(cell, str):
            return inert(" ".join(cell.split()))
        return f"{cell[0]:.{cell[1]}f}".replace(".", ",."[not decimal_comma]) if np.isfinite(cell[0]) else ""

    return "".join("\t".join(map(shown, cells)) + "\n" for cells in rows)


class CsvWriter:
    """Writes batches column by column. `decimals` is None for a column that is written as it is."""

    def __init__(
        self, file: TextIO, names: Sequence[str], decimals: Sequence[int | None], decimal_comma: bool = False
    ) -> None:
        self._file, self._decimals = file, decimals
        self._mark, self._gap = (",", ";") if decimal_comma else (".", ",")
        file.write(self._gap.join(map(_cell, names)) + "\n")

    def write(self, columns: Sequence[Sequence[Any] | np.ndarray]) -> None:
        """Add rows. None and NaN become empty cells."""
        parts: list[Sequence[str]] = []
        for as_text, run in groupby(zip(columns, self._decimals), key=lambda pair: pair[1] is None):
            if as_text:
                parts += [_texts(column, self._mark) for column, _ in run]
            else:
                parts.append(_number_rows(list(run), self._mark, self._gap))
        if parts and len(parts[0]):
            self._file.write("\n".join(map(self._gap.join, zip(*parts))) + "\n")


def _texts(column: Sequence[Any] | np.ndarray, mark: str) -> Sequence[str]:
    cells: Any = column
    if set(map(type, column)) != {str}:
        cells = [
            "" if value is None else str(value).replace(".", mark) if isinstance(value, float) else str(value)
            for value in column
        ]
    distinct = set(cells)
    if not _NEEDS_A_LOOK.search("".join(distinct)):
        return cells
    return list(map({text: _cell(text) for text in distinct}.get, cells))  # type: ignore[arg-type]


def _number_rows(columns: list[tuple[Any, Any]], mark: str, gap: str) -> list[str]:
    """Neighbouring columns of numbers as one text a row, set digit by digit: Python's `%` is too slow for millions."""
    planes = []  # each holds one character of every row; zero where a row has none there
    for column, decimals in columns:
        values = np.asarray(column, dtype=float)
        known = np.abs(values) < 1e15
        magnitude = np.where(known, np.abs(values), 0)
        whole = magnitude.astype(np.int64)
        carry, fraction = np.divmod(np.rint((magnitude - whole) * 10**decimals).astype(np.int64), 10**decimals)
        whole += carry
        planes.append(((values < 0) & ((whole > 0) | (fraction > 0))) * np.uint8(ord("-")))
        digits = _digits(whole, len(str(whole.max(initial=0))))
        planes += [digit * (whole >= 10**power if power else known) for power, digit in enumerate(digits)][::-1]
        if decimals:
            planes += [known * np.uint8(ord(mark)), *(digit * known for digit in _digits(fraction, decimals)[::-1])]
        planes.append(np.full(len(values), ord(gap), np.uint8))
    planes[-1][:] = ord("\n")
    characters = np.ascontiguousarray(np.array(planes, dtype=np.uint8).T)
    return characters.tobytes().translate(None, b"\0").decode().split("\n")[:-1]


def _digits(numbers: np.ndarray, count: int) -> list[np.ndarray]:
    """The characters of the last `count` digits, the units first."""
    digits = []
    for _ in range(count):
        tens = numbers // 10
        digits.append((numbers - tens * 10 + ord("0")).astype(np.uint8))
        numbers = tens
    return digits
