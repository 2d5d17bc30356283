import numpy as np
import pytest
from osgeo import gdal
from pyproj import Transformer
from qgis.core import QgsGeometry, QgsPoint, QgsProcessingException, QgsWkbTypes

from euref89.plugin.crs.system import describe
from euref89.plugin.engine.heights import HEIGHT_SYSTEMS
from euref89.plugin.messages.log import Log
from euref89.plugin.resolve.space import Space
from support.layers import layer, run, save, transform
from support.oracle import OSLO, OSLO_NN1954, OSLO_NN2000, OSLO_NTM10, OSLO_UTM32, geocentric, mainland_places, worst_mm


def heights(system, places):
    space = Space.load(describe("EPSG:4258"), HEIGHT_SYSTEMS[system], Log())
    coordinates, problems = space.from_geocentric(geocentric(places), np.ones(len(places), dtype=bool))
    assert sorted(problems) == np.flatnonzero(np.isnan(coordinates[:, 2])).tolist()
    return coordinates[:, 2]


def test_published_heights(grids):
    assert heights("NN2000", [(12, 60, 100)]) == pytest.approx([64.266998], abs=1e-4)
    three = [(7.56, 62.34, 100), (5.60, 59.24, 100), (6.04, 58.38, 100)]
    assert heights("NN2000", three) == pytest.approx([54.2360, 56.3780, 57.1640], abs=1e-4)
    assert heights("NN2000:2025", three) == pytest.approx([54.3191, 56.4543, 57.1310], abs=1e-4)
    assert heights("CHART_DATUM", [(5.04, 60.1, 40)]) == pytest.approx([3.8220], abs=1e-4)
    assert heights("SVD2024", [(15.63, 78.22, 100)]) == pytest.approx([68.2036], abs=1e-4)


@pytest.mark.parametrize("system", HEIGHT_SYSTEMS)
def test_heights_agree_with_proj_on_1000_land_points(grids, system):
    svalbard = np.random.default_rng(1).uniform((10, 76.5, 0), (28, 80.5, 1500), (1000, 3))
    places = svalbard if system == "SVD2024" else mainland_places(4000, 1)
    ours = heights(system, places)
    land = np.flatnonzero(np.isfinite(ours))
    assert len(land) >= 1000
    shift = Transformer.from_pipeline(f"+proj=vgridshift +grids={HEIGHT_SYSTEMS[system].grid_name} +multiplier=-1")
    worst = (
        np.abs(ours[land] * (-1 if system == "CHART_DATUM" else 1) - shift.transform(*places[land].T)[2]).max() * 1000
    )
    print(f"{system} against PROJ: {worst:.4f} mm")
    assert worst < 0.1


@pytest.mark.parametrize(
    ("parameters", "expected", "code", "model"),
    [
        ({"TARGET_CRS": "EPSG:5972"}, (*OSLO_UTM32, OSLO_NN2000), 5972, "HREF2018B"),
        ({"TARGET_CRS": "EPSG:5950"}, (*OSLO_NTM10, OSLO_NN2000), 5950, "HREF2018B"),
        ({"TARGET_CRS": "EPSG:6172"}, (*OSLO_UTM32, OSLO_NN1954), 6172, "HREF2008A"),
        ({"TARGET_CRS": "EPSG:25832", "HEIGHT_SYSTEM": "NN2000"}, (*OSLO_UTM32, OSLO_NN2000), 5972, "HREF2018B"),
    ],
)
def test_the_output_has_the_heights_and_names_the_model(grids, parameters, expected, code, model):
    result = transform(layer(), **parameters)
    assert result.vertices()[0] == pytest.approx(expected, abs=0.001)
    assert (result.layer().crs().authid(), result.rows()[0]["geoid"]) == (f"EPSG:{code}", model)
    assert model in result.layer().metadata().abstract()


def test_svalbard_gets_svd2024_even_where_proj_has_no_code_for_it(grids):
    result = transform(
        layer([(15.63, 78.22, 100)]), STRATEGY="AB2002", TARGET_CRS="EPSG:25833", HEIGHT_SYSTEM="SVD2024"
    )
    assert result.vertices()[0][2] == pytest.approx(68.2036 + result.rows()[0]["shift_u"], abs=0.001)


def test_no_geoid_value_and_no_height_are_rejections(grids):
    no_height = QgsGeometry(QgsPoint(10.75, 59.91, np.nan, wkbType=QgsWkbTypes.Type.PointZ))
    result = transform(layer([OSLO, (7.0, 57.8, 40), no_height]), TARGET_CRS="EPSG:5972")
    at_sea, flat = (row["reason"] for row in result.rows("REJECTED"))
    assert "HREF2018B has no value here" in at_sea and "no height" in flat


@pytest.mark.parametrize(
    ("crs", "parameters"),
    [
        ("EPSG:5972", {}),
        ("EPSG:25832", {"CONTROL_HEIGHT_SYSTEM": "NN2000"}),
        ("EPSG:25832", {"HEIGHT_SYSTEM": "NN2000"}),
        ("EPSG:25832", {"TARGET_CRS": "EPSG:5950"}),
        ("EPSG:5972", {"HEIGHT_SYSTEM": "NN1954"}),
    ],
)
def test_control_in_nn2000(grids, crs, parameters):
    control = layer([(*OSLO_UTM32, OSLO_NN2000 - 0.02)], crs, name=["a"])
    assert transform(layer(name=["a"]), CONTROL=control, **parameters).rows()[0]["res_u"] == pytest.approx(20, abs=0.2)


def test_control_heights_of_another_kind_are_warned_of():
    control = layer([(*OSLO_UTM32, OSLO_NN2000)], "EPSG:25832", name=["a"])
    assert "Check the control's height system" in transform(layer(name=["a"]), CONTROL=control).warnings


@pytest.mark.parametrize(("crs", "system"), [("EPSG:5972", "AUTO"), ("EPSG:25832", "NN2000")])
def test_the_inverse_takes_nn2000(grids, crs, system):
    source = layer([(*OSLO_UTM32, OSLO_NN2000)], crs)
    result = run("inverse", INPUT=source, EPOCH="2025", TARGET_FRAME="ITRF2014", HEIGHT_SYSTEM=system)
    assert worst_mm(geocentric(result.vertices()), geocentric(OSLO)) < 1


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_heights_keep_their_meaning_through_files_there_and_back_again(grids, tmp_path, suffix):
    there = transform(layer(), TARGET_CRS="EPSG:5972", OUTPUT=str(tmp_path / f"nn2000.{suffix}"))["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="in EUREF89 already"):
        transform(there, SOURCE_FRAME="ITRF2014")
    back = run("inverse", INPUT=there, EPOCH="2025", TARGET_FRAME="ITRF2014", OUTPUT=str(tmp_path / f"itrf.{suffix}"))
    assert worst_mm(geocentric(back.vertices()), geocentric(OSLO)) < 0.01
    assert transform(back["OUTPUT"], TARGET_CRS="EPSG:5972").vertices()[0][2] == pytest.approx(OSLO_NN2000, abs=0.001)


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_another_programs_compound_crs_is_seen(grids, tmp_path, suffix):
    plain = save(layer([(*OSLO_UTM32, OSLO_NN2000)], "EPSG:25832"), tmp_path / "plain.gpkg")
    gdal.VectorTranslate(str(tmp_path / f"theirs.{suffix}"), plain, options="-a_srs EPSG:5972")
    result = run("inverse", INPUT=str(tmp_path / f"theirs.{suffix}"), EPOCH="2025", TARGET_FRAME="ITRF2014")
    assert worst_mm(geocentric(result.vertices()), geocentric(OSLO)) < 1
