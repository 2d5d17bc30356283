"""Give a KOF or a SOSI file back whole, with only its coordinates and the lines that describe them changed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from ... import __version__
from ..crs.system import describe
from ..engine.heights import ELLIPSOIDAL, HeightKind
from ..engine.points import Points
from ..files import Replacement
from ..messages.codes import Code, Topic
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Axes, Basis
from ..operation.protocols import Writer
from ..operation.summary import BadRow, Summary
from ..resolve import AUTO, Reference, targets
from ..resolve.request import Conversion, Request
from ..resolve.space import Space
from .survey.edits import Edit, Editor
from .survey.notes import PROGRAM, heights_name
from .survey.rewriter import Change, Piece
from .survey_reader import SurveyReader

_BATCH = 8192  # vertices and pieces


class SurveyRewrite(Writer):
    """Without a file for them, one rejected point is a refusal of the whole. In SOSI it always is."""

    options = ()
    lists_rejected_rows = True

    def __init__(self) -> None:
        self._bare_label = HeightKind.NONE  # the height system that is asked for, where the file has no heights

    def fit_target(self, request: Request, source: Reference, log: Log) -> Request:
        """Unless a target is chosen, the file keeps its zone and its kind of coordinates."""
        crs, stays = source.space.crs, request.conversion is Conversion.HEIGHTS
        is_geocentric = source.metadata.axes is Axes.GEOCENTRIC and request.target_heights in (AUTO, ELLIPSOIDAL)
        own = "EPSG:4936" if is_geocentric else crs.in_euref89().definition if crs.zone else ""
        target = request.target_crs or own
        request = request if stays else replace(request, target_crs=target)
        if source.has_z or request.conversion is Conversion.INVERSE or not target:
            return request
        self._bare_label = targets.target_heights(describe(target), request.target_heights)
        if not self._bare_label:
            return request
        log.warn(Code.NO_Z, tr("{name} has no heights, so none are converted.", name=source.metadata.name))
        return replace(request, target_crs=describe(target).with_heights(None).definition, target_heights=AUTO)

    def write(self, reader: SurveyReader, summary: Summary, files: Replacement) -> None:
        output = Path(summary.request.output)
        if output.suffix.lower() not in (reader.suffix, reader.path.suffix.lower()):
            cause = tr("The input is {format}, and so is the result.", format=reader.metadata.layout)
            remedy = tr("Give the output a name that ends in {suffix}.", suffix=reader.suffix)
            raise refused(Code.CANNOT_WRITE, cause, remedy)
        with files.new_file(output) as staged:
            _Rewriting(reader, summary, self._bare_label).write(staged)


class _Rewriting:
    """One file through one operation. The summary counts its vertices."""

    def __init__(self, reader: SurveyReader, summary: Summary, bare_label: HeightKind) -> None:
        self._path, self._file, self._summary, self._operation = reader.path, reader.file, summary, summary.operation
        self._placeholder_count = 0
        self._change = change = self._what_changes(bare_label)
        self._file.begin(change)
        # So that a node lands in one place, whether or not its objects have a height there.
        is_geocentric = change.source.geocentric or change.target.geocentric
        self._horizontal = None if is_geocentric else self._operation.horizontal()

    def _what_changes(self, bare_label: HeightKind) -> Change:
        operation = self._operation
        source, target = operation.source.space, operation.target.space
        has_z, transforms = operation.source.has_z, bool(operation.strategy)
        moves_heights = has_z and not source.kept and (transforms or source.height_kind != target.height_kind)
        is_chosen = has_z and operation.source.finding(Topic.HEIGHTS).basis is Basis.CHOSEN
        is_known = target.height_kind.system or target.height_kind is ELLIPSOIDAL
        heights = target.height_kind if moves_heights or (is_chosen and is_known) else bare_label
        moves_horizontally = transforms or not source.crs.has_numbers_of(target.crs)
        return Change(source.crs, target.crs, moves_horizontally, moves_heights or source.crs.geocentric, heights)

    def write(self, staged: Path) -> None:
        editor, headless = Editor(self._file.text), staged.with_name(f"{staged.name}~")  # the head is known last
        self._summary.log.notes.append(tr("The result is in {crs}.", crs=self._change.target.name))
        editor.copy(headless, chain.from_iterable(map(self._edits, self._batches())))
        self._remark()
        editor.copy(staged, sorted(self._file.head_edits(self._note()), key=lambda edit: edit[:3]), headless)
        self._summary.progress(1)

    def _batches(self) -> Iterator[list[Piece | BadRow]]:
        batch, size = [], 0
        self._summary.progress(0)
        for piece in self._file.pieces():
            batch.append(piece)
            size += 1 + (len(piece.vertices) if isinstance(piece, Piece) else 0)
            if size >= _BATCH:
                yield batch
                batch, size = [], 0
                self._summary.progress(self._file.text.fraction_read)
        yield batch

    def _edits(self, batch: list[Piece | BadRow]) -> Iterator[Edit]:
        pieces = [piece for piece in batch if isinstance(piece, Piece)]
        moved, reasons = self._moved(pieces)
        at = done = 0
        for piece in batch:
            if isinstance(piece, BadRow):
                self._summary.unread[piece.reason] += 1
                yield self._left_out(piece)
                continue
            count = len(piece.vertices)
            if at in reasons:
                self._summary.counts.add(count, [reasons[at]] * count)
                yield self._left_out(BadRow(piece.line, piece.text, reasons[at]))
            else:
                self._summary.counts.accepted += count
                yield from self._file.edits(piece, moved[done : done + count])
            at, done = at + 1, done + count

    def _left_out(self, row: BadRow) -> Edit:
        edit = self._file.leave_out(row)
        if edit and self._summary.request.rejected:
            self._summary.leave_out([row])
            return edit
        cause = tr(
            "Line {line} of {name} ({text}) cannot be converted, so no result was made. {reason}",
            line=row.line,
            name=self._path.name,
            text=" ".join(row.text.split())[:80],
            reason=row.reason,
        )
        if not edit:
            raise refused(Code.REJECTED, cause)
        remedy = tr("To go on without such points, name a file for them ({REJECTED}).")
        raise refused(Code.REJECTED, cause, remedy, "REJECTED")

    def _moved(self, pieces: list[Piece]) -> tuple[list[list[float]], dict[int, str]]:
        """Every vertex's new coordinates, and by piece why it is rejected."""
        operation, source = self._operation, self._operation.source
        owners = np.repeat(np.arange(len(pieces)), [len(piece.vertices) for piece in pieces])
        if not len(owners):
            return [], {}
        given = np.array([vertex for piece in pieces for vertex in piece.vertices], dtype=float)
        placeholders = list(source.placeholders(given[:, 2]))
        given[placeholders, 2] = np.nan
        self._placeholder_count += len(placeholders)
        epochs = np.array([piece.epoch if math.isnan(source.epoch) else source.epoch for piece in pieces])
        has_height = ~np.isnan(given[:, 2])
        moved, by_vertex = np.full_like(given, np.nan), {}

        is_modelled = operation.target.space.heights or not operation.strategy
        needs_height = self._horizontal and self._change.moves_heights and is_modelled
        if len(rows := np.flatnonzero(has_height | (not needs_height))):
            points = Points(given[rows], epochs[owners[rows]], [pieces[owner].name for owner in owners[rows].tolist()])
            outcome = operation.apply(points)
            self._summary.observe(points, outcome)
            moved[rows] = outcome.coordinates
            by_vertex = {rows[row]: reason for row, reason in outcome.reasons.items()}
        if self._horizontal:
            outcome = self._horizontal.apply(Points(given * (1, 1, np.nan), epochs[owners], []))
            moved[:, :2] = outcome.coordinates[:, :2]
            by_vertex.update(outcome.reasons)
            self._summary.counts.cautions.update({} if len(rows) else outcome.cautions)

        is_relabelled = np.bincount(owners, has_height, len(pieces)) * bool(self._change.heights) > 0
        objections = source.objections(list(zip(*(piece.stated for piece in pieces))), is_relabelled)
        return moved.tolist(), {**{int(owners[row]): reason for row, reason in by_vertex.items()}, **objections}

    def _remark(self) -> None:
        log = self._summary.log
        log.warnings += self._file.remarks()
        if self._placeholder_count:
            text = tr("Heights that stand for none, and are kept as they were: {count}.", count=self._placeholder_count)
            log.warn(Code.CAUTION, text)
        if count := self._summary.lost_count:
            text = tr("Records that were not converted, and are disabled with a “-”: {count}.", count=count)
            log.warn(Code.REJECTED, text)

    def _note(self) -> str:
        """What was done, and the record. It is English and ASCII, to suit any file and any reader."""
        operation, ends, how = self._operation, list(self._operation.frames), ""
        if operation.strategy:
            ends[operation.is_inverse] += (
                "" if math.isnan(operation.source.epoch) else f" at {operation.source.epoch:.3f}"
            )
            how = f" by {operation.strategy.name}"
        before, after = map(self._describe, ends, (operation.source.space, operation.target.space))
        text = f"{PROGRAM} {__version__}: {before} to {after}{how}. {self._summary.record().to_line()}"
        return text.encode("ascii", "replace").decode()

    def _describe(self, datum: str, space: Space) -> str:
        zone = "".join(map(str, space.crs.zone or ()))
        heights = space.height_kind if self._change.moves_heights else HeightKind.NONE
        return " ".join(filter(None, (datum, zone, heights_name(heights))))
