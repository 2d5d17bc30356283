"""A raster: what it says of itself, and what its pixels are."""

from __future__ import annotations

import math
import re
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...crs import labels
from ...crs.system import Crs, describe, known_crs
from ...files import closed_on_error
from ...messages.codes import Code, Topic
from ...messages.errors import refused
from ...messages.log import Log
from ...messages.text_enum import TextEnum
from ...messages.translation import tr
from ...metadata.model import Statement
from ...metadata.record import Record
from ...resolve import AUTO
from ...resolve.request import Request
from ..label import CrsLabel
from ..labelled_reader import LabelledReader
from .layout import ALPHA, BLUE, GREEN, PALETTE, RED, Layout
from .raster_file import RasterFile
from .signatures import is_raster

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


class RasterReader(LabelledReader):
    """Its `file` gives the pixels in pieces."""

    options = ("CONTENT",)

    def __init__(self, request: Request, log: Log) -> None:
        super().__init__(request, log)
        with closed_on_error(self):
            self.file = file = self.enter_context(closing(open_raster(self.path)))
            layout = file.layout
            self.paths = [self.path, *map(Path, layout.files)]  # such as the tiles of a mosaic
            _require_usable(layout, self.path.name)
            self.metadata = self._read_label(_label(layout), layout.metadata[""].get(RECORD_ITEM))
            self.content = self._resolve_content(request.content)
        self.metadata = replace(
            self.metadata,
            has_z=self.content is Content.HEIGHTS,
            height_source=tr("the raster's height"),
            undated_reason=tr("A raster does not say when it was surveyed."),
            every_z_is_zero=lambda: not any(pixels.any() for _, pixels, _ in file.pieces()),
            layout=tr(
                "{format}, {width} × {height} pixels, {type}, bands: {count}",
                format=layout.format_name,
                width=layout.width,
                height=layout.height,
                type=layout.dtype.name,
                count=len(layout.bands),
            ),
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
            remedy = tr("Choose HEIGHTS or PICTURE as its content ({CONTENT}).")
            raise refused(Code.CONTENT_UNSETTLED, cause, remedy)
        content = found if found and chosen == AUTO else Content(chosen)
        if content is Content.HEIGHTS and _has_colours(self.file.layout):
            cause = tr("{name} has colour bands, which cannot be converted as heights.", name=self.metadata.name)
            remedy = tr("Use the elevation model itself, or choose PICTURE as the content ({CONTENT}).")
            raise refused(Code.CONTENT_UNSETTLED, cause, remedy)
        shown = tr("heights") if content is Content.HEIGHTS else tr("a picture, whose pixels do not change")
        reason = reason if chosen == AUTO else tr("as chosen")
        self._log.notes.append(tr("Content: {content} ({reason}).", content=shown, reason=reason))
        return content

    def _apparent_content(self) -> tuple[Content | None, str]:
        layout = self.file.layout
        if _has_colours(layout):
            return Content.PICTURE, tr("it has colour bands")
        if self.metadata.record and not self.metadata.record.heights:
            return Content.PICTURE, tr("from {source}", source=tr("the record of an earlier run"))
        if layout.dtype == np.uint8:
            return Content.PICTURE, tr("its pixels are bytes")
        is_heights = layout.dtype.kind == "f" and len(layout.bands) == 1
        return Content.HEIGHTS if is_heights else None, tr("it has one floating-point band")

    def metres_per_z(self, crs: Crs) -> float:
        unknown = [unit for unit, length in _units_m(self.file.layout).items() if math.isnan(length)]
        if unknown and not (self._chosen_crs and labels.metres_per_z(describe(self._chosen_crs).definition)):
            cause = tr(
                "The pixels of {name} are in “{unit}”, which is no known length.",
                name=self.metadata.name,
                unit=unknown[0],
            )
            remedy = tr("Correct the band's unit. If they are no heights, choose PICTURE ({CONTENT}).")
            raise refused(Code.CONTENT_UNSETTLED, cause, remedy)
        return super().metres_per_z(crs)


def open_raster(path: Path) -> RasterFile:
    """The caller closes it."""
    if not is_raster(path):
        cause = tr("{name} is not a raster file in a format that is read.", name=path.name)
        raise refused(Code.UNREADABLE, cause, tr("Export it as a GeoTIFF. For points, use euref89:import."))
    return RasterFile(path)


def _has_colours(layout: Layout) -> bool:
    """A palette on wider numbers than bytes may just be the style of an elevation model."""
    colours = (RED, GREEN, BLUE, PALETTE) if layout.dtype == np.uint8 else (RED, GREEN, BLUE)
    return any(band.colour in colours for band in layout.bands)


def _label(layout: Layout) -> CrsLabel:
    label, source = CrsLabel(), tr("the raster's CRS")
    label.add_wkt(layout.wkt, source)
    if layout.coordinate_epoch:
        label.statements.append(Statement(Topic.EPOCH, f"{layout.coordinate_epoch:.4f}", source))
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
