"""Stream a KOF or a SOSI file through a job, into a copy that appears whole or not at all."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Callable, TextIO

import numpy as np

from ... import __version__
from ..engine.frames import Datum
from ..engine.heights import ELLIPSOIDAL, HeightKind
from ..engine.points import Points
from ..files import Replacement
from ..messages.codes import Code, Topic
from ..messages.errors import refused
from ..messages.log import Counts, Log
from ..messages.translation import tr
from ..metadata.model import Basis, Metadata
from ..operation.heights import HeightsJob
from ..operation.job import Job
from ..operation.transform import TransformJob
from ..resolve import AUTO, Reference
from ..resolve.space import Space
from .points import BadRow
from .survey.edits import Edit, Editor
from .survey.notes import PROGRAM, heights_name
from .survey.rewriter import Change, Piece
from .tables.csv_writer import CsvWriter
from .whole_file_reader import SurveySource

_BATCH = 8192  # vertices and pieces


@dataclass
class _Plan:
    """The input without its heights, as it has been resolved."""

    metadata: Metadata
    chosen_crs: str

    def adopt(self, description: Reference) -> None:
        """Nothing is left to check."""


def _plan_job(job: Job) -> Job:
    """The same move with no heights. A node then lands in one place, whether or not its objects have a height there."""
    source = _Plan(Metadata(None, has_z=False), job.source.crs.with_heights(None).definition)
    target = job.target.crs.with_heights(None).definition
    options = replace(job.options, target_crs=target, height_system=AUTO, source_heights=AUTO, uncertainty=False)
    if not isinstance(job, TransformJob):
        return HeightsJob(source, replace(options, frame=Datum.EUREF89.value), Log())
    # Any epoch will do for the setting up: each point brings its own.
    return TransformJob(source, replace(options, frame=job.frame.name, epoch=2000.0), Log())


class SurveyRun:
    """One file through one job. Afterwards the job's counts counts the vertices."""

    def __init__(self, source: SurveySource, job: Job, progress: Callable[[float], None]) -> None:
        """`progress` gets the fraction that is done, and cancels by raising."""
        self._source, self._file, self._job, self._progress = source, source.file, job, progress
        self.unread: Counter[str] = Counter()  # the records that never reached the job, by reason
        self._tally, self._placeholder_count = Counts(), 0
        self._change = change = self._what_changes()
        self._file.begin(change)
        is_geocentric = job.source.crs.geocentric or job.target.crs.geocentric
        self._plan = None if is_geocentric else _plan_job(job)

    def _what_changes(self) -> Change:
        job = self._job
        source, target, has_z, transforms = job.source, job.target, job.input.has_z, isinstance(job, TransformJob)
        moves_heights = has_z and not source.kept and (transforms or source.height_kind != target.height_kind)
        is_chosen = has_z and job.input.finding(Topic.HEIGHTS).basis is Basis.CHOSEN
        is_known = target.height_kind.system or target.height_kind is ELLIPSOIDAL
        heights = target.height_kind if moves_heights or (is_chosen and is_known) else self._source.bare_label
        moves_horizontally = transforms or not source.crs.has_numbers_of(target.crs)
        return Change(source.crs, target.crs, moves_horizontally, moves_heights or source.crs.geocentric, heights)

    def write(self, files: Replacement, output: Path, rejected: TextIO | None = None) -> None:
        """Without a file for them, one rejected point is a refusal of the whole. In SOSI it always is."""
        job, editor = self._job, Editor(self._file.text)
        job.log.notes.append(tr("The result is in {crs}.", crs=job.target.crs.name))
        table = CsvWriter(rejected, BadRow._fields, [None] * 3) if rejected else None
        with files.new_file(output) as staged:
            staging = staged.with_name(f"{staged.name}~")  # the head is known only at the end
            editor.copy(staging, chain.from_iterable(self._edits(batch, table) for batch in self._batches()))
            self._close_job()
            editor.copy(staged, sorted(self._file.head_edits(self._note()), key=lambda edit: edit[:3]), staging)
            self._progress(1)

    def _batches(self) -> Iterator[list[Piece | BadRow]]:
        batch, size = [], 0
        self._progress(0)
        for piece in self._file.pieces():
            batch.append(piece)
            size += 1 + (len(piece.vertices) if isinstance(piece, Piece) else 0)
            if size >= _BATCH:
                yield batch
                batch, size = [], 0
                self._progress(self._file.text.fraction_read)
        yield batch

    def _edits(self, batch: list[Piece | BadRow], table: CsvWriter | None) -> Iterator[Edit]:
        pieces = [piece for piece in batch if isinstance(piece, Piece)]
        moved, reasons = self._moved(pieces)
        at = done = 0
        for piece in batch:
            if isinstance(piece, BadRow):
                self.unread[piece.reason] += 1
                yield self._left_out(piece, table)
                continue
            count = len(piece.vertices)
            if at in reasons:
                self._tally.add(count, [reasons[at]] * count)
                yield self._left_out(BadRow(piece.line, piece.text, reasons[at]), table)
            else:
                self._tally.accepted += count
                yield from self._file.edits(piece, moved[done : done + count])
            at, done = at + 1, done + count

    def _left_out(self, row: BadRow, table: CsvWriter | None) -> Edit:
        edit = self._file.leave_out(row)
        if edit and table:
            table.write([[value] for value in row])
            return edit
        cause = tr(
            "Line {line} of {name} ({text}) cannot be converted, so no result was made. {reason}",
            line=row.line,
            name=self._source.path.name,
            text=" ".join(row.text.split())[:80],
            reason=row.reason,
        )
        if not edit:
            raise refused(Code.REJECTED, cause)
        remedy = tr("To go on without such points, name a file for them (REJECTED, --rejected).")
        raise refused(Code.REJECTED, cause, remedy, "REJECTED")

    def _moved(self, pieces: list[Piece]) -> tuple[list[list[float]], dict[int, str]]:
        """Every vertex's new coordinates, and by piece why it is rejected."""
        job, description = self._job, self._job.input
        owners = np.repeat(np.arange(len(pieces)), [len(piece.vertices) for piece in pieces])
        if not len(owners):
            return [], {}
        given = np.array([vertex for piece in pieces for vertex in piece.vertices], dtype=float)
        placeholders = list(description.placeholders(given[:, 2]))
        given[placeholders, 2] = np.nan
        self._placeholder_count += len(placeholders)
        epochs = np.array([piece.epoch if math.isnan(description.epoch) else description.epoch for piece in pieces])
        has_height = ~np.isnan(given[:, 2])
        moved, by_vertex = np.full_like(given, np.nan), {}

        needs_height = self._plan and self._change.moves_heights and (job.target.heights or isinstance(job, HeightsJob))
        if len(rows := np.flatnonzero(has_height | (not needs_height))):
            names = [pieces[owner].name for owner in owners[rows].tolist()]
            outcome = job.run(Points(given[rows], epochs[owners[rows]], names))
            moved[rows] = outcome.coordinates
            by_vertex = {rows[row]: reason for row, reason in outcome.reasons.items()}
        if self._plan:
            outcome = self._plan.run(Points(given * (1, 1, np.nan), epochs[owners], []))
            moved[:, :2] = outcome.coordinates[:, :2]
            by_vertex.update(outcome.reasons)

        is_relabelled = np.bincount(owners, has_height, len(pieces)) * bool(self._change.heights) > 0
        objections = description.objections(list(zip(*(piece.stated for piece in pieces))), is_relabelled)
        return moved.tolist(), {**{int(owners[row]): reason for row, reason in by_vertex.items()}, **objections}

    def _close_job(self) -> None:
        job, log = self._job, self._job.log
        self._tally.cautions = job.counts.cautions or (self._plan.counts.cautions if self._plan else Counter())
        job.counts = self._tally
        job.close()
        log.warnings += self._file.remarks()
        if self._placeholder_count:
            text = tr("Heights that stand for none, and are kept as they were: {count}.", count=self._placeholder_count)
            log.warn(Code.CAUTION, text)
        if count := self._tally.rejected + sum(self.unread.values()):
            text = tr("Records that were not converted, and are disabled with a “-”: {count}.", count=count)
            log.warn(Code.REJECTED, text)

    def _note(self) -> str:
        """What was done, and the record. It is English and ASCII, to suit any file and any reader."""
        job = self._job
        ends, how = [Datum.EUREF89.value] * 2, ""
        if isinstance(job, TransformJob):
            epoch = "" if math.isnan(job.input.epoch) else f" at {job.input.epoch:.3f}"
            ends[job.options.inverse], how = f"{job.frame.name}{epoch}", f" by {job.strategy.name}"
        before, after = (self._describe(datum, space) for datum, space in zip(ends, (job.source, job.target)))
        text = f"{PROGRAM} {__version__}: {before} to {after}{how}. {job.record(sum(self.unread.values())).to_line()}"
        return text.encode("ascii", "replace").decode()

    def _describe(self, datum: str, space: Space) -> str:
        zone = "".join(map(str, space.crs.zone or ()))
        heights = space.height_kind if self._change.moves_heights else HeightKind.NONE
        return " ".join(filter(None, (datum, zone, heights_name(heights))))


def check_suffix(source: SurveySource, output: Path) -> None:
    """A file comes back in its own format."""
    if output.suffix.lower() not in (source.suffix, source.path.suffix.lower()):
        cause = tr("The input is {format}, and so is the result.", format=source.metadata.layout)
        remedy = tr("Give the output a name that ends in {suffix}.", suffix=source.suffix)
        raise refused(Code.CANNOT_WRITE, cause, remedy)
