"""What kind of file the user has dropped or opened."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QMimeData

# QGIS opens these itself, with their CRS. Tables and GPX go through the import, which knows more of them.
_LAYER_SUFFIXES = (".gpkg", ".shp", ".fgb", ".geojson", ".gml", ".sqlite")


def dropped_file(data: QMimeData) -> Path | None:
    """None unless it is one file on this machine."""
    urls = data.urls()
    return Path(urls[0].toLocalFile()) if len(urls) == 1 and urls[0].isLocalFile() else None


def is_layer_file(path: Path) -> bool:
    """Whether it is a layer as it is."""
    return path.suffix.lower() in _LAYER_SUFFIXES
