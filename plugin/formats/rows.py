"""What the readers of GNSS processors' formats share: rows in, batches out."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, Callable, NamedTuple, TypeVar

import numpy as np

from ..errors import Euref89Error
from ..i18n import tr
from .numbers import parse_number
from .points import BadRow, Column, PointBatch
from .text import Line, TextFile

# Any frame's name, usable or not, so that an ETRF file is not taken for one that states nothing.
FRAME_NAME = r"(?:ITRF|ETRF|ETRS|EUREF|IG[SBb])[ _]?\d{2,4}"
_BATCH_SIZE = 8192
_Parsed = TypeVar("_Parsed")


class Row(NamedTuple):
    """One point."""

    line: int
    name: str
    coordinates: Sequence[float]
    epoch: float
    values: Sequence[Any] = ()


def parsed(lines: Iterable[Line], parse: Callable[[int, str], _Parsed | None]) -> Iterator[_Parsed | BadRow]:
    """Parse each line. A refusal becomes a bad row; None marks a line that holds no data."""
    for number, line in lines:
        try:
            row = parse(number, line)
        except Euref89Error as error:
            yield BadRow(number, line, str(error))
        else:
            if row is not None:
                yield row


def batched(text: TextFile, rows: Iterator[Row | BadRow]) -> Iterator[PointBatch]:
    """Group rows into batches."""
    while some := list(islice(rows, _BATCH_SIZE)):
        good = [row for row in some if isinstance(row, Row)]
        yield PointBatch(
            [row.name for row in good],
            np.array([row.coordinates for row in good], dtype=float).reshape(-1, 3),
            np.array([row.epoch for row in good], dtype=float),
            [row.line for row in good],
            [list(column) for column in zip(*(row.values for row in good))],
            [row for row in some if isinstance(row, BadRow)],
            text.fraction_read,
        )


def require_count(words: Sequence[str], *counts: int) -> None:
    """Refuse a row whose columns cannot be told apart."""
    if len(words) not in counts:
        raise Euref89Error(count_mismatch(len(words), counts[0]))


def count_mismatch(found: int, expected: int) -> str:
    """Why a row with the wrong number of values is bad."""
    return tr(
        "The row has {found} values, not {expected}. Look for a cut line, or a separator inside a value.",
        found=found,
        expected=expected,
    )


def require_same(found: object, first: object) -> None:
    """One file becomes one layer, which has one CRS."""
    if found != first:
        raise Euref89Error(
            tr("The row is in {found}, but the file began in {first}. Split the file.", found=found, first=first)
        )


def malformed(format_name: str) -> Euref89Error:
    """For a row that does not follow its format."""
    return Euref89Error(tr("The row is not valid {format}. It may be cut or edited.", format=format_name))


def numbers(words: Iterable[str]) -> list[float]:
    """Each word as a number."""
    return [parse_number(word) for word in words]


def optional_number(word: str) -> float | None:
    """A side column's value: a gap or an overflow there does not spoil the position."""
    try:
        return parse_number(word)
    except Euref89Error:
        return None


def number_columns(names: Iterable[str]) -> tuple[Column, ...]:
    """Columns named as in a header, less units and punctuation."""
    return tuple(Column(re.sub(r"\W+", "_", re.sub(r"\(.*\)", "", name)).lower(), float) for name in names)
