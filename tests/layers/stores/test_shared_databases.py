"""Tables that others use too: replacing one never widens access, and never breaks what refers to it."""

import sqlite3
from contextlib import closing

import pytest
from qgis.core import QgsProcessingException

from euref89.plugin.layers.stores.postgis_store import PostgisStore
from support.layers import layer, transform
from support.oracle import OSLO

SETTINGS = (
    "SELECT oid, relowner::regrole, relacl, relrowsecurity, (SELECT count(*) FROM pg_trigger WHERE tgrelid = c.oid), "
    "(SELECT count(*) FROM pg_publication_rel WHERE prrelid = c.oid), "
    "(SELECT count(*) FROM pg_index WHERE indrelid = c.oid) FROM pg_class c WHERE relname = 'result'"
)
OPEN_ROWS_ONLY = (
    "GRANT USAGE ON SCHEMA public TO guest; GRANT SELECT ON result TO guest; "
    "ALTER TABLE result ENABLE ROW LEVEL SECURITY; CREATE POLICY open_rows ON result USING (name = 'open')"
)
AS_GUEST = 'postgres://dbname=gis user=guest table="public"."result" (geom)'


def points(*names, **more):
    return layer([OSLO] * len(names), name=list(names), **more)


def trigger(body, when="BEFORE"):
    return (
        f"CREATE FUNCTION watch() RETURNS trigger AS $$BEGIN {body}; END$$ LANGUAGE plpgsql; "
        f"CREATE TRIGGER watch {when} INSERT ON result FOR EACH ROW EXECUTE FUNCTION watch()"
    )


@pytest.mark.parametrize("change", [{"TARGET_CRS": "EPSG:25833"}, {"UNCERTAINTY": True}])
def test_another_crs_or_other_columns_keep_all_that_guards_the_table(postgis, change):
    transform(points("open", "secret"), OUTPUT=postgis.output("result"))
    postgis.sql(f"{OPEN_ROWS_ONLY}; {trigger('RETURN NEW')}; DROP PUBLICATION IF EXISTS sent")
    postgis.sql("CREATE PUBLICATION sent FOR TABLE result")
    before = postgis.sql(SETTINGS)
    result = transform(points("open", "secret"), OUTPUT=postgis.output("result"), **change)
    assert postgis.sql(SETTINGS) == before and postgis.sql("SET ROLE guest; SELECT name FROM result") == ["open"]
    assert result.vertices() == transform(points("open", "secret"), **change).vertices()
    assert result.layer().crs().authid() == change.get("TARGET_CRS", "EPSG:4937")


def test_a_column_that_a_policy_needs_is_never_dropped(postgis):
    transform(points("open", "secret"), OUTPUT=postgis.output("result"))
    postgis.sql(OPEN_ROWS_ONLY)
    with pytest.raises(QgsProcessingException, match="policy open_rows"):
        transform(layer(label=["secret"]), OUTPUT=postgis.output("result"))
    assert postgis.sql("SET ROLE guest; SELECT name FROM result") == ["open"] and postgis.tables() == ["result"]


def test_the_rows_cannot_be_read_on_their_way_in(postgis, monkeypatch):
    postgis.sql("ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON TABLES TO guest, PUBLIC")
    readable = "SELECT has_table_privilege('guest', oid, 'SELECT') FROM pg_class WHERE relkind = 'r' AND relname ~ "
    seen, commit = [], PostgisStore.commit
    monkeypatch.setattr(
        PostgisStore, "commit", lambda self: [seen.extend(postgis.sql(f"{readable}'_partial_'")), commit(self)]
    )
    transform(points("secret"), OUTPUT=postgis.output("result"))
    assert seen == ["f"] and postgis.sql(f"{readable}'^result'") == ["t"]


@pytest.mark.parametrize("on_schema", ["ALL", "USAGE"])
@pytest.mark.parametrize("may_number", [True, False])
def test_a_role_with_every_grant_replaces_the_rows_of_anothers_table(postgis, on_schema, may_number):
    transform(points("old"), OUTPUT=postgis.output("result"))
    postgis.sql(f"GRANT {on_schema} ON SCHEMA public TO guest; GRANT ALL ON result TO guest")
    if may_number:
        postgis.sql("GRANT USAGE ON result_id_seq TO guest")
    before = postgis.sql(SETTINGS)
    result = transform(points("a", "b"), OUTPUT=AS_GUEST)
    assert postgis.sql("SELECT name FROM result ORDER BY id") == ["a", "b"] and postgis.sql(SETTINGS) == before
    assert ("USAGE" not in result.warnings) == may_number
    with pytest.raises(QgsProcessingException, match="must be owner"):
        transform(points("c"), TARGET_CRS="EPSG:25833", OUTPUT=AS_GUEST)
    assert postgis.sql("SELECT count(*) FROM result") == ["2"] and postgis.tables() == ["result"]


def test_a_role_does_not_wipe_out_rows_that_it_cannot_see(postgis):
    transform(points("open", "secret"), OUTPUT=postgis.output("result"))
    postgis.sql(f"{OPEN_ROWS_ONLY}; GRANT ALL ON result, result_id_seq TO guest")
    with pytest.raises(QgsProcessingException, match="row-level security"):
        transform(points("open"), OUTPUT=AS_GUEST)
    assert postgis.sql("SELECT count(*) FROM result") == ["2"]


@pytest.mark.parametrize(
    "dropping",
    [
        trigger("RETURN CASE WHEN NEW.name <> 'b' THEN NEW END"),
        trigger("DELETE FROM result WHERE name = 'b'; RETURN NULL", "AFTER"),
        "CREATE RULE skip AS ON INSERT TO result WHERE NEW.name = 'b' DO INSTEAD NOTHING",
    ],
    ids=["before", "after", "rule"],
)
def test_rows_that_the_table_does_not_keep_are_never_counted_as_stored(postgis, dropping):
    transform(points("old", stored=[1]), OUTPUT=postgis.output("result"))
    postgis.sql(dropping)
    with pytest.raises(QgsProcessingException, match="kept 2 of the 3 rows"):
        transform(points("a", "b", "c", stored=[1, 2, 3]), OUTPUT=postgis.output("result"))
    assert postgis.sql("SELECT name FROM result") == ["old"] and postgis.tables() == ["result"]


@pytest.mark.parametrize(
    "key",
    [
        "id serial PRIMARY KEY",
        "id text",
        "id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY",
        "gid uuid PRIMARY KEY DEFAULT gen_random_uuid()",
        "code text PRIMARY KEY",
    ],
)
def test_any_old_table_takes_results_with_and_without_a_field_named_id(postgis, key):
    postgis.sql(f"CREATE TABLE result ({key}, name text)")
    for fields in ({}, {"id": ["x", "x"]}, {"id": [None, 7]}, {}):
        result = transform(points("a", "b", **fields), OUTPUT=postgis.output("result"))
        rows = sorted(result.rows(), key=lambda row: row["name"])
        assert [row["name"] for row in rows] == ["a", "b"] and len(result.vertices()) == 2
        assert not fields or [row["id"] for row in rows] == fields["id"]


def test_a_key_of_the_users_own_stays_and_is_held_to(postgis):
    postgis.sql("CREATE TABLE result (id int PRIMARY KEY, name text)")
    transform(points("a", "b"), OUTPUT=postgis.output("result"))
    with pytest.raises(QgsProcessingException, match="duplicate key"):
        transform(points("c", "d", id=[5, 5]), OUTPUT=postgis.output("result"))
    assert postgis.sql("SELECT id, name FROM result ORDER BY id") == ["1|a", "2|b"]


@pytest.mark.parametrize("action", ["", "ON DELETE CASCADE"])
@pytest.mark.parametrize("name", ["all.gpkg", "all.sqlite"])
def test_a_table_in_a_file_that_rows_refer_to_is_refused_for_that_reason(tmp_path, name, action):
    output = f"{tmp_path / name}|layername=result"

    def sql(text):
        with closing(sqlite3.connect(tmp_path / name, isolation_level=None)) as database:
            return database.execute(text).fetchall()

    transform(points("first"), OUTPUT=output)
    sql(f"CREATE TABLE notes (point INTEGER REFERENCES Result {action})")
    transform(points("second"), OUTPUT=output)
    sql("INSERT INTO notes VALUES (1)")
    with pytest.raises(QgsProcessingException, match="rows of “notes” refer to “result” by a foreign key"):
        transform(points("third"), OUTPUT=output)
    assert sql("SELECT name FROM result, notes") == [("second",)]
    assert not sql("SELECT name FROM sqlite_master WHERE name LIKE '%partial%'")
