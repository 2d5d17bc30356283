"""What a result is besides its pixels: the input's layout, less all that the run makes untrue."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...crs import labels
from ...crs.system import Crs
from ...files import same_file
from ...messages.codes import Code
from ...messages.errors import Euref89Error
from ...messages.log import Log
from ...messages.translation import tr
from .layout import ALPHA, GREY, PALETTE, Band, Layout, Tags
from .signatures import is_raster

# Of the input's own bytes, or of its old place.
_STALE_DOMAINS = re.compile(r"IMAGE_STRUCTURE|(DERIVED_)?SUBDATASETS|RPC|GEOLOCATION|xml:VRT|(new_)?vrt_sources")
_STALE_ITEMS = re.compile(r"STATISTICS_.*|TIFFTAG_M(IN|AX)SAMPLEVALUE")
_BY_WHOLE_NAME = (".ovr", ".aux.xml", ".aux", ".msk", ".msk.ovr", ".ovr.aux.xml", ".rrd")
_BY_STEM = (".tfw", ".tifw", ".tiffw", ".wld", ".aux", ".rrd")


def _portable(metadata: Tags) -> Tags:
    return {
        domain: {name: value for name, value in items.items() if not _STALE_ITEMS.fullmatch(name)}
        for domain, items in metadata.items()
        if items and not _STALE_DOMAINS.fullmatch(domain)
    }


def copied(layout: Layout) -> Layout:
    """For the same pixels."""
    is_one_value = len({str(band.no_data) for band in layout.bands}) == 1
    bands = (
        replace(band, metadata=_portable(band.metadata), no_data=band.no_data if is_one_value else None)
        for band in layout.bands
    )
    return replace(layout, bands=tuple(bands), metadata=_portable(layout.metadata))


def floating(layout: Layout, no_data: float | None) -> Layout:
    """For the same numbers in a floating-point type that holds them all. GDAL takes no alpha band of it for a mask."""
    name = np.result_type(layout.dtype, np.float32).name
    bands = (
        replace(
            band, type_name=name, no_data=no_data, palette=(), colour=GREY if band.colour == PALETTE else band.colour
        )
        for band in layout.bands
    )
    has_mask = layout.has_mask or (layout.dtype.kind != "f" and any(band.colour == ALPHA for band in layout.bands))
    return replace(copied(replace(layout, bands=tuple(bands))), has_mask=has_mask)


def in_metres(layout: Layout) -> Layout:
    """For heights that are stored as they are."""

    def plain(band: Band) -> Band:
        return band if band.colour == ALPHA else replace(band, scale=1.0, offset=0.0, unit="metre")

    return replace(layout, bands=tuple(map(plain, layout.bands)))


def label_of(crs: Crs) -> str:
    """The WKT to hand GDAL. From PROJ 9.7, EPSG:5972 is built on 11022, which older programs lack: they get 25832."""
    definition, flat = crs.definition, crs.with_heights(None).code
    if crs.height_system and flat and definition == crs.code:
        definition = f"{flat}+{crs.height_system.vertical_epsg}"
    return labels.as_wkt(definition, None)


def remark_on_losses(layout: Layout, log: Log) -> None:
    """Say what the result lacks."""
    if layout.has_overviews:
        log.notes.append(tr("The input's overviews are not copied. Build new ones for fast drawing (gdaladdo)."))
    documents = (name for name in layout.metadata if ":" in name and not _STALE_DOMAINS.fullmatch(name))
    if names := sorted(name.partition(":")[2] for name in documents):
        log.warn(Code.OUTPUT_LOSS, tr("This metadata is not copied: {names}.", names=", ".join(names)))


def stale_beside(output: Path, inputs: tuple[str, ...], log: Log) -> list[Path]:
    """The overviews, statistics, masks and world files of an earlier file of this name. Another's are left."""
    name, stem = output.name.lower(), output.stem.lower()
    try:
        namesakes = [path for path in output.parent.iterdir() if path.name.lower().startswith(f"{stem}.")]
    except OSError:  # which the writing will tell of
        return []
    # Where case counts, A.tif.ovr is not a.tif's.
    namesakes = [path for path in namesakes if same_file(path, output.with_name(output.stem + path.name[len(stem) :]))]
    own = [path for path in namesakes if path.name.lower() in (name + ending for ending in _BY_WHOLE_NAME)]
    # A layer writes the old file's statistics there as it lets go of it, which is later than this.
    own = list(dict.fromkeys([*own, output.with_name(f"{output.name}.aux.xml")]))
    shared = [path for path in namesakes if path.name.lower() in (stem + ending for ending in _BY_STEM)]
    others = [path for path in namesakes if path not in (*own, *shared) and path.stem.lower() == stem]
    is_shared = any(_may_be_raster(path) and not same_file(path, output) for path in others)
    if shared and (is_shared or any(same_file(path, each) for path in shared for each in inputs)):
        text = tr(
            "{names} may belong to another raster, and is left. Some programs would take it for the result's: move "
            "the result, or rename it.",
            names=", ".join(path.name for path in shared),
        )
        log.warn(Code.OUTPUT_LOSS, text)
        return own
    return own + shared


def _may_be_raster(path: Path) -> bool:
    try:
        return is_raster(path)
    except Euref89Error:  # it is locked
        return True
