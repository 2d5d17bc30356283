"""The staging file: a GeoPackage of our own, to which a result is written whole before a store takes it.

GDAL makes the table, and the rows go in through SQLite. QGIS's writer would give a 2D feature in a 3D layer the
height 0, drop the heights of a layer of mixed geometries, and take longer. The spatial index is left to the store.
"""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsField, QgsLayerMetadata, QgsWkbTypes

from ...formats.gdal_session import close_dataset
from ...formats.tables.csv_writer import inert
from ...messages.translation import tr
from ...metadata.attributes import free_names
from ..compat import describe_ogr_field
from ..curves import as_geometry, may_curve
from ..file_formats import CSV, GEOPACKAGE, POSTGIS, SHAPEFILE
from ..gdal_calls import failing_loudly
from ..schema import KEY, Kind, Schema, kind_of, stored
from ..sql import insert, quoted
from ..wkb import Geometries, types_of
from .destination import Destination
from .labels import reference_of

_OGR_TYPES = {
    Kind.BOOLEAN: (ogr.OFTInteger, ogr.OFSTBoolean),
    Kind.INTEGER: (ogr.OFTInteger, ogr.OFSTNone),
    Kind.LONG: (ogr.OFTInteger64, ogr.OFSTNone),
    Kind.REAL: (ogr.OFTReal, ogr.OFSTNone),
    Kind.TEXT: (ogr.OFTString, ogr.OFSTNone),
    Kind.DATE: (ogr.OFTDate, ogr.OFSTNone),
    Kind.TIME: (ogr.OFTString, ogr.OFSTNone),
    Kind.DATETIME: (ogr.OFTDateTime, ogr.OFSTNone),
    Kind.JSON: (ogr.OFTString, ogr.OFSTJSON),
    Kind.BLOB: (ogr.OFTBinary, ogr.OFSTNone),
}
# By flat WKB type.
TYPE_NAMES = (
    *("GEOMETRY", "POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON"),
    *("GEOMETRYCOLLECTION", "CIRCULARSTRING", "COMPOUNDCURVE", "CURVEPOLYGON", "MULTICURVE", "MULTISURFACE"),
    *("CURVE", "SURFACE", "POLYHEDRALSURFACE", "TIN", "TRIANGLE"),
)
BLOB_HEADER_BYTES = 8
_Z, _M, _EMPTY = 1, 2, 0x10
_POSTGRES_NAME_BYTES, _POSTGRES_OWN_COLUMNS = 63, ("tableoid", "xmin", "xmax", "cmin", "cmax", "ctid")
_LARGEST_IN_INDEX = 1e38  # a spatial index has single precision
_SINGLE_OF = {4: 1, 5: 2, 6: 3}
_EXTENSION = "http://www.geopackage.org/spec120/#extension_geometry_types"


@dataclass(frozen=True)
class StagingColumn:
    """A column as it is written."""

    name: str
    kind: Kind
    field: QgsField  # that it is made from


def _iso_code(wkb_type: Any) -> int:
    flat = int(QgsWkbTypes.flatType(wkb_type))
    return flat + 1000 * (_Z * QgsWkbTypes.hasZ(wkb_type) + _M * QgsWkbTypes.hasM(wkb_type))


class StagingFile:
    """`write` batches, then `finish`. It keeps count of what it holds, for formats that hold less."""

    def __init__(self, path: Path, destination: Destination, schema: Schema) -> None:
        self.path, self.destination, self.schema = path, destination, schema
        self.reference = reference_of(schema)
        self.spatial = schema.wkb_type != QgsWkbTypes.Type.NoGeometry
        self.count = self.without_geometry = 0
        self.metadata: QgsLayerMetadata | None = None
        self.undecoded: set[str] = set()  # the columns in which QGIS has met bytes that are no text
        self._declared, self._types = _iso_code(schema.wkb_type), set[int]()
        self._final = destination.format is GEOPACKAGE
        self.table = destination.table if self._final else "staging"
        self._name_columns()
        self._corners: list[np.ndarray] = []
        with failing_loudly(destination.label):
            self._create()
            self._database = sqlite3.connect(path)
            try:
                self._prepare_for_rows()
            except BaseException:
                self.close()
                raise

    def _name_columns(self) -> None:
        """The user's fields keep their names. The key and the geometry give way."""
        fields, known = list(self.schema.fields), self.destination.format
        wanted = [(inert(each.name()) if known is CSV else each.name()) or "field" for each in fields]
        if known is POSTGIS:
            wanted = [name.encode()[:_POSTGRES_NAME_BYTES].decode(errors="ignore") for name in wanted]
        names = free_names(wanted, _POSTGRES_OWN_COLUMNS if known is POSTGIS else ())
        kinds = [Kind.TEXT if kind in known.as_text else kind for kind in map(kind_of, fields)]
        self.columns = list(map(StagingColumn, names, kinds, fields))
        own_key = next((name for name in names if name.lower() == KEY and self.schema.has_key and self._final), "")
        self.key = own_key or free_names([KEY], names)[0]
        uri = self.destination.uri
        (self.geometry,) = free_names([(uri and uri.geometryColumn()) or "geom"], [*names, self.key])

    def _create(self) -> None:
        dataset = gdal.GetDriverByName("GPKG").Create(str(self.path), 0, 0, 0, gdal.GDT_Unknown)
        if dataset is None:
            raise OSError(tr("it cannot be opened"))
        try:
            options = [f"FID={self.key}", f"GEOMETRY_NAME={self.geometry}", "SPATIAL_INDEX=NO"]
            layer = dataset.CreateLayer(self.table, self.reference, _ogr_type(self._declared), options)
            if layer is None:
                raise OSError(tr("it cannot be opened"))
            domains = self.schema.domains if self._final else {}
            for domain in {each.GetName(): each for each in domains.values()}.values():
                dataset.AddFieldDomain(domain)
            for column in self.columns:
                if column.name != self.key:
                    layer.CreateField(self._definition(column, domains.get(column.field.name())))
        finally:
            close_dataset(dataset)

    def _definition(self, column: StagingColumn, domain: Any) -> Any:
        ogr_type, subtype = _OGR_TYPES[column.kind]
        definition = ogr.FieldDefn(column.name, ogr_type)
        definition.SetSubType(subtype)
        # Elsewhere a width would cut text. A Shapefile's columns grow to fit.
        if self._final and column.kind is Kind.TEXT:
            definition.SetWidth(max(column.field.length(), 0))
        elif self.destination.format is SHAPEFILE and kind_of(column.field) is Kind.TEXT:
            definition.SetWidth(min(max(column.field.length(), 0), 254))
        if self._final:
            describe_ogr_field(definition, column.field)
        if domain:
            definition.SetDomainName(domain.GetName())
        return definition

    def _prepare_for_rows(self) -> None:
        database = self._database
        database.execute("PRAGMA synchronous = OFF")  # the file is thrown away if the run fails
        names = [each.name for each in self.columns] + [self.geometry] * self.spatial
        self._into = f"{quoted(self.table)} ({', '.join(map(quoted, names))})"
        if self.spatial:
            (srs_id,) = database.execute("SELECT srs_id FROM gpkg_geometry_columns").fetchone()
            # Version 1, little-endian, no envelope.
            self._header, self._empty_header = (struct.pack("<2sBBi", b"GP", 0, 1 | f, srs_id) for f in (0, _EMPTY))
        # GDAL's triggers count the rows one by one. They come back once the count is set.
        listing = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
        self._triggers = dict(database.execute(listing, [self.table]))
        for name in self._triggers:
            database.execute(f"DROP TRIGGER {quoted(name)}")

    def write(self, columns: Sequence[Sequence[Any]], wkbs: Sequence[bytes]) -> None:
        """Add features, given column by column, in one transaction for the whole table."""
        cells = [self._cells(column, values) for column, values in zip(self.columns, columns)]
        with failing_loudly(self.destination.label):
            if self.spatial:
                cells.append(self._blobs(self._conforming(wkbs)))
            insert(self._database, self._into, cells)
        self.count += len(wkbs)

    def _cells(self, column: StagingColumn, values: Sequence[Any]) -> Sequence[Any]:
        kind = kind_of(column.field)
        cells = stored(kind, values)
        if column.kind is not Kind.TEXT:
            return cells
        if kind is Kind.BLOB:
            return [each.hex().upper() if isinstance(each, bytes) else each for each in cells]
        texts = [each for each in set(cells) if isinstance(each, str)]
        if "\ufffd" in "".join(texts):
            self.undecoded.add(column.name)
        if self.destination.format is CSV:
            return [inert(each) if isinstance(each, str) else each for each in cells]
        return cells

    def _conforming(self, wkbs: Sequence[bytes]) -> Sequence[bytes]:
        """ISO WKB, and multipart where the layer is. Dimensions stay as they are."""
        single, types = _SINGLE_OF.get(self._declared % 1000), types_of(wkbs)
        if any(code >= 4000 or code % 1000 == single for code in types):
            wkbs = [wkb and _conformed(wkb, single) for wkb in wkbs]
            types = types_of(wkbs)
        self._types |= types
        return wkbs

    def _blobs(self, wkbs: Sequence[bytes]) -> list[bytes | None]:
        header = self._header
        blobs = [header + wkb if wkb else None for wkb in wkbs]
        low, high = Geometries(wkbs).boxes()
        if any(map(may_curve, self._types)):  # an arc bulges beyond its vertices
            for row in np.flatnonzero(~np.isnan(low[:, 0])):
                box = as_geometry(wkbs[row]).boundingBox()
                low[row], high[row] = (box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum())
        placed = ((low > -_LARGEST_IN_INDEX) & (high < _LARGEST_IN_INDEX)).all(axis=1)
        for row in np.flatnonzero(~placed):
            self.without_geometry += 1
            if wkbs[row] and as_geometry(wkbs[row]).isEmpty():
                blobs[row] = self._empty_header + wkbs[row]
        if self._final and placed.any():
            low, high = low[placed], high[placed]
            self._corners = [
                np.min([*self._corners, low.min(axis=0)], 0),
                np.max([*self._corners, high.max(axis=0)], 0),
            ]
        return blobs

    def _presence(self, dimension: int) -> int:
        """As GeoPackage states it: 0 for no feature, 1 for all, 2 for some."""
        found = {bool(code // 1000 & dimension) for code in self._types or [self._declared]}
        return 2 if len(found) == 2 else int(found.pop())

    @property
    def z(self) -> int:
        """Whether the features have heights: 0 for none, 1 for all, 2 for some."""
        return self._presence(_Z)

    @property
    def m(self) -> int:
        """The same for M."""
        return self._presence(_M)

    @property
    def type_names(self) -> Collection[str]:
        """The types of geometry that occur, or else the layer's."""
        return {TYPE_NAMES[code % 1000] for code in self._types or [self._declared]} if self.spatial else ()

    @property
    def type_name(self) -> str:
        """The type that all the geometries have, or GEOMETRY."""
        return next(iter(self.type_names)) if len(self.type_names) == 1 else TYPE_NAMES[0]

    def finish(self) -> None:
        """Set the count, the extent and the dimensions, and commit."""
        database = self._database
        with failing_loudly(self.destination.label):
            database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [self.count])
            if self.spatial:
                self._describe_geometries()
            for trigger in self._triggers.values():
                database.execute(trigger)
            database.commit()
        self.close()

    def _describe_geometries(self) -> None:
        database = self._database
        database.execute("UPDATE gpkg_geometry_columns SET z = ?, m = ?", [self.z, self.m])
        if not self._final:
            database.execute("UPDATE gpkg_geometry_columns SET geometry_type_name = ?", [self.type_name])
            return
        if self._corners:
            extent = np.concatenate(self._corners).tolist()
            database.execute("UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?", extent)
        for name in set(self.type_names) & set(TYPE_NAMES[8:]):
            row = [self.table, self.geometry, f"gpkg_geom_{name}", _EXTENSION, "read-write"]
            database.execute("INSERT OR IGNORE INTO gpkg_extensions VALUES (?, ?, ?, ?, ?)", row)

    def count_where(self, column: StagingColumn, condition: str) -> int:
        """How many of a finished column's values meet a condition, in which it is `value`."""
        values = f"SELECT {quoted(column.name)} AS value FROM {quoted(self.table)}"  # nosec B608
        with closing(sqlite3.connect(self.path)) as database:
            return database.execute(f"SELECT count(*) FROM ({values}) WHERE {condition}").fetchone()[0]  # nosec B608

    def count_zoned(self, column: StagingColumn) -> int:
        """How many of a column's times state their zone."""
        return self.count_where(column, "value GLOB '*Z' OR value GLOB '*T*[+-]*'")

    def rows(self, size: int) -> Iterator[list[tuple[Any, ...]]]:
        """The finished table, some rows at a time. The geometry's WKB comes last."""
        names = [quoted(each.name) for each in self.columns]
        names += [f"substr({quoted(self.geometry)}, {BLOB_HEADER_BYTES + 1})"] * self.spatial
        with closing(sqlite3.connect(self.path)) as database:
            cursor = database.execute(f"SELECT {', '.join(names)} FROM {quoted(self.table)}")  # nosec B608
            while rows := cursor.fetchmany(size):
                yield rows

    def close(self) -> None:
        """Let go of the file."""
        self._database.close()


def _ogr_type(code: int) -> int:
    dimensions, flat = divmod(code, 1000)
    return ogr.GT_SetModifier(flat, dimensions & _Z, dimensions & _M) if dimensions else flat


def _conformed(wkb: bytes, single: int | None) -> bytes:
    geometry = ogr.CreateGeometryFromWkb(wkb)
    if ogr.GT_Flatten(geometry.GetGeometryType()) == single:
        whole = ogr.Geometry(ogr.GT_GetCollection(geometry.GetGeometryType()))
        whole.AddGeometry(geometry)
        geometry = whole
    return bytes(geometry.ExportToIsoWkb(ogr.wkbNDR))
