"""Where data is kept, so that no output is written where an input or another output is."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Union

from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

from ..files import identity, real_path
from . import postgres
from .file_formats import files_of
from .gdal_calls import looking_into, select

_SQL_NAME = re.compile(r"""\"((?:[^"]|"")*)"|'((?:[^']|'')*)'|`([^`]*)`|\[([^]]*)]|([\w$]+)""")


@dataclass(frozen=True)
class FilePlace:
    """A data set with its sidecars, or one table in an SQLite file."""

    path: Path
    table: str = ""

    @cached_property
    def _files(self) -> frozenset[Hashable]:
        """Looked up once, since each look is slow on a network share. So keep no place over a change of its files."""
        folder = real_path(self.path.parent)
        return frozenset([identity(self.path), *(identity(each, folder) for each in files_of(self.path)[1:])])

    def _shares_tables(self, other: FilePlace) -> bool:
        return not (self.table and other.table) or self.table.lower() == other.table.lower()

    def overlaps(self, other: Place) -> bool:
        """Whether writing to one would harm the other."""
        return isinstance(other, FilePlace) and self._shares_tables(other) and not self._files.isdisjoint(other._files)

    def holds(self, other: FilePlace) -> bool:
        """Whether the other's main file is among these."""
        return self._shares_tables(other) and identity(other.path) in self._files


Place = Union[FilePlace, postgres.Relation]


def file_of(layer: Any) -> FilePlace | None:
    """The file that a layer's source names."""
    if layer.providerType() == "spatialite":
        uri = QgsDataSourceUri(layer.source())
        return FilePlace(Path(uri.database()).absolute(), uri.table())
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if not parts.get("path"):
        return None
    path, table = Path(parts["path"]).absolute(), parts.get("layerName") or ""
    in_tables = isinstance(layer, QgsVectorLayer) and layer.storageType() in ("GPKG", "SQLite")
    return FilePlace(path, table if in_tables else "")


def loaded_from(place: Place, project: QgsProject | None) -> list[QgsMapLayer]:
    """The project's layers that show a file."""
    if project is None or not isinstance(place, FilePlace):
        return []
    return [layer for layer in project.mapLayers().values() if (own := file_of(layer)) and place.holds(own)]


def ogr_layer_in(dataset: Any, layer: QgsVectorLayer) -> Any:
    """GDAL's layer for a source of the ogr provider; None if the data set lacks it."""
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    if parts.get("layerName"):
        return dataset.GetLayerByName(parts["layerName"])
    index = parts.get("layerId") or 0
    return dataset.GetLayer(index) if index < dataset.GetLayerCount() else None


def places_read(layer: QgsVectorLayer, in_postgres: bool, seen: frozenset[str] = frozenset()) -> Iterator[Place]:
    """All that a layer takes its data from, through views, queries and joins. Servers are asked only if wanted."""
    if layer.id() in seen:
        return
    for other in (*(join.joinLayer() for join in layer.vectorJoins()), *_behind_virtual(layer)):
        if other is not None:
            yield from places_read(other, in_postgres, seen | {layer.id()})
    if layer.providerType() == "postgres":
        yield from postgres.relations_read(layer) if in_postgres else ()
    elif layer.providerType() == "ogr":
        yield from _read_by_gdal(layer, in_postgres)
    elif place := file_of(layer):
        yield place
        if place.table:
            with looking_into(place.path) as dataset:
                yield from _tables_read(dataset, place, f"{place.table} {layer.subsetString()}")


def _behind_virtual(layer: QgsVectorLayer) -> Iterator[QgsVectorLayer | None]:
    if layer.providerType() != "virtual":
        return
    definition = QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(layer.source().encode()))
    project = layer.project() or QgsProject.instance()
    for each in definition.sourceLayers():
        yield (
            project.mapLayer(each.reference())
            if each.isReferenced()
            else QgsVectorLayer(each.source(), each.name(), each.provider())
        )
    named = _names_in(definition.query())  # a query may name any layer of the project
    for other in project.mapLayers().values():
        if isinstance(other, QgsVectorLayer) and {other.name().lower(), other.id().lower()} & named:
            yield other


def _read_by_gdal(layer: QgsVectorLayer, in_postgres: bool) -> Iterator[Place]:
    address, place = layer.source().partition("|")[0], file_of(layer)
    if address.upper().startswith("PG:"):
        if in_postgres:
            with looking_into(address) as dataset:
                yield from postgres.relations_read_by_gdal(dataset, ogr_layer_in(dataset, layer), layer.subsetString())
        return
    if place is None:
        return
    if layer.storageType() not in ("GPKG", "SQLite", "OGR_VRT") and not place.path.is_dir():
        yield place
        return
    with looking_into(place.path) as dataset:
        own = dataset and ogr_layer_in(dataset, layer)
        if own is None:
            yield FilePlace(place.path)
        elif layer.storageType() in ("GPKG", "SQLite"):
            yield from _tables_read(dataset, FilePlace(place.path, own.GetName()), layer.subsetString())
        elif place.path.is_dir():
            yield from (FilePlace(each) for each in place.path.iterdir() if each.stem == own.GetName())
        else:
            yield from (FilePlace(Path(each).absolute()) for each in dataset.GetFileList())


def _names_in(sql: str) -> set[str]:
    return {"".join(match).replace('""', '"').replace("''", "'").lower() for match in _SQL_NAME.findall(sql)}


def _tables_read(dataset: Any, place: FilePlace, sql: str) -> Iterator[FilePlace]:
    """The table, and each other one that the SQL or a view on the way names."""
    if dataset is None:
        yield FilePlace(place.path)
        return
    listing = select(dataset, "SELECT name, type, sql FROM sqlite_master WHERE type IN ('table', 'view')")
    definitions = {name.lower(): text if kind == "view" else "" for name, kind, text in listing}
    found: set[str] = set()
    waiting = {place.table.lower(), *_names_in(sql)}
    while waiting := (waiting & definitions.keys()) - found:
        found |= waiting
        waiting = _names_in(" ".join(definitions[name] for name in waiting))
    yield from (FilePlace(place.path, name) for name in {place.table, *found})
