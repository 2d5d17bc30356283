"""What a format must tell, for a file of it to be given back whole."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from ...crs.system import Crs
from ...engine.heights import HeightKind
from ...messages.codes import Message, Topic
from ...metadata.model import Metadata
from ...metadata.record import Record
from ..points import BadRow
from ..text.text_file import TextFile
from .edits import Edit
from .system_codes import system_code, with_a_code

Vertex = Sequence[float]  # x, y, z; z is NaN where there is none


class Piece(NamedTuple):
    """A record or an object, which moves as one."""

    line: int
    text: str  # as a message quotes it
    name: str
    vertices: Sequence[Vertex]
    epoch: float
    stated: Sequence[Any]  # a cell for each of `Metadata.by_row`
    own: Any  # the format's


@dataclass(frozen=True)
class Change:
    """What a run does to a file."""

    source: Crs
    target: Crs
    moves_horizontally: bool
    moves_heights: bool
    heights: HeightKind  # to label the file with; NONE where its labels stay

    def system(self, format_name: str) -> int:
        """The target's code."""
        return system_code(with_a_code(self.target), format_name)

    @property
    def topics(self) -> list[Topic]:
        """What old comments may now be wrong about."""
        horizontal = [Topic.CRS, Topic.ZONE] * self.moves_horizontally + [Topic.FRAME] * (
            self.source.datum != self.target.datum
        )
        return horizontal + [Topic.HEIGHTS] * self.moves_heights


class Rewriter(Protocol):
    """`begin`, then `edits` for each of the `pieces` in turn, and last `head_edits` and `remarks`."""

    text: TextFile
    metadata: Metadata
    records: list[Record]  # of the runs that made it

    def pieces(self) -> Iterator[Piece | BadRow]:
        """All that has coordinates, from the start."""

    def begin(self, change: Change) -> None:
        """Refuse a change that the format cannot hold."""

    def edits(self, piece: Piece, moved: Sequence[Vertex]) -> Iterable[Edit]:
        """In the order of their places. A height that is NaN stays as it is."""

    def leave_out(self, row: BadRow) -> Edit | None:
        """Disable a piece that cannot be moved; None if the format has no way to."""

    def head_edits(self, note: str) -> Iterable[Edit]:
        """Of the lines that describe the coordinates, in any order."""

    def remarks(self) -> list[Message]:
        """What the user must know of the result."""
