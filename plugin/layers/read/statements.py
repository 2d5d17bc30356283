"""What a layer says of itself beyond its fields: by its CRS, its record, its file and its format."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsLayerMetadata, QgsProviderRegistry, QgsVectorLayer

from ...crs.system import Crs, describe
from ...engine.heights import ABOVE_SEA, ELLIPSOIDAL
from ...formats.gdal_session import listening
from ...formats.gnss.kml import kml_heights
from ...messages.codes import Message, Topic
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ...metadata.coordinates import height_statements
from ...metadata.model import Basis, Statement, Weight
from ...metadata.record import KEYWORD, Origin, Record, readable, record_beside
from ...resolve.heights import crs_heights
from ..values import shares_its_epoch

# Formats that hold a vertical CRS, and open without being read through.
_WITH_VERTICAL_CRS = ("GPKG", "ESRI Shapefile", "FlatGeobuf", "SQLite", "OpenFileGDB", "GML")


def is_imported(field_names: Sequence[str]) -> bool:
    """Whether a layer has the fields that the import gives it."""
    return {"epoch", "frame"} <= set(field_names)


def path_of(layer: QgsVectorLayer | None) -> Path | None:
    """The file that a layer is read from, if it is a plain one."""
    if layer is None or layer.providerType() not in ("ogr", "delimitedtext"):
        return None
    path = Path(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path") or "")
    return path if path.is_file() else None


def record_of(layer: QgsVectorLayer | None, remarks: list[Message] | None = None) -> Record | None:
    """The file's word goes before the project's, which may be of what the file held earlier."""

    def in_metadata(metadata: QgsLayerMetadata) -> Record | None:
        # QGIS's form cuts a keyword at its commas.
        return readable(",".join(metadata.keywords(KEYWORD)), remarks)

    if layer is None or layer.dataProvider() is None:
        return None
    path, in_project = path_of(layer), in_metadata(layer.metadata())
    if path and in_project and in_project.is_of_a_namesake(path):
        in_project = None
    return in_metadata(layer.dataProvider().layerMetadata()) or (path and record_beside(path, remarks)) or in_project


def label_statement(definition: str, record: Record | None) -> Statement | None:
    """A layer's CRS. A record that is trusted has the whole of it, and how the import came by it."""
    if record is None or record.is_result or not record.crs:
        definition = (record and record.crs) or definition
        return Statement(Topic.CRS, definition, tr("the CRS")) if definition else None
    basis, source, shown = record.origins.get(Topic.CRS, Origin(Basis.ASSUMED))
    return Statement(Topic.CRS, record.crs, source or tr("the CRS"), spelling=shown, basis=basis)


def epoch_statements(crs: QgsCoordinateReferenceSystem) -> list[Statement]:
    """A CRS's coordinate epoch. It gives way to a field's, and is weak where it may be another layer's."""
    if math.isnan(epoch := crs.coordinateEpoch()):
        return []
    return [Statement(Topic.EPOCH, repr(epoch), tr("the CRS"), Weight.WEAK if shares_its_epoch(crs) else Weight.HINT)]


def _storage(layer: QgsVectorLayer | None) -> str:
    return layer.storageType() if layer is not None and layer.providerType() == "ogr" else ""


def may_hide_z(layer: QgsVectorLayer | None) -> bool:
    """Whether a format's features may have a Z, far down, though its layer is typed 2D."""
    return _storage(layer) not in ("", *_WITH_VERTICAL_CRS, "CSV")


def format_heights(layer: QgsVectorLayer | None, field_names: Sequence[str]) -> list[Statement]:
    """What a layer's format, or the one that it was saved from, says of its Z."""
    storage, names = _storage(layer), {name.lower()[:10] for name in field_names}  # as a Shapefile has them
    if storage in ("KML", "LIBKML") or {"altitudemo", "tessellate"} <= names:
        return [kml_heights()]
    if storage == "GPX" or {"ele", "geoidheigh"} <= names:
        return [Statement(Topic.HEIGHTS, ABOVE_SEA, tr("GPX's ele"), Weight.HINT)]
    return height_statements("altitude", field_names) if {"altitude", "photo"} <= names else []


def vertical_in_file(layer: QgsVectorLayer | None) -> list[Statement]:
    """QGIS 3.22 drops the vertical part of a file's CRS."""
    if _storage(layer) not in _WITH_VERTICAL_CRS:
        return []
    try:
        with listening():
            wkt = _compound_wkt(layer)
        statement = crs_heights(describe(wkt), tr("the file's CRS")) if wkt else None
    except (AttributeError, OSError, RuntimeError, TypeError, Euref89Error):  # QGIS's own reading of the CRS stands
        statement = None
    return [statement] if statement else []


def _compound_wkt(layer: QgsVectorLayer) -> str:
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    # GDAL 3.10 itself drops it from a Shapefile in degrees.
    for sidecar in (Path(parts["path"]).with_suffix(suffix) for suffix in (".prj", ".PRJ")):
        if layer.storageType() == "ESRI Shapefile" and sidecar.is_file():
            return text if "VERT" in (text := sidecar.read_text("latin-1")) else ""
    dataset = gdal.OpenEx(parts.get("vsiPrefix", "") + parts["path"] + parts.get("vsiSuffix", ""), gdal.OF_VECTOR)
    reference = dataset.GetLayer(parts.get("layerName") or int(parts.get("layerId") or 0)).GetSpatialRef()
    return reference.ExportToWkt(["FORMAT=WKT2"]) if reference and reference.IsCompound() else ""


def of_older_import(layer: QgsVectorLayer | None, label: Crs | None) -> list[Statement]:
    """An import from before the record gave a height axis also to the heights that it had only assumed."""
    if layer is None or not (label and label.ellipsoidal_heights and is_imported(layer.fields().names())):
        return []
    if layer.metadata().history() or ((path := path_of(layer)) and path.with_suffix(".qmd").exists()):
        return [Statement(Topic.HEIGHTS, ELLIPSOIDAL, tr("the CRS"), Weight.WEAK, basis=Basis.ASSUMED)]
    return []
