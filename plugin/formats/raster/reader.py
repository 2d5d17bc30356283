"""A raster, as a job's source."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from ...crs import labels
from ...crs.system import Crs, describe, known_crs
from ...engine.frames import Datum
from ...messages.codes import Code, Topic
from ...messages.errors import refused
from ...messages.log import Log
from ...messages.text_enum import TextEnum
from ...messages.translation import tr
from ...metadata.model import Statement
from ...metadata.record import Record
from ...operation.job import Options
from ...resolve import AUTO, roles
from ..label import CrsLabel
from ..labelled_reader import DenseSource
from .layout import ALPHA, BLUE, GREEN, PALETTE, RED, Layout
from .raster_file import RasterFile

RECORD_ITEM = "EUREF89_RECORD"  # in the default metadata
_METRES = {
    r"m|met(er|re)s?|m\.?o\.?h\.?|m\.? ?a\.?s\.?l\.?": 1.0,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"(international[ _])?(ft|f(oo|ee)t)": 0.3048,
    r"us[ _-]?(survey[ _])?(ft|f(oo|ee)t)|(ft|f(oo|ee)t)[ _]?us": 1200 / 3937,
}


class Content(TextEnum):
    """What the pixels are."""

    HEIGHTS = "HEIGHTS"
    PICTURE = "PICTURE"


class RasterSource(DenseSource):
    """Collects a raster's statements, and resolves what its pixels are."""

    def __init__(self, file: RasterFile, crs: str, content: str, log: Log) -> None:
        """`crs` and `content` are the user's choices."""
        self.file, layout = file, file.layout
        _require_usable(layout, file.path.name)
        super().__init__(file.path, _label(layout), layout.metadata[""].get(RECORD_ITEM), crs, log)
        self.content = self._resolve_content(content)
        self._undated = tr("A raster does not say when it was surveyed.")
        self.metadata.has_z, self.metadata.height_source = self.content is Content.HEIGHTS, tr("the raster's height")
        self.metadata.every_z_is_zero = lambda: not any(pixels.any() for _, pixels, _ in file.pieces())
        self.metadata.layout = tr(
            "{format}, {width} × {height} pixels, {type}, bands: {count}",
            format=layout.format_name,
            width=layout.width,
            height=layout.height,
            type=layout.dtype.name,
            count=len(layout.bands),
        )

    def _fits(self, record: Record, label: Crs) -> bool:
        """A warp that takes a vertical CRS away may well have changed the heights. GDAL drops one that it lacks."""
        own = known_crs(record.crs)
        expects_vertical = own and own.height_system and own.definition == record.crs
        return record.fits(label) and not (expects_vertical and not label.vertical_name)

    def _resolve_content(self, chosen: str) -> Content:
        found, reason = self._apparent_content()
        if chosen == AUTO and found is None:
            cause = tr(
                "{name} may hold heights or a picture (type: {type}, bands: {count}).",
                name=self.metadata.name,
                type=self.file.layout.dtype.name,
                count=len(self.file.layout.bands),
            )
            remedy = tr("Choose HEIGHTS or PICTURE as its content (CONTENT, --content).")
            raise refused(Code.CONTENT_UNSETTLED, cause, remedy)
        content = found if found and chosen == AUTO else Content(chosen)
        if content is Content.HEIGHTS and _has_colours(self.file.layout):
            cause = tr("{name} has colour bands, which cannot be converted as heights.", name=self.metadata.name)
            remedy = tr("Use the elevation model itself, or choose PICTURE as the content (CONTENT, --content).")
            raise refused(Code.CONTENT_UNSETTLED, cause, remedy)
        shown = tr("heights") if content is Content.HEIGHTS else tr("a picture, whose pixels do not change")
        reason = reason if chosen == AUTO else tr("as chosen")
        self._log.notes.append(tr("Content: {content} ({reason}).", content=shown, reason=reason))
        return content

    def _apparent_content(self) -> tuple[Content | None, str]:
        layout = self.file.layout
        if _has_colours(layout):
            return Content.PICTURE, tr("it has colour bands")
        if self.history and not self.history.heights:
            return Content.PICTURE, tr("from {source}", source=tr("the record of an earlier run"))
        if layout.dtype == np.uint8:
            return Content.PICTURE, tr("its pixels are bytes")
        is_heights = layout.dtype.kind == "f" and len(layout.bands) == 1
        return Content.HEIGHTS if is_heights else None, tr("it has one floating-point band")

    def resolve_z_unit(self, crs: Crs) -> None:
        unknown = [unit for unit, length in _units_m(self.file.layout).items() if math.isnan(length)]
        if unknown and not (self.chosen_crs and labels.metres_per_z(describe(self.chosen_crs).definition)):
            cause = tr(
                "The pixels of {name} are in “{unit}”, which is no known length.",
                name=self.metadata.name,
                unit=unknown[0],
            )
            remedy = tr("Correct the band's unit. If they are no heights, choose PICTURE (CONTENT, --content).")
            raise refused(Code.CONTENT_UNSETTLED, cause, remedy)
        super().resolve_z_unit(crs)

    def options_for(self, options: Options, heights_only: bool) -> Options:
        """A raster stays in its own projection, and a picture gets no heights."""
        crs = self.own_crs()
        if crs is None or crs.datum.is_foreign:  # which the job refuses
            return super().options_for(options, heights_only)
        if crs.geocentric:
            raise refused(Code.CRS_UNUSABLE, tr("A raster cannot be geocentric."), tr("Choose its real CRS."))
        own = crs.in_euref89()
        target = describe(options.target_crs) if options.target_crs else None
        if target:
            roles.require_euref89(target, tr("The target"), Code.TARGET_UNUSABLE)
            _require_same_projection(own, target)
        if self.content is Content.PICTURE:
            options = self._for_picture(options, crs, target or own, heights_only)
        elif not (target or heights_only) and crs.projected:
            options = replace(options, target_crs=own.definition)
        return super().options_for(options, heights_only)

    def _for_picture(self, options: Options, crs: Crs, target: Crs, heights_only: bool) -> Options:
        """The options of a survey's elevation model serve for its photo too."""
        if heights_only and crs.datum is Datum.EUREF89:
            cause = tr("{name} is taken as a picture, which has no heights to convert.", name=self.metadata.name)
            remedy = tr("If its pixels are heights, choose HEIGHTS as its content (CONTENT, --content).")
            raise refused(Code.NO_Z, cause, remedy, "CONTENT")
        flat = target.with_heights(None)
        if target.vertical_name or (options.height_system, options.source_heights) != (AUTO, AUTO):
            self._log.notes.append(tr("A picture has no heights, so the result gets no vertical CRS."))
        return replace(options, target_crs=flat.definition, height_system=AUTO, source_heights=AUTO)


def _has_colours(layout: Layout) -> bool:
    """A palette on wider numbers than bytes may just be the style of an elevation model."""
    colours = (RED, GREEN, BLUE, PALETTE) if layout.dtype == np.uint8 else (RED, GREEN, BLUE)
    return any(band.colour in colours for band in layout.bands)


def _label(layout: Layout) -> CrsLabel:
    label, source = CrsLabel(), tr("the raster's CRS")
    label.add_wkt(layout.wkt, source)
    if layout.coordinate_epoch:
        label.metadata.append(Statement(Topic.EPOCH, f"{layout.coordinate_epoch:.4f}", source))
    label.metres_per_z += _units_m(layout).values()
    return label


def _units_m(layout: Layout) -> dict[str, float]:
    """The length of each unit that the bands name; NaN for one that is not known."""
    units = {band.unit.strip() for band in layout.bands if band.colour != ALPHA} - {"", "unknown"}
    return {
        unit: next((length for names, length in _METRES.items() if re.fullmatch(names, unit, re.I)), math.nan)
        for unit in units
    }


def _require_usable(layout: Layout, name: str) -> None:
    is_placed = layout.geotransform and np.isfinite(layout.geotransform).all() and np.linalg.det(layout.steps)
    if not is_placed and layout.has_control_points:
        cause = tr("{name} is placed by control points, and has no origin and pixel size to move.", name=name)
        remedy = tr("Rectify it first, in the CRS of its control points, with gdalwarp or QGIS's Georeferencer.")
        raise refused(Code.UNREADABLE, cause, remedy)
    if not is_placed:
        cause = tr("{name} is not georeferenced: it has no origin and pixel size.", name=name)
        raise refused(Code.UNREADABLE, cause, tr("Export it as a GeoTIFF, or put its world file beside it."))
    if not all(band.type_name == layout.bands[0].type_name != "" for band in layout.bands):
        cause = tr("{name} has complex numbers, or bands of different types.", name=name)
        raise refused(Code.UNREADABLE, cause, tr("Export it as a GeoTIFF of integers or floating-point numbers."))
    # NODATA_VALUES is one colour that stands for none, and travels with the metadata.
    if len({str(band.no_data) for band in layout.bands}) > 1 and "NODATA_VALUES" not in layout.metadata[""]:
        cause = tr("The bands of {name} have different no-data values, and a GeoTIFF holds one.", name=name)
        raise refused(Code.UNREADABLE, cause, tr("Give each band a file of its own."))


def _require_same_projection(own: Crs, target: Crs) -> None:
    if target.has_numbers_of(own):
        return
    cause = tr(
        "No pixel is resampled, so the raster stays in its own projection, {own}, and cannot be put in {target}.",
        own=own.name,
        target=target.name,
    )
    remedy = tr(
        "Leave out the target CRS (TARGET_CRS, --target-crs), and choose the heights by HEIGHT_SYSTEM "
        "(--height-system). Then warp the result with no vertical CRS on either side: gdalwarp -s_srs {own} "
        "-t_srs {target} -r bilinear. A warp from a compound CRS to a plain one adds about 39 m to the heights.",
        own=own.with_heights(None).code or "CRS",
        target=(None if target.geocentric else target.with_heights(None).code) or "CRS",
    )
    raise refused(Code.TARGET_UNUSABLE, cause, remedy)
