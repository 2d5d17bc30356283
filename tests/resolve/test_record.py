"""What one step knows of the data, the next believes."""

import shutil

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsVectorLayer

from euref89.plugin.layers.read.statements import record_of
from euref89.plugin.metadata.record import KEYWORD
from support.layers import layer, run, save, transform
from support.oracle import OSLO, OSLO_EUREF89, OSLO_IN_UTM, OSLO_NN2000, OSLO_UTM32

pytestmark = pytest.mark.usefixtures("qgis", "grids")
UTM32, NN2000 = {"TARGET_CRS": "EPSG:25832"}, {"TARGET_CRS": "EPSG:5972"}
BACK = {"EPOCH": "2025", "TARGET_FRAME": "ITRF2014"}


@pytest.fixture(params=["memory", "gpkg", "shp", "geojson", "fgb", "saved by QGIS"])
def stored(request, tmp_path):
    """Run an algorithm, and open its result as a later day's QGIS would."""
    kept = []

    def do(name, **parameters):
        path = tmp_path / f"step{len(kept)}.{request.param.replace('saved by QGIS', 'shp')}"
        is_ours = request.param not in ("memory", "saved by QGIS")
        kept.append(result := run(name, **parameters, OUTPUT=str(path) if is_ours else "memory:"))
        if request.param == "memory":
            return result.layer()
        return QgsVectorLayer(str(path) if is_ours else save(result.layer(), path), path.stem)

    do.has_record = request.param != "saved by QGIS"
    return do


def file(tmp_path, text, name="points.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return str(tmp_path / name)


def test_our_ellipsoidal_result_is_converted_and_never_relabelled(stored, tmp_path):
    result = stored("transform", INPUT=layer(name=["a"]), EPOCH="2025", **UTM32)
    for name, parameters in (("exportkof", {"OUTPUT": str(tmp_path / "a.kof")}), ("inverse", BACK)):
        with pytest.raises(QgsProcessingException, match=r"both as ellipsoidal and as NN2000.*SOURCE_HEIGHTS"):
            run(name, INPUT=result, HEIGHT_SYSTEM="NN2000", **parameters)
    converted = run("heights", INPUT=result, HEIGHT_SYSTEM="NN2000")
    assert converted.vertices()[0][2] == pytest.approx(OSLO_NN2000, abs=0.001) and not converted.warnings
    back = run("inverse", INPUT=result, **BACK)
    assert back.vertices()[0] == pytest.approx(OSLO, abs=1e-4) and "assum" not in back.warnings
    overruled = run("inverse", INPUT=result, SOURCE_HEIGHTS="NN2000", **BACK)
    assert overruled.vertices()[0][2] > 139 and "as chosen" in overruled.warnings


@pytest.mark.parametrize("column", ["Geoid model", "geoid", "Høydesystem"])
def test_an_imports_leftover_columns_are_only_columns(stored, tmp_path, column):
    text = f"lat,lon,ellipsoidal height,{column},frame\n59.91,10.75,100,EGM96,ITRF2014"
    imported = stored("import", FILE=file(tmp_path, text))
    assert transform(imported, **NN2000).vertices()[0][2] == pytest.approx(OSLO_NN2000, abs=0.001)
    ellipsoidal = stored("transform", INPUT=imported, EPOCH="2025", **UTM32)
    converted = run("heights", INPUT=ellipsoidal, HEIGHT_SYSTEM="NN2000")
    assert converted.vertices()[0][2] == pytest.approx(OSLO_NN2000, abs=0.001)


def test_what_was_assumed_stays_assumed(stored, tmp_path):
    imported = stored("import", FILE=file(tmp_path, "lat,lon,height,frame\n59.91,10.75,100,ITRF2014"))
    assert "taken as ellipsoidal" in transform(imported, **NN2000).warnings
    result = stored("transform", INPUT=imported, EPOCH="2025", **UTM32)
    assert "rest on an assumption" in run("heights", INPUT=result, HEIGHT_SYSTEM="NN2000").warnings
    in_euref89 = stored("import", FILE=file(tmp_path, "lat,lon,height,frame\n59.91,10.75,60.7,EUREF89"))
    with pytest.raises(QgsProcessingException, match="Nothing states"):
        run("heights", INPUT=in_euref89, HEIGHT_SYSTEM="NN2000")
    assert run("inverse", INPUT=in_euref89, HEIGHT_SYSTEM="NN2000", **BACK).vertices()[0][2] == pytest.approx(
        99.97, abs=0.01
    )


def test_lost_rows_add_up_along_the_way(stored, tmp_path):
    text = "name,lat,lon,h,frame\na,59.91,10.75,100,IGS14\nb,x,10.75,100,IGS14\nc,59.3,18.1,100,IGS14\n"
    result = stored("transform", INPUT=stored("import", FILE=file(tmp_path, text)), EPOCH="2025", **NN2000)
    assert ("was made: 2." in run("inverse", INPUT=result, **BACK).warnings) == stored.has_record


def test_an_inverses_frame_and_epoch_outlast_a_label_of_wgs84(stored):
    known = layer([(*OSLO_UTM32, OSLO_NN2000)], "EPSG:5972")
    there = stored("inverse", INPUT=known, EPOCH="2001.5", TARGET_FRAME="ITRF93", TARGET_CRS="EPSG:32632")
    back = transform(there, EPOCH=None, **NN2000)
    assert back.rows()[0]["obs_epoc_2"] == pytest.approx(2001.5)
    if stored.has_record:
        assert (
            back.vertices()[0] == pytest.approx((*OSLO_UTM32, OSLO_NN2000), abs=1e-5) and "assum" not in back.warnings
        )
    else:
        assert "ITRF2020 is assumed" in back.warnings


def test_a_record_that_no_longer_fits_the_crs_is_ignored_with_a_note(tmp_path):
    text = f"east,north,ellipsoidal height\n{OSLO_IN_UTM[0]},{OSLO_IN_UTM[1]},100"
    imported = run("import", FILE=file(tmp_path, text), SOURCE_CRS="EPSG:32633")
    imported.layer().setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    result = transform(imported.layer(), SOURCE_FRAME="ITRF2014", **UTM32)
    assert result.vertices()[0] == pytest.approx((*OSLO_UTM32, OSLO_EUREF89[2]), abs=0.001)
    assert "record is ignored" in result.notes


def test_a_file_does_not_take_the_record_of_a_namesake_or_of_what_it_replaced(tmp_path):
    first = transform(layer(), OUTPUT=str(tmp_path / "a.shp"), **UTM32)["OUTPUT"]
    second = run("heights", INPUT=first, HEIGHT_SYSTEM="NN2000:2025", OUTPUT=str(tmp_path / "a.geojson"))["OUTPUT"]
    third = save(QgsVectorLayer(second), tmp_path / "b.shp")
    shutil.copy(tmp_path / "a.qmd", tmp_path / "b.qmd")
    for path in (second, third):
        assert run("inverse", INPUT=path, **BACK).vertices()[0] == pytest.approx(OSLO, abs=1e-4)


@pytest.mark.parametrize("damage", [lambda text: text[:30], lambda text: text.replace('"version": 2', '"version": 99')])
def test_the_attributes_tell_where_the_record_cannot_be_read(damage):
    result = transform(layer(), **UTM32)
    metadata = result.layer().metadata()
    metadata.addKeywords(KEYWORD, [damage(metadata.keywords(KEYWORD)[0])])
    result.layer().setMetadata(metadata)
    converted = run("heights", INPUT=result.layer(), HEIGHT_SYSTEM="NN2000")
    assert converted.vertices()[0][2] == pytest.approx(OSLO_NN2000, abs=0.001) and "ignored" in converted.notes


def test_the_record_outlasts_qgiss_metadata_form():
    result = transform(layer(), **NN2000)
    before, metadata = record_of(result.layer()), result.layer().metadata()
    metadata.addKeywords(KEYWORD, metadata.keywords(KEYWORD)[0].split(","))
    result.layer().setMetadata(metadata)
    assert record_of(result.layer()).to_json() == before.to_json()


def test_an_epoch_that_is_edited_after_the_import_counts(tmp_path):
    imported = run("import", FILE=file(tmp_path, "lat,lon,frame\n59.91,10.75,IGS14\n59.91,10.75,IGS14"), EPOCH="2020")
    imported.layer().dataProvider().changeAttributeValues({2: {1: 2025.0}})
    assert [row["obs_epoch"] for row in transform(imported.layer(), EPOCH=None).rows()] == [2020, 2025]


def test_a_results_assumption_is_no_opening_to_relabel_its_import(tmp_path):
    path = transform(layer(crs="EPSG:9000"), OUTPUT=str(tmp_path / "a.csv"), **UTM32)["OUTPUT"]
    again = run("import", FILE=path, SOURCE_CRS="EPSG:25832")
    assert "rest on an assumption" in again.warnings
    with pytest.raises(QgsProcessingException, match="both as ellipsoidal"):
        run("inverse", INPUT=again.layer(), HEIGHT_SYSTEM="NN2000", **BACK)


def test_the_import_of_a_result_has_a_record_and_an_epoch_of_its_own(command, tmp_path):
    there = command(
        "inverse", "lat,lon,ellipsoidal height\n59.91,10.75,100", "--frame ITRF2020 --epoch 2025 --source-crs 4937"
    )
    imported = run("import", FILE=file(tmp_path, there.out), EPOCH="2010")
    result = transform(imported.layer(), EPOCH=None)
    assert result.rows()[0]["obs_epoc_2"] == 2010 and "ignored" not in result.notes


def test_an_import_that_qgis_has_exported_as_csv_still_tells(command):
    text = "X,Y,Z,name,epoch,frame,Geoid model,z_basis\n10.75,59.91,100,a,2025,ITRF2014,EGM96,stated"
    assert command("transform", text, "--target-crs 5972").points[0, 2] == pytest.approx(OSLO_NN2000, abs=0.001)
