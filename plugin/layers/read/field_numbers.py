"""Numbers from a layer's fields. A table that is loaded from CSV has them as text."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, Callable

import numpy as np

from ...claims.headers import read_header
from ...errors import Euref89Error
from ...i18n import tr
from ...number_text import parse_angle, parse_number, parse_packed
from ..compat import plain_values

Parse = Callable[[Any], float]


def number(value: Any) -> float:
    """A cell as a number."""
    return value if isinstance(value, (float, int)) else parse_number(str(value))


def _angle(value: Any) -> float:
    return value if isinstance(value, (float, int)) else parse_angle(str(value))


def _packed_angle(packing: str, value: Any) -> float:
    return parse_packed(f"{value:.12f}" if isinstance(value, float) else str(value), packing)


def coordinate_parser(name: str, is_angle: bool) -> Parse:
    """How a field of coordinates is read, by what its name says."""
    header = read_header(name)
    if header.is_other_unit:
        raise Euref89Error(tr("The column “{name}” is not in metres or degrees. Convert it.", name=name))
    if not is_angle:
        return number
    return partial(_packed_angle, header.packing) if header.packing else _angle


def numbers(
    rows: Sequence[Sequence[Any]], fields: Sequence[int], parsers: Sequence[Parse], problems: dict[int, str]
) -> np.ndarray:
    """Fields as (n, fields) numbers, NaN for NULL. A cell that cannot be read is added to `problems`."""
    found = np.full((len(rows), len(fields)), np.nan)
    for column, (field, parse) in enumerate(zip(fields, parsers)):
        for row, value in enumerate(plain_values([each[field] for each in rows])):
            try:
                if value is not None and not (isinstance(value, str) and not value.strip()):
                    found[row, column] = parse(value)
            except Euref89Error as error:
                problems[row] = str(error)
    return found
