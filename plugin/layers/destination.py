"""Where an output goes, and whether that is where an input is."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsProcessing, QgsProviderRegistry, QgsVectorLayer

from ..files import same_file

_SHAPEFILE_PARTS = (".shp", ".dbf", ".shx")


@dataclass(frozen=True)
class Place:
    """A file, a layer in a file, or a table in a database."""

    path: Path | None
    layer: str = ""  # empty for the whole file

    def overlaps(self, other: Place) -> bool:
        """Whether writing to one would harm the other."""
        same_layer = self.layer.lower() == other.layer.lower()
        if not (self.path and other.path):
            return self.path == other.path and same_layer
        first, second = (
            path.with_suffix(".shp") if path.suffix.lower() in _SHAPEFILE_PARTS else path
            for path in (self.path, other.path)
        )
        apart = first.suffix.lower() in (".gpkg", ".sqlite") and self.layer and other.layer and not same_layer
        return same_file(first, second) and not apart


def _in_database(uri: QgsDataSourceUri) -> Place:
    if uri.database().lower().endswith((".gpkg", ".sqlite")):
        return Place(Path(uri.database()).absolute(), uri.table())
    return Place(None, "/".join([uri.service(), uri.host(), uri.database(), uri.schema() or "public", uri.table()]))


def place_of_layer(layer: QgsVectorLayer) -> Place | None:
    """Where a layer's data is kept; None for one in memory."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if parts.get("path"):
        return Place(Path(parts["path"]).absolute(), parts.get("layerName") or "")
    uri = QgsDataSourceUri(layer.source())
    return _in_database(uri) if uri.table() else None


def place_of_sink(destination: str) -> Place | None:
    """Where a sink's destination is; None for a temporary layer."""
    if destination in ("", QgsProcessing.TEMPORARY_OUTPUT) or destination.startswith("memory:"):
        return None
    if re.match(r"ogr:.*dbname=|(?!ogr:)\w{3,}:", destination):
        return _in_database(QgsDataSourceUri(destination.partition(":")[2]))
    name, _, layer = destination.removeprefix("ogr:").partition("|layername=")
    path = Path(name).absolute()
    return Place(path if path.suffix else path.with_suffix(".gpkg"), layer)
