"""NMEA 0183 logs: one point for each fix, from GGA or GNS, or else from RMC, dated by RMC or ZDA."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import xor

from ...claims.model import Axes, file_claims
from ...engine.epochs import parse_epoch
from ...engine.frames import Datum
from ...errors import Euref89Error
from ...i18n import tr
from ...number_text import optional_number, parse_packed
from .. import rows
from ..points import BadRow, ExtraColumn, Hints, PointFile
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
_HALF_DAY_S = 43_200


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


def read(text: TextFile, hints: Hints) -> PointFile | None:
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
    claims = file_claims(
        Axes.GEOGRAPHIC, Datum.WGS84 if not datum or datum[1] == "W84" else datum[1], dated=bool(first_dated)
    )
    claims.has_z = None if has_fixes else False
    claims.by_row.append(
        rows.receiver_heights(tr("an altitude with no geoid separation"), tr("altitude plus geoid separation"))
    )
    warnings: list[str] = []
    points = _points(text, ("GGA", "GNS") if has_fixes else ("RMC",), first_dated, hints, warnings)
    return PointFile("NMEA", claims, rows.batched(text, points), _COLUMNS, warnings)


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


def _moments(text: TextFile) -> Iterator[list[_Sentence] | BadRow]:
    """The sentences of each instant. The one with the date may come before the fix, or after it."""
    moment: list[_Sentence] = []
    for each in _sentences(text):
        if isinstance(each, BadRow):
            yield each
            continue
        # The same sentence again, at the same time of day, is another day's or a joined file's.
        if moment and (each.second != moment[0].second or any(each.fields[0] == other.fields[0] for other in moment)):
            yield moment
            moment = []
        moment.append(each)
    if moment:
        yield moment


def _points(
    text: TextFile, kinds: tuple[str, ...], dated: _Sentence | None, hints: Hints, warnings: list[str]
) -> Iterator[Row | BadRow]:
    date, second = (dated.date, dated.second) if dated else (None, 0.0)
    for moment in _moments(text):
        if isinstance(moment, BadRow):
            yield moment
            continue
        own_date = next(filter(None, (each.date for each in moment)), None)
        if date and not own_date:  # past midnight; or, for a fix above the first date, not yet there
            ahead = moment[0].second - second
            date += dt.timedelta(days=(ahead < -_HALF_DAY_S) - (ahead > _HALF_DAY_S and moment[0].line < dated.line))  # type: ignore[union-attr]
        date, second = own_date or date, moment[0].second
        fix = next((each for kind in kinds for each in moment if each.kind == kind), None)
        if fix and fix.fields[3 if fix.kind == "RMC" else 2]:  # with no position, the receiver is still searching
            try:
                yield _point(fix, date, hints, warnings)
            except Euref89Error as error:
                yield BadRow(fix.line, fix.text, str(error))


def _point(fix: _Sentence, date: dt.date | None, hints: Hints, warnings: list[str]) -> Row:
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
        rows.warn_once(warnings, rows.relative_warning())
    lat, lon = (
        parse_packed("".join(position[at : at + 2]), "DDMM.MM", kind)
        for at, kind in ((0, "latitude"), (2, "longitude"))
    )
    if not (position[1] and position[3]) or abs(lat) > 90 or abs(lon) > 180:
        raise rows.malformed("NMEA")
    altitude, separation = (rows.numbers([word])[0] if word else None for word in others[2:])
    height, kind = rows.receiver_height(math.nan if altitude is None else altitude, separation, hints)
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
