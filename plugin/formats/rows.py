"""What the readers of GNSS processors' formats share: rows in, batches out."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Callable, NamedTuple, TypeVar

import numpy as np

from ..engine.epochs import parse_epoch
from ..engine.heights import ABOVE_SEA, ELLIPSOIDAL, KEEP
from ..messages.codes import Code, Message, Topic
from ..messages.errors import Euref89Error
from ..messages.translation import tr
from ..metadata.model import Metadata, RowStatements, Statement, Weight
from ..metadata.number_text import parse_number, placeholder_rows
from .points import BadRow, ColumnChoice, ExtraColumn, PointBatch
from .text.cells import count_mismatch
from .text.text_file import Line, TextFile

_BATCH_SIZE = 8192
_Parsed = TypeVar("_Parsed")


class Row(NamedTuple):
    """One point."""

    line: int
    name: str
    coordinates: Sequence[float]
    epoch: float
    values: Sequence[Any] = ()
    stated: Sequence[Any] = ()  # a cell for each of `Metadata.by_row`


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
            sorted(row for row in some if isinstance(row, BadRow)),
            text.fraction_read,
            list(zip(*(row.stated for row in good))),
        )


def require_count(words: Sequence[str], *counts: int) -> None:
    """Refuse a row whose columns cannot be told apart."""
    if len(words) not in counts:
        raise Euref89Error(count_mismatch(len(words), counts[0]))


def malformed(format_name: str) -> Euref89Error:
    """For a row that does not follow its format."""
    return Euref89Error(tr("The row is not valid {format}. It may be cut or edited.", format=format_name))


def numbers(words: Iterable[str]) -> list[float]:
    """Each word as a number."""
    return [parse_number(word) for word in words]


def number_columns(names: Iterable[str]) -> tuple[ExtraColumn, ...]:
    """Columns named as in a header, less units and punctuation."""
    return tuple(ExtraColumn(re.sub(r"\W+", "_", re.sub(r"\(.*\)", "", name)).lower(), float) for name in names)


def warn_once(warnings: list[str], warning: str) -> None:
    """Add a warning that many rows may give."""
    if warning not in warnings:
        warnings.append(warning)


def relative_warning() -> str:
    """For every solution that was made against a base station."""
    return tr(
        "A relative (RTK or PPK) solution is in its base station's frame, and at the epoch of the base's "
        "coordinates. With a base in EUREF89, such as CPOS, it is EUREF89 already and must not be transformed."
    )


class ReceiverHeights:
    """A receiver's altitudes. With the geoid separation that it used, they are ellipsoidal."""

    def __init__(self, choice: ColumnChoice, alone: str, summed: str) -> None:
        """`alone` and `summed` are the sources of the statements for an altitude without, and with, a separation."""
        self._by_kind = {
            ABOVE_SEA: (Statement(Topic.HEIGHTS, ABOVE_SEA, alone, Weight.HINT),),
            ELLIPSOIDAL: (Statement(Topic.HEIGHTS, ELLIPSOIDAL, summed, Weight.CERTAIN),),
        }
        self.warnings: list[str] = []
        self._keep = choice.heights == KEEP
        self._zero_or_not: set[bool] = set()

    def added_to(self, metadata: Metadata) -> Metadata:
        """With a column of statements for each row's kind of height."""
        kinds = RowStatements(lambda kind: self._by_kind.get(kind, ()))
        source = tr("an altitude with a geoid separation of 0")  # the only kind that states nothing
        return replace(metadata, by_row=(*metadata.by_row, kinds), height_source=source)

    def of(self, altitude_m: float | None, separation_m: float | None) -> tuple[float, str]:
        """The height, and its kind as the row's cell of statements."""
        if altitude_m is None:
            return math.nan, ""
        if separation_m is None or self._keep:
            return altitude_m, ABOVE_SEA
        if len(self._zero_or_not) == 1 and (separation_m == 0) not in self._zero_or_not:
            cause = tr(
                "Some points have a geoid separation of 0, and others a real one. The altitudes with 0 are taken as "
                "ellipsoidal. If they are above sea level, they end about 40 m too low."
            )
            self.warnings.append(Message(Code.HEIGHTS_DOUBTED, cause))
        self._zero_or_not.add(separation_m == 0)
        if separation_m == 0:  # written by programs that have none, whatever their altitude is
            return altitude_m, ""
        is_placeholder = abs(altitude_m) >= 999 and placeholder_rows(np.array([altitude_m]))  # which the sum would hide
        return altitude_m + (0 if is_placeholder else separation_m), ELLIPSOIDAL


def no_fix() -> Euref89Error:
    """For a row that its own program marks as having no usable position."""
    return Euref89Error(tr("The receiver or the program marks this position as invalid or not measured."))


def degrees(lon: str, lat: str) -> tuple[float, float]:
    """A longitude and a latitude in decimal degrees."""
    x, y = numbers([lon, lat])
    if abs(x) > 360 or abs(y) > 90:
        raise Euref89Error(tr("The latitude or longitude is out of range. Are they degrees?"))
    return x, y


def optional_epoch(word: str, choice: ColumnChoice) -> float:
    """NaN where there is none. An unreadable one spoils its row only if it is needed."""
    try:
        return parse_epoch(word) if word else math.nan
    except Euref89Error:
        if choice.wants_epoch:
            raise
        return math.nan
