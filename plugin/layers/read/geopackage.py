"""Read a GeoPackage's table as SQLite rows.

This second way of reading earns its place by measurement (docs/performance.md). A seeded test holds it to the
first, QGIS's, and it hands over every table and every batch of rows that is not plainly as the standard says.
"""

from __future__ import annotations

import re
import sqlite3
import struct
from collections.abc import Generator, Sequence
from contextlib import closing
from operator import itemgetter
from pathlib import Path, PurePath
from typing import Any, Callable

from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSourceDefinition, QgsVectorLayerFeatureSource
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.translation import tr
from ..places import file_of
from ..schema import Kind, columns_of, kind_of
from ..sql import quoted
from .features import FeatureReader
from .reading import FIRST_BATCH, Rows, batch_size

_ENVELOPE_BYTES = {0b0001: 0, 0b0011: 32, 0b0101: 48, 0b0111: 48, 0b1001: 64}  # by the flags of a little-endian blob
_DAY = r"[12]\d{3}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])"
_TIME = r"T([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{3})?(Z|[+-](0\d|1[0-3]):(00|15|30|45))?"
_ZONED = re.compile(f"{_DAY}{_TIME.removesuffix('?')}".encode())
_Check = Callable[[Sequence[Any]], bool]


def _of_type(kind: type) -> _Check:
    return lambda values: set(map(type, values)) <= {kind, type(None)}


def _within(bits: int) -> _Check:
    def check(values: Sequence[Any]) -> bool:
        present = set(values) - {None}
        return _of_type(int)(values) and (not present or -(2**bits) <= min(present) <= max(present) < 2**bits)

    return check


def _dated(pattern: str) -> _Check:
    matches = re.compile(pattern).fullmatch

    def check(values: Sequence[Any]) -> bool:
        present = set(values) - {None}
        if not (_of_type(str)(values) and all(map(matches, present))):
            return False
        return all(QDate.isValid(*map(int, day.split("-"))) for day in {each[:10] for each in present})

    return check


# By declared type. QGIS converts a value that is not of it, in ways of its own.
_CHECKS: dict[str, _Check] = {
    **dict.fromkeys(("INTEGER", "INT"), _of_type(int)),
    **dict.fromkeys(("REAL", "DOUBLE"), _of_type(float)),
    "MEDIUMINT": _within(31),
    "SMALLINT": _within(15),
    "TINYINT": _within(7),
    "BOOLEAN": lambda values: _of_type(int)(values) and set(values) <= {0, 1, None},
    "TEXT": _of_type(str),
    "DATE": _dated(_DAY),
    "DATETIME": _dated(_DAY + _TIME),
}


def _connect_to_read(path: PurePath) -> closing[sqlite3.Connection]:
    # SQLite takes no host in a URI, so a Windows share's server goes into the path.
    uri = re.sub(r"^file://(?!/)", "file:////", path.as_uri())
    return closing(sqlite3.connect(f"{uri}?mode=ro", uri=True, isolation_level=None))


class TableReader:
    """Reads what QGIS would, with dates as text and booleans as numbers."""

    def __init__(self, reader: FeatureReader, path: Path, table: str, geometry: str, checks: list[_Check]) -> None:
        self._path, self._checks = path, checks
        self._as_qgis = QgsVectorLayerFeatureSource(reader.layer)  # it outlives a layer that the user removes
        self._type = struct.pack("<BI", 1, int(reader.wkb_type))
        names = list(map(quoted, [*reader.fields.names(), geometry]))
        rest = f"FROM {quoted(table)} WHERE {names[0]} >= ? ORDER BY {names[0]} LIMIT ?"
        self._times = [at for at, field in enumerate(reader.fields) if kind_of(field) is Kind.DATETIME]
        times = ", ".join([names[0], *(f"CAST({names[at]} AS BLOB)" for at in self._times)])
        self._times_between = f"SELECT {times} FROM {quoted(table)} WHERE {names[0]} BETWEEN ? AND ?"  # nosec B608
        self._keys, self._rows = f"SELECT {names[0]} {rest}", f"SELECT {', '.join(names)} {rest}"

    @classmethod
    def of(cls, reader: FeatureReader) -> TableReader | None:
        """None unless the input is a whole table of plain columns, just as it is on disk."""
        layer, given = reader.layer, reader.values.parameters.get("INPUT")
        if isinstance(given, QgsProcessingFeatureSourceDefinition) and (
            given.selectedFeaturesOnly or given.featureLimit >= 0 or getattr(given, "filterExpression", "")
        ):
            return None
        if layer is None or layer.storageType() != "GPKG" or layer.isEditable() or reader.coordinate_fields:
            return None
        place = file_of(layer)
        filtered = layer.subsetString() or any(
            not part.startswith("layername=") for part in layer.source().split("|")[1:]
        )
        if filtered or not place or not (1 <= int(reader.wkb_type) % 1000 <= 6 and 0 < int(reader.wkb_type) < 4000):
            return None
        try:
            with _connect_to_read(place.path) as database:
                tables = dict(database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns"))
                table = place.table or (next(iter(tables)) if len(tables) == 1 else "")
                columns = database.execute("SELECT name, type, pk FROM pragma_table_info(?)", [table]).fetchall()
        except sqlite3.Error:  # QGIS can read places that SQLite alone cannot, such as a ZIP
            return None
        names, types = reader.fields.names(), {name: kind.upper().partition("(")[0] for name, kind, _ in columns}
        # A view has no key; joined and virtual fields are not in the table.
        if table not in tables or set(types) != {*names, tables[table]}:
            return None
        if [(name, types[name]) for name, _, is_key in columns if is_key] != [(name, "INTEGER") for name in names[:1]]:
            return None
        if not names or any(types[each.name()] not in _CHECKS or kind_of(each) is Kind.JSON for each in reader.fields):
            return None
        return cls(reader, place.path, table, tables[table], [_CHECKS[types[name]] for name in names])

    def batches(self) -> Generator[Rows, None, None]:
        """Every row. It may have the old geometry as a last value: cutting that off would copy the row."""
        try:
            with _connect_to_read(self._path) as database:
                self._database = database
                database.execute("BEGIN")  # one state of the table throughout
                start, size = -(2**63), FIRST_BATCH
                while start < 2**63 and (batch := self._batch(database, start, size)):
                    yield batch
                    rows, wkbs = batch
                    start = rows[-1][0] + 1
                    size = batch_size(wkbs)
        except sqlite3.Error as error:
            raise refused(Code.UNREADABLE, tr("Cannot read {path}. {cause}", path=self._path, cause=error)) from None

    def _batch(self, database: sqlite3.Connection, start: int, size: int) -> Rows | None:
        try:
            rows = database.execute(self._rows, [start, size]).fetchall()
        except sqlite3.OperationalError:  # text that is not UTF-8; any other cause comes again
            return self.as_qgis_has_them([key for (key,) in database.execute(self._keys, [start, size])])
        if not rows:
            return None
        *columns, blobs = columns_of(rows, len(rows[0]))
        if all(check(values) for check, values in zip(self._checks[1:], columns[1:])) and (wkbs := self._wkbs(blobs)):
            return rows, wkbs
        return self.as_qgis_has_them(columns[0])

    def _wkbs(self, blobs: Sequence[Any]) -> list[bytes] | None:
        """None unless all have one form of header, and the layer's own type."""
        if set(map(type, blobs)) != {bytes} or len(starts := set(map(itemgetter(slice(4)), blobs))) != 1:
            return None
        (start,) = starts
        if len(start) < 4 or start[:3] != b"GP\0" or start[3] not in _ENVELOPE_BYTES:
            return None
        wkbs = list(map(itemgetter(slice(8 + _ENVELOPE_BYTES[start[3]], None)), blobs))
        return wkbs if set(map(itemgetter(slice(5)), wkbs)) == {self._type} else None

    def as_qgis_has_them(self, keys: Sequence[int]) -> Rows:
        """Some rows by the first way, while `batches` is being read."""
        by_key = {each.id(): each for each in self._as_qgis.getFeatures(QgsFeatureRequest().setFilterFids(list(keys)))}
        if len(by_key) != len(keys):
            raise refused(
                Code.UNREADABLE,
                tr("Cannot read {path}. {cause}", path=self._path, cause=tr("It changed during the run.")),
            )
        rows = {key: by_key[key].attributes() for key in keys}
        if self._times:  # QGIS 3.22 drops their zones, which the other rows keep
            for key, *texts in self._database.execute(self._times_between, [min(keys), max(keys)]):
                for at, text in zip(self._times, texts):
                    if key in rows and text and _ZONED.fullmatch(text):
                        rows[key][at] = QDateTime.fromString(text.decode(), Qt.DateFormat.ISODateWithMs)
        return list(rows.values()), [by_key[key].geometry().asWkb().data() for key in keys]
