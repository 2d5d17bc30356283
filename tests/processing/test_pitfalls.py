"""Inputs on which other tools fail their users."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from euref89.plugin.engine.catalogue import TRANSLATION_GRID
from support.layers import layer, transform
from support.oracle import (
    OSLO,
    OSLO_EUREF89,
    OSLO_IN_UTM,
    OSLO_NN2000,
    OSLO_NTM10,
    OSLO_UTM32,
    geocentric,
    proj,
    worst_mm,
)


def reason_for(shape, crs="EPSG:9000"):
    good = OSLO_IN_UTM if crs == "EPSG:32632" else OSLO[:2]
    result = transform(layer([good, shape], crs))
    assert (result["TRANSFORMED_COUNT"], result["REJECTED_COUNT"]) == (1, 1)
    return result.rows("REJECTED")[0]["reason"]


@pytest.mark.parametrize(("shape", "crs"), [(OSLO[:2], "EPSG:4326"), (OSLO_IN_UTM, "EPSG:32632")])
def test_plain_wgs84_moves_with_a_warning(shape, crs):
    result = transform(layer([shape], crs), TARGET_CRS="EPSG:25832")
    assert np.hypot(*np.subtract(result.vertices()[0], OSLO_IN_UTM)) == pytest.approx(0.82, abs=0.005)
    assert all(words in result.warnings for words in ("ITRF2020 is assumed", "CPOS", "must not be transformed"))


def test_z_changes_too(grids):
    assert transform(layer()).vertices()[0][2] - 100 == pytest.approx(-0.169, abs=0.0005)


def test_no_epoch_is_refused_even_with_a_field_that_happens_to_be_called_so():
    with pytest.raises(QgsProcessingException, match="No observation epoch"):
        transform(layer(epoch=[2001]), EPOCH=None)


@pytest.mark.parametrize("epoch", ["25", "45658", "20250101.5"])
def test_an_implausible_epoch_is_shown(epoch):
    with pytest.raises(QgsProcessingException, match=f"{epoch} is implausible"):
        transform(layer(), EPOCH=epoch)


def test_a_euref89_layer_runs_only_with_an_explicit_frame(grids):
    source = layer([OSLO_IN_UTM], "EPSG:25832")
    with pytest.raises(QgsProcessingException, match="looks transformed already"):
        transform(source)
    result = transform(source, SOURCE_FRAME="ITRF2014", TARGET_CRS="EPSG:25832")
    assert result.vertices()[0] == pytest.approx(OSLO_UTM32, abs=0.001)


@pytest.mark.parametrize("frame", ["AUTO", "ITRF2014"])
@pytest.mark.parametrize(
    ("crs", "cause"),
    [("EPSG:23032", "in ED50"), ("EPSG:27393", "in NGO 1948"), ("", "no CRS"), ("EPSG:5972", "NN2000")],
)
def test_input_that_is_no_itrf_is_refused(crs, cause, frame):
    with pytest.raises(QgsProcessingException, match=cause):
        transform(layer([(*OSLO_UTM32, 60)], crs), SOURCE_FRAME=frame)


def test_the_transformation_is_norways_and_not_swedens(grids):
    towns = [OSLO, (10.40, 63.43, 50), (14.40, 67.28, 20)]
    result = geocentric(transform(layer(towns)).vertices())
    assert worst_mm(result, proj("NKG:ITRF2014_TO_NO", geocentric(towns), 2025.0)) < 0.1
    assert worst_mm(result, proj("NKG:ITRF2014_TO_SE", geocentric(towns), 2025.0)) > 10


@pytest.mark.parametrize(
    ("place", "advised"), [((18.07, 59.33), False), ((15.63, 78.22), True), ((3.21, 56.55), True)], ids=str
)
def test_stockholm_longyearbyen_and_ekofisk_are_outside_nkg2020(grids, place, advised):
    reason = reason_for(place)
    assert "Outside the coverage of NKG2020" in reason and ("AB2002 works" in reason) == advised
    assert "no official procedure" in transform(layer([place]), STRATEGY="AB2002").warnings


def test_norways_outposts_are_transformed():
    rost, utsira, traena, nordkapp = (12.08, 67.52), (4.88, 59.31), (12.09, 66.50), (25.78, 71.17)
    lindesnes, svinesund, jakobselv, utvaer = (7.05, 57.98), (11.27, 59.10), (30.82, 69.78), (4.51, 61.04)
    result = transform(layer([rost, utsira, traena, nordkapp, lindesnes, svinesund, jakobselv, utvaer]))
    assert result["TRANSFORMED_COUNT"] == 8


@pytest.mark.parametrize(
    ("shape", "crs", "hint"),
    [
        ((59.91, 10.75), "EPSG:9000", "swapped"),
        (OSLO_UTM32, "EPSG:9000", "CRS is wrong"),
        (OSLO_UTM32[::-1], "EPSG:32632", "swapped"),
        (OSLO[:2], "EPSG:32632", "look like degrees"),
    ],
)
def test_mixed_up_coordinates_get_a_hint(shape, crs, hint):
    assert hint in reason_for(shape, crs)


def test_in_ntm_x_is_the_easting(grids):
    assert transform(layer(), TARGET_CRS="EPSG:5110").vertices()[0][:2] == pytest.approx(OSLO_NTM10, abs=0.001)


@pytest.mark.parametrize(
    ("code", "expected", "tolerance"),
    [
        (5972, (*OSLO_UTM32, OSLO_NN2000), 1e-3),
        (11022, (*OSLO_UTM32, OSLO_EUREF89[2]), 1e-3),
        (10873, tuple(geocentric(OSLO_EUREF89)[0]), 1e-3),
        (10874, OSLO_EUREF89[:2], 1e-8),
        (10875, OSLO_EUREF89[:2], 1e-8),
    ],
)
def test_norways_own_codes_work_whether_or_not_proj_knows_them(grids, code, expected, tolerance):
    vertex = transform(layer(), TARGET_CRS=f"EPSG:{code}").vertices()[0]
    assert vertex[: len(expected)] == pytest.approx(expected, abs=tolerance)


def test_a_code_that_nobody_knows_is_refused():
    with pytest.raises(QgsProcessingException, match="does not know the CRS EPSG:99999"):
        transform(layer(), TARGET_CRS="EPSG:99999")


@pytest.mark.parametrize("target", [{"TARGET_CRS": "EPSG:5972"}, {"HEIGHT_SYSTEM": "NN2000"}])
def test_nn2000_is_refused_without_its_grid_or_without_z(target):
    with pytest.raises(QgsProcessingException, match=r"NN2000 needs a grid.*HREF2018B"):
        transform(layer(), **target)
    with pytest.raises(QgsProcessingException, match="no Z"):
        transform(layer([OSLO[:2]]), **target)


def test_a_grid_with_other_content_is_not_used_and_the_log_says_so(grid_folder):
    (grid_folder / TRANSLATION_GRID).write_bytes(b"the grid of 2021")
    result = transform(layer())
    assert result.rows()[0]["strategy"] == "COMPACT" and f"{TRANSLATION_GRID} is not used" in result.warnings


def test_geocentric_columns_are_read_from_a_table(grids):
    x, y, z = geocentric(OSLO)[0].tolist()
    table = layer([None], "", "None", X=[x], Y=[y], Z=[str(z).replace(".", ",")])
    result = transform(table, X_FIELD="X", Y_FIELD="Y", Z_FIELD="Z", SOURCE_CRS="EPSG:7789", TARGET_CRS="EPSG:25832")
    row = result.rows()[0]
    assert result.vertices()[0] == pytest.approx((*OSLO_UTM32, OSLO_EUREF89[2]), abs=0.001)
    assert (row["X"], (row["out_x"], row["out_y"], row["out_z"])) == (x, result.vertices()[0])
