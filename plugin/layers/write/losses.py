"""Say what a format cannot hold, and refuse where it would invent a height."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.translation import tr
from ..file_formats import GEOPACKAGE, ODS, POSTGIS, SHAPEFILE, XLSX
from ..schema import Kind, has_kind
from ..stores.labels import keeps_epochs
from ..stores.staging_file import StagingFile

_SHAPEFILE_TEXT_BYTES = 254
_OVER_15_DIGITS = "value NOT BETWEEN -1e15 AND 1e15"


def domains_lost(fields: list[str], output: object) -> str:
    """For any output but a GeoPackage."""
    return tr(
        "{path} does not keep the field domains of: {names}. A GeoPackage does.", path=output, names=", ".join(fields)
    )


def losses(staging: StagingFile) -> Iterator[str]:
    """A warning for each thing in a finished staging file that its destination will lack."""
    known, path = staging.destination.format, staging.destination.label
    if staging.spatial:
        yield from _of_geometries(staging)
    if staging.schema.domains and known is not GEOPACKAGE:
        yield domains_lost(list(staging.schema.domains), path)
    if renamed := [f"{each.field.name()} → {each.name}" for each in staging.columns if each.field.name() != each.name]:
        yield tr(
            "{path} cannot have these field names, so they are changed: {names}.", path=path, names=", ".join(renamed)
        )
    if unknown := [each.field.name() for each in staging.columns if not has_kind(each.field)]:
        yield tr(
            "These fields have a type that is not known here, so {path} has them as text: {names}.",
            path=path,
            names=", ".join(unknown),
        )
    if staging.undecoded:
        yield tr(
            "Some characters could not be read, and are written as “�”, in: {names}. Check the input's encoding.",
            names=", ".join(sorted(staging.undecoded)),
        )
    for column in staging.columns:
        if known is SHAPEFILE and column.kind is Kind.TEXT:
            if count := staging.count_where(column, f"length(CAST(value AS BLOB)) > {_SHAPEFILE_TEXT_BYTES}"):
                yield tr(
                    "A Shapefile holds 254 bytes of text, so values in “{name}” are cut: {count}. A GeoPackage "
                    "keeps them.",
                    name=column.name,
                    count=count,
                )
        elif known is SHAPEFILE and column.kind is Kind.REAL and staging.count_where(column, "abs(value) >= 1e23"):
            yield tr("A Shapefile cannot hold the largest numbers in “{name}”. A GeoPackage can.", name=column.name)
        elif known in (XLSX, ODS) and column.kind is Kind.DATETIME and staging.count_zoned(column):
            yield tr("{path} does not keep the time zones in “{name}”. A GeoPackage does.", path=path, name=column.name)
        elif known is POSTGIS and column.kind is Kind.DATETIME and staging.count_where(column, "value GLOB '*T*[+-]*'"):
            yield tr(
                "PostgreSQL keeps the instants in “{name}”, and not the time zones they were given in.",
                name=column.name,
            )
        elif known in (XLSX, ODS) and column.kind is Kind.LONG and staging.count_where(column, _OVER_15_DIGITS):
            yield tr("A spreadsheet rounds the numbers in “{name}” to 15 digits.", name=column.name)


def _of_geometries(staging: StagingFile) -> Iterator[str]:
    known, path = staging.destination.format, staging.destination.label
    if not staging.count:
        return
    if not known.geometry:
        if not staging.schema.in_columns:
            yield tr("{path} holds the attributes, and no geometry. A GeoPackage holds both.", path=path)
        elif staging.type_name != "POINT":
            yield tr("{path} holds only the first vertex of each feature. A GeoPackage holds them all.", path=path)
    elif staging.z == 2 and not known.optional_z:
        raise refused(
            Code.CANNOT_WRITE,
            tr(
                "Some features have no height, and {format} would give them the height 0. Use GeoPackage, or "
                "transform them apart.",
                format=known.name,
            ),
        )
    if known.geometry and not keeps_epochs() and not math.isnan(epoch := staging.schema.crs.coordinateEpoch()):
        yield tr(
            "This GDAL cannot write the coordinate epoch {epoch} into the CRS of {path}. The attributes have it.",
            epoch=f"{epoch:.5f}",
            path=path,
        )
    if staging.m and not known.m:
        yield tr("{path} does not keep the M values. A GeoPackage does.", path=path)
    elif staging.m == 2 and not known.optional_z:
        yield tr("{path} gives an M value also to the features that had none.", path=path)
