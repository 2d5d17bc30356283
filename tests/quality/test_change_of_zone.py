"""Convert heights with a target CRS and no height system changes the zone alone. It needs no grid."""

import numpy as np
import pytest
from pyproj import Transformer
from qgis.core import QgsProcessingException

from support.layers import layer, run
from support.oracle import OSLO_EUREF89, OSLO_UTM32, geocentric

pytestmark = pytest.mark.usefixtures("qgis")
Z = 60.727
GEOIDS = {  # the attribute that labels each kind of height
    "ELLIPSOIDAL": "ellipsoid",
    "NN2000": "HREF2018B",
    "NN2000:2025": "HREF2025A",
    "NN1954": "HREF2008A",
    "SVD2024": "SVD2024",
    "CHART_DATUM": "CD_v2023b",
    "EGM96": "EGM96",
}


def by_proj(target, place=OSLO_UTM32, source="EPSG:25832"):
    return Transformer.from_crs(source, target, always_xy=True).transform(*place)


@pytest.mark.parametrize("target", ["EPSG:5110", "EPSG:25833", "EPSG:4258"])
@pytest.mark.parametrize("kind", GEOIDS)
def test_every_kind_is_kept_with_its_label_and_known_at_the_next_step(kind, target):
    result = run("heights", INPUT=layer([(*OSLO_UTM32, Z)], "EPSG:25832"), SOURCE_HEIGHTS=kind, TARGET_CRS=target)
    ((x, y, z),), (row,) = result.vertices(), result.rows()
    assert (x, y) == pytest.approx(by_proj(target), abs=1e-9 if target == "EPSG:4258" else 1e-4) and z == Z
    assert (row["geoid"], row["shift_h"]) == (GEOIDS[kind], 0) and not result.warnings
    back = run("heights", INPUT=result.layer(), TARGET_CRS="EPSG:25832")
    assert back.vertices()[0] == pytest.approx((*OSLO_UTM32, Z), abs=1e-4)
    assert list(back.rows()[0].values())[-1] == GEOIDS[kind]


@pytest.mark.parametrize("kind", GEOIDS)
def test_the_command_line_and_its_result_read_again(command, kind):
    text = "name,east,north,z\na,{},{},{}\n".format(*OSLO_UTM32, Z)
    result = command("heights", text, f"--source-crs 25832 --source-heights {kind} --target-crs 5110")
    assert result.status == 0 and result.points[0] == pytest.approx([*by_proj("EPSG:5110"), Z], abs=1e-4)
    assert result.rows[0]["geoid"] == GEOIDS[kind] and ("depth" in result.rows[0]) == (kind == "CHART_DATUM")
    back = command("heights", result.out, "--target-crs 25832")
    assert back.points[0] == pytest.approx([*OSLO_UTM32, Z], abs=2e-4) and back.rows[0]["geoid"] == GEOIDS[kind]


@pytest.mark.parametrize(("source", "expected"), [("EPSG:5972", "EPSG:5950"), ("EPSG:6172", "EPSG:6150")])
@pytest.mark.parametrize("names_heights", [False, True])
def test_a_compound_crs_stays_compound(source, expected, names_heights):
    """A target that names the heights that the input has is a change of zone too."""
    target = expected if names_heights else "EPSG:5110"
    result = run("heights", INPUT=layer([(*OSLO_UTM32, Z)], source), TARGET_CRS=target)
    assert result.layer().crs().authid() == expected
    assert result.vertices()[0] == pytest.approx((*by_proj("EPSG:5110"), Z), abs=1e-4)


def test_heights_above_an_unstated_sea_level_stay_so(command):
    text = "name,east,north,moh\na,{},{},{}\n".format(*OSLO_UTM32, Z)
    result = command("heights", text, "--source-crs 25832 --target-crs 5110")
    assert result.points[0, 2] == Z and result.rows[0]["geoid"] == "unstated geoid"
    assert command("heights", result.out, "--height-system NN2000").status == 2


def test_2d_data_and_lines(command, tmp_path):
    result = run(
        "heights", INPUT=layer([OSLO_UTM32], "EPSG:25832"), TARGET_CRS="EPSG:5110", OUTPUT=str(tmp_path / "a.gpkg")
    )
    assert result.vertices()[0] == pytest.approx(by_proj("EPSG:5110"), abs=1e-4)
    assert result.layer().crs().authid() == "EPSG:5110" and len(result.vertices()[0]) == 2
    assert run("heights", INPUT=result.layer(), TARGET_CRS="EPSG:25832").vertices()[0] == pytest.approx(
        OSLO_UTM32, abs=1e-4
    )
    line = layer(["LineStringZ(597000 6642000 1, 598000 6643000 2)"], "EPSG:5972", "LineStringZ")
    expected = [(*by_proj("EPSG:25833", (597000 + step, 6642000 + step)), z) for step, z in ((0, 1), (1000, 2))]
    assert np.allclose(run("heights", INPUT=line, TARGET_CRS="EPSG:25833").vertices(), expected, rtol=0, atol=1e-4)
    flat = command("heights", "name,east,north\na,{},{}\n".format(*OSLO_UTM32), "--source-crs 25832 --target-crs 5110")
    assert flat.status == 0 and flat.points[0, :2] == pytest.approx(by_proj("EPSG:5110"), abs=1e-4)
    assert np.isnan(flat.points[0, 2])
    back = command("heights", flat.out, "--target-crs 25832")
    assert back.status == 0, back.said
    assert back.points[0, :2] == pytest.approx(OSLO_UTM32, abs=2e-4)


def test_a_point_with_no_height_among_others_and_a_z_of_zero(command):
    text = "name,east,north,NN2000\na,{0},{1},0\nb,{0},{1},\nc,{0},{1},5\n".format(*OSLO_UTM32)
    result = command("heights", text, "--source-crs 25832 --target-crs 5110")
    assert result.status == 0 and np.array_equal(result.points[:, 2], [0, np.nan, 5], equal_nan=True)
    zeros = layer([(*OSLO_UTM32, 0), (*OSLO_UTM32, 5)], "EPSG:25832")
    assert not run("heights", INPUT=zeros, SOURCE_HEIGHTS="ELLIPSOIDAL", TARGET_CRS="EPSG:5110").warnings


def test_geocentric_input_gets_ellipsoidal_heights(command):
    text = "name,X,Y,Z\na,{},{},{}\n".format(*geocentric(OSLO_EUREF89)[0])
    result = command("heights", text, "--source-crs 4936 --target-crs 25832")
    assert result.points[0] == pytest.approx([*OSLO_UTM32, OSLO_EUREF89[2]], abs=1e-3)
    assert result.rows[0]["geoid"] == "ellipsoid"


def test_keep_carries_a_z_that_nothing_explains():
    source = layer([(*OSLO_UTM32, Z)], "EPSG:25832")
    result = run("heights", INPUT=source, SOURCE_HEIGHTS="KEEP", TARGET_CRS="EPSG:5110")
    assert result.vertices()[0][2] == Z and result.rows()[0]["geoid"] == "unstated geoid"
    for parameters in ({}, {"TARGET_CRS": "EPSG:5950"}, {"TARGET_CRS": "EPSG:5110", "HEIGHT_SYSTEM": "NN2000"}):
        with pytest.raises(QgsProcessingException, match="KEEP"):
            run("heights", INPUT=source, SOURCE_HEIGHTS="KEEP", **parameters)


def test_what_is_no_change_of_zone_is_refused():
    for source, target, words in (
        ("EPSG:25832", "EPSG:5110", "Nothing states what the input's heights are"),
        ("EPSG:5972", "EPSG:23032", "must be in EUREF89"),
        ("EPSG:5972", "EPSG:4937", "needs a grid"),
        ("EPSG:32632", "EPSG:5110", "not in EUREF89"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            run("heights", INPUT=layer([(*OSLO_UTM32, Z)], source), TARGET_CRS=target)
