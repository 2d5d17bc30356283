"""The formats that results are written in, and what each can hold."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.translation import tr
from .schema import Kind


@dataclass(frozen=True)
class Format:
    """A kind of file or database."""

    name: str
    driver: str = ""  # GDAL's
    suffixes: tuple[str, ...] = ()
    sidecars: tuple[str, ...] = ()  # the other files that belong to one, by what replaces its suffix
    as_text: tuple[Kind, ...] = ()  # the kinds of column that it lacks
    geometry: bool = True
    curves: bool = False
    m: bool = False
    optional_z: bool = False  # features with and without a height, side by side
    crs_by_code: bool = False  # it names a CRS only by its EPSG code
    tables: bool = False  # it is an SQLite file, of which one table is replaced


_PLAIN = (Kind.JSON, Kind.BLOB, Kind.TIME)
GEOPACKAGE = Format("GeoPackage", "GPKG", (".gpkg",), curves=True, m=True, optional_z=True, tables=True)
SHAPEFILE = Format(
    "Shapefile",
    "ESRI Shapefile",
    (".shp",),
    (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx", ".idm", ".ind"),
    (*_PLAIN, Kind.DATETIME),
    m=True,
)
FLATGEOBUF = Format("FlatGeobuf", "FlatGeobuf", (".fgb",), (), (Kind.JSON,), curves=True, m=True)
GEOJSON = Format("GeoJSON", "GeoJSON", (".geojson", ".json"), (), (Kind.BLOB,), optional_z=True, crs_by_code=True)
GML = Format("GML", "GML", (".gml",), (".xsd", ".gfs"), _PLAIN, crs_by_code=True)
CSV = Format("CSV", "CSV", (".csv",), (".csvt",), _PLAIN, geometry=False)
XLSX = Format("XLSX", "XLSX", (".xlsx",), (), _PLAIN, geometry=False)
ODS = Format("ODS", "ODS", (".ods",), (), _PLAIN, geometry=False)
SPATIALITE = Format("SpatiaLite", "SQLite", (".sqlite",), m=True, tables=True)
POSTGIS = Format("PostGIS", curves=True, m=True, optional_z=True)
# Others would spoil the result without a word: KML and GPX relabel it as WGS 84, MapInfo rounds it and drops Z.
FILE_FORMATS = (GEOPACKAGE, SHAPEFILE, FLATGEOBUF, GEOJSON, GML, CSV, XLSX, ODS, SPATIALITE)
_BY_SUFFIX = {suffix: each for each in FILE_FORMATS for suffix in each.suffixes}
EXTENSIONS = [suffix[1:] for suffix in _BY_SUFFIX]


def file_filter() -> str:
    """For a save dialog."""
    return ";;".join(f"{each.name} ({' '.join('*' + suffix for suffix in each.suffixes)})" for each in FILE_FORMATS)


def format_of(path: Path) -> Format:
    """The format that a file's name asks for."""
    if path.suffix.lower() not in _BY_SUFFIX:
        raise refused(
            Code.CANNOT_WRITE,
            tr(
                "The format of {path} cannot be trusted with these coordinates or their CRS. Use GeoPackage.",
                path=path,
            ),
        )
    return _BY_SUFFIX[path.suffix.lower()]


def files_of(path: Path) -> list[Path]:
    """Every name that a reader takes to be a part of the data set at `path`, whether or not it exists."""
    suffix = path.suffix.lower()
    known = SHAPEFILE if suffix in (".dbf", ".shx") else _BY_SUFFIX.get(suffix)
    if known is None or known.tables:
        return [path, *(Path(f"{path}-{journal}") for journal in ("wal", "shm", "journal"))]
    suffixes = [*known.sidecars, *(known.suffixes if known is SHAPEFILE else ())]
    # A CSV's .prj comes with its .csvt. Any other may be a neighbour's.
    if known is CSV and path.with_suffix(".csvt").exists() and not os.path.exists(path.with_suffix(".shp")):
        suffixes.append(".prj")
    return [path, *(path.with_suffix(spelling) for each in suffixes for spelling in (each, each.upper()))]
