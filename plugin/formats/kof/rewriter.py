"""A KOF file with new coordinates, and all else as it was."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

from ...engine.heights import ELLIPSOIDAL
from ...messages.codes import Code, Message
from ...messages.translation import tr
from ...metadata.model import Axes
from .. import rows
from ..points import BadRow, ColumnChoice
from ..survey.edits import Edit, Word, lines_before, with_decimals_of
from ..survey.rewriter import Change, Piece, Vertex
from ..text.text_file import TextFile
from .parser import PLACE, POSITIONS, Header, KofFile, OtherLine, Position, has_antenna_height
from .writer import depths_error, header_record

_OBSERVATIONS = ("02", "03", "04", "07", "33", "43")
_GRID_PLACE = re.compile(r"\d{7}[.,]\d")


class KofRewriter:
    """See `Rewriter`."""

    def __init__(self, text: TextFile, choice: ColumnChoice) -> None:
        self._file = file = KofFile(text, choice)
        self.text, self.metadata, self.records = text, file.metadata, file.records
        self._systems: list[Word] = []  # of each record 01
        self._start: tuple[int, Header] | None = None  # the first line that is no comment and no record 01
        self._unmoved: set[int] = set()  # some of the lines that hold a place, and are not in use
        self._retyped: set[tuple[str, str]] = set()
        self._has_antenna, self._east_first = False, False

    def pieces(self) -> Iterator[Piece | BadRow]:
        self._systems, self._start = [], None
        for entry in self._file.entries():
            if isinstance(entry, Position):
                row = entry.row
                if not self._start or row.line < self._start[0]:
                    self._start = row.line, entry.header
                yield Piece(row.line, entry.text, row.name, [row.coordinates], row.epoch, row.stated, entry)
            elif isinstance(entry, BadRow):
                yield entry
            else:
                yield from self._look_at(entry)

    def _look_at(self, other: OtherLine) -> Iterator[BadRow]:
        if other.kind == "01":
            self._systems += filter(None, [other.header.field])
        elif other.kind != "00":
            self._start = self._start or (other.line, other.header)
        if PLACE.search(other.text) or (not other.kind and _GRID_PLACE.search(other.text)):
            if not (other.kind or other.text.startswith("-")):
                yield BadRow(other.line, other.text, str(rows.malformed("KOF")))
            elif len(self._unmoved) < 10:
                self._unmoved.add(other.line)

    def begin(self, change: Change) -> None:
        self._change, target = change, change.target
        if change.heights.is_depth:
            raise depths_error()
        stays = target.geocentric == change.source.geocentric and self._file.axes is not Axes.PROJECTED
        if target.projected or not stays or change.heights not in ("", ELLIPSOIDAL):
            self._system = change.system("KOF")

    def edits(self, piece: Piece, moved: Sequence[Vertex]) -> Iterator[Edit]:
        position: Position = piece.own
        change, layout, unit_m = self._change, POSITIONS[position.kind.text], position.header.unit_m
        x, y, z = moved[0]
        self._has_antenna |= has_antenna_height(position)
        self._east_first = position.east_first if layout.axes is Axes.PROJECTED else position.header.east_first
        leaves_its_kind = change.target.projected and layout.axes is not Axes.PROJECTED
        if leaves_its_kind or (change.target.projected and change.heights and len(position.words) == 3):
            kind = "50" if (change.heights or layout.heights) is ELLIPSOIDAL else "05"
            if kind != position.kind.text:
                self._retyped.add((position.kind.text, kind))
                yield Edit(*position.kind, kind)
        if leaves_its_kind:
            yield _on_grid(position, x / unit_m, y / unit_m, z / unit_m)
            return
        if layout.axes is Axes.GEOGRAPHIC:
            horizontal, decimals = (y, x), 9
        else:
            is_x_first = position.east_first or layout.axes is Axes.GEOCENTRIC
            horizontal, decimals = (x / unit_m, y / unit_m) if is_x_first else (y / unit_m, x / unit_m), 3
        if change.moves_horizontally:
            yield from (_number(word, value, decimals) for word, value in zip(position.words, horizontal))
        if change.moves_heights and not math.isnan(z):
            yield _number(position.words[2], z / unit_m, 3)

    def leave_out(self, row: BadRow) -> Edit:
        return Edit(row.line, 0, " " if row.text.startswith(" ") else "", "-")

    def head_edits(self, note: str) -> Iterator[Edit]:
        change, comments = self._change, self._file.comments
        line, header = self._start or (1, Header())
        yield lines_before(line, f" 00 {note}")
        yield from comments.superseded(change.heights)
        if not change.target.projected:
            return
        for field in self._systems:
            if field.text.strip() != str(self._system) and (change.moves_horizontally or field.text.strip(" 0")):
                yield Edit(*field, str(self._system).rjust(len(field.text)))
        if change.moves_horizontally and not (header.system or header.field):
            yield lines_before(line, header_record(self._system, self._east_first, header.unit_m != 1))

    def remarks(self) -> list[Message]:
        texts = [*self._file.warnings]
        texts += [
            tr("Records of type {old} are now of type {new}, which holds such coordinates.", old=old, new=new)
            for old, new in sorted(self._retyped)
        ]
        if any(new == "50" for _, new in self._retyped):
            texts.append(tr("The heights are ellipsoidal, about 40 m above NN2000's."))
        if self._unmoved:
            texts.append(
                tr(
                    "Disabled lines, comments and unknown records keep their old coordinates. Lines: {lines}.",
                    lines=", ".join(map(str, sorted(self._unmoved))),
                )
            )
        if kinds := [kind for kind in _OBSERVATIONS if kind in self._file.types]:
            texts.append(tr("Sights and vectors are kept as they were. Record types: {types}.", types=", ".join(kinds)))
        if self._has_antenna:
            texts.append(tr("The antenna height is not taken off the position."))
        return [Message(Code.CAUTION, text) for text in texts] + self._file.comments.outdated(self._change.topics)


def _number(word: Word, value: float, decimals: int) -> Edit:
    """It ends in the same column, if there is room."""
    return Edit(*word, with_decimals_of(word.text, value, decimals).rjust(len(word.text)))


def _on_grid(position: Position, east: float, north: float, height: float) -> Edit:
    """Degrees or X, Y, Z give way to record 05's columns. That has none for an antenna, which becomes a comment."""
    first, second = (east, north) if position.header.east_first else (north, east)
    z = " " * 8 if math.isnan(height) else f"{height:8.3f}"
    start, last = position.words[0].start, position.words[-1]
    old = position.text[start : last.start + len(last.text)]
    return Edit(last.line, start, old, f"{first:12.3f} {second:11.3f} {z}{' !' * position.has_more}")
