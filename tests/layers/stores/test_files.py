"""Writing files: the two GeoPackage paths, and what faults leave behind."""

import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRectangle,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from support.layers import Feedback, layer, rows, run, save, transform, vertices
from support.oracle import OSLO, OSLO_UTM32, mainland_places


@pytest.fixture(scope="module")
def track(qgis, tmp_path_factory):
    places = list(map(tuple, mainland_places(12_000, 1)))
    return save(layer(places), tmp_path_factory.mktemp("track") / "track.gpkg")


def names_in(folder):
    return sorted(path.name for path in folder.iterdir() if not path.name.endswith(("-wal", "-shm")))


def project_geopackage(folder):
    """A GeoPackage with another layer, and an earlier result."""
    for name in ("roads", "result"):
        save(layer(label=[name]), folder / "project.gpkg", name)
    return f"ogr:dbname='{folder / 'project.gpkg'}' table=\"result\" (geom)"


def assert_as_it_was(folder):
    assert names_in(folder) == ["project.gpkg"]
    with closing(sqlite3.connect(folder / "project.gpkg")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert not database.execute("SELECT name FROM sqlite_master WHERE name LIKE '%partial%'").fetchall()
        assert database.execute("SELECT label FROM roads UNION ALL SELECT label FROM result").fetchall() == [
            ("roads",),
            ("result",),
        ]


@pytest.mark.parametrize("kind", ["Point", "PointZ", "PointZM"])
def test_both_geopackage_paths_give_the_same_file(tmp_path, bulk_runs, kind):
    count, size = 4200, len(kind) - 3
    shapes = [(*place, 7.0)[:size] for place in mainland_places(count, 2)]
    shapes[5], shapes[4100] = (18.07, 59.33, 1.0, 2.0)[:size], None
    noon = QDateTime(QDate(2024, 2, 29), QTime(12, 0), Qt.TimeSpec.UTC)
    columns = {
        'na"me': ["æøå", None, "007"],
        "day": [QDate(2020, 1, 2), None, None],
        "t": [noon, noon, None],
        "ok": [True, None, False],
    }
    source = layer(
        shapes, kind=kind, name=list(map(str, range(count))), **{name: each * 1400 for name, each in columns.items()}
    )
    path, control = save(source, tmp_path / "in.gpkg"), layer([shapes[0][:2]], "EPSG:4258", name=["0"])
    results = []
    for name, given in (("rows", path), ("features", QgsProcessingFeatureSourceDefinition(path, featureLimit=count))):
        outputs = {"OUTPUT": str(tmp_path / f"{name}.gpkg"), "REJECTED": str(tmp_path / f"{name}_rejected.gpkg")}
        results.append(transform(given, EPOCH_FIELD="t", CONTROL=control, TARGET_CRS="EPSG:25833", **outputs))
    assert len(bulk_runs) == 1
    for output in ("OUTPUT", "REJECTED"):
        fast, plain = (result.layer(output) for result in results)
        assert rows(fast) == rows(plain) and fast.featureCount() == plain.featureCount() > 1000
        assert [each.geometry().asWkb() for each in fast.getFeatures()] == [
            each.geometry().asWkb() for each in plain.getFeatures()
        ]
        assert [each.typeName() for each in fast.fields()] == [each.typeName() for each in plain.fields()]
        assert (fast.crs(), fast.wkbType(), fast.hasSpatialIndex()) == (
            plain.crs(),
            plain.wkbType(),
            plain.hasSpatialIndex(),
        )
    fast, plain = (result.layer() for result in results)
    window = QgsRectangle(0, 6.5e6, 3e5, 6.9e6)
    assert sorted(each.id() for each in fast.getFeatures(window)) == sorted(
        each.id() for each in plain.getFeatures(window)
    )
    assert fast.extent().toString(3) == plain.extent().toString(3)


@pytest.mark.parametrize("count", [1, 52, 5000])
def test_the_spatial_index_passes_sqlites_check_and_follows_later_edits(tmp_path, bulk_runs, count):
    table = tmp_path / "in.csv"
    np.savetxt(table, mainland_places(count, 3), "%.9f,%.9f,%.3f", header="x,y,z", comments="")
    source = run("import", FILE=str(table), SOURCE_FRAME="ITRF2014", OUTPUT=str(tmp_path / "in.gpkg"))["OUTPUT"]
    if count == 52:  # a key by another name, which leaves the output to number its own features
        source = gdal.VectorTranslate(str(tmp_path / "other.gpkg"), source, options="-lco FID=id").GetDescription()
    result = QgsVectorLayer(transform(source, OUTPUT=str(tmp_path / "out.gpkg"))["OUTPUT"])

    def assert_sound():
        with closing(sqlite3.connect(tmp_path / "out.gpkg")) as database:
            checks = "SELECT rtreecheck('rtree_out_geom'), count(*) FROM rtree_out_geom"
            assert database.execute(checks).fetchone() == ("ok", result.featureCount())
        features = list(result.getFeatures())
        for feature in features[:: count // 40 + 1]:
            assert feature.id() in [
                each.id() for each in result.getFeatures(feature.geometry().boundingBox().buffered(1e-9))
            ]

    assert bulk_runs and result.featureCount() == count
    assert_sound()
    assert result.dataProvider().deleteFeatures(list(range(1, min(count, 2700) + 1)))
    assert result.dataProvider().addFeatures(list(layer([OSLO] * 60).getFeatures()))[0]
    assert_sound()


def test_filters_and_unsaved_edits_are_respected(tmp_path, bulk_runs):
    source = QgsVectorLayer(save(layer([OSLO] * 3, name=["a", "b", "c"]), tmp_path / "in.gpkg"))
    source.setSubsetString("name <> 'a'")
    assert transform(source, OUTPUT=str(tmp_path / "filtered.gpkg"))["TRANSFORMED_COUNT"] == 2
    source.setSubsetString("")
    source.startEditing()
    source.deleteFeatures([1, 2])
    assert transform(source, OUTPUT=str(tmp_path / "edited.gpkg"))["TRANSFORMED_COUNT"] == 1
    source.rollBack()
    assert not bulk_runs


def test_other_programs_geometry_blobs_are_read(tmp_path, bulk_runs):
    path = save(layer([OSLO[:2]] * 2, "EPSG:9000"), tmp_path / "in.gpkg")
    point = ogr.CreateGeometryFromWkt("POINT(10.75 59.91)")
    with_envelope = b"GP\0\2" + (9000).to_bytes(4, "big") + np.array([10.75, 10.75, 59.91, 59.91], ">f8").tobytes()
    database = ogr.Open(path, update=True)
    database.ExecuteSQL(
        f"UPDATE \"in\" SET geom = X'{(with_envelope + point.ExportToWkb(ogr.wkbXDR)).hex()}' WHERE fid = 2"
    )
    del database
    first, second = transform(path, OUTPUT=str(tmp_path / "out.gpkg")).vertices()
    assert first == second and bulk_runs


def test_it_refuses_to_write_over_its_inputs(tmp_path):
    shapefile, package = save(layer(name=["a"]), tmp_path / "a.shp"), save(layer(name=["a"]), tmp_path / "b.gpkg")
    control = save(layer(crs="EPSG:4937", name=["a"]), tmp_path / "control.gpkg")
    (tmp_path / "link.gpkg").symlink_to(package)
    for source, parameters in (
        (shapefile, {"OUTPUT": shapefile}),
        (shapefile, {"OUTPUT": str(tmp_path / "a.SHP")}),
        (package, {"OUTPUT": str(tmp_path / "link.gpkg")}),
        (f"{package}|layername=b", {"REJECTED": f"ogr:dbname='{package}' table=\"B\" (geom)"}),
        (shapefile, {"CONTROL": control, "OUTPUT": control}),
        (shapefile, {"OUTPUT": str(tmp_path / "x.gpkg"), "REJECTED": str(tmp_path / "x.gpkg")}),
    ):
        with pytest.raises(QgsProcessingException, match="would overwrite"):
            transform(source, **parameters)
        assert vertices(QgsVectorLayer(source)) == [OSLO]


def test_one_layer_of_a_geopackage_is_replaced_and_the_others_stay(tmp_path):
    destination, path = project_geopackage(tmp_path), tmp_path / "project.gpkg"
    result = transform(
        f"{path}|layername=roads", OUTPUT=QgsProcessingOutputLayerDefinition(destination, QgsProject.instance())
    )
    assert result["OUTPUT"] == f"{path}|layername=result" and result.rows()[0]["strategy"] == "COMPACT"
    assert list(result.context.layersToLoadOnCompletion()) == [result["OUTPUT"]]
    whole_file = transform(layer(), OUTPUT=str(path))
    assert whole_file["OUTPUT"] == f"{path}|layername=project" and "other layers" in whole_file.warnings
    assert vertices(QgsVectorLayer(f"{path}|layername=roads")) == [OSLO]


def test_an_append_is_refused_since_qgis_would_reproject_it(tmp_path):
    destination = QgsProcessingOutputLayerDefinition(project_geopackage(tmp_path))
    destination.setRemappingDefinition(QgsRemappingSinkDefinition())
    with pytest.raises(QgsProcessingException, match="Appending"):
        transform(layer(), OUTPUT=destination)
    assert_as_it_was(tmp_path)


def test_a_csv_has_the_new_coordinates_and_no_formulas(grids, tmp_path):
    transform(layer(name=["=1+1"]), TARGET_CRS="EPSG:25832", OUTPUT=str(tmp_path / "out.csv"))
    (row,) = rows(QgsVectorLayer(str(tmp_path / "out.csv")))
    assert row["name"] == "'=1+1" and (float(row["out_x"]), float(row["out_y"])) == pytest.approx(OSLO_UTM32, abs=0.001)


@pytest.mark.parametrize("name", ["out.kml", "out.dbf", "out.tab", "out.unknown"])
def test_a_format_that_would_relabel_or_round_the_result_is_refused(tmp_path, name):
    with pytest.raises(QgsProcessingException, match="cannot be trusted"):
        transform(layer(), OUTPUT=str(tmp_path / name))


@pytest.mark.parametrize("name", ["out.gpkg", "out.shp", "out.csv", "out.geojson"])
def test_a_full_disk_leaves_nothing(mount, track, name):
    disk, before = mount("size=600k"), QgsVectorLayer(track).featureCount()
    with pytest.raises(QgsProcessingException, match=r"(?s)Cannot write.*free space"):
        transform(track, OUTPUT=str(disk / name))
    assert names_in(disk) == [] and QgsVectorLayer(track).featureCount() == before


def test_wherever_the_disk_fills_up_the_other_layers_stay_intact(mount, track):
    disk = mount("size=600k")
    destination, failures = project_geopackage(disk), 0
    for kilobytes in range(600, 9000, 450):
        mount(f"remount,size={kilobytes}k")
        try:
            result = transform(track, OUTPUT=destination)
            break
        except QgsProcessingException as error:
            assert "Cannot write" in str(error)
            assert_as_it_was(disk)
            failures += 1
    assert failures > 5 and len(result.rows()) == 12_000


def test_a_read_only_folder_is_named(mount):
    with pytest.raises(QgsProcessingException, match=r"Cannot write.*Read-only"):
        transform(layer(), OUTPUT=str(mount("ro") / "out.gpkg"))


@contextmanager
def locked(path):
    script = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('BEGIN EXCLUSIVE')"
    script += "; print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        try:
            yield
        finally:
            other.communicate(b"\n")


@pytest.mark.parametrize("whole_file", [False, True])
def test_a_locked_geopackage_is_left_alone(tmp_path, monkeypatch, whole_file):
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "100")
    destination, path = project_geopackage(tmp_path), tmp_path / "project.gpkg"
    with locked(path), pytest.raises(QgsProcessingException, match=r"Cannot write.*locked"):
        transform(layer(), OUTPUT=str(path) if whole_file else destination)
    assert_as_it_was(tmp_path)


@pytest.mark.parametrize("output", ["layer", "new.shp", "memory"])
def test_a_cancel_in_mid_run_leaves_no_result(tmp_path, track, output):
    destinations = {"layer": project_geopackage(tmp_path), "memory": "TEMPORARY_OUTPUT"}
    feedback, seen = Feedback(), []
    feedback.progressChanged.connect(lambda percent: percent > 30 and (seen.append(percent), feedback.cancel()))
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        transform(track, feedback=feedback, OUTPUT=destinations.get(output, str(tmp_path / output)))
    assert seen[0] < 100
    assert_as_it_was(tmp_path)
