"""A vector file that is written beside its target, checked, and only then put in its place."""

from __future__ import annotations

import os
import shutil
import sqlite3
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsFields, QgsVectorFileWriter
from qgis.PyQt import sip

from ..errors import Euref89Error
from ..files import staging_folder, write_error
from ..i18n import tr
from ..jobs.log import Log
from .compat import close_dataset
from .geopackage import TableWriter
from .sql import quoted

# Others would spoil the result without a word: KML and GPX relabel it as WGS 84, MapInfo rounds it and drops Z.
_FAITHFUL_DRIVERS = ("GPKG", "ESRI Shapefile", "FlatGeobuf", "GeoJSON", "GML", "CSV", "XLSX", "ODS")
_SHAPEFILE_SIDECARS = (".prj", ".qpj", ".qix", ".sbn", ".sbx", ".cpg")
_PROBE_BYTES = 1 << 16


class Schema(NamedTuple):
    """What a layer is made with."""

    fields: QgsFields
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem


class StagedFile:
    """Until `publish`, the target is as it was."""

    def __init__(self, target: Path, layer: str, schema: Schema, encoding: str, as_rows: bool) -> None:
        """With `as_rows`, a GeoPackage is filled through `write_rows` instead of `sink`."""
        fields, wkb_type, crs = schema
        self.target, self.layer, self._crs = target, layer or target.stem, crs
        self._chose_layer = bool(layer)
        options = QgsVectorFileWriter.SaveVectorOptions()
        self.driver = options.driverName = QgsVectorFileWriter.driverForExtension(target.suffix)
        unlabelled = self.driver == "GeoJSON" and crs.isValid() and not crs.authid().startswith("EPSG:")
        if self.driver not in _FAITHFUL_DRIVERS or unlabelled:
            raise Euref89Error(
                tr(
                    "The format of {path} cannot be trusted with these coordinates or their CRS. Use GeoPackage.",
                    path=target,
                )
            )
        options.layerName, options.fileEncoding = self.layer, encoding
        options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(self.driver)
        options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(self.driver)
        self._table: TableWriter | None = None
        self._staged = staging_folder(target) / target.name
        self.sink = QgsVectorFileWriter.create(
            str(self._staged), fields, wkb_type, crs, QgsCoordinateTransformContext(), options
        )
        try:
            if self.sink.hasError() != QgsVectorFileWriter.WriterError.NoError:
                raise write_error(target, self.sink.errorMessage())
            if as_rows:
                with self._failing_loudly():
                    sip.delete(self.sink)
                    self._table = TableWriter(self._staged, self.layer, fields.names())
        except Euref89Error:
            self.discard()
            raise

    def write_rows(
        self, rows: Sequence[Sequence[Any]], columns: Sequence[Iterable[Any]], wkbs: Sequence[bytes]
    ) -> None:
        """Add rows from a `TableReader`."""
        if self._table:
            with self._failing_loudly():
                self._table.write(rows, columns, wkbs)

    @contextmanager
    def _failing_loudly(self) -> Iterator[list[str]]:
        """GDAL reports some failures, such as that of the last commit, to its error handler alone."""
        failures: list[str] = []
        gdal.PushErrorHandler(lambda level, _, text: failures.append(text) if level >= gdal.CE_Failure else None)
        try:
            yield failures
        except (OSError, RuntimeError, sqlite3.Error) as error:
            raise write_error(self.target, failures[0] if failures else error) from None
        finally:
            gdal.PopErrorHandler()
        if failures:
            raise write_error(self.target, failures[0])

    def close(self, count: int, log: Log) -> None:
        """Finish the file, and make sure that all `count` features are in it."""
        with self._failing_loudly():
            if self._table:
                self._table.finish()
            else:
                sip.delete(self.sink)
            # Some drivers never notice a full disk. Had it filled up, this would fail as well.
            probe = self._staged.with_name(".probe")
            probe.write_bytes(bytes(_PROBE_BYTES))
            probe.unlink()
            if not count:
                return
            written = gdal.OpenEx(str(self._staged), gdal.OF_VECTOR)
            if (
                not written
                or sum(written.GetLayer(i).GetFeatureCount() for i in range(written.GetLayerCount())) != count
            ):
                raise OSError(tr("not every feature was written"))
            if self._crs.isValid() and written.GetLayer(0).GetSpatialRef() is None:
                crs = self._crs.userFriendlyIdentifier()
                log.notes.append(tr("{path} does not record its CRS, which is {crs}.", path=self.target.name, crs=crs))
            del written

    def publish(self, log: Log) -> str:
        """Put the file in its place, and return the layer's source."""
        with self._failing_loudly():
            if self.driver == "GPKG" and self.target.is_file() and self.target.stat().st_size:
                others = self._merge()
                if others and not self._chose_layer:
                    log.warnings.append(
                        tr(
                            "The other layers in {path} are kept. The result is its layer “{layer}”.",
                            path=self.target,
                            layer=self.layer,
                        )
                    )
            else:
                others = 0
                self._move()
        return f"{self.target}|layername={self.layer}" if others or self._chose_layer else str(self.target)

    def _move(self) -> None:
        sidecars = [part for part in self._staged.parent.iterdir() if part != self._staged]
        os.replace(self._staged, self.target)
        for suffix in _SHAPEFILE_SIDECARS if self.driver == "ESRI Shapefile" else ():
            self.target.with_suffix(suffix).unlink(missing_ok=True)  # the old file's index would hide features
        for part in sidecars:
            os.replace(part, self.target.with_name(part.name))

    def _merge(self) -> int:
        """Replace one layer, under SQLite's locks. Returns how many others there are.

        GDAL's own overwrite loses the old layer if the disk fills up. So the new one is first copied in under
        a name of its own, and then takes the old one's place in one small transaction.
        """
        partial = f"euref89_partial_{uuid.uuid4().hex[:8]}"
        try:
            with self._failing_loudly(), self._opened_target() as database:
                options = ["-update", "-gt", "unlimited", "-preserve_fid", "-nln", partial]
                if not gdal.VectorTranslate(database, str(self._staged), options=options):
                    raise OSError(tr("not every feature was written"))
            with self._failing_loudly() as failures, self._opened_target() as database:
                database.StartTransaction()
                _drop_layer(database, self.layer)
                database.ExecuteSQL(f"ALTER TABLE {partial} RENAME TO {quoted(self.layer)}")
                (database.RollbackTransaction if failures else database.CommitTransaction)()
                return database.GetLayerCount() - 1
        except Euref89Error:
            self._staged.unlink()  # makes room for the tidying
            with suppress(Euref89Error), self._failing_loudly(), self._opened_target() as database:
                _drop_layer(database, partial)
            raise

    @contextmanager
    def _opened_target(self) -> Iterator[Any]:
        """Closed when the block ends, and not when a traceback lets go of it."""
        database = gdal.OpenEx(str(self.target), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
        if database is None:
            raise OSError(tr("not every feature was written"))
        try:
            yield database
        finally:
            close_dataset(database)

    def discard(self) -> None:
        """Remove what is left of the staging."""
        if not sip.isdeleted(self.sink):
            sip.delete(self.sink)
        if self._table:
            self._table.close()
        shutil.rmtree(self._staged.parent, ignore_errors=True)


def _drop_layer(database: Any, name: str) -> None:
    names = [database.GetLayer(index).GetName().lower() for index in range(database.GetLayerCount())]
    if name.lower() in names:
        database.DeleteLayer(names.index(name.lower()))
