"""A file of points, in any of the formats of text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain, compress
from pathlib import Path

import numpy as np

from ..crs.system import Crs, describe
from ..engine.points import Points, gather
from ..engine.transform import Velocities
from ..files import closed_on_error
from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.log import Log, count_reasons
from ..messages.translation import tr
from ..metadata.headers import code_column
from ..metadata.model import Metadata
from ..metadata.number_text import optional_number
from ..operation.operation import Outcome
from ..operation.protocols import COLUMN_OPTIONS, CONTROL_OPTIONS, Reader
from ..operation.summary import Summary
from ..resolve import Reference
from ..resolve.frame import axes_of
from ..resolve.request import Request
from .points import BadRow, ColumnChoice, PointBatch, PointFile, no_point_error
from .recognise import open_texts, recognise
from .survey.shapes import Feature, point_shape
from .tables import table_points
from .tables.choose_columns import UnresolvedColumnsError, choose_columns
from .text.text_file import TextFile

_BAD_ROWS_SHOWN = 20
_BATCHES_SAMPLED = 8  # at most, while they hold nothing but bad rows


def _open_text(text: TextFile, choice: ColumnChoice, crs: Crs | None) -> PointFile:
    found = recognise(text, choice)
    if not isinstance(found, PointFile):
        return table_points.read(choose_columns(text, found, choice, crs), choice)
    if any((choice.name, choice.x, choice.y, choice.z, choice.epoch)):
        raise text.error(tr("Fields are chosen for tables only, and this file is {format}.", format=found.format))
    return found


def open_points(path: Path, choice: ColumnChoice, crs: Crs | None, stack: ExitStack) -> tuple[PointFile, TextFile]:
    """Recognise a file, and resolve its columns. Its points are read as they are asked for."""
    texts, are_sheets = open_texts(path, stack)
    opened, refusals = [], []
    for text in texts:
        try:
            opened.append((_open_text(text, choice, crs), text))
        except UnresolvedColumnsError as error:  # a workbook may have sheets of notes
            refusals.append(error)
    if not opened or (unresolved := [error for error in refusals if error.has_points]):
        raise (unresolved if opened else refusals)[0]
    if len(opened) > 1:
        names = ", ".join(text.content.name for _, text in opened)
        raise texts[0].error(tr("Several sheets hold points ({names}). Save each as a file of its own.", names=names))
    file, text = opened[0]
    if are_sheets:
        file.format = tr("spreadsheet, sheet “{name}”", name=text.content.name)
    return file, text


class PointReader(Reader):
    """It reads ahead for its metadata, and then gives the points once."""

    options = (*COLUMN_OPTIONS, *CONTROL_OPTIONS)

    def __init__(self, request: Request, log: Log) -> None:
        super().__init__()
        self.path, self.log, self._request = Path(request.input), log, request
        self.paths = [self.path]
        self._crs = describe(request.source_crs) if request.source_crs else None
        self._choice = ColumnChoice(
            *(request.id_field, request.x_field, request.y_field, request.z_field, request.epoch_field),
            wants_epoch=request.wants_epochs and request.epoch is None,
            axes=axes_of(self._crs) if self._crs else None,
            heights=request.heights_to_read,
        )
        self.bad_reasons: Counter[str] = Counter()
        with closed_on_error(self):
            self.file, self._text = open_points(self.path, self._choice, self._crs, self)
            self._ahead = self._read_ahead()
            layout = ": ".join(filter(None, (self.file.format, self.file.metadata.layout)))
            self.metadata = replace(
                self._sampled(), name=self.path.name, layout=layout, every_z_is_zero=self._every_z_is_zero
            )
            names, self._velocities_are_local = request.velocity_fields
            self._velocity_columns = list(map(self.field, names))
        log.warn(Code.FILE_REMARK, *self.file.warnings)  # they may explain a refusal
        self._warned = len(self.file.warnings)

    def _read_ahead(self) -> list[PointBatch]:
        ahead: list[PointBatch] = []
        for batch in self.file.batches:
            ahead.append(batch)
            if batch.names or len(ahead) == _BATCHES_SAMPLED:
                break
        return ahead

    def _sampled(self) -> Metadata:
        """The file's metadata, with what its first rows show."""
        metadata, sample = self.file.metadata, self._ahead[-1] if self._ahead else None
        if sample is None or not sample.names:
            if len(self._ahead) < _BATCHES_SAMPLED:
                raise no_point_error(self.path.name, [row for batch in self._ahead for row in batch.bad_rows[:1]])
            return metadata
        has_height, has_z = ~np.isnan(sample.coordinates[:, 2]), metadata.has_z
        if has_z is None:
            has_z = has_height.any() or not all(
                np.isnan(batch.coordinates[:, 2]).all() for batch in self._from_the_start()
            )
        known = sample.epochs[np.isfinite(sample.epochs)]
        span = (float(known.min()), float(known.max())) if len(known) else ()
        cells = [list(compress(cells, has_height) if has_height.any() else cells) for cells in sample.stated]
        return replace(metadata.sampled(cells), has_z=bool(has_z), epoch_sample=span)

    @property
    def bad_count(self) -> int:
        """How many rows could not be read so far."""
        return sum(self.bad_reasons.values())

    @property
    def field_names(self) -> list[str]:
        """Of the columns besides the name, the position and the epoch."""
        return [column.name for column in self.file.columns]

    def field(self, name: str) -> int:
        """The index of one of those."""
        if name not in self.field_names:
            known = ", ".join(self.field_names)
            cause = tr("There is no column “{name}”. The other columns are: {known}.", name=name, known=known)
            raise refused(Code.BAD_ARGUMENT, cause)
        return self.field_names.index(name)

    def code_field(self, chosen: str) -> int | None:
        """The chosen column, or else one that is headed as the points' theme codes."""
        return self.field(chosen) if chosen else code_column(self.field_names)

    def name_and_code(self, request: Request, by_headers: bool) -> tuple[None, int | None]:
        """The points have their names already."""
        return None, self.code_field(request.code_field) if by_headers or request.code_field else None

    def _from_the_start(self) -> Iterator[PointBatch]:
        return open_points(self.path, self._choice, self._crs, self)[0].batches

    def _every_z_is_zero(self) -> bool:
        def is_flat(batch: PointBatch) -> bool:
            return not np.nan_to_num(batch.coordinates[:, 2]).any()

        return all(map(is_flat, self._ahead)) and all(map(is_flat, self._from_the_start()))

    def batches(self, source: Reference) -> Iterator[PointBatch]:
        """The rows that are as `source` says. Bad rows are warned of; a file with no good row is an error."""
        good_count, warned = 0, self._warned
        first_bad: list[BadRow] = []
        for batch in (_checked(each, source) for each in chain(self._ahead, self.file.batches)):
            shown = batch.bad_rows[: max(_BAD_ROWS_SHOWN - self.bad_count, 0)]
            self.log.warn(Code.FILE_REMARK, *self.file.warnings[warned:])
            self.log.warn(Code.ROW_UNREAD, *(f"{self.path.name}: {row}" for row in shown))
            warned = len(self.file.warnings)
            first_bad = first_bad or shown[:1]
            count_reasons(self.bad_reasons, [row.reason for row in batch.bad_rows])
            good_count += len(batch.names)
            yield batch
        self.log.warn(Code.FILE_REMARK, *self.file.warnings[warned:])
        if not good_count:
            raise no_point_error(self.path.name, first_bad)
        if self.bad_count:
            self.log.warn(
                Code.REJECTED,
                tr("Rows of {name} that could not be read: {count}.", name=self.path.name, count=self.bad_count),
            )
        if self.file.by_lines:
            self.log.notes.append(
                tr(
                    "{name}: points: {points}; rejected rows: {bad}; other lines: {others}.",
                    name=self.path.name,
                    points=good_count,
                    bad=self.bad_count,
                    others=max(self._text.line_count - good_count - self.bad_count, 0),
                )
            )

    def _points(self, batch: PointBatch) -> Points:
        points = Points(batch.coordinates, batch.epochs, batch.names)
        if self._velocity_columns and batch.names:
            cells = [[optional_number(str(cell)) for cell in batch.values[at]] for at in self._velocity_columns]
            m_per_year = np.array(cells, dtype=float).T * self._request.velocity_factor
            points.velocities = Velocities(m_per_year, self._velocities_are_local)
        return points

    def converted(self, summary: Summary) -> Iterator[tuple[PointBatch, Outcome]]:
        """Each batch with its outcome. The summary gets both, and the rows that are left out."""
        summary.unread = self.bad_reasons
        for batch in self.batches(summary.operation.source):
            left_out = batch.bad_rows
            if batch.names:
                points = self._points(batch)
                outcome = summary.add(points, summary.operation.apply(points))
                rejected = [BadRow(batch.lines[row], batch.text_of(row), why) for row, why in outcome.reasons.items()]
                left_out = sorted(left_out + rejected)
                yield batch, outcome
            summary.leave_out(left_out)
            summary.progress(batch.fraction_read)

    def survey_features(
        self, summary: Summary, name: int | None, code: int | None, fields: Sequence[int]
    ) -> Iterator[Feature]:
        """The converted points, for KOF and SOSI."""
        for batch, outcome in self.converted(summary):
            vertices, codes = outcome.coordinates.tolist(), batch.texts(code)
            for row in np.flatnonzero(outcome.accepted).tolist():
                values = [batch.values[at][row] for at in fields]
                yield Feature(batch.names[row], codes[row], point_shape(vertices[row]), values)

    def all_points(self, source: Reference, progress: Callable[[float], None] = lambda _: None) -> Points:
        def each_batch() -> Iterator[Points]:
            for batch in self.batches(source):
                yield self._points(batch)
                progress(batch.fraction_read)

        points = gather(each_batch())
        if not (any(points.ids) or self._request.is_control):  # a track with no names is one station
            points.ids = [self.path.stem] * len(points)
        return points


def _checked(batch: PointBatch, source: Reference) -> PointBatch:
    if not batch.names:
        return batch
    z = batch.coordinates[:, 2]
    if not np.isnan(source.epoch):
        batch.epochs = np.full(len(z), source.epoch)
    problems = {**source.placeholders(z), **source.objections(batch.stated, ~np.isnan(z))}
    return batch.without(problems, batch.text_of) if problems else batch
