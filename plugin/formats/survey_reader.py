"""A KOF or a SOSI file that is to be given back whole."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from ..files import closed_on_error
from ..messages.codes import Code
from ..messages.errors import Euref89Error, refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Metadata
from ..operation.protocols import CONTROL_OPTIONS, Reader
from ..resolve.request import Request
from .kof.parser import is_kof
from .kof.rewriter import KofRewriter
from .points import BadRow, ColumnChoice, no_point_error
from .sosi.rewriter import SosiRewriter
from .sosi.syntax import is_sosi
from .suffixes import KOF_SUFFIX, SOSI_SUFFIX
from .survey.rewriter import Piece, Rewriter
from .text.packing import unpack
from .text.text_file import TextFile

_SAMPLED_PIECES = 1000
_Sample = tuple[float, Sequence[Any]]  # a piece's epoch and statements


def survey_suffix(path: Path | str) -> str:
    """The suffix of a file's format, by its content; empty if it is neither KOF nor SOSI, or cannot be read."""
    try:
        with closing(TextFile(unpack(Path(path)))) as text:
            return SOSI_SUFFIX if is_sosi(text) else KOF_SUFFIX if is_kof(text) else ""
    except Euref89Error:
        return ""


class SurveyReader(Reader):
    """Its `file` gives the pieces, and knows how to edit them."""

    options = CONTROL_OPTIONS

    def __init__(self, request: Request, log: Log) -> None:
        super().__init__()
        self.path = Path(request.input)
        self.paths = [self.path]
        self.file: Rewriter
        with closed_on_error(self):
            text = self.enter_context(closing(TextFile(unpack(self.path))))
            if is_sosi(text):
                self.file, self.suffix, layout = SosiRewriter(text), SOSI_SUFFIX, "SOSI"
            elif is_kof(text):
                choice = ColumnChoice(wants_epoch=request.wants_epochs and request.epoch is None)
                self.file, self.suffix, layout = KofRewriter(text, choice), KOF_SUFFIX, "KOF"
            else:
                cause = tr("{name} is neither SOSI nor KOF.", name=self.path.name)
                raise refused(Code.UNREADABLE, cause, tr("For other points, use euref89:import."))
            self.metadata = replace(
                self._sampled(), name=self.path.name, layout=layout, every_z_is_zero=self._every_z_is_zero
            )

    def _pieces(self) -> Iterator[Piece]:
        return (piece for piece in self.file.pieces() if isinstance(piece, Piece) and piece.vertices)

    def _sampled(self) -> Metadata:
        """The file's metadata, with what its first pieces show."""
        first: list[_Sample] = []
        with_heights: list[_Sample] = []
        for piece in self._pieces():  # to the end, if there are few heights
            first += [(piece.epoch, piece.stated)] * (len(first) < _SAMPLED_PIECES)
            with_heights += [(piece.epoch, piece.stated)] * any(not math.isnan(vertex[2]) for vertex in piece.vertices)
            if with_heights and len(first) == _SAMPLED_PIECES:
                break
        if not first:
            raise no_point_error(self.path.name, (row for row in self.file.pieces() if isinstance(row, BadRow)))
        metadata = self.file.metadata
        cells = [[stated[at] for _, stated in with_heights or first] for at in range(len(metadata.by_row))]
        epochs = [epoch for epoch, _ in chain(first, with_heights) if math.isfinite(epoch)]
        span = (min(epochs), max(epochs)) if epochs else ()
        return replace(metadata.sampled(cells), has_z=bool(with_heights), epoch_sample=span)

    def _every_z_is_zero(self) -> bool:
        return not any(abs(vertex[2]) > 0 for piece in self._pieces() for vertex in piece.vertices)
