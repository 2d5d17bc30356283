"""Calling GDAL so that no failure goes unnoticed, whether or not another plugin has turned its exceptions on."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Callable

from osgeo import gdal

from ..files import write_error
from ..formats.gdal_session import GdalMessages, close_dataset, full_disk_cause, gdal_settings, listening
from ..messages.translation import tr

_PROBE_BYTES = 1 << 16


@contextmanager
def failing_loudly(target: Path | str) -> Iterator[GdalMessages]:
    """GDAL reports some failures, such as that of the last commit, to its error handler alone."""
    with listening() as messages:
        try:
            yield messages
            messages.check()
        except (OSError, RuntimeError, sqlite3.Error) as error:
            cause: object = messages.failures[0] if messages.failures else error
            if isinstance(target, Path):
                cause = full_disk_cause(target.parent) or cause
            raise write_error(target, cause) from None


def make_sure_of_room(folder: Path) -> None:
    """Some drivers never notice a full disk. Had it filled up, this would fail as well."""
    probe = folder / ".probe"
    probe.write_bytes(bytes(_PROBE_BYTES))
    probe.unlink()


def _read_definitions(dataset: Any) -> None:
    """Trigger and discard a spurious error of GDAL's, for the layers that have a letter such as ø in their names.

    Where SQLite has ICU, GDAL reports "Cannot find table" as it first looks for such a layer's unique fields.
    """
    for index, name in enumerate(layer_names(dataset)):
        if not name.isascii():
            with listening(), suppress(RuntimeError):
                dataset.GetLayer(index).GetLayerDefn()


@contextmanager
def opened(source: Path | str, update: bool = False) -> Iterator[Any]:
    """A vector data set, closed when the block ends and not when a traceback lets go of it."""
    dataset = gdal.OpenEx(str(source), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR | (gdal.OF_UPDATE if update else 0))
    if dataset is None:
        raise OSError(tr("it cannot be opened"))
    try:
        _read_definitions(dataset)
        yield dataset
    finally:
        close_dataset(dataset)


@contextmanager
def looking_into(source: Path | str) -> Iterator[Any]:
    """An input's data set, or None where GDAL cannot open it."""
    with listening():
        try:
            dataset = gdal.OpenEx(str(source), gdal.OF_VECTOR)
        except RuntimeError:
            dataset = None
        try:
            if dataset is not None:
                _read_definitions(dataset)
            yield dataset
        finally:
            if dataset is not None:
                close_dataset(dataset)


def layer_names(dataset: Any) -> list[str]:
    """In the data set's order."""
    return [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())]


def select(dataset: Any, sql: str) -> list[list[Any]]:
    """Run a statement, and return its rows."""
    result = dataset.ExecuteSQL(sql)
    if result is None:
        return []
    try:
        return [[row.GetField(index) for index in range(row.GetFieldCount())] for row in result]
    finally:
        dataset.ReleaseResultSet(result)


def copy_layer(source: Path, target: Any, options: Sequence[str], cancelled: Callable[[], bool]) -> None:
    """ogr2ogr, to a path or into an open data set."""
    # From GDAL 3.8 the copy would go through Arrow, whose times have one zone for a whole column.
    with gdal_settings({"OGR2OGR_USE_ARROW_API": "NO"}), opened(source) as dataset:
        settings = gdal.VectorTranslateOptions(options=list(options), callback=lambda *_: int(not cancelled()))
        result = gdal.VectorTranslate(target, dataset, options=settings)
    if not result:
        raise OSError(tr("not every feature was written"))
    if isinstance(target, str):
        close_dataset(result)
