"""KOF 2.00: writing points, lines and polygons."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable
from typing import BinaryIO

from ...engine.heights import HeightKind
from ...messages.codes import Code, Message
from ...messages.errors import Euref89Error, refused
from ...messages.translation import tr
from ...metadata.record import Record
from ..survey.notes import HEIGHTS_LABEL, heights_name
from ..survey.rewriter import Vertex
from ..survey.shapes import Feature, Form
from .parser import COMMENT_MARK

_NAME_WIDTH, _CODE_WIDTH, _RECORD_WIDTH = 10, 8, 57
_START_LINE, _CLOSE_LINE, _END_LINE = " 09 91", " 09 96", " 09 99"


def header_record(system: int, east_first: bool = False, in_feet: bool = False) -> str:
    """Record 01."""
    return (
        f" 01 {'EUREF89':12} {dt.date.today():%d%m%Y} {2:3} {system:7} {'':4} ${1 + east_first}1{1 + in_feet}00000000"
    )


def depths_error() -> Euref89Error:
    """KOF has no record for them."""
    cause = tr("KOF holds heights, and these are depths. Convert them, or leave them out.")
    return refused(Code.HEIGHTS_UNUSABLE, cause)


class KofWriter:
    """Writes record 01, then a record 05 for each vertex, north first, in Windows-1252 as field software expects."""

    def __init__(self, file: BinaryIO, system: int, heights: HeightKind) -> None:
        """With no kind of height, it writes none."""
        self._file, self._with_heights = file, bool(heights)
        self._names: dict[str, str] = {}
        self._cut_count = self._unnamed_count = self._hole_count = 0
        if heights:
            self._line(f" 00 {HEIGHTS_LABEL}{heights_name(heights)}")
        self._line(header_record(system))

    def write(self, features: Iterable[Feature]) -> None:
        """A line's name goes on its first point alone, since programs take points of one name for the same point."""
        for name, code, shapes, _ in features:
            short = self._shortened(name)
            self._cut_count += (len(name) > _NAME_WIDTH) + (len(code) > _CODE_WIDTH)
            for form, paths, _ in shapes:
                if form is Form.POINT:
                    self._unnamed_count += not name
                    self._position(short, code, paths[0][0], name)
                    continue
                self._hole_count += len(paths) - 1
                for path in paths:
                    self._line(_START_LINE)
                    for vertex in path[:-1] if form is Form.POLYGON else path:
                        self._position(short, code, vertex, name)
                        short = ""
                    self._line(_CLOSE_LINE if form is Form.POLYGON else _END_LINE)

    def finish(self, record: Record) -> list[Message]:
        """End the file, and tell what it could not hold."""
        self._line(f" 00 {record.to_line()}")
        counts = {
            tr("Names and codes that were cut to fit KOF's columns: {count}.", count=self._cut_count): self._cut_count,
            tr("Points that have no name: {count}.", count=self._unnamed_count): self._unnamed_count,
            tr("Holes that became polygons, since KOF has none: {count}.", count=self._hole_count): self._hole_count,
        }
        return [Message(Code.OUTPUT_LOSS, text) for text, count in counts.items() if count]

    def _shortened(self, name: str) -> str:
        short = name[:_NAME_WIDTH].strip()
        if self._names.setdefault(short, name) != name:
            raise refused(
                Code.CANNOT_WRITE,
                tr(
                    "“{first}” and “{second}” would both become “{short}”, since KOF names have ten "
                    "characters. Shorten them.",
                    first=self._names[short],
                    second=name,
                    short=short,
                ),
            )
        return short

    def _position(self, short: str, code: str, vertex: Vertex, name: str) -> None:
        east, north, height = vertex
        z = f"{height:8.3f}" if self._with_heights and not math.isnan(height) else " " * 8
        record = f" 05 {short:10} {code[:_CODE_WIDTH]:8} {north:12.3f} {east:11.3f} {z}"
        if len(record) != _RECORD_WIDTH or not math.isfinite(north + east) or z.endswith("inf"):
            raise refused(
                Code.CANNOT_WRITE,
                tr("The coordinates of “{name}” are missing, or do not fit KOF's columns.", name=name),
            )
        if COMMENT_MARK.search(record):
            raise refused(
                Code.CANNOT_WRITE,
                tr("“{text}” has a “!”, which opens a comment in KOF. Rename it.", text=record[4:23].strip()),
            )
        self._line(record.rstrip())

    def _line(self, text: str) -> None:
        encoded = text.encode("cp1252", "ignore")
        if len(encoded) != len(text) or not text.isprintable():
            raise refused(
                Code.CANNOT_WRITE,
                tr("“{text}” has a character that KOF (Windows-1252) cannot hold. Rename it.", text=text[4:23].strip()),
            )
        self._file.write(encoded + b"\r\n")
