"""A file of points, as a job's source."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain, compress
from pathlib import Path

import numpy as np

from ..crs.system import Crs, describe
from ..engine.points import Points, gather
from ..files import closed_on_error
from ..messages.codes import Code
from ..messages.errors import Euref89Error, refused
from ..messages.log import Log, count_reasons
from ..messages.translation import tr
from ..resolve import Reference
from ..resolve.frame import axes_of
from .points import BadRow, ColumnChoice, PointBatch, PointFile
from .recognise import open_texts, recognise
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
    if not opened or (unsettled := [error for error in refusals if error.has_points]):
        raise (unsettled if opened else refusals)[0]
    if len(opened) > 1:
        names = ", ".join(text.content.name for _, text in opened)
        raise texts[0].error(tr("Several sheets hold points ({names}). Save each as a file of its own.", names=names))
    file, text = opened[0]
    if are_sheets:
        file.format = tr("spreadsheet, sheet “{name}”", name=text.content.name)
    return file, text


class ImportedFile(ExitStack):
    """Collects a file's statements. Once it has adopted their resolving, it gives the points. The caller closes it."""

    def __init__(self, path: Path, crs: str, choice: ColumnChoice, log: Log) -> None:
        """`crs` is the one that the user has chosen, if any."""
        super().__init__()
        self.path, self.chosen_crs, self.log = path, crs, log
        self._crs = describe(crs) if crs else None
        self._choice = replace(choice, axes=axes_of(self._crs) if self._crs else None)
        self.bad_reasons: Counter[str] = Counter()
        self._description: Reference | None = None
        self._ahead: list[PointBatch] = []
        with closed_on_error(self):
            self.file, self._text = open_points(path, self._choice, self._crs, self)
            self._read_ahead()
        log.warn(Code.FILE_REMARK, *self.file.warnings)  # they may explain a refusal
        self._warned = len(self.file.warnings)

    def _read_ahead(self) -> None:
        for batch in self.file.batches:
            self._ahead.append(batch)
            if batch.names or len(self._ahead) == _BATCHES_SAMPLED:
                break
        self.metadata = metadata = self.file.metadata
        metadata.name, metadata.every_z_is_zero = self.path.name, self._every_z_is_zero
        metadata.layout = ": ".join(filter(None, (self.file.format, metadata.layout)))
        self._add_sample()

    @property
    def bad_count(self) -> int:
        """How many rows could not be read so far."""
        return sum(self.bad_reasons.values())

    def _add_sample(self) -> None:
        """What the first rows show."""
        metadata, sample = self.metadata, self._ahead[-1] if self._ahead else None
        if sample is None or not sample.names:
            if len(self._ahead) < _BATCHES_SAMPLED:
                raise self._no_point([row for batch in self._ahead for row in batch.bad_rows[:1]])
            return
        has_height = ~np.isnan(sample.coordinates[:, 2])
        for column, cells in zip(metadata.by_row, sample.stated):
            column.sample = list(compress(cells, has_height) if has_height.any() else cells)
        if metadata.has_z is None:
            metadata.has_z = bool(has_height.any()) or any(
                (~np.isnan(batch.coordinates[:, 2])).any() for batch in self._from_the_start()
            )
        if len(known := sample.epochs[np.isfinite(sample.epochs)]):
            metadata.epoch_sample = float(known.min()), float(known.max())

    def _from_the_start(self) -> Iterator[PointBatch]:
        return open_points(self.path, self._choice, self._crs, self)[0].batches

    def _every_z_is_zero(self) -> bool:
        def is_flat(batch: PointBatch) -> bool:
            return not np.nan_to_num(batch.coordinates[:, 2]).any()

        return all(map(is_flat, self._ahead)) and all(map(is_flat, self._from_the_start()))

    def _no_point(self, bad_rows: list[BadRow]) -> Euref89Error:
        cause = "".join(map(str, bad_rows[:1]))
        return refused(
            Code.UNREADABLE,
            tr("{name} has no point that can be read. {cause}", name=self.path.name, cause=cause).strip(),
        )

    def adopt(self, description: Reference) -> None:
        """Hold each row to the description."""
        self._description = description

    def batches(self) -> Iterator[PointBatch]:
        """The file's batches. Bad rows are warned of; a file with no good row is an error."""
        good_count, warned = 0, self._warned
        first_bad: list[BadRow] = []
        for batch in map(self._checked, chain(self._ahead, self.file.batches)):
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
            raise self._no_point(first_bad)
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

    def _checked(self, batch: PointBatch) -> PointBatch:
        description, z = self._description, batch.coordinates[:, 2]
        if description is None or not batch.names:
            return batch
        if not np.isnan(description.epoch):
            batch.epochs = np.full(len(z), description.epoch)
        problems = {**description.placeholders(z), **description.objections(batch.stated, ~np.isnan(z))}
        return batch.without(problems, batch.text_of) if problems else batch

    def all_points(self) -> Points:
        """The whole file at once."""
        return gather(Points(each.coordinates, each.epochs, each.names) for each in self.batches())
