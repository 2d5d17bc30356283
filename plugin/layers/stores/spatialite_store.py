"""Results as tables of a SpatiaLite database, replaced in one transaction."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis.core import QgsDataSourceUri
from qgis.utils import spatialite_connect

from ...messages.translation import tr
from ...metadata.attributes import free_names
from ..gdal_calls import failing_loudly
from ..schema import Kind
from ..sql import quoted
from .labels import epsg_code, horizontal_code, parsed, texts_of
from .staging_file import StagingFile
from .store import (
    LayerAddress,
    Publication,
    SqliteStore,
    check_is_no_view,
    check_is_not_referred_to,
    check_views,
    working_views,
)

_TYPES = {
    **dict.fromkeys((Kind.TEXT, Kind.TIME, Kind.JSON), "TEXT"),
    **{kind: kind.name for kind in (Kind.BOOLEAN, Kind.INTEGER, Kind.REAL, Kind.DATE, Kind.DATETIME, Kind.BLOB)},
    Kind.LONG: "BIGINT",
}
_NO_METADATA, _CURRENT_METADATA = 0, 3
_FIRST_OWN_SRID = 900_914


class SpatiaLiteStore(SqliteStore):
    """The tables are written in `swap`, since SpatiaLite cannot rename one that a view depends on."""

    def __init__(self, publication: Publication, target: Path) -> None:
        super().__init__(publication, target)
        self._staged: list[StagingFile] = []
        self._path = target
        if not self.existed:
            self._path = self.files.stage(target)
            self.arrive_as_new_file(self._path)

    def prepare(self, staging: StagingFile) -> LayerAddress:
        self._staged.append(staging)
        uri = QgsDataSourceUri()
        uri.setDatabase(str(self.target))
        uri.setDataSource("", staging.destination.table, staging.geometry if staging.spatial else "")
        return LayerAddress(uri.uri(), "spatialite")

    def swap(self) -> None:
        with failing_loudly(self.target):
            connection = spatialite_connect(str(self._path), isolation_level=None)
            self._database = database = self.connection.enter_context(closing(connection))
            database.execute("BEGIN EXCLUSIVE")
            metadata = self._value("SELECT CheckSpatialMetaData()")
            if metadata == _NO_METADATA:
                self._call("InitSpatialMetaData", 0, "NONE")
            elif metadata != _CURRENT_METADATA:
                raise OSError(tr("it is not a {format} file. Choose another name", format="SpatiaLite 4"))
            views = working_views(database.execute)
            for staging in self._staged:
                check_is_no_view(staging.destination.table, views)
                check_is_not_referred_to(staging.destination.table, database.execute)
                self._replace(staging)
            check_views(views, database.execute)
            if not self.existed:
                database.execute("COMMIT")
                self.connection.close()

    def commit(self) -> None:
        if self.existed:
            with failing_loudly(self.target):
                self._database.execute("COMMIT")

    def close(self) -> None:
        self.connection.close()

    def _value(self, sql: str, *values: Any) -> Any:
        return next(iter(self._database.execute(sql, values).fetchall()), [None])[0]

    def _call(self, function: str, *values: Any) -> None:
        """SpatiaLite's functions fail by returning 0, and may have let SQLite end the transaction."""
        done = self._value(f"SELECT {function}({', '.join('?' * len(values))})", *values)
        if not (done and self._database.in_transaction):
            raise sqlite3.OperationalError(tr("SpatiaLite's {name} failed", name=function))

    def _replace(self, staging: StagingFile) -> None:
        database, name, uri = self._database, staging.destination.table, staging.destination.uri
        if self._value("SELECT count(*) FROM geometry_columns WHERE f_table_name <> lower(?)", name):
            self.say_that_others_stay(staging.destination)
        if staging.spatial and {"'", '"'} & set(name + staging.geometry):
            raise OSError(tr("SpatiaLite takes no quotation marks in a table's name. Choose another name"))
        # Views may show the old key, and are struck from the register with the old geometry column.
        old_key = self._value("SELECT name FROM pragma_table_info(?) WHERE pk", name)
        listing = "SELECT * FROM views_geometry_columns WHERE f_table_name = lower(?)"
        registered = database.execute(listing, [name]).fetchall()
        self._drop(name)
        names = [each.name for each in staging.columns]
        columns = [f"{quoted(each.name)} {_TYPES[each.kind]}" for each in staging.columns]
        (key,) = free_names([(uri and uri.keyColumn()) or old_key or "pk"], [*names, staging.geometry])
        database.execute(f"CREATE TABLE {quoted(name)} ({quoted(key)} INTEGER PRIMARY KEY, {', '.join(columns)})")
        values = ["?"] * len(names)
        if staging.spatial:
            srid, dimensions = self._srid(staging), "XY" + "Z" * bool(staging.z) + "M" * bool(staging.m)
            self._call("AddGeometryColumn", name, staging.geometry, srid, staging.type_name, dimensions)
            for row in registered:
                database.execute(
                    f"INSERT OR IGNORE INTO views_geometry_columns VALUES ({', '.join('?' * len(row))})", row
                )  # nosec B608
            names.append(staging.geometry)
            values.append(f"CastTo{dimensions}(GeomFromWKB(?, {srid}))")
        statement = f"INSERT INTO {quoted(name)} ({', '.join(map(quoted, names))}) VALUES ({', '.join(values)})"  # nosec B608
        for rows in staging.rows(4096):
            if self.cancelled():
                raise OSError(tr("not every feature was written"))
            database.executemany(statement, rows)
        if staging.spatial:
            shapes = self._value(f"SELECT count({quoted(staging.geometry)}) FROM {quoted(name)}")  # nosec B608
            if shapes < staging.count - staging.without_geometry:
                raise OSError(tr("not every feature was written"))
            self._call("CreateSpatialIndex", name, staging.geometry)
            self._call("UpdateLayerStatistics", name, staging.geometry)

    def _drop(self, name: str) -> None:
        """Not DropTable, which takes the views with it."""
        listing = "SELECT f_geometry_column FROM geometry_columns WHERE f_table_name = lower(?)"
        for (column,) in self._database.execute(listing, [name]).fetchall():
            self._call("DiscardGeometryColumn", name, column)
            for index in ("idx", "cache"):
                self._database.execute(f"DROP TABLE IF EXISTS {quoted(f'{index}_{name}_{column}')}")
        self._database.execute(f"DROP TABLE IF EXISTS {quoted(name)}")

    def _srid(self, staging: StagingFile) -> int:
        """The database's number for a CRS, which is added if it lacks it."""
        if (reference := staging.reference) is None:
            return -1
        # QGIS reads this database's CRS by its code, and never its WKT.
        if not epsg_code(reference):
            path, name = self.target.name, reference.GetName()
            self.log.notes.append(tr("{path} does not record its CRS, which is {crs}.", path=path, crs=name))
            if horizontal := horizontal_code(reference):
                reference = parsed(f"EPSG:{horizontal}")
        code, (wkt, proj) = epsg_code(reference), texts_of(reference)
        known = "SELECT srid FROM spatial_ref_sys WHERE (lower(auth_name) = 'epsg' AND auth_srid = ?) OR srtext = ?"
        if srid := self._value(known, code or None, wkt):
            return srid
        srid = code
        if not code or self._value("SELECT 1 FROM spatial_ref_sys WHERE srid = ?", code):
            srid = max(_FIRST_OWN_SRID, (self._value("SELECT max(srid) FROM spatial_ref_sys") or 0) + 1)
        proj = proj if code else ""  # it names no datum, and QGIS would take any country's that fits
        self._database.execute(
            "INSERT INTO spatial_ref_sys (srid, auth_name, auth_srid, ref_sys_name, proj4text, srtext) "
            "VALUES (?, ?, ?, ?, ?, ?)",
            [srid, "epsg" if code else "NONE", code or srid, reference.GetName(), proj, wkt],
        )
        return srid
