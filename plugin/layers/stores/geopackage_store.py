"""Results as layers of a GeoPackage."""

from __future__ import annotations

import uuid
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsLayerMetadata
from qgis.PyQt.QtXml import QDomDocument

from ...formats.gdal_session import gdal_settings, listening
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ..compat import expect_change
from ..gdal_calls import copy_layer, failing_loudly, layer_names, opened, select
from ..sql import quoted, text_literal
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

_REGISTERS = ("gpkg_contents", "gpkg_geometry_columns")
_UNSYNCED = {"OGR_SQLITE_SYNCHRONOUS": "OFF"}  # a staging file is flushed once, before it is moved


class GeoPackageStore(SqliteStore):
    """GDAL's own overwrite loses the old layer if the disk fills up.

    So each new layer is first copied in under a name of its own, and all take their places in one small transaction.
    """

    def __init__(self, publication: Publication, target: Path) -> None:
        super().__init__(publication, target)
        self._new_file: Path | None = None
        self._partials: dict[str, str] = {}  # the final names, by those that the copies have now
        self._staged: list[Path] = []
        self._swapping: Any = None

    def prepare(self, staging: StagingFile) -> LayerAddress:
        destination, others = staging.destination, False
        self._staged.append(staging.path)
        if self.existed:
            partial_name = f"euref89_partial_{uuid.uuid4().hex[:8]}"
            self._partials[partial_name] = staging.table
            names = self._copy(staging, self.target, partial_name)
            others = bool(set(map(str.lower, names)) - {*self._partials, staging.table.lower()})
        elif self._new_file:
            self._copy(staging, self._new_file, staging.table)
        else:
            self._new_file = staging.path
            self.arrive_as_new_file(staging.path)
            self._complete(staging)
        if others:
            self.say_that_others_stay(destination)
        return LayerAddress(
            f"{self.target}|layername={staging.table}" if others or destination.chosen_table else str(self.target)
        )

    def _complete(self, staging: StagingFile) -> None:
        """Give a staging file that becomes the target what a copy gets on its way: the index and the metadata."""
        with failing_loudly(self.target), gdal_settings(_UNSYNCED), opened(staging.path, update=True) as database:
            if staging.spatial:
                column = f"{text_literal(staging.table)}, {text_literal(staging.geometry)}"
                select(database, f"SELECT CreateSpatialIndex({column})")
            if staging.metadata:
                _describe(database, staging.table, staging.metadata)

    def _copy(self, staging: StagingFile, path: Path, name: str) -> list[str]:
        """Returns the names of the layers that were there."""
        with failing_loudly(self.target), opened(path, update=True) as database:
            if database.GetDriver().ShortName != "GPKG":
                raise OSError(tr("it is not a {format} file. Choose another name", format="GeoPackage"))
            names = layer_names(database)
            if names and path == self.target:
                with listening():
                    expect_change(path, names[0])
            options = ["-update", "-gt", "unlimited", "-preserve_fid", "-nln", name]
            options += ["-lco", f"FID={staging.key}", "-lco", f"GEOMETRY_NAME={staging.geometry}"]
            copy_layer(staging.path, database, [*options, "-lco", f"IDENTIFIER={name}"], self.cancelled)
            if staging.spatial:  # GDAL would state an optional Z as mandatory
                own = f"table_name = {text_literal(name)}"
                select(database, f"UPDATE gpkg_geometry_columns SET z = {staging.z}, m = {staging.m} WHERE {own}")  # nosec B608
            if staging.metadata:
                _describe(database, name, staging.metadata)
        return names

    def swap(self) -> None:
        if not self._partials:
            return
        with failing_loudly(self.target) as messages:
            database = self.connection.enter_context(opened(self.target, update=True))
            query = partial(select, database)
            views = working_views(query)
            query("PRAGMA legacy_alter_table = ON")  # or the rename fails on a view whose table is just dropped
            database.StartTransaction()
            self._swapping = database
            for partial_name, name in self._partials.items():
                check_is_no_view(name, views)
                check_is_not_referred_to(name, query)
                own = f"WHERE lower(table_name) = lower({text_literal(name)})"
                ranks = {each: query(f"SELECT rowid + 0 FROM {each} {own}") for each in _REGISTERS}  # nosec B608
                _drop_layer(database, name)
                messages.check()  # SQLite may have ended the transaction
                query(f"ALTER TABLE {partial_name} RENAME TO {quoted(name)}")
                messages.check()
                # A project's layer that names the file alone shows the first, which must stay the same one.
                for register, rows in ranks.items():
                    for (rank,) in rows:
                        query(f"UPDATE {register} SET rowid = {int(rank)} {own}")  # nosec B608
            check_views(views, query)

    def commit(self) -> None:
        if self._swapping:
            with failing_loudly(self.target) as messages:
                self._swapping.CommitTransaction()
                messages.check()
            self._swapping = None
            self._partials.clear()

    def close(self) -> None:
        with listening(), suppress(RuntimeError), self.connection:
            if self._swapping:
                self._swapping.RollbackTransaction()
        if self._partials:
            for path in self._staged:
                path.unlink(missing_ok=True)  # makes room for the tidying
            with suppress(Euref89Error), failing_loudly(self.target), opened(self.target, update=True) as database:
                for name in self._partials:
                    _drop_layer(database, name)


def _describe(database: Any, name: str, metadata: QgsLayerMetadata) -> None:
    """Store metadata as QGIS does. Its own way turns the file to WAL mode, under the layers that have it open."""
    document = QDomDocument("qgis")
    root = document.createElement("qgis")
    root.setAttribute("version", Qgis.QGIS_VERSION)
    document.appendChild(root)
    metadata.writeMetadataXml(root, document)
    database.GetLayerByName(name).SetMetadataItem("QGIS_VERSION", Qgis.QGIS_VERSION)  # GDAL then makes the tables
    database.FlushCache()
    select(
        database,
        "INSERT INTO gpkg_metadata (md_scope, md_standard_uri, mime_type, metadata) "  # nosec B608
        f"VALUES ('dataset', 'http://mrcc.com/qgis.dtd', 'text/xml', {text_literal(document.toString())})",
    )
    select(
        database,
        "INSERT INTO gpkg_metadata_reference (reference_scope, table_name, md_file_id) "  # nosec B608
        f"SELECT 'table', {text_literal(name)}, max(id) FROM gpkg_metadata",
    )


def _drop_layer(database: Any, name: str) -> None:
    names = [each.lower() for each in layer_names(database)]
    if name.lower() in names:
        database.DeleteLayer(names.index(name.lower()))
