"""NMEA 0183 logs: one point for each fix, from GGA or GNS, or else from RMC, dated by RMC or ZDA."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from operator import attrgetter, xor

from ...engine.epochs import parse_epoch
from ...engine.frames import Datum
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ...metadata.model import Axes, file_metadata
from ...metadata.number_text import optional_number, parse_packed
from .. import rows
from ..points import BadRow, ColumnChoice, ExtraColumn, PointFile
from ..rows import Row
from ..text.text_file import TextFile

# Loggers put their own words round a sentence, and receivers their binary messages.
_SENTENCE = re.compile(r"\$([A-Z]{2}(GGA|GNS|RMC|ZDA),[^*$\x00-\x1f]*)(?:\*([0-9A-Fa-f]{0,2}))?")
_ANY_SENTENCE = re.compile(r"(?m)\$[A-Z]{2}(?:GGA|GNS|RMC|GSV|GSA),[\w.,+-]*(?:\*[0-9A-Fa-f]{2}|\r?$)")
_LEAST_FIELDS = {"GGA": 14, "GNS": 12, "RMC": 10, "ZDA": 5}
_RELATIVE, _NOT_MEASURED = set("245DRF"), set("0678NEMSV")  # GGA's qualities, and the others' modes
_COLUMNS = (
    ExtraColumn("time", str),
    ExtraColumn("quality", str),
    *rows.number_columns(["satellites", "hdop", "altitude", "separation"]),
)
_DAY_S, _HALF_DAY_S = 86_400, 43_200
_LATE_S = 1.0  # a date's sentence may be stamped when it is sent, up to so long after its fix


@dataclass
class _Sentence:
    line: int
    text: str
    kind: str
    fields: list[str]
    second: float  # of the day, UTC

    @property
    def date(self) -> dt.date | None:
        """None where the sentence has none, or the receiver does not know it yet."""
        try:
            if self.kind == "ZDA":
                return dt.date(*map(int, self.fields[4:1:-1]))
            if self.kind == "RMC" and self.fields[2] == "A" and len(text := self.fields[9]) == 6:
                return dt.date(int(text[4:]) + (2000 if text[4:] < "80" else 1900), int(text[2:4]), int(text[:2]))
        except (ValueError, OverflowError):
            pass
        return None

    def is_near(self, other: _Sentence) -> bool:
        """Whether the two are of one instant, as far as a date goes. Midnight may lie between."""
        return abs((self.second - other.second + _HALF_DAY_S) % _DAY_S - _HALF_DAY_S) < _LATE_S

    @property
    def score(self) -> tuple[int, ...]:
        """Of a GGA or a GNS: it has a position, a height and a separation; and then by their decimals."""
        if self.kind == "RMC":
            return (self.fields[2] == "A",)
        lat, altitude, separation = (self.fields[at] for at in (2, 9, 11 if self.kind == "GGA" else 10))
        is_measured = not (self.fields[6] and set(self.fields[6]) <= _NOT_MEASURED)
        decimals = (len(each.partition(".")[2]) for each in (lat, altitude))
        return bool(lat), is_measured, bool(altitude), bool(optional_number(separation)), *decimals


def read(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is NMEA."""
    found = _ANY_SENTENCE.findall(text.start)
    text_lines = [line for line in text.start.splitlines() if line.strip() and not line.startswith("#")]
    # A table may have a sentence in a column; then its first line is a header.
    if not found or (
        not re.search(r"[$\x00*]", text_lines[0] if text_lines else "$")
        and re.search(r"(?i)lat|north|nord", text_lines[0])
    ):
        return None
    text.may_hold_binary = True
    first_dated = next((each for each in _sentences(text) if isinstance(each, _Sentence) and each.date), None)
    has_fixes = any(isinstance(each, _Sentence) and each.kind in ("GGA", "GNS") for each in _sentences(text))
    datum = re.search(r"\$[A-Z]{2}DTM,(\w+)", text.start)
    metadata = file_metadata(
        Axes.GEOGRAPHIC, Datum.WGS84 if not datum or datum[1] == "W84" else datum[1], dated=bool(first_dated)
    )
    heights = rows.ReceiverHeights(
        choice, tr("an altitude with no geoid separation"), tr("altitude plus geoid separation")
    )
    metadata = replace(heights.added_to(metadata), has_z=None if has_fixes else False)
    points = _points(text, ("GGA", "GNS") if has_fixes else ("RMC",), first_dated, heights)
    return PointFile("NMEA", metadata, rows.batched(text, points), _COLUMNS, heights.warnings)


def _sentences(text: TextFile) -> Iterator[_Sentence | BadRow]:
    for number, line in text.lines():
        for match in _SENTENCE.finditer(line) if not line.startswith("#") else ():
            body, kind, checksum = match.groups()
            fields = body.split(",")
            time = re.fullmatch(r"([01]\d|2[0-3])([0-5]\d)(\d\d(?:\.\d*)?)", fields[1], re.ASCII)
            damaged = checksum is not None and checksum.upper() != f"{reduce(xor, map(ord, body)):02X}"
            if (
                damaged
                or len(fields) < _LEAST_FIELDS[kind]
                or (any(fields[1 : 3 + (kind == "RMC")]) and not time and fields[2] != "V")
            ):
                if kind != "ZDA":
                    yield BadRow(number, match[0], tr("The sentence is cut, or its checksum is wrong."))
            elif time:
                yield _Sentence(
                    number, match[0], kind, fields, int(time[1]) * 3600 + int(time[2]) * 60 + float(time[3])
                )


def _fixes(text: TextFile, kinds: tuple[str, ...]) -> Iterator[tuple[_Sentence, _Sentence | None] | BadRow]:
    """Each fix's most exact sentence, and the one that dates it, if any: of its instant, or else since the last fix."""
    moment: list[_Sentence] = []
    own = following = None
    for each in _sentences(text):
        if isinstance(each, BadRow):
            yield each
            continue
        if each.kind in kinds:
            # The same sentence again, at the same time of day, is another day's or a joined file's.
            if moment and (each.second != moment[0].second or any(each.fields[0] == one.fields[0] for one in moment)):
                yield max(moment, key=attrgetter("score")), own
                moment = []
            if not moment:
                own, following = following, None
            moment.append(each)
        if each.date:
            if moment and each.is_near(moment[0]) and not (own and own.is_near(moment[0])):
                own = each
            elif not (own and own.date == each.date and own.is_near(each)):
                following = each
    if moment:
        yield max(moment, key=attrgetter("score")), own


def _points(
    text: TextFile, kinds: tuple[str, ...], dated: _Sentence | None, heights: rows.ReceiverHeights
) -> Iterator[Row | BadRow]:
    date, second = (dated.date, dated.second) if dated else (None, 0.0)
    for found in _fixes(text, kinds):
        if isinstance(found, BadRow):
            yield found
            continue
        fix, own = found
        if own:
            date, second = own.date, own.second
        if date and dated:  # past midnight; or, for a fix above its date, not yet there
            ahead, is_above = fix.second - second, fix.line < (own or dated).line
            date += dt.timedelta(days=(ahead < -_HALF_DAY_S) - (ahead > _HALF_DAY_S and is_above))
        second = fix.second
        if fix.fields[3 if fix.kind == "RMC" else 2]:  # with no position, the receiver is still searching
            try:
                yield _point(fix, date, heights)
            except Euref89Error as error:
                yield BadRow(fix.line, fix.text, str(error))


def _point(fix: _Sentence, date: dt.date | None, heights: rows.ReceiverHeights) -> Row:
    fields = [*fix.fields, *[""] * 4]
    if fix.kind == "RMC":
        position, quality, others = fields[3:7], fields[12] if fields[2] == "A" else "V", [""] * 4
    else:
        position, quality = fields[2:6], fields[6]
        others = [*fields[7:10], fields[11 if fix.kind == "GGA" else 10]]
        if fix.kind == "GGA" and {fields[10], fields[12]} - {"M", ""}:
            raise rows.malformed("NMEA")
    if quality and set(quality) <= _NOT_MEASURED:
        raise rows.no_fix()
    if set(quality) & _RELATIVE:
        rows.warn_once(heights.warnings, rows.relative_warning())
    lat, lon = (
        parse_packed("".join(position[at : at + 2]), "DDMM.MM", kind)
        for at, kind in ((0, "latitude"), (2, "longitude"))
    )
    if not (position[1] and position[3]) or abs(lat) > 90 or abs(lon) > 180:
        raise rows.malformed("NMEA")
    altitude, separation = (rows.numbers([word])[0] if word else None for word in others[2:])
    height, kind = heights.of(altitude, separation)
    time = f"{fields[1][:2]}:{fields[1][2:4]}:{fields[1][4:]}".rstrip(".")
    epoch = parse_epoch(f"{date} {time}") if date else math.nan
    values = [
        f"{date}T{time}Z" if date else time,
        quality,
        *map(optional_number, others[:2]),
        altitude,
        separation,
    ]
    return Row(fix.line, "", (lon, lat, height), epoch, values, [kind])
