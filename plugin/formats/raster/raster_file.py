"""A raster that is read, and a GeoTIFF that is written. GDAL only mentions some failures; here each is a refusal."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, Callable

from ...files import write_error
from ...messages.codes import Code, Message
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ..gdal_session import GdalMessages, full_disk_cause
from ..text.packing import unreadable
from .geokeys import newer_codes
from .layout import BLUE, GREEN, RED, TILE, Layout, Piece

_SETTINGS = {
    "GTIFF_REPORT_COMPD_CS": "YES",  # else the heights of a GeoTIFF 1.0 go unmentioned
    "GTIFF_IGNORE_READ_ERRORS": "NO",
    "GDAL_ERROR_ON_LIBJPEG_WARNING": "TRUE",  # else a cut JPEG ends in grey
    "GDAL_PNG_WHOLE_IMAGE_OPTIM": "NO",  # which takes a cut PNG for whole
    "GDAL_TIFF_INTERNAL_MASK": "YES",
}
_LOST_TAG = re.compile("IO error|Cannot read|Can not read")  # libtiff's warning, where the file ends before a tag
_FAILURES = (OSError, RuntimeError)  # the second where another plugin has turned GDAL's exceptions on
_PIECE_WIDTH = 16 * TILE


def _library() -> Any:
    """GDAL in QGIS, and rasterio where GDAL is absent."""
    try:
        return import_module(".by_gdal", __package__)
    except ImportError:
        return import_module(".by_rasterio", __package__)


@contextmanager
def _checked(library: Any, refusal: Callable[[str], Euref89Error], crs_may_be_newer: bool = False) -> Iterator[None]:
    messages, raised = GdalMessages(), []
    try:
        with library.listening(_SETTINGS) as messages:
            yield
    except _FAILURES as error:
        raised.append(str(error))
    failures = [*filter(_LOST_TAG.search, messages.warnings), *messages.failures, *raised]
    if crs_may_be_newer:
        failures = [text for text in failures if not text.startswith("PROJ: ")]
    if failures:
        raise refusal(failures[0].strip().rstrip("."))


class RasterFile:
    """An input, which the caller closes."""

    def __init__(self, path: Path) -> None:
        self.path, self._library = path, _library()
        self._dataset: Any = None
        try:
            codes = newer_codes(path)
            with _checked(self._library, self._damaged, crs_may_be_newer=bool(codes)):
                self._dataset = self._library.Dataset.open(path.absolute())
                layout: Layout = self._dataset.layout()
            self.layout = replace(layout, wkt=codes.complete(layout.wkt)) if codes else layout
        except BaseException:
            self.close()
            raise

    def _damaged(self, cause: str) -> Euref89Error:
        text = tr("The raster is cut off or damaged, or of a kind that GDAL cannot read: {cause}.", cause=cause)
        return unreadable(self.path, Message(Code.UNREADABLE, text, tr("Copy or export it again.")))

    def pieces(self) -> Iterator[Piece]:
        """Of whole tiles of a result. The file is read by its own blocks, so that next to none is unpacked twice."""
        layout = self.layout
        width, height = (-(-side // step) * step for side, step in zip(layout.block, (_PIECE_WIDTH, TILE)))
        for window in layout.whole.parts(width, height):
            with _checked(self._library, self._damaged):
                pixels = self._dataset.read(window, layout.dtype)
                mask = self._dataset.read_mask(window) if layout.has_mask else None
                self._dataset.release_blocks(layout.has_mask)
            for piece in window.parts(_PIECE_WIDTH, TILE):
                rows, columns = piece.within(window)
                yield Piece(piece, pixels[:, rows, columns], None if mask is None else mask[rows, columns])

    def close(self) -> None:
        """Let go of the file."""
        if self._dataset:
            with self._library.listening(_SETTINGS):
                self._dataset.close()
            self._dataset = None


def creation_options(layout: Layout) -> dict[str, str]:
    """Tiled and lossless. BigTIFF is used from 2 GB of pixels, since nobody knows how well they will pack."""
    colours = [band.colour for band in layout.bands]
    options = {"TILED": "YES", "COMPRESS": "DEFLATE", "BIGTIFF": "IF_SAFER", "NUM_THREADS": "ALL_CPUS"}
    if layout.bands[0].palette:
        return options
    if layout.dtype.kind == "f" or layout.dtype.itemsize < 8:  # older programs have no predictor for the others
        options["PREDICTOR"] = "3" if layout.dtype.kind == "f" else "2"
    return {**options, "PHOTOMETRIC": "RGB" if colours[:3] == [RED, GREEN, BLUE] else "MINISBLACK"}


class GeoTiffWriter:
    """As a context, it closes the file, and makes sure that it is whole."""

    def __init__(self, path: Path, layout: Layout, shown_as: Path) -> None:
        self._path, self._layout, self._shown_as, self._library = path.absolute(), layout, shown_as, _library()
        self._dataset: Any = None

    def _failed(self, cause: str) -> Euref89Error:
        return write_error(self._shown_as, full_disk_cause(self._path.parent) or cause)

    def __enter__(self) -> GeoTiffWriter:
        try:
            with _checked(self._library, self._failed):
                self._dataset = self._library.Dataset.create(self._path, self._layout, creation_options(self._layout))
                self._dataset.describe(self._layout)
        except BaseException:
            self._abandon()
            raise
        return self

    def write(self, piece: Piece) -> None:
        """Whole tiles, each once."""
        with _checked(self._library, self._failed):
            self._dataset.write(*piece)
            self._dataset.release_blocks(self._layout.has_mask)

    def set_item(self, name: str, value: str) -> None:
        """Of the default metadata."""
        with _checked(self._library, self._failed):
            self._dataset.set_item(name, value)

    def _abandon(self) -> None:
        if self._dataset:
            with suppress(*_FAILURES), self._library.listening(_SETTINGS):
                self._dataset.close()

    def __exit__(self, failure: type | None, *_: object) -> None:
        if failure:
            self._abandon()
            return
        with _checked(self._library, self._failed):
            self._dataset.close()
            written = self._library.Dataset.open(self._path)
            try:
                self.written: Layout = written.layout()
            finally:
                written.close()
