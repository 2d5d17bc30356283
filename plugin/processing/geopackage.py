"""Points from one GeoPackage to another, as SQLite rows.

This second path earns its place by measurement: through QgsFeature the job takes twice as long as QGIS 3.40's
own Reproject, and this way about as long (docs/performance.md). Only reading and writing differ, and a test holds
the two paths against each other. Values pass as SQLite has them, so the reader and the writer go together.
"""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsGeometry, QgsProcessingFeatureSourceDefinition, QgsWkbTypes

from ..errors import Euref89Error
from ..i18n import tr
from .destination import place_of_layer
from .features import Batch, FeatureReader

_BATCH_ROWS = 4096
_PLAIN_HEADER = b"GP\x00\x01"  # version 1, little-endian, no envelope; the CRS's id follows
_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)


def quoted(name: str) -> str:
    """A table's or a column's name in SQL."""
    return '"' + name.replace('"', '""') + '"'


def _connect_to_read(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True))


def _wkb(blob: bytes | None) -> bytes:
    """A geometry blob of any legal form as QGIS would give it."""
    geometry = QgsGeometry()
    if isinstance(blob, bytes) and len(blob) > 8:
        geometry.fromWkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
    return geometry.asWkb().data()


@dataclass(frozen=True)
class TableReader:
    """Reads what a `FeatureReader` would."""

    reader: FeatureReader
    path: Path
    query: str

    @classmethod
    def of(cls, reader: FeatureReader) -> TableReader | None:
        """None unless the input is a whole table of points, just as it is on disk."""
        layer, given = reader.layer, reader.values.parameters.get("INPUT")
        if isinstance(given, QgsProcessingFeatureSourceDefinition) and (
            given.selectedFeaturesOnly or given.featureLimit >= 0 or getattr(given, "filterExpression", "")
        ):
            return None
        if layer is None or layer.storageType() != "GPKG" or layer.isEditable() or reader.coordinate_fields:
            return None
        place = place_of_layer(layer)
        filtered = layer.subsetString() or any(
            not part.startswith("layername=") for part in layer.source().split("|")[1:]
        )
        if filtered or not (place and place.path) or QgsWkbTypes.flatType(reader.wkb_type) != QgsWkbTypes.Type.Point:
            return None
        try:
            with _connect_to_read(place.path) as database:
                tables = dict(database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns"))
                table = place.layer or (next(iter(tables)) if len(tables) == 1 else "")
                keys = dict(database.execute("SELECT name, pk FROM pragma_table_info(?)", [table]))
        except sqlite3.Error:  # QGIS can read places that SQLite alone cannot, such as a ZIP
            return None
        names = reader.fields.names()
        # A view has no key; joined and virtual fields are not in the table.
        if table not in tables or set(keys) != {*names, tables[table]} or not (names and keys[names[0]]):
            return None
        columns = ", ".join(map(quoted, [tables[table], *names]))
        return cls(reader, place.path, f"SELECT {columns} FROM {quoted(table)}")  # nosec B608: names are quoted

    def batches(self) -> Iterator[Batch]:
        """Every row."""
        try:
            with _connect_to_read(self.path) as database:
                cursor = database.execute(self.query)
                while records := cursor.fetchmany(_BATCH_ROWS):
                    blobs = [record[0] for record in records]
                    kinds = {isinstance(blob, bytes) and (blob[:4], blob[8:13], len(blob)) for blob in blobs}
                    usual = kinds == {(_PLAIN_HEADER, _wkb(blobs[0])[:5], 8 + len(_wkb(blobs[0])))}
                    wkbs = [blob[8:] for blob in blobs] if usual else list(map(_wkb, blobs))
                    yield self.reader.batch([record[1:] for record in records], wkbs)
        except sqlite3.Error as error:
            raise Euref89Error(tr("Cannot read {path}. {cause}", path=self.path, cause=error)) from None

    def as_qgis_has_them(self, rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
        """A few rows again, with QGIS's types, for a sink of another kind."""
        by_id = {feature.id(): feature.attributes() for feature in self.reader.iterate([row[0] for row in rows])}
        return [by_id[row[0]] for row in rows]


class TableWriter:
    """Fills an empty, unindexed table that GDAL has made in a file of our own."""

    def __init__(self, path: Path, table: str, names: Sequence[str]) -> None:
        self._path, self._table, self._count = path, table, 0
        self._database = sqlite3.connect(path)
        self._column, srs_id = self._database.execute(
            "SELECT column_name, srs_id FROM gpkg_geometry_columns"
        ).fetchone()
        self._header = _PLAIN_HEADER + struct.pack("<i", srs_id)
        columns, marks = ", ".join(map(quoted, [self._column, *names])), ", ?" * len(names)
        self._insert = f"INSERT INTO {quoted(table)} ({columns}) VALUES (?{marks})"  # nosec B608: names are quoted
        # GDAL's triggers count the rows one by one; they come back when the count is set.
        listing = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
        self._triggers = dict(self._database.execute(listing, [table]))
        for name in self._triggers:
            self._database.execute(f"DROP TRIGGER {quoted(name)}")

    def write(self, rows: Sequence[Sequence[Any]], columns: Sequence[Iterable[Any]], wkbs: Sequence[bytes]) -> None:
        """Add rows, in one transaction for the whole table."""
        blobs = [self._header + wkb for wkb in wkbs]
        self._count += self._database.executemany(self._insert, zip(blobs, *zip(*rows), *columns)).rowcount

    def finish(self) -> None:
        """Commit, and let GDAL build the spatial index and the extent."""
        self._database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [self._count])
        for trigger in self._triggers.values():
            self._database.execute(trigger)
        self._database.commit()
        self.close()
        dataset = gdal.OpenEx(str(self._path), gdal.OF_VECTOR | gdal.OF_UPDATE)
        if dataset is None:
            raise OSError(tr("not every feature was written"))
        table, column = (name.replace("'", "''") for name in (self._table, self._column))
        dataset.ReleaseResultSet(dataset.ExecuteSQL(f"SELECT CreateSpatialIndex('{table}', '{column}')"))
        dataset.ExecuteSQL(f"RECOMPUTE EXTENT ON {self._table}")

    def close(self) -> None:
        """Let go of the file."""
        self._database.close()
