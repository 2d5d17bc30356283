"""What kind of files the user has dropped or opened."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.PyQt.QtCore import QMimeData

from ..plugin.formats.raster.signatures import is_raster
from ..plugin.formats.signatures import is_cloud
from ..plugin.formats.survey_reader import survey_suffix
from ..plugin.messages.errors import Euref89Error
from .algorithms import CLOUD, RASTER, SURVEY_FILE

# QGIS opens these itself, with their CRS. Tables and GPX go through the import, which knows more of them.
_LAYER_SUFFIXES = (".gpkg", ".shp", ".fgb", ".geojson", ".gml", ".sqlite")
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg", ".qix")
_SIDECARS = (*_SHAPEFILE_PARTS, ".qmd", ".qml", ".csvt", ".xsd", ".tfw", ".aux.xml", "-wal", "-shm")
_SYSTEM_FILES = ("desktop.ini", "thumbs.db")


def dropped_paths(data: QMimeData) -> list[Path]:
    """The files and folders that are on this machine."""
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


def _is_data(path: Path) -> bool:
    name = path.name.lower()
    return not (name.startswith((".", "~$")) or name.endswith(_SIDECARS) or name in _SYSTEM_FILES)


def _within(path: Path) -> list[Path]:
    try:
        return sorted(each for each in path.iterdir() if each.is_file() and _is_data(each)) or [path]
    except OSError:  # a file; or a folder that cannot be listed, which the import says
        return [path]


def files_in(paths: Sequence[Path]) -> tuple[Path, ...]:
    """A folder stands for the files that lie directly in it. What only accompanies another file is left out."""
    files = list(dict.fromkeys(each for path in paths for each in _within(path)))
    return tuple(filter(_is_data, files)) or tuple(files)


def is_layer_file(path: Path) -> bool:
    """Whether it is a layer as it is."""
    return path.suffix.lower() in _LAYER_SUFFIXES


def file_algorithm(path: Path) -> str:
    """The algorithm that writes a file anew in its own format, if there is one for it."""
    tests = {CLOUD: is_cloud, RASTER: is_raster, SURVEY_FILE: survey_suffix}
    try:
        return next((algorithm_id for algorithm_id, takes in tests.items() if takes(path)), "")
    except Euref89Error:  # it is locked, which the import says
        return ""
