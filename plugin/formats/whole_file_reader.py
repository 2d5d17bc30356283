"""A KOF or a SOSI file that is to be given back whole, as a job's source."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ..crs.system import Crs, describe
from ..engine.frames import Datum
from ..engine.heights import ELLIPSOIDAL, HeightKind
from ..files import closed_on_error
from ..messages.codes import Code, Topic
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Axes
from ..operation.job import Options
from ..resolve import AUTO, Choices, Reference, targets
from ..resolve.evidence import Evidence
from ..resolve.frame import resolve_crs, resolve_datum
from .kof.parser import is_kof
from .kof.rewriter import KofRewriter
from .points import BadRow, ColumnChoice
from .sosi.rewriter import SosiRewriter
from .sosi.syntax import is_sosi
from .survey.rewriter import Piece, Rewriter
from .survey_suffixes import KOF_SUFFIX, SOSI_SUFFIX
from .text.packing import unpack
from .text.text_file import TextFile

_SAMPLED_PIECES = 1000
_Sample = tuple[float, Sequence[Any]]  # a piece's epoch and statements


class SurveySource(ExitStack):
    """Collects the file's statements, and fills in the choices that keep it what it is. The caller closes it."""

    def __init__(self, path: Path, crs: str, wants_epoch: bool, log: Log) -> None:
        """`crs` is the one that the user has chosen, if any."""
        super().__init__()
        self.path, self.chosen_crs, self._log = path, crs, log
        with closed_on_error(self):
            self._recognise(self.enter_context(closing(TextFile(unpack(path)))), wants_epoch)

    def _recognise(self, text: TextFile, wants_epoch: bool) -> None:
        path = self.path
        self.file: Rewriter
        if is_sosi(text):
            self.file, self.suffix, layout = SosiRewriter(text), SOSI_SUFFIX, "SOSI"
        elif is_kof(text):
            self.file, self.suffix, layout = KofRewriter(text, ColumnChoice(wants_epoch=wants_epoch)), KOF_SUFFIX, "KOF"
        else:
            cause = tr("{name} is neither SOSI nor KOF.", name=path.name)
            raise refused(Code.UNREADABLE, cause, tr("For other points, use euref89:import."))
        self.metadata = metadata = self.file.metadata
        metadata.name, metadata.layout, metadata.every_z_is_zero = path.name, layout, self._every_z_is_zero
        self.bare_label = HeightKind.NONE  # the height system that is asked for, where the file has no heights
        self._add_sample()

    def _pieces(self) -> Iterator[Piece]:
        return (piece for piece in self.file.pieces() if isinstance(piece, Piece) and piece.vertices)

    def _add_sample(self) -> None:
        metadata = self.metadata
        first: list[_Sample] = []
        with_heights: list[_Sample] = []
        for piece in self._pieces():  # to the end, if there are few heights
            first += [(piece.epoch, piece.stated)] * (len(first) < _SAMPLED_PIECES)
            with_heights += [(piece.epoch, piece.stated)] * any(not math.isnan(vertex[2]) for vertex in piece.vertices)
            if with_heights and len(first) == _SAMPLED_PIECES:
                break
        if not first:
            cause = "".join(map(str, islice((row for row in self.file.pieces() if isinstance(row, BadRow)), 1)))
            text = tr("{name} has no point that can be read. {cause}", name=metadata.name, cause=cause)
            raise refused(Code.UNREADABLE, text.strip())
        metadata.has_z = bool(with_heights)
        for at, column in enumerate(metadata.by_row):
            column.sample = [stated[at] for _, stated in with_heights or first]
        if epochs := [epoch for epoch, _ in chain(first, with_heights) if math.isfinite(epoch)]:
            metadata.epoch_sample = min(epochs), max(epochs)

    def _every_z_is_zero(self) -> bool:
        return not any(abs(vertex[2]) > 0 for piece in self._pieces() for vertex in piece.vertices)

    def adopt(self, description: Reference) -> None:
        """The run holds each piece to the description."""

    def _stated(self) -> tuple[Crs | None, Datum]:
        evidence = Evidence(self.metadata, Choices(self.chosen_crs), Log())
        return resolve_datum(evidence, resolve_crs(evidence))

    @property
    def is_euref89(self) -> bool:
        """Whether it says so, or its chosen CRS does."""
        return self._stated()[1] is Datum.EUREF89

    def completed(self, options: Options, transforms: bool) -> Options:
        """The options of a run. Unless a target is chosen, the file keeps its zone and its kind of coordinates."""
        is_done = any(each.datum is Datum.EUREF89 and not each.assumes(Topic.FRAME) for each in self.file.records)
        if transforms and is_done and not options.inverse:
            cause = tr(
                "{name} holds the record of an earlier run, so it is in EUREF89 already.", name=self.metadata.name
            )
            remedy = tr("Start from the original file, or convert its heights alone (HEIGHTS_ONLY, euref89 heights).")
            raise refused(Code.ALREADY_EUREF89, cause, remedy)
        crs = resolve_crs(Evidence(self.metadata, Choices(self.chosen_crs), Log()))
        own = crs.in_euref89().definition if crs and crs.zone else ""
        if self.metadata.axes is Axes.GEOCENTRIC and options.height_system in (AUTO, ELLIPSOIDAL):
            own = "EPSG:4936"
        if transforms:
            options = replace(options, target_crs=options.target_crs or own)
        if self.metadata.has_z or options.inverse or not (target := options.target_crs or own):
            return options
        if not (wanted := targets.target_heights(describe(target), options.height_system)):
            return options
        self.bare_label = wanted
        self._log.warn(Code.NO_Z, tr("{name} has no heights, so none are converted.", name=self.metadata.name))
        return replace(options, target_crs=describe(target).with_heights(None).definition, height_system=AUTO)
