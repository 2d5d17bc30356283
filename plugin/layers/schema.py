"""What an output is made with, and its values as a table stores them."""

from __future__ import annotations

import enum
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsField, QgsFields
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from .compat import is_null, qt_type_name

KEY = "fid"  # a GeoPackage's


class Kind(enum.Enum):
    """The types of column that outputs tell apart."""

    BOOLEAN = enum.auto()
    INTEGER = enum.auto()
    LONG = enum.auto()
    REAL = enum.auto()
    TEXT = enum.auto()
    DATE = enum.auto()
    TIME = enum.auto()
    DATETIME = enum.auto()
    JSON = enum.auto()
    BLOB = enum.auto()


_KINDS = {
    "bool": Kind.BOOLEAN,
    **dict.fromkeys(("int", "short", "ushort"), Kind.INTEGER),
    **dict.fromkeys(("uint", "long", "ulong", "qlonglong", "qulonglong"), Kind.LONG),
    **dict.fromkeys(("double", "float"), Kind.REAL),
    **dict.fromkeys(("QString", "QChar"), Kind.TEXT),
    "QDate": Kind.DATE,
    "QTime": Kind.TIME,
    "QDateTime": Kind.DATETIME,
    **dict.fromkeys(("QVariantMap", "QVariantHash", "QVariantList", "QStringList"), Kind.JSON),
    "QByteArray": Kind.BLOB,
}
_STORED_AS_THEY_ARE = {type(None), bool, int, float, str, bytes}


def kind_of(column: QgsField) -> Kind:
    """Text, for a type that has no kind. Whoever stores such a column must say so."""
    return _KINDS.get(qt_type_name(column), Kind.TEXT)


def has_kind(column: QgsField) -> bool:
    """Whether its type is one that outputs know."""
    return qt_type_name(column) in _KINDS


@dataclass(frozen=True)
class Schema:
    """What a layer is made with."""

    fields: QgsFields
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    definition: str = ""  # of the CRS, with the vertical part that QGIS 3.22 drops
    has_key: bool = False  # the field `fid` tells the features apart
    domains: Mapping[str, Any] = field(default_factory=dict)  # GDAL's field domains, by field
    in_columns: bool = False  # the first vertex's coordinates are among the attributes


def stored(kind: Kind, values: Sequence[Any]) -> Sequence[Any]:
    """A column's values as SQLite takes them. Times are ISO 8601, with the zone that they have."""
    if kind is Kind.JSON:
        return [None if is_null(each) else json.dumps(each, ensure_ascii=False, default=_stored) for each in values]
    return values if set(map(type, values)) <= _STORED_AS_THEY_ARE else list(map(_stored, values))


def _stored(value: Any) -> Any:
    if type(value) in _STORED_AS_THEY_ARE:
        return value
    if is_null(value):
        return None
    if isinstance(value, QDate):
        return value.toString(Qt.DateFormat.ISODate) or None
    if isinstance(value, (QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODateWithMs) or None
    if isinstance(value, QByteArray):
        return value.data()
    if isinstance(value, (list, dict)):
        return json.dumps(value, ensure_ascii=False, default=_stored)
    if hasattr(value, "asWkt"):  # a second geometry column
        return value.asWkt()
    if hasattr(value, "toString"):  # Qt's own types, of which str() gives only the class
        return value.toString()
    return value.item() if hasattr(value, "item") else str(value)


def columns_of(rows: Sequence[Sequence[Any]], count: int) -> list[Sequence[Any]]:
    """The first `count`. zip(*rows) would make an iterator for each row, and so set off full garbage collections."""
    return [list(map(itemgetter(at), rows)) for at in range(count)]
