"""Stream a raster through a job, into a GeoTIFF that appears whole or not at all."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Callable

from ...crs.system import known_crs
from ...files import Replacement, behind_links, write_error
from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.log import Counts
from ...messages.translation import tr
from ...operation.job import Job
from ..sampling import record_of_run, require_distinct
from . import result
from .converter import Converter
from .heights import HeightPixels, NoDataIsHeightError
from .layout import Layout
from .raster_file import GeoTiffWriter
from .reader import RECORD_ITEM, Content, RasterSource
from .rejected import RejectedPixels
from .shift import find_shift

RASTER_SUFFIXES = (".tif", ".tiff")


def check_names(source: Path, output: Path, rejected: Path | None) -> None:
    """Refuse names that cannot be used, before any work is done."""
    require_distinct(source, output, rejected)
    if output.suffix.lower() not in RASTER_SUFFIXES:
        cause = tr("The input is a raster, and the result is a GeoTIFF.")
        raise refused(Code.CANNOT_WRITE, cause, tr("Give the output a name that ends in .tif."))
    if rejected and rejected.suffix.lower() not in (*RASTER_SUFFIXES, ".csv"):
        cause = tr("The file of rejected pixels must have a name that ends in .tif or .csv.")
        raise refused(Code.CANNOT_WRITE, cause, parameter="REJECTED")


class RasterRun:
    """One raster through one job. Afterwards the job's counts counts the heights, or the pixels that were copied."""

    def __init__(self, source: RasterSource, job: Job, progress: Callable[[float], None]) -> None:
        """`progress` gets the fraction that is done, and cancels by raising."""
        self._source, self._given, self._job, self._progress = source, source.file.layout, job, progress
        has_heights = source.content is Content.HEIGHTS
        if has_heights:
            source.resolve_z_unit(job.source.crs)
        self._converts = has_heights and not (job.source.kept and source.metres_per_z == 1)
        self.shift = find_shift(self._given, job)

    def write(self, files: Replacement, output: Path, rejected: Path | None) -> None:
        """Without a file for them, one rejected pixel is a refusal of the whole."""
        for name in self._given.files:  # such as the tiles of a mosaic
            require_distinct(Path(name), output, rejected)
        log, no_data = self._job.log, self._given.bands[0].no_data
        log.notes.append(tr("The result is in {crs}.", crs=self._job.target.crs.name))
        result.remark_on_losses(self._given, log)
        if self._job.source.kept:
            log.notes.append(tr("A raster has no “geoid” attribute: the record of the run labels its heights."))
        try:
            self._attempt(files, output, rejected, math.nan if rejected and no_data is None else no_data)
        except NoDataIsHeightError:
            text = tr(
                "The no-data value {value} is a real height in the result, so NaN takes its place.", value=no_data
            )
            log.warn(Code.OUTPUT_LOSS, text)
            self._attempt(files, output, rejected, math.nan)

    def _attempt(self, files: Replacement, output: Path, rejected: Path | None, no_data: float | None) -> None:
        given, job = self._given, self._job
        made = result.in_metres(result.floating(given, no_data)) if self._converts else result.copied(given)
        made = replace(made, geotransform=self.shift.applied(given.geotransform), wkt=result.label_of(job.target.crs))
        heights = HeightPixels(given, made, self._source.metres_per_z, job) if self._converts else None
        staged = {path: files.stage(behind_links(path)) for path in filter(None, (output, rejected))}
        try:
            with ExitStack() as opened:
                writer = opened.enter_context(GeoTiffWriter(staged[output], made, output))
                if rejected:
                    left = heights.rejected if heights else RejectedPixels(Converter(given, job))
                    left.open(rejected, staged[rejected], given, opened)
                self._stream(writer, heights)
        except OSError as error:  # of the list: the rasters tell of their own
            raise write_error(rejected or output, error) from None
        self._require_label(writer.written)
        self._progress(1)
        for path, place in staged.items():
            self._add(files, behind_links(path), place)

    def _stream(self, writer: GeoTiffWriter, heights: HeightPixels | None) -> None:
        job, total, done = self._job, self._given.width * self._given.height, 0
        self._progress(0)
        pieces = self._source.file.pieces()
        with ThreadPoolExecutor(1) as worker:  # converts a piece while the next is read. GDAL stays on this thread
            given = next(pieces, None)
            while given:
                converting = worker.submit(heights.convert, given) if heights else None
                made, following = given, next(pieces, None)
                if heights and converting:
                    made, is_rejected = converting.result()
                    heights.rejected.keep(given, is_rejected)
                writer.write(made)
                done += given.window.width * given.window.height
                self._progress(done / total)
                given = following
        job.counts = heights.close() if heights else Counts(total)
        job.close()
        figures = {
            "pixels": job.counts.accepted,
            "rejected": job.counts.rejected,
            "shift_error_mm": self.shift.error_mm,
        }
        record = record_of_run(job, self._source.history, [job.input.epoch] * 2, **figures)
        writer.set_item(RECORD_ITEM, record.to_json())

    def _require_label(self, written: Layout) -> None:
        wanted, found = self._job.target.crs, known_crs(written.wkt)
        if not (found and found.has_numbers_of(wanted) and found.height_system is wanted.height_system):
            cause = tr("This version of GDAL cannot label a GeoTIFF with {crs}.", crs=wanted.name)
            raise refused(Code.TARGET_UNUSABLE, cause, tr("Choose another target, or update QGIS."))

    def _add(self, files: Replacement, target: Path, staged: Path) -> None:
        """GDAL puts what GeoTIFF cannot hold in a file beside it."""
        new = {target: staged, **{target.with_name(each.name): each for each in staged.parent.iterdir()}}
        is_geotiff = target.suffix.lower() in RASTER_SUFFIXES
        stale = result.stale_beside(target, self._given.files, self._job.log) if is_geotiff else []
        files.add(new, [path for path in stale if path not in new])
