"""A failure at any step of publishing leaves all the old data, or all the new."""

import errno
import itertools
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from qgis.core import QgsProcessingException, QgsProcessingOutputLayerDefinition, QgsVectorLayer

from euref89.plugin.files import Replacement
from euref89.plugin.layers.postgres import Server
from euref89.plugin.layers.stores import geopackage_store
from euref89.plugin.layers.stores.geopackage_store import GeoPackageStore
from euref89.plugin.layers.stores.spatialite_store import SpatiaLiteStore
from euref89.plugin.messages.errors import Euref89Error
from support.layers import layer, rows, save, transform, vertices
from support.oracle import OSLO

STOCKHOLM = (18.07, 59.33, 1.0)


def points(name):
    """One for each output."""
    return layer([OSLO, STOCKHOLM], name=[name] * 2)


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def each_failure(steps, error):
    """Make the first call among the steps fail, then the second, and so on."""
    for failing in itertools.count():
        calls = itertools.count()

        def wrapped(step, calls=calls, failing=failing):
            def call(*arguments, **keywords):
                if next(calls) == failing:
                    raise error
                return step(*arguments, **keywords)

            return call

        with pytest.MonkeyPatch.context() as patch:
            for owner, name in steps:
                patch.setattr(owner, name, wrapped(getattr(owner, name)))
            yield failing


def failures_until_it_works(steps, error, work, check):
    for failing in (attempts := each_failure(steps, error)):
        try:
            work()
        except (QgsProcessingException, Euref89Error) as raised:
            assert "broken" in str(raised)
            check()
        else:
            attempts.close()
            return failing


MOVES = [(os, "replace"), (os, "fsync")]
BROKEN = OSError(errno.EIO, "broken")


@pytest.mark.parametrize("existing", [True, False])
@pytest.mark.parametrize("suffix", ["shp", "geojson", "fgb", "gml", "csv", "xlsx", "ods"])
def test_two_files_are_replaced_together(tmp_path, suffix, existing):
    outputs = {"OUTPUT": str(tmp_path / f"out.{suffix}"), "REJECTED": str(tmp_path / "left.geojson")}
    if existing:
        transform(points("old"), **outputs)
    before = contents(tmp_path)

    def check():
        assert contents(tmp_path) == before

    assert failures_until_it_works(MOVES, BROKEN, lambda: transform(points("new"), **outputs), check) >= 4
    assert all("new" in rows(QgsVectorLayer(each))[-1].values() for each in outputs.values())
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("kind", ["geopackage", "spatialite", "postgis"])
@pytest.mark.parametrize("beside", ["table", "file"])
def test_a_table_is_replaced_together_with_the_other_output(request, tmp_path, kind, beside):
    if kind == "geopackage":
        path = tmp_path / "all.gpkg"
        address = lambda table: f"{path}|layername={table}"  # noqa: E731
        steps = [(geopackage_store, name) for name in ("copy_layer", "select", "check_views", "check_is_no_view")]
        steps, error = [*steps, (GeoPackageStore, "commit")], Euref89Error("broken")

        def query(sql):
            with closing(sqlite3.connect(path)) as database:
                return [each for (each,) in database.execute(sql)]

        tables = lambda: query("SELECT name FROM sqlite_master ORDER BY 1")  # noqa: E731
    else:
        database = request.getfixturevalue(kind)
        address, query, tables, error = database.output, database.sql, database.tables, Euref89Error("broken")
        steps = [(Server, "run")] if kind == "postgis" else [(SpatiaLiteStore, each) for each in ("_value", "commit")]
    file = tmp_path / "left.geojson"
    outputs = {"OUTPUT": address("result"), "REJECTED": address("others") if beside == "table" else str(file)}

    def names():
        other = query("SELECT name FROM others") if beside == "table" else [rows(QgsVectorLayer(str(file)))[0]["name"]]
        return query("SELECT name FROM result") + other

    def check():
        assert names() == ["old", "old"] and tables() == before

    transform(points("old"), **outputs)
    before = tables()
    assert failures_until_it_works([*steps, *MOVES], error, lambda: transform(points("new"), **outputs), check) > 5
    assert names() == ["new", "new"] and tables() == before


def test_a_disk_that_fills_up_leaves_a_spatialite_table_whole(mount, spatialite):
    spatialite.add_points("result")
    disk, source, failures = mount("size=1m"), layer([OSLO] * 3000, name=["new"] * 3000), 0
    spatialite.path = shutil.copy(spatialite.path, disk)
    for kilobytes in range(1024, 5000, 100):
        mount(f"remount,size={kilobytes}k")
        try:
            transform(source, OUTPUT=f"{spatialite.path}|layername=result")
            break
        except QgsProcessingException:
            assert spatialite.sql("SELECT name FROM result") == ["old"]
            failures += 1
    assert failures > 2 and spatialite.sql("SELECT count(*) FROM result") == ["3000"]


def test_nested_text_files_appear_together(tmp_path):
    paths = [tmp_path / name for name in ("table.csv", "report.html")]

    def write(text):
        with Replacement() as files, files.new_file(paths[0]) as first, files.new_file(paths[1]) as second:
            first.write_text(text)
            second.write_text(text)

    def check():
        assert contents(tmp_path) == {path.name: b"old" for path in paths}

    write("old")
    assert failures_until_it_works(MOVES, BROKEN, lambda: write("new"), check) == 4
    assert contents(tmp_path) == {path.name: b"new" for path in paths}


def test_a_replaced_file_keeps_its_link_and_its_permissions(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    link.symlink_to(real)
    transform(points("new"), OUTPUT=str(link))
    assert link.is_symlink() and "new" in real.read_text() and real.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(("name", "held"), [("out.shp", ".dbf"), ("out.shp", ".shp"), ("out.geojson", ".geojson")])
def test_a_file_that_windows_holds_open_is_kept_and_its_layer_is_named(tmp_path, monkeypatch, project, name, held):
    loaded = QgsVectorLayer(transform(points("old"), OUTPUT=str(tmp_path / name))["OUTPUT"], "Last week")
    project.addMapLayer(loaded)
    before, replace = contents(tmp_path), os.replace

    def as_on_windows(source, target):
        if (tmp_path / name).with_suffix(held) in (source, target):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(QgsProcessingException, match="open as the layer “Last week”"):
        transform(points("new"), OUTPUT=str(tmp_path / name))
    assert contents(tmp_path) == before


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_a_loaded_result_is_renewed_unless_it_is_being_edited(tmp_path, project, suffix):
    path = transform(points("old"), OUTPUT=str(tmp_path / f"out.{suffix}"))["OUTPUT"]
    loaded = QgsVectorLayer(f"{path}|layername=out")
    project.addMapLayer(loaded)
    assert rows(loaded)[0]["name"] == "old"
    transform(layer(label=["new"]), TARGET_CRS="EPSG:25832", OUTPUT=QgsProcessingOutputLayerDefinition(path, project))
    assert rows(loaded)[0]["label"] == "new" and loaded.crs().authid() == "EPSG:25832"
    loaded.startEditing()
    with pytest.raises(QgsProcessingException, match="being edited"):
        transform(points("new"), OUTPUT=path)


def test_the_journal_of_a_deleted_geopackage_does_not_reach_the_new_one(tmp_path):
    path = save(layer(label=["old"]), tmp_path / "out.gpkg")
    crash = "import os, sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.executescript('PRAGMA journal_mode = WAL;"
    crash += "CREATE TABLE t AS SELECT zeroblob(200000); DELETE FROM out'); os._exit(0)"
    subprocess.run([sys.executable, "-c", crash, path], check=True)
    os.remove(path)
    assert (tmp_path / "out.gpkg-wal").stat().st_size
    assert transform(points("new"), OUTPUT=path).rows()[0]["name"] == "new"


@pytest.mark.parametrize(
    ("name", "stale"), [("out.shp", "out.qix"), ("out.SHP", "out.dbf"), ("out.gml", "out.gfs"), ("out.csv", "out.csvt")]
)
def test_an_old_files_sidecars_go(tmp_path, name, stale):
    (tmp_path / stale).write_text("Integer")
    result = transform(points("new"), OUTPUT=str(tmp_path / name))
    assert not (tmp_path / stale).exists() and result["OUTPUT"] == str(tmp_path / name)
    assert result.rows()[0]["name"] == "new"


def test_the_metadata_of_an_input_with_the_same_stem_is_kept(tmp_path):
    source = save(points("a"), tmp_path / "survey.shp")
    (tmp_path / "survey.qmd").write_text("mine")
    transform(source, OUTPUT=str(tmp_path / "survey.geojson"))
    assert (tmp_path / "survey.qmd").read_text() == "mine"


def test_a_geopackages_view_survives_and_protects_the_table_that_it_reads(tmp_path):
    path = tmp_path / "all.gpkg"
    save(points("old"), path, "result")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "CREATE VIEW names AS SELECT fid, geom, name FROM result;"
            "INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('names', 'features', 7912);"
            "INSERT INTO gpkg_geometry_columns VALUES ('names', 'geom', 'POINT', 7912, 1, 0)"
        )
    view, table = f"{path}|layername=names", f"{path}|layername=result"
    for source, output, cause in (
        (view, table, "would overwrite"),
        (f"{path}|subset=SELECT * FROM names", table, "would overwrite"),
        (layer(label=["x"]), table, "view “names”"),
        (points("x"), view, "not a plain table"),
    ):
        with pytest.raises(QgsProcessingException, match=cause):
            transform(source, OUTPUT=output)
    assert vertices(QgsVectorLayer(view)) == [OSLO, STOCKHOLM]
    transform(points("new"), OUTPUT=table)
    assert [row["name"] for row in rows(QgsVectorLayer(view))] == ["new"]


def test_the_files_behind_a_vrt_or_a_folder_are_inputs(tmp_path):
    shapefile = save(points("a"), tmp_path / "a.shp")
    vrt = '<OGRVRTLayer name="a"><SrcDataSource relativeToVRT="1">a.shp</SrcDataSource></OGRVRTLayer>'
    (tmp_path / "a.vrt").write_text(f"<OGRVRTDataSource>{vrt}</OGRVRTDataSource>")
    for source in (str(tmp_path / "a.vrt"), f"{tmp_path}|layername=a"):
        with pytest.raises(QgsProcessingException, match="would overwrite"):
            transform(QgsVectorLayer(source), OUTPUT=shapefile)


def test_two_outputs_share_a_new_geopackage_and_a_file_named_alone_can_get_another_layer(tmp_path):
    path = tmp_path / "new.gpkg"
    result = transform(points("a"), OUTPUT=f"{path}|layername=good", REJECTED=f"{path}|layername=bad")
    assert len(result.rows()) == 1 and result.vertices("REJECTED") == [STOCKHOLM]
    source = save(points("a"), tmp_path / "in.gpkg")
    assert transform(source, OUTPUT=f"{source}|layername=result").rows()


@pytest.mark.parametrize("address", ["", "|layername=all"])
def test_a_geopackage_that_is_open_for_another_layer_shows_each_new_result(tmp_path, address):
    source = QgsVectorLayer(save(points("a"), tmp_path / "all.gpkg") + address)
    for field in ("first", "second"):
        result = transform(layer(**{field: ["x"]}), OUTPUT=f"{tmp_path}/all.gpkg|layername=result")
        assert result.rows()[0][field] == "x" and len(rows(source)) == 2


def test_a_replaced_layer_stays_the_first_in_its_geopackage(tmp_path):
    for name in ("result", "another", "third"):
        path = save(points(name), tmp_path / "all.gpkg", name)
    transform(points("new"), OUTPUT=f"{path}|layername=result")
    assert rows(QgsVectorLayer(path))[0]["name"] == "new"
