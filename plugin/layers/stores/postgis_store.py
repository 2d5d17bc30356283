"""Results as tables of a PostGIS database.

The rows go to a table of our own first. Then one transaction moves them, for all the tables of a run.
"""

from __future__ import annotations

import re
import uuid
from contextlib import suppress
from typing import Any

from qgis.core import QgsDataSourceUri

from ...errors import Euref89Error
from ...files import write_error
from ...i18n import tr
from ...jobs.attributes import free_names
from ..postgres import Relation, Server, literal
from ..schema import Kind
from ..sql import quoted
from .draft import Draft, DraftColumn
from .labels import epsg_code, horizontal_code, texts_of
from .store import LayerAddress, Publication, Store

_TYPES = {
    Kind.BOOLEAN: "boolean",
    Kind.INTEGER: "integer",
    Kind.LONG: "bigint",
    Kind.REAL: "double precision",
    Kind.TEXT: "text",
    Kind.DATE: "date",
    Kind.TIME: "time",
    Kind.DATETIME: "timestamp",
    Kind.JSON: "jsonb",
    Kind.BLOB: "bytea",
}
_FIRST_OWN_SRID = 900_914
_LONGEST_WAIT = "10s"  # for another user's lock


class PostgisStore(Store):
    """All of the replacement is in `commit`: QGIS keeps no transaction open between two calls."""

    def __init__(self, publication: Publication, server: Server) -> None:
        super().__init__(publication)
        self._server = server
        self._partials: list[str] = []
        self._statements: list[str] = []

    def prepare(self, draft: Draft) -> LayerAddress:
        uri = QgsDataSourceUri(draft.destination.uri)
        table = self._server.relation(uri.schema(), uri.table())
        partial = Relation(table.database, table.schema, f"euref89_partial_{uuid.uuid4().hex[:8]}")
        types = {each.name: _type(draft, each) for each in draft.columns}
        srid = self._srid(draft) if draft.spatial else 0
        if draft.spatial:
            shape = f"{draft.type_name}{'Z' * draft.z}{'M' * draft.m}"
            types[draft.geometry] = "geometry" if 2 in (draft.z, draft.m) else f"geometry({shape}, {srid})"
        # A key that the address names is the input's field, if it has one of that name.
        key = uri.keyColumn().strip('"') or free_names(["id"], types)[0]
        names = ", ".join(map(quoted, types))
        types = types if key in types else {key: "serial", **types}
        definition = ", ".join(
            [*(f"{quoted(name)} {each}" for name, each in types.items()), f"PRIMARY KEY ({quoted(key)})"]
        )
        self._partials.append(partial.sql)
        self._server.run(f"CREATE UNLOGGED TABLE {partial.sql} ({definition})")
        self._fill(f"{partial.sql} ({names})", draft, srid)

        if (emptying := self._emptying(table, partial, types, key, draft)) is None:
            emptying = [f"DROP TABLE IF EXISTS {table.sql}", f"CREATE TABLE {table.sql} ({definition})"]
            emptying += [f"CREATE INDEX ON {table.sql} USING gist ({quoted(draft.geometry)})"] * draft.spatial
        copy = f"INSERT INTO {table.sql} ({names}) SELECT {names} FROM {partial.sql} ORDER BY {quoted(key)}"  # nosec B608
        self._statements += [*emptying, copy, f"DROP TABLE {partial.sql}"]
        uri.setDataSource(table.schema, table.name, draft.geometry if draft.spatial else "", "", quoted(key))
        uri.setSrid(str(srid) if srid else "")
        if draft.spatial and (not draft.count or draft.type_name == "GEOMETRY" or 2 in (draft.z, draft.m)):
            uri.setWkbType(draft.schema.wkb_type)  # QGIS cannot tell it from the table
        return LayerAddress(uri.uri(False), "postgres")

    def _fill(self, into: str, draft: Draft, srid: int) -> None:
        for rows in draft.rows(1000):
            if draft.spatial:
                rows = [(*row[:-1], row[-1] and f"SRID={srid};{row[-1].hex()}") for row in rows]
            values = ",".join(f"({','.join(map(literal, row))})" for row in rows)
            if "\0" in values:
                raise write_error(draft.destination.label, tr("PostgreSQL's text cannot hold a NUL character"))
            if self.cancelled():
                raise write_error(draft.destination.label, tr("not every feature was written"))
            self._server.run(f"INSERT INTO {into} VALUES {values}")  # nosec B608  # names and values are quoted

    def _columns(self, table: Relation) -> dict[str, str]:
        return dict(
            self._server.run(
                "SELECT attname::text, format_type(atttypid, atttypmod) FROM pg_attribute WHERE attnum > 0 "  # nosec B608
                f"AND NOT attisdropped AND attrelid = to_regclass({literal(table.sql)}) ORDER BY attnum"
            )
        )

    def _emptying(
        self, table: Relation, partial: Relation, types: dict[str, str], key: str, draft: Draft
    ) -> list[str] | None:
        """Statements that make the old table ready for the rows; None if it is better made anew.

        It stays, with its grants, if it has the right columns or if views depend on it.
        """
        facts = self._server.run(
            "SELECT (relkind = 'r' "  # nosec B608
            "AND NOT EXISTS (SELECT FROM pg_inherits WHERE c.oid IN (inhrelid, inhparent)))::int, "
            "(SELECT count(*) FROM pg_depend WHERE refobjid = c.oid AND classid = 'pg_rewrite'::regclass)::int "
            f"FROM pg_class c WHERE oid = to_regclass({literal(table.sql)})"
        )
        if not facts:
            return None
        ((plain, views),) = facts
        if not plain:
            raise write_error(
                draft.destination.label, tr("“{name}” is not a plain table. Choose another name", name=table.name)
            )
        old, new = self._columns(table), self._columns(partial)
        if not views and list(old.items()) != list(new.items()):
            return None
        changes = [f"DROP COLUMN {quoted(name)}" for name in old if name not in new]
        for (name, exact), declared in zip(new.items(), types.values()):
            if name not in old:
                changes.append(f"ADD COLUMN {quoted(name)} {declared}{' UNIQUE' * (name == key)}")
            elif old[name] != exact and not _holds(old[name], exact):
                changes.append(f"ALTER COLUMN {quoted(name)} TYPE {exact} USING NULL")
        # Not DELETE, which a foreign key could carry on to other tables.
        statements = [
            f"TRUNCATE {table.sql} RESTART IDENTITY",
            *(f"ALTER TABLE {table.sql} {each}" for each in changes),
        ]
        if types[key] == "serial" and key in old:  # the old key may have no default
            numbered = f"SELECT pg_get_serial_sequence({literal(table.sql)}, {literal(key)}) IS NOT NULL"
            if not self._server.run(f"SELECT ({numbered})::int")[0][0]:
                column = f"ALTER TABLE {table.sql} ALTER COLUMN {quoted(key)}"
                statements += [
                    f"{column} SET NOT NULL",
                    f"{column} DROP DEFAULT",
                    f"{column} ADD GENERATED BY DEFAULT AS IDENTITY",
                ]
        return statements

    def _srid(self, draft: Draft) -> int:
        """The database's number for the CRS. One that it lacks is added, or else gives way to its horizontal part."""
        reference, run = draft.reference, self._server.run
        if reference is None:
            return 0
        code, (wkt, proj) = epsg_code(reference), texts_of(reference)
        by_code = "SELECT srid FROM spatial_ref_sys WHERE upper(auth_name) = 'EPSG' AND auth_srid = "
        if found := run(f"{by_code}{code} OR srtext = {literal(wkt)} ORDER BY srid"):
            return found[0][0]
        if run("SELECT has_table_privilege('spatial_ref_sys', 'INSERT')::int")[0][0]:
            free = f"SELECT greatest({_FIRST_OWN_SRID}, max(srid) + 1) FROM spatial_ref_sys WHERE srid < 998999"  # nosec B608
            taken = not code or run(f"SELECT 1 FROM spatial_ref_sys WHERE srid = {code}")  # nosec B608
            srid = run(free)[0][0] if taken else code
            row: list[Any] = [srid, "EPSG" if code else None, code or None, wkt, proj]
            run(f"INSERT INTO spatial_ref_sys VALUES ({', '.join(map(literal, row))})")  # nosec B608
            return srid
        label, name = draft.destination.label, reference.GetName()
        if found := run(f"{by_code}{horizontal_code(reference) or 'NULL'}"):
            self.log.notes.append(tr("{path} does not record its CRS, which is {crs}.", path=label, crs=name))
            return found[0][0]
        raise write_error(label, tr("spatial_ref_sys lacks {crs}, and you may not add it. Use GeoPackage", crs=name))

    def commit(self) -> None:
        self._server.run(f"SET LOCAL lock_timeout = '{_LONGEST_WAIT}'", *self._statements)
        self._partials.clear()

    def close(self) -> None:
        for partial in self._partials:
            with suppress(Euref89Error):
                self._server.run(f"DROP TABLE IF EXISTS {partial}")


def _type(draft: Draft, column: DraftColumn) -> str:
    """Times with and without a zone can share a column only as text."""
    if column.kind is Kind.DATETIME and (zoned := draft.count_zoned(column)):
        return "timestamptz" if zoned == draft.count_where(column, "value NOT NULL") else "text"
    return _TYPES[column.kind]


def _holds(old: str, new: str) -> bool:
    """Whether a column can stay as it is. PostgreSQL cannot change the type of one that a view shows."""
    wider = {
        "text": r"character varying.*",
        "integer": "bigint|numeric",
        "double precision": "numeric",
        "jsonb": "json",
    }
    return bool(re.fullmatch(wider.get(new, ""), old)) or old == new.partition("(")[0]
