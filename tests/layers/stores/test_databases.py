"""Real PostGIS and real SpatiaLite."""

import pytest
from qgis.core import QgsProcessingException, QgsProcessingOutputLayerDefinition, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, QEventLoop, Qt, QTime

from euref89.ui import runner
from euref89.ui.runner import Run, layer_to_load
from support.layers import Feedback, layer, rows, run, transform, vertices
from support.oracle import OSLO, OSLO_UTM32

STOCKHOLM = (18.07, 59.33, 1.0)


def refused(source, match="would overwrite", **parameters):
    with pytest.raises(QgsProcessingException, match=match):
        transform(source, **parameters)


@pytest.mark.parametrize("output", ["OUTPUT", "REJECTED"])
def test_an_output_that_is_the_input_or_the_control_is_refused(database, output):
    database.add_points("survey")
    refused(database.layer("survey"), **{output: database.output("survey")})
    control = database.layer("survey")
    control.setCrs(layer(crs="EPSG:4937").crs())
    refused(layer(name=["old"]), CONTROL=control, **{output: database.output("survey")})
    refused(layer(), OUTPUT=database.output("both"), REJECTED=database.output("both"))
    assert database.sql("SELECT name FROM survey") == ["old"] and database.tables() == ["survey"]


def test_every_spelling_of_a_postgis_address_is_the_same_table(postgis):
    postgis.add_points("survey")
    addresses = [postgis.address, "service='survey'", "dbname=gis", f"host={postgis.folder}/ sslmode=disable"]
    sources = [QgsVectorLayer(f'{each} table="public"."survey" (geom)', "in", "postgres") for each in addresses[:2]]
    sources += [QgsVectorLayer("PG:service=survey|layername=survey"), f"postgres://{sources[0].source()}"]
    for source in sources:
        for prefix, address in zip(("postgres://", "postgis:", "postgres:", "postgres://"), addresses):
            for table in ('"public"."survey"', '"survey"'):
                refused(source, OUTPUT=f"{prefix}{address} table={table} (geom)")
    refused(sources[0], "postgres://", OUTPUT="ogr:PG:dbname=gis|layername=survey")
    assert postgis.sql("SELECT name FROM survey") == ["old"]


def test_a_name_that_postgres_cuts_is_the_same_table_and_a_namesake_is_not(postgis):
    postgis.add_points("n" * 63)
    refused(postgis.layer("n" * 63), OUTPUT=postgis.output("n" * 70))
    postgis.add_points("survey")
    postgis.sql("CREATE SCHEMA other")
    for table in ('"other"."survey"', '"public"."Survey"'):
        assert transform(postgis.layer("survey"), OUTPUT=f"postgres://dbname=gis table={table} (geom)").rows()
    assert postgis.sql("SELECT name FROM survey") == ["old"]


def test_every_spelling_of_a_spatialite_address_is_the_same_table(spatialite, tmp_path, monkeypatch):
    spatialite.add_points("survey")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link.db").symlink_to(spatialite.path)
    for source in (spatialite.layer("survey"), f"{spatialite.path}|layername=survey", str(spatialite.path)):
        for output in (
            "spatialite://dbname='db.sqlite' table=\"survey\" (geom)",
            "spatialite:dbname='link.db' table=\"SURVEY\" (other)",
            f'ogr:{spatialite.address} table="survey" (geom)',
            "db.sqlite|layername=survey",
            "db.sqlite",
        ):
            refused(source, OUTPUT=output)
    assert spatialite.sql("SELECT name FROM survey") == ["old"]


def test_the_table_behind_a_view_a_query_or_a_virtual_layer_is_an_input(database, project):
    database.add_points("survey")
    database.sql("CREATE VIEW near AS SELECT * FROM survey; CREATE VIEW nearer AS SELECT * FROM near")
    loaded = database.layer("survey")
    project.addMapLayer(loaded)
    sources = [
        database.layer("(SELECT id, name, ST_Centroid(geom) AS geom FROM nearer)"),
        QgsVectorLayer("?query=SELECT * FROM input", "v", "virtual"),
    ]
    if database.provider == "postgres":
        database.sql(
            "CREATE MATERIALIZED VIEW kept AS SELECT * FROM near; CREATE FUNCTION points() RETURNS SETOF survey "
            "AS 'BEGIN RETURN QUERY SELECT * FROM survey; END' LANGUAGE plpgsql"
        )
        sources += map(database.layer, ("nearer", "kept", "(SELECT * FROM points())"))
    else:
        database.sql("INSERT INTO views_geometry_columns VALUES ('nearer', 'geom', 'id', 'survey', 'geom', 1)")
        sources += [database.layer("nearer"), QgsVectorLayer(f"{database.path}|layername=nearer")]
    for source in sources:
        assert source.isValid(), source.source()
        refused(source, OUTPUT=database.output("survey"), SOURCE_CRS="EPSG:7912")
    assert database.sql("SELECT name FROM survey") == ["old"]
    assert transform(sources[0], OUTPUT=database.output("result"), SOURCE_CRS="EPSG:7912").rows()


@pytest.mark.parametrize("crs", [None, "EPSG:25832", "EPSG:5972"])
def test_a_result_has_its_crs_and_its_coordinates(grids, database, project, crs):
    database.add_points("survey")
    output = QgsProcessingOutputLayerDefinition(database.output("result"), project)
    result = transform(database.layer("survey"), TARGET_CRS=crs, OUTPUT=output, REJECTED=database.output("left"))
    expected = transform(database.layer("survey"), TARGET_CRS=crs)
    assert result.vertices() == expected.vertices() and result.rows()[0]["shift_n"] == expected.rows()[0]["shift_n"]
    assert result.layer().crs().authid() == (crs or "EPSG:4937")
    assert database.sql("SELECT ST_SRID(geom) FROM result") == [(crs or "EPSG:4937")[5:]]
    assert list(result.context.layersToLoadOnCompletion()) == [result["OUTPUT"]]
    assert database.tables() == ["left", "result", "survey"]


def test_a_crs_with_no_code_is_added_to_the_database(database):
    source = layer([OSLO_UTM32], "EPSG:25832")
    options = {"EPOCH": "2025", "TARGET_FRAME": "ITRF2014", "TARGET_CRS": "EPSG:25832"}
    result = run("inverse", INPUT=source, OUTPUT=database.output("result"), **options)
    assert "ITRF2014" in result.layer().crs().description() and not database.layer("result").crs().authid()
    (wkt,) = database.sql("SELECT srtext FROM spatial_ref_sys, result WHERE srid = ST_SRID(geom)")
    assert "ITRF2014" in wkt and "Transverse_Mercator" in wkt


def test_a_user_who_may_not_add_a_compound_crs_gets_its_horizontal_part(grids, postgis):
    postgis.sql("GRANT ALL ON SCHEMA public TO guest")
    output = 'postgres://dbname=gis user=guest table="public"."result" (geom)'
    result = transform(layer(), TARGET_CRS="EPSG:3035", HEIGHT_SYSTEM="NN2000", OUTPUT=output)
    assert result.layer().crs().authid() == "EPSG:3035" and "does not record its CRS" in result.notes


def test_odd_names_and_values_arrive_as_they_are(database):
    text = '\'); DROP TABLE x; -- \\ "æ" %s $$'
    noon = QDateTime(QDate(2024, 2, 29), QTime(12, 0), Qt.TimeSpec.UTC)
    columns = {"id": [1, 1], "pk": [2, 2], "geom": [text, None], 'A "b': [0.1 + 0.2, None], "t": [noon, None]}
    result = transform(layer([OSLO] * 2, **columns), OUTPUT=database.output("My result"))
    for name in ("id", "pk", "geom", 'A "b'):
        assert [row[name] for row in result.rows()] == columns[name]
    assert len(result.vertices()) == 2 and database.sql('SELECT t FROM "My result"')[0].startswith("2024-02-29")


def test_a_name_that_postgres_keeps_for_itself_is_changed(postgis):
    result = transform(layer(xmin=[1.5], **{"æ" * 40: [2]}), OUTPUT=postgis.output("result"))
    assert (result.rows()[0]["xmin_2"], result.rows()[0]["æ" * 31]) == (1.5, 2) and "xmin → xmin_2" in result.warnings


def test_a_background_task_writes_a_table_and_loads_it(database, project, monkeypatch):
    monkeypatch.setattr(runner, "add_to_history", lambda *_: None)  # QGIS 3.22 keeps that in the desktop
    database.add_points("survey")
    project.addMapLayer(source := database.layer("survey"))
    output = layer_to_load(database.output("result"), "Moved")
    task, loop = Run("euref89:transform", {"INPUT": source.id(), "EPOCH": "2025", "OUTPUT": output}), QEventLoop()
    task.finished.connect(loop.quit)
    task.start()
    loop.exec()
    assert not task.feedback.errors and rows(project.mapLayersByName("Moved")[0])[0]["name"] == "old"
    assert task.layers["OUTPUT"].renderer().type() == "RuleRenderer"


def test_a_table_without_geometry_is_written(database, tmp_path):
    (tmp_path / "in.csv").write_text("name,lon,lat,h\na,10.75,59.91,100\nb,x,y,z\n")
    result = run("import", FILE=str(tmp_path / "in.csv"), SOURCE_FRAME="ITRF2014", REJECTED=database.output("bad"))
    assert [row["line"] for row in result.rows("REJECTED")] == [3]


@pytest.mark.parametrize("cause", ["cancel", "all rejected"])
def test_a_run_that_fails_leaves_the_old_table(database, cause):
    database.add_points("result")
    feedback = Feedback()
    feedback.progressChanged.connect(lambda percent: cause == "cancel" and percent > 30 and feedback.cancel())
    source = layer([OSLO if cause == "cancel" else STOCKHOLM] * 600)
    refused(
        source,
        "Cancelled|Every feature",
        feedback=feedback,
        OUTPUT=database.output("result"),
        REJECTED=database.output("new"),
    )
    assert database.sql("SELECT name FROM result") == ["old"] and database.tables() == ["result"]


def test_a_view_of_the_old_table_shows_the_new_one(database):
    database.add_points("result", 4937)
    database.sql("CREATE VIEW names AS SELECT id, name, geom FROM result")
    if database.provider == "spatialite":
        database.sql("INSERT INTO views_geometry_columns VALUES ('names', 'geom', 'id', 'result', 'geom', 1)")
    for name in ("first", "second"):
        transform(layer(name=[name]), OUTPUT=database.output("result"))
        assert [row["name"] for row in rows(database.layer("names"))] == [name]
    refused(layer(label=["x"]), "view .?names", OUTPUT=database.output("result"), REJECTED=database.output("left"))
    refused(layer(name=["x"]), "not a plain table", OUTPUT=database.output("names"))
    assert database.sql("SELECT name FROM names") == ["second"] and database.tables() == ["result"]


def test_a_table_is_replaced_by_one_of_another_shape(database):
    database.add_points("result")
    line = layer(["LineString(10.75 59.91,10.8 60)"], kind="LineString", label=["x"])
    result = transform(line, TARGET_CRS="EPSG:25833", OUTPUT=database.output("result"))
    assert result.layer().fields().names()[1:3] == ["label", "obs_epoch"] and len(result.vertices()) == 2


def test_postgis_keeps_the_grants_of_an_earlier_result_and_the_rows_that_refer_to_it(postgis):
    transform(layer(name=["first"]), OUTPUT=postgis.output("result"))
    postgis.sql("GRANT SELECT ON result TO guest")
    transform(layer(name=["second"]), OUTPUT=postgis.output("result"))
    assert postgis.sql("SELECT id, name, has_table_privilege('guest', 'result', 'SELECT') FROM result") == [
        "1|second|t"
    ]
    postgis.sql("CREATE TABLE notes (id int REFERENCES result ON DELETE CASCADE); INSERT INTO notes VALUES (1)")
    refused(layer(name=["third"]), "notes", OUTPUT=postgis.output("result"))
    assert postgis.sql("SELECT name FROM result, notes") == ["second"]


def test_postgis_errors_give_their_cause_and_no_password(postgis):
    for address, cause in (("dbname=gis user=guest", "permission denied"), ("dbname=absent", "no connection")):
        with pytest.raises(QgsProcessingException, match=cause) as error:
            transform(layer(), OUTPUT=f'postgres://{address} password=\'hush\' table="public"."result" (geom)')
        assert "hush" not in str(error.value) and "space" not in str(error.value)


def test_postgis_holds_features_with_and_without_heights(postgis):
    source = layer(["PointZ(10.75 59.91 100)", "Point(10.75 59.91)"], kind="PointZ")
    result = transform(source, OUTPUT=postgis.output("result"))
    assert postgis.sql("SELECT ST_NDims(geom) FROM result ORDER BY id") == ["3", "2"] and len(result.rows()) == 2


@pytest.mark.parametrize("name", ["out.gpkg", "out.shp", "TEMPORARY_OUTPUT"])
def test_postgis_arrays_and_json_get_into_files(postgis, tmp_path, name):
    postgis.add_points("survey")
    postgis.sql("ALTER TABLE survey ADD tags text[] DEFAULT '{rock,bolt}', ADD more jsonb DEFAULT '{\"depth\": 5}'")
    (row,) = transform(postgis.layer("survey"), OUTPUT=name if name.isupper() else str(tmp_path / name)).rows()
    assert "bolt" in row["tags"] and "depth" in row["more"]


def test_a_new_spatialite_file_is_made_for_two_outputs(tmp_path):
    outputs = {
        name: f"spatialite://dbname='{tmp_path}/new.sqlite' table=\"{name}\" (geom)" for name in ("OUTPUT", "REJECTED")
    }
    result = transform(layer([OSLO, STOCKHOLM]), **outputs)
    assert vertices(result.layer("REJECTED")) == [STOCKHOLM] and len(rows(result.layer())) == 1
    assert QgsVectorLayer(f"{tmp_path}/new.sqlite|layername=OUTPUT").crs().authid() == "EPSG:4937"
