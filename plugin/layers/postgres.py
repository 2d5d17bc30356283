"""Talking to PostgreSQL. Only the server can tell whether two addresses name one table."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsException,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ..files import write_error
from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.translation import tr
from .gdal_calls import select
from .sql import quoted

_DATABASE = "extract(epoch FROM pg_postmaster_start_time())::text || '/' || current_database()::text"
# Reading locks every relation on the way, whatever views, partitions or functions lie between.
# A materialised view locks none of its sources, so those are followed in the catalogue.
_LOCKED = f"""
    WITH RECURSIVE used(id) AS (
        SELECT relation FROM pg_locks WHERE pid = pg_backend_pid() AND relation IS NOT NULL
        UNION SELECT d.refobjid FROM used JOIN pg_rewrite r ON r.ev_class = used.id
        JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid
            AND d.refclassid = 'pg_class'::regclass)
    SELECT {_DATABASE} AS db, n.nspname::text AS nsp, c.relname::text AS rel
    FROM used JOIN pg_class c ON c.oid = used.id JOIN pg_namespace n ON n.oid = c.relnamespace"""  # nosec B608


@dataclass(frozen=True)
class Relation:
    """A table or a view, as its server knows it."""

    database: str
    schema: str
    name: str

    def overlaps(self, other: object) -> bool:
        """Whether writing to one would harm the other."""
        return self == other

    @property
    def sql(self) -> str:
        """Its name in a statement."""
        return f"{quoted(self.schema)}.{quoted(self.name)}"


def literal(value: Any) -> str:
    """A value as text, which PostgreSQL reads as its column's type."""
    if value is None:
        return "NULL"
    text = "\\x" + value.hex() if isinstance(value, bytes) else str(value)
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


class Server:
    """A database, reached through QGIS, which knows the user's passwords."""

    def __init__(self, uri: QgsDataSourceUri, label: object) -> None:
        self._label = str(label)
        self._connection = (
            QgsProviderRegistry.instance().providerMetadata("postgres").createConnection(uri.uri(False), {})
        )

    def run(self, *statements: str) -> list[list[Any]]:
        """Run statements in one transaction, and return the rows of the last."""
        sql = ";\n".join(statements)
        try:
            return self._connection.executeSql(sql)
        except (QgsException, QgsProviderConnectionException) as error:
            # QGIS quotes the whole statement, or the address with its password.
            text = str(error).replace(sql, "")
            said = re.findall(r"(?:ERROR|DETAIL): +(.*)", text)
            if not said and text.lower().startswith("connection failed"):
                said = [tr("no connection to the database. Check the address and the login")]
            raise write_error(self._label, ". ".join(dict.fromkeys(said)) or text) from None

    def relation(self, schema: str, name: str) -> Relation:
        """What a name means, whether or not the table exists. A long name is cut, as the server does."""
        found = f"SELECT relnamespace FROM pg_class WHERE oid = to_regclass({literal(quoted(name))})"  # nosec B608
        default = f"coalesce((SELECT nspname FROM pg_namespace WHERE oid = ({found})), current_schema(), 'public')"  # nosec B608
        in_schema = f"{literal(schema)}::name" if schema else default
        return Relation(*self.run(f"SELECT {_DATABASE}, {in_schema}::text, {literal(name)}::name::text")[0])


def _reading(source: str, condition: str) -> str:
    return f"SELECT 1 FROM {source} WHERE {condition or 'true'}\nLIMIT 1"  # nosec B608  # the layer's own SQL


def relations_read(layer: QgsVectorLayer) -> list[Relation]:
    """All that a layer of the postgres provider reads."""
    uri = layer.dataProvider().uri()
    is_query = uri.table().startswith("(") and uri.table().endswith(")")
    source = f"{uri.table()} AS query" if is_query else ".".join(map(quoted, filter(None, [uri.schema(), uri.table()])))
    return [Relation(*row) for row in Server(uri, layer.name()).run(_reading(source, layer.subsetString()), _LOCKED)]


def relations_read_by_gdal(dataset: Any, table: Any, subset: str) -> list[Relation]:
    """The same for a layer at a PG: address."""
    rows = []
    if table is not None:
        is_query = subset.lstrip().upper().startswith("SELECT")
        name = re.sub(r"\(.*\)$", "", table.GetName())  # one of several geometry columns
        source = f"({subset}) AS query" if is_query else ".".join(map(quoted, name.split(".", 1)))
        dataset.StartTransaction()
        select(dataset, _reading(source, "" if is_query else subset))
        rows = select(dataset, f"SELECT * FROM ({_LOCKED}) AS locked")  # nosec B608
        dataset.RollbackTransaction()
    if not rows:
        raise refused(
            Code.CANNOT_WRITE, tr("Cannot tell whether the output is the input's table. Write to a file instead.")
        )
    return [Relation(*row) for row in rows]
