"""CSV output in which users' text stays text."""

from __future__ import annotations

import re
from collections.abc import Sequence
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


class CsvWriter:
    """Writes batches column by column. `decimals` is None for a column that is written as it is."""

    def __init__(self, file: TextIO, names: Sequence[str], decimals: Sequence[int | None]) -> None:
        self._file, self._decimals = file, decimals
        file.write(",".join(map(_cell, names)) + "\n")

    def write(self, columns: Sequence[Sequence[Any] | np.ndarray]) -> None:
        """Add rows. None and NaN become empty cells."""
        patterns, values = [], []
        for column, decimals in zip(columns, self._decimals):
            pattern = "%s" if decimals is None else f"%.{decimals}f"
            if decimals is None:
                cells = ["" if value is None else str(value) for value in column]
                values.append(list(map(_cell, cells)) if _NEEDS_A_LOOK.search("".join(cells)) else cells)
            elif np.isnan(numbers := np.asarray(column, dtype=float)).any():
                values.append(["" if value != value else pattern % value for value in numbers.tolist()])
                pattern = "%s"
            else:
                values.append(numbers.tolist())
            patterns.append(pattern)
        row = ",".join(patterns) + "\n"
        self._file.write("".join([row % each for each in zip(*values)]))
