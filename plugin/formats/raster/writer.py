"""Stream a raster through an operation, into a GeoTIFF."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path

from ...crs.system import Crs, describe, known_crs
from ...files import Replacement, behind_links, write_error
from ...messages.codes import Code, Topic
from ...messages.errors import refused
from ...messages.log import Log
from ...messages.translation import tr
from ...metadata.model import Basis
from ...operation.protocols import Writer
from ...operation.summary import Summary
from ...resolve import AUTO, Reference, sources
from ...resolve.request import Conversion, Request
from ..suffixes import RASTER_SUFFIXES
from . import result
from .converter import Converter
from .heights import HeightPixels, NoDataIsHeightError
from .layout import Layout
from .raster_file import GeoTiffWriter
from .reader import RECORD_ITEM, RasterReader
from .rejected import RejectedPixels
from .shift import find_shift


class RasterWriter(Writer):
    """Without a file for them, one rejected pixel is a refusal of the whole."""

    options = ()

    def paths(self, request: Request) -> list[Path]:
        output, *rejected = paths = super().paths(request)
        if output.suffix.lower() not in RASTER_SUFFIXES:
            cause = tr("The input is a raster, and the result is a GeoTIFF.")
            raise refused(Code.CANNOT_WRITE, cause, tr("Give the output a name that ends in .tif."))
        if rejected and rejected[0].suffix.lower() not in (*RASTER_SUFFIXES, ".csv"):
            cause = tr("The file of rejected pixels must have a name that ends in .tif or .csv.")
            raise refused(Code.CANNOT_WRITE, cause, parameter="REJECTED")
        return paths

    def fit_target(self, request: Request, source: Reference, log: Log) -> Request:
        """A raster stays in its own projection, and a picture gets no heights."""
        crs = source.space.crs
        if crs.geocentric:
            raise refused(Code.CRS_UNUSABLE, tr("A raster cannot be geocentric."), tr("Choose its real CRS."))
        own, target = crs.in_euref89(), describe(request.target_crs) if request.target_crs else None
        if target and request.conversion is not Conversion.INVERSE:
            sources.require_euref89(target, tr("The target"), Code.TARGET_UNUSABLE)
        if target:
            _require_same_projection(own, target, request.conversion is Conversion.INVERSE)
        if not source.has_z:
            return _for_picture(request, source, target or own, log)
        is_open = crs.projected and not target and request.conversion is not Conversion.HEIGHTS
        return replace(request, target_crs=own.definition) if is_open else request

    def write(self, reader: RasterReader, summary: Summary, files: Replacement) -> None:
        request = summary.request
        _RasterRun(reader, summary).write(
            files, Path(request.output), Path(request.rejected) if request.rejected else None
        )


def _for_picture(request: Request, source: Reference, target: Crs, log: Log) -> Request:
    """The options of a survey's elevation model serve for its photo too."""
    # One from CPOS that is labelled WGS 84 does get something: the right label.
    if request.conversion is Conversion.HEIGHTS and source.finding(Topic.FRAME).basis is not Basis.CHOSEN:
        cause = tr("{name} is taken as a picture, which has no heights to convert.", name=source.metadata.name)
        remedy = tr("If its pixels are heights, choose HEIGHTS as its content ({CONTENT}).")
        remedy += " " + tr("If its coordinates are in an ITRF, choose the source frame ({SOURCE_FRAME}).")
        raise refused(Code.NO_Z, cause, remedy, "CONTENT")
    if target.vertical_name or {request.target_heights, request.source_heights} != {AUTO}:
        log.notes.append(tr("A picture has no heights, so the result gets no vertical CRS."))
    return replace(request, target_crs=target.with_heights(None).definition, target_heights=AUTO)


def _require_same_projection(own: Crs, target: Crs, is_inverse: bool) -> None:
    if target.has_numbers_of(own):
        return
    cause = tr(
        "No pixel is resampled, so the raster stays in its own projection, {own}, and cannot be put in {target}.",
        own=own.name,
        target=target.name,
    )
    if is_inverse:
        raise refused(Code.TARGET_UNUSABLE, cause, tr("Leave out the target CRS ({TARGET_CRS})."))
    remedy = tr(
        "Leave out the target CRS ({TARGET_CRS}), and choose the heights by {HEIGHT_SYSTEM}. "
        "Then warp the result with no vertical CRS on either side: gdalwarp -s_srs {own} "
        "-t_srs {target} -r bilinear. A warp from a compound CRS to a plain one adds about 39 m to the heights.",
        own=own.with_heights(None).code or "CRS",
        target=(None if target.geocentric else target.with_heights(None).code) or "CRS",
    )
    raise refused(Code.TARGET_UNUSABLE, cause, remedy)


class _RasterRun:
    """One raster through one operation. The summary counts the heights, or the pixels that were copied."""

    def __init__(self, reader: RasterReader, summary: Summary) -> None:
        self._reader, self._given, self._summary, self._progress = reader, reader.file.layout, summary, summary.progress
        source, self._target = summary.operation.source, summary.operation.target.space.crs
        self._metres_per_z = reader.metres_per_z(source.space.crs) if source.has_z else 1.0
        self._converts = source.has_z and not (source.space.kept and self._metres_per_z == 1)
        self._shift = find_shift(self._given, summary)
        summary.shift_error_mm = self._shift.error_mm

    def write(self, files: Replacement, output: Path, rejected: Path | None) -> None:
        log, no_data = self._summary.log, self._given.bands[0].no_data
        log.notes.append(tr("The result is in {crs}.", crs=self._target.name))
        result.remark_on_losses(self._given, log)
        if self._summary.operation.source.space.kept:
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
        given, summary = self._given, self._summary
        made = result.in_metres(result.floating(given, no_data)) if self._converts else result.copied(given)
        made = replace(made, geotransform=self._shift.applied(given.geotransform), wkt=result.label_of(self._target))
        heights = HeightPixels(given, made, self._metres_per_z, summary) if self._converts else None
        staged = {path: files.stage(behind_links(path)) for path in filter(None, (output, rejected))}
        try:
            with ExitStack() as opened:
                writer = opened.enter_context(GeoTiffWriter(staged[output], made, output))
                if rejected:
                    left = heights.rejected if heights else RejectedPixels(Converter(given, summary))
                    left.open(rejected, staged[rejected], given, opened)
                self._stream(writer, heights)
        except OSError as error:  # of the list: the rasters tell of their own
            raise write_error(rejected or output, error) from None
        self._require_label(writer.written)
        self._progress(1)
        for path, place in staged.items():
            self._add(files, behind_links(path), place)

    def _stream(self, writer: GeoTiffWriter, heights: HeightPixels | None) -> None:
        summary, total, done = self._summary, self._given.width * self._given.height, 0
        self._progress(0)
        pieces = self._reader.file.pieces()
        with ThreadPoolExecutor(1) as worker:  # converts a piece while the next is read. GDAL stays on this thread
            given = next(pieces, None)
            while given:
                converting = worker.submit(copy_context().run, heights.convert, given) if heights else None
                made, following = given, next(pieces, None)
                if heights and converting:
                    made, is_rejected = converting.result()
                    heights.rejected.keep(given, is_rejected)
                writer.write(made)
                done += given.window.width * given.window.height
                self._progress(done / total)
                given = following
        summary.counts.accepted, summary.counts.rejected = heights.close() if heights else (total, 0)
        epochs = [summary.operation.source.epoch] * 2
        record = summary.record_with_runs(epochs, pixels=summary.counts.accepted, shift_error_mm=summary.shift_error_mm)
        writer.set_item(RECORD_ITEM, record.to_json())

    def _require_label(self, written: Layout) -> None:
        wanted, found = self._target, known_crs(written.wkt)
        is_alike = found and (found.datum, found.height_system) == (wanted.datum, wanted.height_system)
        if not (found and is_alike and found.has_numbers_of(wanted)):
            cause = tr("This version of GDAL cannot label a GeoTIFF with {crs}.", crs=wanted.name)
            raise refused(Code.TARGET_UNUSABLE, cause, tr("Choose another target, or update QGIS."))

    def _add(self, files: Replacement, target: Path, staged: Path) -> None:
        """GDAL puts what GeoTIFF cannot hold in a file beside it."""
        new = {target: staged, **{target.with_name(each.name): each for each in staged.parent.iterdir()}}
        is_geotiff = target.suffix.lower() in RASTER_SUFFIXES
        stale = result.stale_beside(target, self._given.files, self._summary.log) if is_geotiff else []
        files.add(new, [path for path in stale if path not in new])
