"""Points from one GeoPackage to another, as SQLite rows.

This second path earns its place by measurement: through QgsFeature the job takes twice as long as QGIS 3.40's
own Reproject, and this way much less (docs/performance.md). Only reading and writing differ, and a test holds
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

import numpy as np
from qgis.core import QgsGeometry, QgsProcessingFeatureSourceDefinition, QgsWkbTypes

from ..errors import Euref89Error
from ..i18n import tr
from .destination import place_of_layer
from .features import Batch, FeatureReader
from .rtree import PackedIndex
from .sql import insert, quoted
from .wkb import Geometries

_BATCH_ROWS = 4096
_KEY = "fid"
_PLAIN_HEADER = b"GP\x00\x01"  # version 1, little-endian, no envelope; the CRS's id follows
_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)


def _connect_to_read(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True))


def _wkb(blob: bytes | None) -> bytes:
    """A geometry blob of any legal form as QGIS would give it."""
    geometry = QgsGeometry()
    if isinstance(blob, bytes) and len(blob) > 8:
        geometry.fromWkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
    return geometry.asWkb().data()


def _wkbs(blobs: list[Any]) -> list[bytes]:
    """As `_wkb` for each. Where all are alike and have the plain header, that is a slice."""
    first = _wkb(blobs[0])
    if first and set(map(type, blobs)) == {bytes} and set(map(len, blobs)) == {8 + len(first)}:
        starts = np.frombuffer(b"".join(blobs), np.uint8).reshape(len(blobs), -1)[:, :13]
        if blobs[0].startswith(_PLAIN_HEADER) and blobs[0][8:] == first and (starts == starts[0]).all():
            return [blob[8:] for blob in blobs]
    return list(map(_wkb, blobs))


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
        if _KEY in map(str.lower, names[1:]):  # an ordinary column that GDAL would make the output's key
            return None
        columns = ", ".join(map(quoted, [*names, tables[table]]))
        return cls(reader, place.path, f"SELECT {columns} FROM {quoted(table)}")  # nosec B608  # names are quoted

    def batches(self) -> Iterator[Batch]:
        """Every row, with the old geometry left as its last value: cutting it off would copy the row."""
        try:
            with _connect_to_read(self.path) as database:
                cursor = database.execute(self.query)
                while records := cursor.fetchmany(_BATCH_ROWS):
                    yield self.reader.batch(records, _wkbs([record[-1] for record in records]))
        except sqlite3.Error as error:
            raise Euref89Error(tr("Cannot read {path}. {cause}", path=self.path, cause=error)) from None

    def as_qgis_has_them(self, rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
        """A few rows again, with QGIS's types, for a sink of another kind."""
        by_id = {feature.id(): feature.attributes() for feature in self.reader.iterate([row[0] for row in rows])}
        return [by_id[row[0]] for row in rows]


class TableWriter:
    """Fills an empty table that GDAL has made in a file of our own."""

    def __init__(self, path: Path, table: str, names: Sequence[str]) -> None:
        self._count, self._keeps_ids = 0, names[0].lower() == _KEY
        self._corners: list[np.ndarray] = []
        self._database = sqlite3.connect(path)
        column, srs_id = self._database.execute("SELECT column_name, srs_id FROM gpkg_geometry_columns").fetchone()
        self._header = _PLAIN_HEADER + struct.pack("<i", srs_id)
        self._into = f"{quoted(table)} ({', '.join(map(quoted, [column, *names]))})"
        self._index = PackedIndex(self._database, f"rtree_{table}_{column}")
        # GDAL's triggers count and index the rows one by one. They come back once that is done in bulk.
        listing = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
        self._triggers = dict(self._database.execute(listing, [table]))
        for name in self._triggers:
            self._database.execute(f"DROP TRIGGER {quoted(name)}")

    def write(self, rows: Sequence[Sequence[Any]], columns: Sequence[Iterable[Any]], wkbs: Sequence[bytes]) -> None:
        """Add a `TableReader`'s rows, in one transaction for the whole table."""
        blobs = [self._header + wkb for wkb in wkbs]
        own = list(zip(*rows))[:-1]
        insert(self._database, self._into, [blobs, *own, *columns])
        low, high = Geometries(wkbs).boxes()
        self._index.add(own[0] if self._keeps_ids else range(self._count + 1, self._count + 1 + len(rows)), low, high)
        self._corners += [low.min(axis=0), high.max(axis=0)]
        self._count += len(rows)

    def finish(self) -> None:
        """Set the count, the extent and the spatial index, and commit."""
        self._database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [self._count])
        self._index.finish()
        if corners := self._corners:
            extent = [*np.min(corners, axis=0).tolist(), *np.max(corners, axis=0).tolist()]
            self._database.execute("UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?", extent)
        for trigger in self._triggers.values():
            self._database.execute(trigger)
        self._database.commit()
        self.close()

    def close(self) -> None:
        """Let go of the file."""
        self._database.close()
