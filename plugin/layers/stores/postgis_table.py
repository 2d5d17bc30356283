"""A PostGIS table that a result replaces. It is altered in place, and never made anew.

Its owner, grants, triggers, publications and row-level security therefore stay. Nothing cascades: where a policy or a
view needs a column that would go or change, PostgreSQL refuses, and names it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...files import write_error
from ...messages.translation import tr
from ..postgres import Relation, Server, literal
from ..sql import quoted


def column_listing(table_sql: str) -> str:
    """A query for the names and the exact types."""
    return (
        "SELECT attname::text, format_type(atttypid, atttypmod) FROM pg_attribute WHERE attnum > 0 "  # nosec B608
        f"AND NOT attisdropped AND attrelid = to_regclass({literal(table_sql)}) ORDER BY attnum"
    )


@dataclass(frozen=True)
class OldTable:
    """What decides how the table can be altered."""

    relation: Relation
    is_own: bool
    columns: dict[str, str]  # the types, by name
    key_constraint: str  # the primary key's name; empty if there is none
    key_columns: list[str]
    numbered: dict[str, bool]  # the columns that fill themselves, and whether this user can let them

    @classmethod
    def find(cls, server: Server, table: Relation, label: object) -> OldTable | None:
        """None if there is no such table. One that must not be replaced is refused."""
        oid = f"to_regclass({literal(table.sql)})"
        facts = server.run(
            "SELECT (relkind = 'r' "  # nosec B608
            "AND NOT EXISTS (SELECT FROM pg_inherits WHERE c.oid IN (inhrelid, inhparent)))::int, "
            f"pg_has_role(relowner, 'USAGE')::int, row_security_active(oid)::int FROM pg_class c WHERE oid = {oid}"
        )
        if not facts:
            return None
        ((is_plain, is_own, hides_rows),) = facts
        if not is_plain:
            raise write_error(str(label), tr("“{name}” is not a plain table. Choose another name", name=table.name))
        if hides_rows and not is_own:  # TRUNCATE pays no heed to policies
            raise write_error(
                str(label),
                tr("it has row-level security, so it may hold rows that you cannot see. Choose another name"),
            )
        key = server.run(
            "SELECT conname::text, attname::text FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid "  # nosec B608
            f"AND attnum = ANY(conkey) WHERE contype = 'p' AND conrelid = {oid}"
        )
        numbered = server.run(
            "SELECT attname::text, (attidentity <> '' OR coalesce(has_sequence_privilege("  # nosec B608
            f"pg_get_serial_sequence({literal(table.sql)}, attname), 'USAGE, UPDATE'), true))::int FROM pg_attribute "
            f"WHERE attrelid = {oid} AND NOT attisdropped AND (atthasdef OR attidentity <> '')"
        )
        columns = dict(server.run(column_listing(table.sql)))
        return cls(table, is_own, columns, key[0][0] if key else "", [name for _, name in key], dict(numbered))

    @property
    def own_key(self) -> str:
        """The primary key, if it is one column that fills itself."""
        return self.key_columns[0] if len(self.key_columns) == 1 and self.key_columns[0] in self.numbered else ""

    def emptying(self) -> str:
        """Not DELETE, which a foreign key could carry on to other tables. Only the owner may restart the numbers."""
        return f"TRUNCATE {self.relation.sql}{' RESTART IDENTITY' * self.is_own}"

    def changes(self, new: Mapping[str, str], key: str, is_added_key: bool) -> Iterator[str]:
        """The clauses of ALTER TABLE that give the empty table these columns."""
        keeps_key = bool(self.key_columns) and set(self.key_columns) <= set(new)
        if keeps_key and self.own_key not in ("", key):  # now a field of the input, with any values
            keeps_key = False
            yield f"DROP CONSTRAINT {quoted(self.key_constraint)}"
            for each in ("IDENTITY IF EXISTS", "DEFAULT", "NOT NULL"):
                yield f"ALTER COLUMN {quoted(self.own_key)} DROP {each}"
        yield from (f"DROP COLUMN {quoted(name)}" for name in self.columns if name not in new)
        for name, exact in new.items():
            is_number = name == key and is_added_key
            if name not in self.columns:
                yield f"ADD COLUMN {quoted(name)} {'serial' if is_number else exact}"
            elif not (is_number and name in self.numbered) and not _holds(self.columns[name], exact):
                yield f"ALTER COLUMN {quoted(name)} TYPE {exact} USING NULL"
        if key not in self.columns or (self.key_columns and not keeps_key):
            yield f"ADD {'UNIQUE' if keeps_key else 'PRIMARY KEY'} ({quoted(key)})"


def _holds(old: str, new: str) -> bool:
    """Whether a column can stay as it is. PostgreSQL cannot change the type of one that a view shows."""
    wider = {
        "text": r"character varying.*",
        "integer": "bigint|numeric",
        "double precision": "numeric",
        "jsonb": "json",
    }
    return bool(re.fullmatch(wider.get(new, ""), old)) or old in (new, new.partition("(")[0])
