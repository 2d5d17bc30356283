"""What a layer says of itself: by its CRS, its file, its format and its fields."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsProviderRegistry, QgsVectorLayer

from ...claims.columns import height_claims
from ...claims.headers import read_header
from ...claims.model import Claim, Weight
from ...crs.system import describe
from ...engine.heights import ABOVE_SEA
from ...errors import Euref89Error
from ...formats.gnss.kml import kml_heights
from ...i18n import tr
from ...messages import Topic
from ...settle.heights import crs_heights
from ..values import crs_definition, shares_its_epoch
from . import field_numbers

# Formats that hold a vertical CRS, and open without being read through.
_WITH_VERTICAL_CRS = ("GPKG", "ESRI Shapefile", "FlatGeobuf", "SQLite", "OpenFileGDB", "GML")


def is_imported(field_names: Sequence[str]) -> bool:
    """Whether a layer has the fields that the import gives it. Any other `epoch` may be a mere counter."""
    return {"epoch", "frame"} <= set(field_names)


def text_columns(layer: QgsVectorLayer | None) -> list[str]:
    """The headers that a delimited text layer takes its x, y and z from; empty texts where it takes none."""
    query = parse_qs(urlsplit(layer.source()).query) if layer and layer.providerType() == "delimitedtext" else {}
    names = [query.get(f"{axis}Field", [""])[0] for axis in "xyz"]
    for name in names:
        if read_header(name).is_other_unit or (read_header(name).packing and "xyDms" not in query):
            raise Euref89Error(tr("The column “{name}” is not in metres or degrees. Convert it.", name=name))
    return names


def epoch_claims(crs: QgsCoordinateReferenceSystem) -> list[Claim]:
    """A CRS's coordinate epoch. It gives way to a field's, and is weak where it may be another layer's."""
    if math.isnan(epoch := crs.coordinateEpoch()):
        return []
    return [Claim(Topic.EPOCH, repr(epoch), tr("the CRS"), Weight.WEAK if shares_its_epoch(crs) else Weight.HINT)]


def crs_claims(own: QgsCoordinateReferenceSystem, chosen: str) -> list[Claim]:
    """A layer's CRS. One that is chosen replaces it, but has no word on the heights unless it has a vertical part."""
    definition, source = crs_definition(own), tr("the CRS")
    if not chosen:
        return [Claim(Topic.CRS, definition, source)] if definition else []
    try:
        heights = None if describe(chosen).vertical_name else crs_heights(describe(definition), source)
    except Euref89Error:  # which may be why another is chosen
        heights = None
    return [heights] if heights else []


def format_heights(layer: QgsVectorLayer | None, field_names: Sequence[str], is_result: bool) -> list[Claim]:
    """What a layer's file or origin says of its Z, beyond the CRS that QGIS shows."""
    storage = layer.storageType() if layer is not None and layer.providerType() == "ogr" else ""
    claims = _vertical_in_file(layer) if storage in _WITH_VERTICAL_CRS else []
    names = {name.lower()[:10] for name in field_names}  # as a Shapefile has them
    if is_result:  # whose other fields tell of its input
        return claims
    if storage in ("KML", "LIBKML") or {"altitudemo", "tessellate"} <= names:
        claims.append(kml_heights())
    elif storage == "GPX" or {"ele", "geoidheigh"} <= names:
        claims.append(Claim(Topic.HEIGHTS, ABOVE_SEA, tr("GPX's ele"), Weight.HINT))
    elif "altitude" in names:  # of a photo, by its company
        claims += height_claims("altitude", field_names) if "photo" in names else []
    return claims


def twin_heights(names: Sequence[str], rows: Sequence[Sequence[Any]], z: np.ndarray) -> list[Claim]:
    """What the name of a field says of Z, where that field holds the same numbers: Z was made from it."""
    claims = []
    for at, name in enumerate(names):
        if stated := height_claims(name, names) if is_height_name(name) else []:
            values = field_numbers.numbers(rows, [at], [field_numbers.number], {})[:, 0]
            claims += (
                stated if np.isfinite(z).any() and np.allclose(values, z, rtol=0, atol=0.001, equal_nan=True) else []
            )
    return claims


def is_height_name(name: str) -> bool:
    """Whether a field is named as a point's height."""
    return read_header(name).role in ("height", "elevation", "z")


def _vertical_in_file(layer: QgsVectorLayer) -> list[Claim]:
    """QGIS 3.22 drops the vertical part of a file's CRS."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        wkt = _compound_wkt(layer)
        claim = crs_heights(describe(wkt), tr("the file's CRS")) if wkt else None
    except (AttributeError, OSError, RuntimeError, TypeError, Euref89Error):  # QGIS's own reading of the CRS stands
        claim = None
    finally:
        gdal.PopErrorHandler()
    return [claim] if claim else []


def _compound_wkt(layer: QgsVectorLayer) -> str:
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    # GDAL 3.10 itself drops it from a Shapefile in degrees.
    for sidecar in (Path(parts["path"]).with_suffix(suffix) for suffix in (".prj", ".PRJ")):
        if layer.storageType() == "ESRI Shapefile" and sidecar.is_file():
            return text if "VERT" in (text := sidecar.read_text("latin-1")) else ""
    dataset = gdal.OpenEx(parts.get("vsiPrefix", "") + parts["path"] + parts.get("vsiSuffix", ""), gdal.OF_VECTOR)
    reference = dataset.GetLayer(parts.get("layerName") or int(parts.get("layerId") or 0)).GetSpatialRef()
    return reference.ExportToWkt(["FORMAT=WKT2"]) if reference and reference.IsCompound() else ""
