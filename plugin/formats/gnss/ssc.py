"""SSC, as IGN and the EPN publish frames: a line of position and one of velocity for each solution."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from ...engine.epochs import parse_epoch
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ...metadata.model import Axes, file_metadata
from ...metadata.statements import FRAME_NAME
from .. import rows
from ..points import BadRow, ColumnChoice, ExtraColumn, PointFile
from ..rows import Row
from ..text.text_file import TextFile
from .sinex import SOLUTION_COLUMNS, span_limit

_COLUMNS = (ExtraColumn("domes", str), *SOLUTION_COLUMNS)
_VALID_FROM, _VALID_TO = 2, 3  # among those
_DOMES = r"\d{5}[MS]\d{3}"
_DECIMAL = r"-?\d*\.\d+"
_TIME = r"\d\d:\d{3}(?::\d{5})?"


def read(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is SSC."""
    if not text.find(r"DOMES NB.*X/Vx"):
        return None
    frame = text.find(FRAME_NAME)
    epoch = text.find(r"EPOCH\s+(?:OF\s+)?(\d{4}\.\d+)")
    solutions = _close_spans(_solutions(text, parse_epoch(epoch[1]) if epoch else math.nan))
    return PointFile("SSC", file_metadata(Axes.GEOCENTRIC, frame and frame[0]), rows.batched(text, solutions), _COLUMNS)


def _solutions(text: TextFile, epoch: float) -> Iterator[Row | BadRow]:
    position: tuple[int, str] | None = None
    started = False
    for number, line in text.lines():
        words = line.split()
        is_velocity = len(words) in (4, 7) and all(re.fullmatch(_DECIMAL, word) for word in words[1:])
        if position and is_velocity and position[1].split()[0] == words[0]:
            try:
                yield _row(*position, rows.numbers(words[1:4]), epoch)
            except Euref89Error as error:
                yield BadRow(*position, str(error))
            position = None
            continue
        if position:
            yield _unpaired(*position)
        # Titles, rules and footnotes stand round the table; inside it, whatever has coordinates is a row.
        is_data = re.match(_DOMES, words[0]) or (started and re.search(r"\d\.\d{3}|\.\d{4}", line))
        position, started = ((number, line), True) if is_data else (None, started)
    if position:
        yield _unpaired(*position)


def _unpaired(number: int, line: str) -> BadRow:
    return BadRow(number, line, tr("The row is not half of a pair of position and velocity rows."))


def _row(number: int, line: str, velocity: list[float], epoch: float) -> Row:
    words = line.split()
    decimals = "".join("d" if re.fullmatch(_DECIMAL, word) else "-" for word in words)
    x = decimals.find("dddddd")  # the position and its sigmas; a site's name has any number of words
    if x < 2:
        raise rows.malformed("SSC")
    rest = words[x + 6 :]
    times = [time if time.count(":") == 2 else time + ":00000" for time in re.findall(_TIME, " ".join(rest))]
    span = [*map(span_limit, times[:2]), None, None][:2]
    if "BEFORE" in rest:
        span.reverse()
    solution = rest[0] if rest and rest[0].isdigit() else "1"
    values = [words[0], solution, *span, *velocity, *rows.numbers(words[x + 3 : x + 6])]
    return Row(
        number, words[x - 1], rows.numbers(words[x : x + 3]), parse_epoch(times[2]) if times[2:] else epoch, values
    )


def _close_spans(solutions: Iterator[Row | BadRow]) -> Iterator[Row | BadRow]:
    """Older files say only when a solution starts. That is when the one before it ends."""
    previous: Row | BadRow | None = None
    for row in solutions:
        if isinstance(row, Row) and isinstance(previous, Row) and previous.values[0] == row.values[0]:
            values = list(previous.values)
            values[_VALID_TO] = values[_VALID_TO] or row.values[_VALID_FROM]
            previous = previous._replace(values=values)
        if previous:
            yield previous
        previous = row
    if previous:
        yield previous
