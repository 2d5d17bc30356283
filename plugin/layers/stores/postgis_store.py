"""Results as tables of a PostGIS database.

The rows go to a table of our own first. Then one transaction moves them, for all the tables of a run.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from qgis.core import QgsDataSourceUri

from ...files import write_error
from ...messages.codes import Code
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ...metadata.attributes import free_names
from ..postgres import Relation, Server, literal
from ..schema import Kind
from ..sql import quoted
from .labels import epsg_code, horizontal_code, texts_of
from .postgis_table import OldTable, column_listing
from .staging_file import StagingColumn, StagingFile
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

    def prepare(self, staging: StagingFile) -> LayerAddress:
        uri = QgsDataSourceUri(staging.destination.uri)
        table = self._server.relation(uri.schema(), uri.table())
        old = OldTable.find(self._server, table, staging.destination.label)
        types = {each.name: _type(staging, each) for each in staging.columns}
        srid = self._srid(staging) if staging.spatial else 0
        if staging.spatial:
            shape = f"{staging.type_name}{'Z' * staging.z}{'M' * staging.m}"
            types[staging.geometry] = "geometry" if 2 in (staging.z, staging.m) else f"geometry({shape}, {srid})"
        # A key that the address names is the input's field, if it has one of that name.
        key = uri.keyColumn().strip('"') or free_names([(old and old.own_key) or "id"], types)[0]
        names, is_added_key = list(types), key not in types
        types = {key: "serial", **types} if is_added_key else types
        definition = ", ".join(
            [*(f"{quoted(name)} {each}" for name, each in types.items()), f"PRIMARY KEY ({quoted(key)})"]
        )
        partial, exact_types = self._stage(table, definition, names, staging, srid)

        if old is None:
            self._statements.append(f"CREATE TABLE {table.sql} ({definition})")
        else:
            changes = old.changes(exact_types, key, is_added_key)
            self._statements += [old.emptying(), *(f"ALTER TABLE {table.sql} {each}" for each in changes)]
            if is_added_key and key in old.columns and not old.numbered.get(key):
                names.append(key)
                self._warn_of_numbers(old, key, staging)
        if staging.spatial and (old is None or staging.geometry not in old.columns):
            self._statements.append(f"CREATE INDEX ON {table.sql} USING gist ({quoted(staging.geometry)})")
        self._statements += [_copying(partial, table, names, key, staging.count), f"DROP TABLE {partial}"]
        uri.setDataSource(table.schema, table.name, staging.geometry if staging.spatial else "", "", quoted(key))
        uri.setSrid(str(srid) if srid else "")
        if staging.spatial and (not staging.count or staging.type_name == "GEOMETRY" or 2 in (staging.z, staging.m)):
            uri.setWkbType(staging.schema.wkb_type)  # QGIS cannot tell it from the table
        return LayerAddress(uri.uri(False), "postgres")

    def _stage(
        self, table: Relation, definition: str, names: list[str], staging: StagingFile, srid: int
    ) -> tuple[str, dict[str, str]]:
        """Put the rows in a table that nobody else can read. Returns its name in SQL, and its columns' types."""
        run, name = self._server.run, f"euref89_partial_{uuid.uuid4().hex[:8]}"
        if run(f"SELECT has_schema_privilege({literal(table.schema)}, 'CREATE')::int")[0][0]:
            partial = Relation(table.database, table.schema, name).sql
            self._partials.append(partial)
            run(f"CREATE UNLOGGED TABLE {partial} ({definition})", _revoking_defaults(partial))
            for statement in _inserts(partial, names, staging, srid, self.cancelled):
                run(statement)
            return partial, dict(run(column_listing(partial)))
        # A temporary table lasts for one call, so all its rows wait in memory until the commit.
        partial, creation = f"pg_temp.{name}", f"CREATE TEMPORARY TABLE {name} ({definition}) ON COMMIT DROP"
        self._statements += [creation, *_inserts(partial, names, staging, srid, self.cancelled)]
        return partial, dict(run(creation, column_listing(partial)))

    def _warn_of_numbers(self, old: OldTable, key: str, staging: StagingFile) -> None:
        """The rows are numbered from 1 here. That may go past a sequence that this user cannot move."""
        highest = f"SELECT (coalesce(max({quoted(key)}), 0) < {staging.count})::int FROM {old.relation.sql}"  # nosec B608
        if key in old.numbered and self._server.run(highest)[0][0]:
            self.log.warn(
                Code.OUTPUT_LOSS,
                tr(
                    "You may not use the sequence of “{name}” in {path}, so a row that is added later can get a "
                    "number that is taken. Ask the table's owner for USAGE on it.",
                    name=key,
                    path=staging.destination.label,
                ),
            )

    def _srid(self, staging: StagingFile) -> int:
        """The database's number for the CRS. One that it lacks is added, or else gives way to its horizontal part."""
        reference, run = staging.reference, self._server.run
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
        label, name = staging.destination.label, reference.GetName()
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


def _type(staging: StagingFile, column: StagingColumn) -> str:
    """Times with and without a zone can share a column only as text."""
    if column.kind is Kind.DATETIME and (zoned := staging.count_zoned(column)):
        return "timestamptz" if zoned == staging.count_where(column, "value NOT NULL") else "text"
    return _TYPES[column.kind]


def _inserts(
    table_sql: str, names: list[str], staging: StagingFile, srid: int, cancelled: Callable[[], bool]
) -> Iterator[str]:
    for rows in staging.rows(1000):
        if staging.spatial:
            rows = [(*row[:-1], row[-1] and f"SRID={srid};{row[-1].hex()}") for row in rows]
        values = ",".join(f"({','.join(map(literal, row))})" for row in rows)
        if "\0" in values:
            raise write_error(staging.destination.label, tr("PostgreSQL's text cannot hold a NUL character"))
        if cancelled():
            raise write_error(staging.destination.label, tr("not every feature was written"))
        yield f"INSERT INTO {table_sql} ({', '.join(map(quoted, names))}) VALUES {values}"  # nosec B608  # all quoted


def _revoking_defaults(table_sql: str) -> str:
    """A schema's default privileges would let others read rows that the real table's policy hides from them."""
    return "DO " + literal(
        "DECLARE reader text; BEGIN FOR reader IN "  # nosec B608
        "SELECT DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END "
        f"FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass({literal(table_sql)}) AND grantee <> relowner "
        f"LOOP EXECUTE {literal(f'REVOKE ALL ON {table_sql} FROM ')} || reader; END LOOP; END"
    )


def _copying(partial: str, table: Relation, names: list[str], key: str, count: int) -> str:
    """Fails unless the table ends up with every row: a trigger or a rule can drop some without a word."""
    listed = ", ".join(map(quoted, names))
    failure = tr(
        "the table kept {stored} of the {count} rows, because of a trigger or a rule. Choose another name",
        stored="%",
        count=count,
    )
    return "DO " + literal(
        "#variable_conflict use_column\nDECLARE stored bigint; BEGIN "  # nosec B608
        f"INSERT INTO {table.sql} ({listed}) SELECT {listed} FROM {partial} ORDER BY {quoted(key)}; "
        "GET DIAGNOSTICS stored = ROW_COUNT; "
        f"IF NOT row_security_active({literal(table.sql)}::text) THEN stored := count(*) FROM {table.sql}; END IF; "
        f"IF stored <> {count} THEN RAISE EXCEPTION {literal(failure)}, stored; END IF; END"
    )
