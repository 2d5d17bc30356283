"""SINEX 2: the station estimates, never the a priori values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ...engine.epochs import parse_epoch
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ...metadata.model import Axes, file_metadata
from ...metadata.number_text import optional_number, parse_number
from .. import rows
from ..points import BadRow, ColumnChoice, ExtraColumn, PointFile
from ..rows import Row
from ..text.text_file import Line, TextFile

_POSITION, _VELOCITY = ("STAX", "STAY", "STAZ"), ("VELX", "VELY", "VELZ")
SOLUTION_COLUMNS = (
    ExtraColumn("solution", str),
    *rows.number_columns(["valid_from", "valid_to", "vx", "vy", "vz", "sigma_x", "sigma_y", "sigma_z"]),
)
_Key = tuple[str, ...]  # site code, point code, solution


def block_lines(lines: Iterable[Line], *names: str) -> Iterator[tuple[str, int, str]]:
    """The data lines of the named blocks, each with its block's name."""
    block = ""
    for number, line in lines:
        if line[0] in "+-" and re.match(r"[+-][A-Z]", line):
            block = line[1:].split()[0] if line[0] == "+" else ""
        elif block in names and line[0] not in "*%":
            yield block, number, line
    if block in names:
        raise Euref89Error(tr("The file ends inside its {block} block, so it is cut off. Get it again.", block=block))


def span_limit(word: str) -> float | None:
    """One end of a validity span; all zeros mean that it is open, and day 000 is the start of its year."""
    return None if not word.strip("0:") else parse_epoch(word.replace(":000:", ":001:"))


def read(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is SINEX."""
    if not text.find(r"^%=SNX"):
        return None
    # The format has no field for the frame. Bernese's comment is the one firm statement in use.
    frame = text.find(r"LOCAL[_ ]GEODETIC[_ ]DATUM:\s*(\S+)")
    metadata = file_metadata(Axes.GEOCENTRIC, frame and frame[1])
    return PointFile("SINEX", metadata, rows.batched(text, _rows(text)), SOLUTION_COLUMNS)


def _rows(text: TextFile) -> Iterator[Row | BadRow]:
    """A station's parameters may stand anywhere in the block, so they are gathered; matrices only stream past."""
    spans: dict[_Key, list[str]] = {}
    estimates: dict[_Key, dict[str, tuple[int, list[str]]]] = {}
    for block, number, line in block_lines(text.lines(), "SOLUTION/EPOCHS", "SOLUTION/ESTIMATE"):
        words = line.split()
        if block == "SOLUTION/EPOCHS":
            spans[tuple(words[:3])] = words[4:6]
        elif len(words) < 2 or words[1] in (*_POSITION, *_VELOCITY):
            if len(words) != 10 or words[1] in estimates.setdefault(tuple(words[2:5]), {}):
                yield BadRow(number, line, str(rows.malformed("SINEX")))
            else:
                estimates[tuple(words[2:5])][words[1]] = number, words
    for key, parameters in estimates.items():
        number, words = min(parameters.values())
        try:
            yield _row(number, key, {name: each for name, (_, each) in parameters.items()}, spans.get(key, []))
        except Euref89Error as error:
            yield BadRow(number, " ".join(words), str(error))


def _row(number: int, key: _Key, parameters: dict[str, list[str]], span: list[str]) -> Row:
    position = [parameters[name] for name in _POSITION if name in parameters]
    if len(position) < 3 or len({words[5] for words in position}) > 1 or any(words[6] != "m" for words in position):
        raise Euref89Error(tr("{station} lacks STAX, STAY and STAZ in metres at one epoch.", station=key[0]))
    velocity = [parse_number(parameters[name][8]) if name in parameters else None for name in _VELOCITY]
    limits = [span_limit(word) for word in span] if len(span) == 2 else [None, None]
    sigmas = [optional_number(words[9]) for words in position]
    xyz = rows.numbers(words[8] for words in position)
    return Row(number, key[0], xyz, parse_epoch(position[0][5]), [key[2], *limits, *velocity, *sigmas])
