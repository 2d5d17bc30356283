"""Which of a layer's fields hold its epochs, and what they say."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Callable

import numpy as np
from qgis.core import QgsProcessingFeatureSource

from ...formats.points import ColumnChoice
from ...formats.tables import by_headers
from ...formats.tables.table import Table
from ...messages.codes import Topic
from ...metadata.epoch_columns import EpochColumns, one_column
from ...metadata.headers import OF_THE_COORDINATES, read_header
from ...metadata.model import Metadata, column_source
from ...metadata.record import Record
from ...metadata.sample import Sample
from ..compat import plain_values
from .statements import is_imported


def _distinct(features: QgsProcessingFeatureSource, field: int, most: int = -1) -> list[Any]:
    return plain_values(list(features.uniqueValues(field, most)))


def own_epochs(features: QgsProcessingFeatureSource, sample: Sample, record: Record | None) -> EpochColumns | None:
    """The field that the import, or an earlier run, put the epochs in."""
    names, own = sample.names, sample.own
    if (
        own and sample.is_result and (record is None or record.is_result)
    ):  # whose `epoch` is its input's, and may not be the one that was used
        is_itrf = not any(own.read_shifts([cell]) for cell in sample.cells(own.shifts[0]))
        return EpochColumns((own.epoch,)) if own.epoch is not None and (is_itrf or is_imported(names)) else None
    has_dates = is_imported(names) and any(_distinct(features, names.index("epoch"), 2))
    return one_column(names.index("epoch"), "epoch") if has_dates else None


def headed_epochs(sample: Sample, table: Callable[[], Table]) -> tuple[EpochColumns | None, tuple[str, ...]]:
    """The columns of the epochs, and the date fields that are only offered.

    A table's dates are its epochs, as a file's are. A map layer's may be anything's.
    """
    has_times = any(read_header(name).role == "time" for name in sample.names)
    found = by_headers.epoch_columns(table(), ColumnChoice()) if has_times else None
    if found is None or not any(sample.cells(found.columns[0])):
        return None, ()
    name = sample.names[found.columns[0]]
    if sample.sources[0] is not None or read_header(name).rank == OF_THE_COORDINATES:
        return found, ()
    return None, (name,)


class FieldEpochs:
    """Each feature's own epoch."""

    def __init__(self, features: QgsProcessingFeatureSource, columns: EpochColumns) -> None:
        self._features, self.fields = features, columns.columns
        self._parse = columns.parser(lambda: _distinct(features, self.fields[0]))

    def of(self, rows: Sequence[Sequence[Any]]) -> tuple[np.ndarray, dict[int, str]]:
        """Decimal years, and by row why there is none."""
        return self._parse([plain_values([row[at] for row in rows]) for at in self.fields])

    def added_to(self, metadata: Metadata, first_rows: Sequence[Sequence[Any]], record: Record | None) -> Metadata:
        """With where they are. A record knows how they got there, unless they have been edited since."""
        source = metadata.epoch_source
        if record and not math.isnan(record.epoch):
            every = _distinct(self._features, self.fields[0], 2)
            if len(every) == 1 and isinstance(every[0], float) and abs(every[0] - record.epoch) < 1e-6:
                return metadata.stating(record.statement(Topic.EPOCH, repr(record.epoch)))
        elif record and not record.is_result and (origin := record.origins.get(Topic.EPOCH)):
            source = origin.source
        source = source or column_source(self._features.fields().at(self.fields[0]).name())
        epochs = self.of(first_rows)[0]
        if len(known := epochs[np.isfinite(epochs)]):
            metadata = replace(metadata, epoch_sample=(float(known.min()), float(known.max())))
        return replace(metadata, epoch_source=source)
