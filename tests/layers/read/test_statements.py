"""What a layer is: by its CRS, its file, its format and its fields."""

import pytest
from osgeo import gdal
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProcessingException, QgsVectorLayer

from support.layers import Feedback, layer, run, save, transform
from support.oracle import OSLO, OSLO_EUREF89, OSLO_IN_UTM, OSLO_NN2000, OSLO_UTM32

SEA_LEVEL = (*OSLO[:2], 60.8264)  # by EGM96, whose height is 39.1736 m there
UTM32, NN2000 = {"TARGET_CRS": "EPSG:25832"}, {"TARGET_CRS": "EPSG:5972"}
pytestmark = pytest.mark.usefixtures("grids")


def compound(tmp_path, crs, suffix="gpkg"):
    plain = save(layer([SEA_LEVEL], "EPSG:4326"), tmp_path / "plain.gpkg")
    gdal.VectorTranslate(path := str(tmp_path / f"theirs.{suffix}"), plain, options=f"-a_srs {crs}")
    return path


def written(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return str(tmp_path / name)


KML = (
    '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark><name>a</name><Point><altitudeMode>absolute'
    "</altitudeMode><coordinates>10.75,59.91,60.8264</coordinates></Point></Placemark></Document></kml>"
)


def table(z):
    columns = {"lon": [OSLO[0]], "lat": [OSLO[1]], z: [SEA_LEVEL[2]]}
    return layer([None], "", "None", **columns), {
        "X_FIELD": "lon",
        "Y_FIELD": "lat",
        "Z_FIELD": z,
        "SOURCE_CRS": "EPSG:7912",
    }


def delimited(tmp_path):
    path = written(tmp_path, "a.csv", "lon,lat,moh\n10.75,59.91,60.8264\n")
    return QgsVectorLayer(f"file://{path}?xField=lon&yField=lat&zField=moh&crs=EPSG:4979", "a", "delimitedtext"), {}


ABOVE_SEA = {
    "KML": lambda folder: (written(folder, "a.kml", KML), {}),
    "EGM2008": lambda folder: (compound(folder, "EPSG:4326+3855"), {}),
    "EGM2008, relabelled": lambda folder: (compound(folder, "EPSG:4326+3855"), {"SOURCE_CRS": "EPSG:7912"}),
    "moh": lambda folder: table("moh"),
    "ele": lambda folder: table("ele"),
    "text with moh": delimited,
    "photos": lambda folder: (
        layer([SEA_LEVEL], "EPSG:4326", photo=["a"], filename=["a"], altitude=[60.8], direction=[0.0]),
        {},
    ),
    "imported": lambda folder: (
        run("import", FILE=written(folder, "a.kml", KML), OUTPUT=str(folder / "a.shp"))["OUTPUT"],
        {},
    ),
}


@pytest.mark.parametrize("kind", ABOVE_SEA)
def test_heights_above_sea_level_are_never_taken_for_ellipsoidal(tmp_path, kind):
    source, parameters = ABOVE_SEA[kind](tmp_path)
    parameters = {**parameters, "SOURCE_FRAME": "ITRF2014"}
    kept = transform(source, **UTM32, **parameters)
    assert kept.vertices()[0] == pytest.approx((*OSLO_UTM32, SEA_LEVEL[2]), abs=0.001) and "Z is kept" in kept.warnings
    assert list(kept.rows()[0].values()).count("EGM2008" if "EGM" in kind else "unstated geoid") >= 1
    with pytest.raises(QgsProcessingException, match="SOURCE_HEIGHTS"):
        transform(source, **NN2000, **parameters)
    converted = transform(source, SOURCE_HEIGHTS="EGM96", **NN2000, **parameters)
    assert converted.vertices()[0][2] == pytest.approx(OSLO_NN2000, abs=0.001) and "coarse table" in converted.warnings


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "fgb"])
def test_a_file_that_names_egm96_goes_back_to_the_ellipsoid(tmp_path, suffix):
    result = transform(compound(tmp_path, "EPSG:4326+5773", suffix), SOURCE_FRAME="ITRF2014", **UTM32)
    assert (
        result.vertices()[0][2] == pytest.approx(OSLO_EUREF89[2], abs=0.001)
        and result.rows()[0]["geoid"] == "ellipsoid"
    )


def test_without_its_grid_egm96_is_kept_or_refused(tmp_path, monkeypatch, grid_folder):
    monkeypatch.setenv("EUREF89_GRIDS", str(grid_folder))
    source = compound(tmp_path, "EPSG:4326+5773")
    kept = transform(source, **UTM32)
    assert (kept.vertices()[0][2], kept.rows()[0]["geoid"]) == (SEA_LEVEL[2], "EGM96")
    for parameters in ({"TARGET_CRS": "EPSG:4937"}, {"SOURCE_HEIGHTS": "EGM96"}):
        with pytest.raises(QgsProcessingException, match="us_nga_egm96_15"):
            transform(source, **parameters)


def test_a_bare_z_is_warned_of_and_a_height_axis_is_not():
    assert "taken as ellipsoidal" in transform(layer(crs="EPSG:9000")).warnings and not transform(layer()).warnings


def test_zeros_are_no_heights_even_after_an_import(tmp_path):
    flat = (*OSLO[:2], 0.0)
    imported = run("import", FILE=written(tmp_path, "a.csv", "lat,lon,z,frame\n59.91,10.75,0,IGS14"))
    for source in (layer([flat] * 20, "EPSG:4326"), imported.layer()):
        with pytest.raises(QgsProcessingException, match=r"Every Z is 0.*SOURCE_HEIGHTS"):
            transform(source, **NN2000)
        assert transform(source, SOURCE_HEIGHTS="ELLIPSOIDAL", **NN2000)["REJECTED_COUNT"] == 0
    for source in (layer([flat] * 20 + [OSLO], "EPSG:4326"), layer([flat])):
        assert transform(source, **NN2000)["REJECTED_COUNT"] == 0


def test_a_placeholder_rejects_its_feature():
    lines = [f"LineStringZ(10.75 59.91 100, 10.76 59.91 {z})" for z in (100, -9999)]
    result = transform(layer(lines, kind="LineStringZ"))
    assert result["TRANSFORMED_COUNT"] == 1 and "placeholder" in result.rows("REJECTED")[0]["reason"]


def test_a_field_that_may_be_the_height_of_a_flat_layer_is_warned_of():
    assert "“hoyde” may be a height" in transform(layer([OSLO[:2]], hoyde=[60.0])).warnings


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_our_result_relabelled_as_wgs84_is_not_transformed_twice(tmp_path, suffix):
    result = transform(layer(), OUTPUT=str(tmp_path / f"once.{suffix}"))
    result.layer().setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    for source, parameters in (
        (result.layer(), {}),
        (result["OUTPUT"], {"SOURCE_CRS": "EPSG:4326"}),
        (result.layer(), {"SOURCE_FRAME": "ITRF2014"}),
    ):
        with pytest.raises(QgsProcessingException, match="in EUREF89 already"):
            transform(source, **parameters)


def test_the_inverses_result_in_wgs84_is_no_euref89_and_has_its_own_epoch(tmp_path):
    text = "lat,lon,h,frame,epoch\n59.909994464,10.749990362,99.8313,EUREF89,1995.0"
    control = run("import", FILE=written(tmp_path, "a.csv", text))
    there = run("inverse", INPUT=control.layer(), EPOCH="2025", TARGET_FRAME="ITRF2020", TARGET_CRS="EPSG:4979")
    assert transform(there.layer(), EPOCH=None, **NN2000).vertices()[0] == pytest.approx(
        (*OSLO_UTM32, OSLO_NN2000), abs=0.001
    )


def test_a_datum_field_is_read():
    with pytest.raises(QgsProcessingException, match=r"“datum”.*transformed already"):
        transform(layer(crs="EPSG:4326", datum=["ETRS89"]))
    assert "is assumed" not in transform(layer(crs="EPSG:4326", datum=["IGb14"])).warnings
    with pytest.raises(QgsProcessingException, match=r"ITRF2014 by the CRS, but IGS20 by the column “frame”"):
        transform(layer(frame=["IGS20"]))


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "out.gpkg"])
@pytest.mark.parametrize("step", [1, -1])
def test_every_row_of_a_merged_layer_is_checked(tmp_path, step, output):
    frames = ["ITRF2014", "EUREF89", "ITRF2020", "ITRF2014", None][::step]
    geoids = [None, None, None, "HREF2018B", "ellipsoid"][::step]
    source = save(layer([OSLO] * 5, name=list("abcde")[::step], frame=frames, geoid=geoids), tmp_path / "in.gpkg")
    result = transform(source, OUTPUT=str(tmp_path / output) if "." in output else output)
    assert sorted(row["name"] for row in result.rows()) == ["a", "e"] and result["REJECTED_COUNT"] == 3


def test_a_row_far_down_is_checked_too():
    result = transform(layer([OSLO] * 2500, geoid=[None] * 2499 + ["HREF2018B"]))
    assert result["REJECTED_COUNT"] == 1 and "NN2000:2018" in result.warnings


def test_ellipsoidal_rows_do_not_pass_in_a_merged_nn2000_layer():
    source = layer([(*OSLO_UTM32, OSLO_NN2000)] * 3, "EPSG:5972", geoid=[None, "HREF2018B", "HREF2025A"])
    assert run("inverse", INPUT=source, EPOCH="2025", TARGET_FRAME="ITRF2014")["REJECTED_COUNT"] == 2


def test_our_csv_is_imported_by_its_own_coordinates(tmp_path):
    source = layer(lat=[OSLO[1]], lon=[OSLO[0]], height=[OSLO[2]], frame=["ITRF2014"])
    path = transform(source, OUTPUT=str(tmp_path / "out.csv"), **NN2000)["OUTPUT"]
    back = run("import", FILE=path, SOURCE_CRS="EPSG:25832")
    assert back.vertices()[0] == pytest.approx((*OSLO_UTM32, OSLO_NN2000), abs=0.001)
    assert (back.layer().crs().authid(), back.rows()[0]["frame"]) == ("EPSG:5972", "EUREF89")
    with pytest.raises(QgsProcessingException, match="in EUREF89 already"):
        transform(back.layer())


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("dato", ["01/01/2025", "25/01/2025"]),
        ("dag", [20250101, 20250125]),
        ("unix_time", [1735689600.0, 1737763200.0]),
    ],
)
def test_an_epoch_field_in_other_spellings(name, cells):
    result = transform(layer([OSLO] * 2, **{name: cells}), EPOCH_FIELD=name)
    assert [row["obs_epoch"] for row in result.rows()] == pytest.approx([2025, 2025 + 24 / 365])


def test_compare_and_fit_leave_heights_above_sea_level_out():
    control = layer([(*OSLO_UTM32, OSLO_NN2000)], "EPSG:5972", name=["a"])
    source = layer([(*OSLO_IN_UTM, SEA_LEVEL[2])], "EPSG:32632", name=["a"], geoid=["unstated geoid"])
    parameters = {"INPUT": source, "CONTROL": control, "EPOCH": "2025", "STRATEGIES": "NKG2020"}
    assert run("compare", **parameters).rows("TABLE")[0]["res_u"] is None
    assert abs(run("compare", SOURCE_HEIGHTS="EGM96", **parameters).rows("TABLE")[0]["res_u"]) < 5


def test_a_field_that_holds_the_same_numbers_as_z_says_what_z_is():
    with pytest.raises(QgsProcessingException, match="SOURCE_HEIGHTS"):
        transform(layer([SEA_LEVEL], "EPSG:4979", moh=[SEA_LEVEL[2]]), **NN2000)
    other = transform(layer([OSLO], "EPSG:4979", moh=[SEA_LEVEL[2]]), **NN2000)
    assert other.vertices()[0][2] == pytest.approx(OSLO_NN2000, abs=0.001)


def test_a_gpx_layer_saved_as_a_shapefile_is_still_above_sea_level(tmp_path):
    saved = save(layer([SEA_LEVEL], "EPSG:4326", ele=[1.0], geoidheight=[39.2]), tmp_path / "a.shp")
    with pytest.raises(QgsProcessingException, match="SOURCE_HEIGHTS"):
        transform(saved, **NN2000)


def test_a_text_layer_in_packed_angles_is_refused(tmp_path):
    path = written(tmp_path, "a.csv", "lon_dms,lat_dms\n10.4500,59.5436\n")
    text = QgsVectorLayer(f"file://{path}?xField=lon_dms&yField=lat_dms&crs=EPSG:4326", "a", "delimitedtext")
    with pytest.raises(QgsProcessingException, match="lon_dms"):
        transform(text)


def test_merged_results_of_transform_and_of_heights_are_both_known(tmp_path):
    moved = transform(layer(), **NN2000)
    converted = run("heights", INPUT=layer([(*OSLO_UTM32, OSLO_NN2000)], "EPSG:5972"), HEIGHT_SYSTEM="NN2000:2025")
    parameters = {"LAYERS": [moved.layer(), converted.layer()], "OUTPUT": (merged := str(tmp_path / "merged.gpkg"))}
    merge = QgsApplication.processingRegistry().createAlgorithmById("native:mergevectorlayers")
    assert merge.run(parameters, moved.context, Feedback())[1]
    done = run("heights", INPUT=merged, HEIGHT_SYSTEM="ELLIPSOIDAL", REJECTED="TEMPORARY_OUTPUT")
    assert done.vertices()[0][2] == pytest.approx(OSLO_EUREF89[2], abs=0.001)
    assert len(done.rows()) == 1 and "NN2000:2025" in str(done.rows("REJECTED"))


def test_heights_that_the_import_only_assumed_are_not_converted(tmp_path):
    imported = run("import", FILE=written(tmp_path, "a.csv", "lat,lon,height,datum\n59.91,10.75,60.8,EUREF89"))
    with pytest.raises(QgsProcessingException, match="SOURCE_HEIGHTS"):
        run("heights", INPUT=imported.layer(), HEIGHT_SYSTEM="NN2000")


@pytest.mark.parametrize("idle", ["# P0,10.7501,59.9101,60.8,EUREF89", "# name,lon,lat,height,datum EUREF89"])
def test_a_row_or_a_header_that_is_commented_out_states_nothing_by_either_route(tmp_path, idle):
    path = written(tmp_path, "a.csv", f"{idle}\nname,lon,lat,h_ell,frame\nP1,10.75,59.91,100.0,ITRF2014\n")
    address = f"file://{path}?skipLines=1&xField=lon&yField=lat&zField=h_ell&crs=EPSG:4326"
    imported = run("import", FILE=path)
    for source in (QgsVectorLayer(address, "a", "delimitedtext"), imported.layer()):
        done = run("transform", INPUT=source, EPOCH="2025", **NN2000)
        assert done.vertices()[0][2] == pytest.approx(OSLO_NN2000, abs=0.001)
