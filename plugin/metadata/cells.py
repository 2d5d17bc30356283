"""What a cell states, and which columns are of such cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ..crs.system import known_crs
from ..engine.epochs import EARLIEST, LATEST
from ..engine.frames import Datum
from ..engine.heights import kind_of_model, named_kind
from ..messages.codes import Topic
from .headers import read_header
from .model import Statement, Weight
from .number_text import optional_number
from .statements import is_only_statements, statements_in

_STATING_ROLES = ("frame", "crs", "zone", "geoid")
_ZONE_AND_BAND = re.compile(r"(?:29|3[0-7]) ?[NUVWX]")


def role_of(name: str, cells: Sequence[Any]) -> str:
    """What a column's cells may state; empty if nothing. By the header, or under any other, by most of the cells."""
    header = read_header(name)
    if header.role in _STATING_ROLES:
        return header.role
    filled = {text for cell in cells if (text := _text(cell))}
    if not filled or header.role in ("name", "title"):
        return ""
    tests = {
        "zone": lambda text: _ZONE_AND_BAND.fullmatch(
            text + "N" * (header.words in ({"zone"}, {"sone"}) and text.isdigit())
        ),
        "geoid": lambda text: len(text) < 12 and (named_kind(text) or text.lower() in ("msl", "moh")),
        "frame": is_only_statements,
        "epoch": lambda text: {"epoch", "epoke"} & header.words and _is_year(text),
        "words": lambda text: "epo" in text.lower() and read_cell("words", "", text),
    }
    some = sorted(filled)[:: 1 + len(filled) // 20]
    return next((role for role, test in tests.items() if sum(bool(test(text)) for text in some) > len(some) / 2), "")


def _text(cell: Any) -> str:
    return "" if cell is None else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def _is_year(text: str) -> bool:
    return EARLIEST <= (optional_number(text) or 0) <= LATEST


@lru_cache(maxsize=1024)
def read_cell(role: str, source: str, cell: Any) -> tuple[Statement, ...]:
    """The statements of a cell in a column that has this role."""
    text = _text(cell)
    if role == "epoch":
        return (Statement(Topic.EPOCH, text, source),) if _is_year(text) else ()
    if role in ("geoid", "frame") and not any(map(str.isalpha, text)):  # a separation, or a picture's number
        return ()
    if role == "geoid":
        kind = kind_of_model(text) or (read_header(text).heights if not re.match(r"(?i)no |ingen|uten", text) else "")
        return (Statement(Topic.HEIGHTS, kind, source),) if kind else ()
    if role == "words":  # free text is trusted only where it gives the coordinates an epoch
        return tuple(statement for statement in statements_in(text, source) if statement.topic is Topic.EPOCH)
    if text.upper() in ("CPOS", "EUREF"):
        text = Datum.EUREF89
    elif role == "zone":
        text = f"UTM {text}"
    elif role == "crs" and re.fullmatch(r"\d{4,5}", text):
        text = f"EPSG:{text}"
    # No EPSG code has an ITRF in UTM, so beside a frame, a column's CRS may give the map projection alone.
    # And its heights are those of its map coordinates, which may not be the ones that are read.
    return tuple(
        statement._replace(weight=Weight.HINT) if statement.topic is Topic.CRS else statement
        for statement in statements_in(text, source, Weight.HINT)
    )


@lru_cache(maxsize=1024)
def read_datum_only(role: str, source: str, cell: Any) -> tuple[Statement, ...]:
    """The same, less any map projection. That the data was EUREF89 outlasts QGIS's Reproject, which moves nothing."""
    statements = []
    for statement in read_cell(role, source, cell):
        if statement.topic is Topic.CRS and (crs := known_crs(statement.value)) and crs.datum is Datum.EUREF89:
            statements.append(statement._replace(topic=Topic.FRAME, value=Datum.EUREF89))
        elif statement.topic not in (Topic.CRS, Topic.ZONE):
            statements.append(statement)
    return tuple(statements)
