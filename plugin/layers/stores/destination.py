"""Where an output goes."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsProcessing, QgsProviderRegistry

from ...files import behind_links
from ...messages.codes import Code
from ...messages.errors import Euref89Error, refused
from ...messages.translation import tr
from ..file_formats import GEOPACKAGE, POSTGIS, SHAPEFILE, SPATIALITE, Format, format_of


@dataclass(frozen=True)
class Destination:
    """A file, a table in an SQLite file, or a table in PostGIS."""

    format: Format
    path: Path  # means nothing for PostGIS
    chosen_table: str = ""
    uri: QgsDataSourceUri | None = None  # where it is given as a database's address

    @property
    def table(self) -> str:
        """The layer's name."""
        return self.chosen_table or self.path.stem

    @property
    def label(self) -> Path | str:
        """For messages. It has no password."""
        if self.format is POSTGIS and self.uri:
            return ".".join(filter(None, [self.uri.database(), self.uri.schema(), self.table]))
        return self.path


def destination_of(text: str) -> Destination | None:
    """Read a sink's value as Processing does. None is a temporary layer."""
    if text in ("", QgsProcessing.TEMPORARY_OUTPUT) or text.startswith("memory:"):
        return None
    prefix = re.match(r"(\w{3,}):(?://)?", text)
    provider = prefix[1].lower() if prefix else ""
    if not prefix or provider not in ("postgis", *QgsProviderRegistry.instance().providerList()):
        return _file(text)
    address = text[prefix.end() :]
    uri = QgsDataSourceUri(address)
    if provider == "ogr" and not address.upper().startswith("PG:"):
        return _in_file(Path(uri.database()), uri.table(), uri=uri) if uri.database() else _file(address)
    if provider not in ("postgres", "postgis", "spatialite"):
        raise _unsupported()
    if not uri.table() or (provider == "spatialite" and not uri.database()):
        raise refused(Code.CANNOT_WRITE, tr("The output's address must name a database and a table."))
    if provider != "spatialite":
        return Destination(POSTGIS, Path(), uri.table(), uri)
    path = Path(uri.database())
    return _in_file(path, uri.table(), GEOPACKAGE if path.suffix.lower() == ".gpkg" else SPATIALITE, uri)


def _unsupported() -> Euref89Error:
    return refused(
        Code.CANNOT_WRITE,
        tr(
            "A table can be replaced safely only at a postgres:// or spatialite:// address. For another database, "
            "write a GeoPackage and import that."
        ),
    )


def _file(text: str) -> Destination:
    if text.upper().startswith("PG:"):
        raise _unsupported()
    name, *options = text.split("|")
    path = Path(name)
    table = next((each.partition("=")[2] for each in options if each.lower().startswith("layername=")), "")
    return _in_file(path if path.suffix else Path(f"{path}.gpkg"), table)


def _in_file(path: Path, table: str, known: Format | None = None, uri: QgsDataSourceUri | None = None) -> Destination:
    known = known or (SPATIALITE if table and path.suffix.lower() in (".db", ".sqlite3") else format_of(path))
    if known is SHAPEFILE and not path.suffix.isupper():  # GDAL finds .shp and .SHP, and not .Shp
        path = path.with_suffix(".shp")
    real = behind_links(path.absolute())
    if real.suffix != path.suffix:  # the suffix is what makes the file readable
        real = path.absolute()
    return Destination(known, real, table if known.tables else "", uri)
