"""euref89:heights, and the height systems through files."""

from itertools import permutations

import numpy as np
import pytest
from pyproj import Transformer
from qgis.core import QgsProcessingException

from euref89.plugin.grids import store
from support.layers import layer, run, transform
from support.oracle import OSLO, OSLO_EUREF89, OSLO_NN1954, OSLO_NN2000, OSLO_NTM10, OSLO_UTM32, mainland_places

pytestmark = pytest.mark.usefixtures("grids")
MOLDE, MOLDE_2018, MOLDE_2025 = (7.56, 62.34), 54.2360, 54.3191  # of an ellipsoidal height of 100 m


def up(grid):
    return f"+step +proj=vgridshift +grids={grid}.tif +multiplier=1"


# From each system to the ellipsoid, in PROJ's words.
TO_ELLIPSOID = {
    "ELLIPSOIDAL": "+step +proj=noop",
    "NN2000:2018": up("no_kv_HREF2018B_NN2000_EUREF89"),
    "NN2000:2025": up("no_kv_HREF2025A_NN2000_EUREF89"),
    "NN1954": f"{up('no_kv_HREF2018B_NN54_NN2000')} {up('no_kv_HREF2018B_NN2000_EUREF89')}",
    "CHART_DATUM": f"+step +proj=axisswap +order=1,2,-3 {up('no_kv_CD_above_Ell_ETRS89_v2023b')}",
    "SVD2024": up("no_kv_Svalbard_EUREF89_SVD2024"),
    "EGM96": up("us_nga_egm96_15"),
}
PAIRS = [
    *permutations(["ELLIPSOIDAL", "NN2000:2018", "NN2000:2025", "NN1954", "CHART_DATUM"], 2),
    *permutations(["ELLIPSOIDAL", "SVD2024"]),
    ("EGM96", "NN2000:2025"),
]


def convert(source, given="AUTO", wanted="AUTO", **parameters):
    return run("heights", INPUT=source, SOURCE_HEIGHTS=given, HEIGHT_SYSTEM=wanted, **parameters)


def by_proj(places, given, wanted):
    steps = {**TO_ELLIPSOID, **({"NN1954": up("no_kv_href2008a")} if "ELLIPSOIDAL" in (given, wanted) else {})}
    lon, lat, z = np.transpose(places)
    for system, direction in ((given, "FORWARD"), (wanted, "INVERSE")):
        if system != "ELLIPSOIDAL":
            z = Transformer.from_pipeline(f"+proj=pipeline {steps[system]}").transform(
                lon, lat, z, direction=direction
            )[2]
    return z


@pytest.mark.parametrize(("given", "wanted"), PAIRS)
def test_each_pair_agrees_with_proj_and_returns(given, wanted):
    places = mainland_places(1500 * (5 if "CHART_DATUM" in (given, wanted) else 1), 3)
    if "SVD2024" in (given, wanted):
        places = np.random.default_rng(3).uniform((10, 76.5, 0), (28, 80.5, 1500), (1000, 3))
    there = convert(layer(places.tolist(), "EPSG:4258", row=list(range(len(places)))), given, wanted)
    kept, found = places[[row["row"] for row in there.rows()]], np.array(there.vertices())
    assert len(kept) >= 1000 and np.array_equal(found[:, :2], kept[:, :2])
    worst_mm = np.abs(found[:, 2] - by_proj(kept, given, wanted)).max() * 1000
    print(f"{given} to {wanted}: {worst_mm:.4f} mm at {len(kept)} points")
    assert worst_mm < 0.1 and [row["shift_h"] for row in there.rows()] == pytest.approx(found[:, 2] - kept[:, 2])
    if given != "EGM96":
        assert np.abs(convert(there.layer(), wanted=given).vertices() - kept).max() < 1e-4


def test_nn1954_goes_by_the_official_differences_and_only_where_nn2000_is():
    places = [(*OSLO[:2], 50.0), (5.31, 60.40, 50.0), (3.0, 60.0, 50.0)]
    result = convert(layer(places, "EPSG:6144"), wanted="NN2000")
    assert [row["shift_h"] for row in result.rows()] == pytest.approx([0.1578, -0.0946], abs=1e-4)
    assert "HREF2018B has no value here" in result.rows("REJECTED")[0]["reason"]
    assert convert(layer([OSLO_EUREF89], "EPSG:4937"), wanted="NN1954").vertices()[0][2] == pytest.approx(
        OSLO_NN1954, abs=2e-4
    )


def test_lines_tables_and_other_projections():
    east, north = OSLO_UTM32
    line = layer(
        [f"LineStringZM({east} {north} {OSLO_EUREF89[2]} 7, {east + 5} {north} 0 8)"], "EPSG:25832", "LineStringZM"
    )
    result = convert(line, "ELLIPSOIDAL", TARGET_CRS="EPSG:5950")
    assert result.vertices()[0] == pytest.approx((*OSLO_NTM10, OSLO_NN2000), abs=0.001)
    assert next(result.layer().getFeatures()).geometry().vertexAt(1).m() == 8
    table = layer([None], "", "None", e=[east], n=[north], h_nn2000=[OSLO_NN2000])
    (row,) = convert(
        table, wanted="ELLIPSOIDAL", X_FIELD="e", Y_FIELD="n", Z_FIELD="h_nn2000", SOURCE_CRS="EPSG:25832"
    ).rows()
    assert (row["out_x"], row["out_z"], row["geoid"]) == (east, pytest.approx(OSLO_EUREF89[2], abs=2e-4), "ellipsoid")


@pytest.mark.parametrize(
    ("source", "parameters", "cause"),
    [
        (([(*OSLO_UTM32, 60)], "EPSG:25832"), {}, "Nothing states.*SOURCE_HEIGHTS"),
        (([OSLO], "EPSG:7912"), {}, "euref89:transform"),
        (([OSLO], "EPSG:4979"), {}, "euref89:transform.*CPOS"),
        (([OSLO_UTM32], "EPSG:25832"), {"given": "NN2000"}, "no Z"),
        (([(*OSLO_UTM32, 60)], "EPSG:23032"), {"given": "NN1954"}, "must be in EUREF89"),
        (([OSLO], "EPSG:4937"), {"wanted": "AUTO"}, "HEIGHT_SYSTEM"),
        (([OSLO], "EPSG:4937"), {"TARGET_CRS": "EPSG:5972"}, "both as NN2000:2018 and as NN2000:2025"),
    ],
)
def test_what_is_not_known_is_refused(source, parameters, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        convert(layer(*source), **{"wanted": "NN2000:2025", **parameters})


def test_cpos_data_that_is_labelled_wgs84_is_converted_when_said_to_be_euref89():
    for parameters in ({"SOURCE_FRAME": "EUREF89"}, {"SOURCE_CRS": "EPSG:4937"}):
        result = convert(layer([(*MOLDE, 100)], "EPSG:4979"), wanted="NN2000:2025", **parameters)
        assert result.vertices()[0] == pytest.approx((*MOLDE, MOLDE_2025), abs=1e-4)


def test_transform_sends_euref89_data_here():
    with pytest.raises(QgsProcessingException, match="euref89:heights"):
        transform(layer([OSLO], "EPSG:4937"), EPOCH=None)


@pytest.mark.parametrize(
    "target", [{"TARGET_CRS": "EPSG:11403"}, {"TARGET_CRS": "EPSG:25832", "HEIGHT_SYSTEM": "NN2000:2025"}]
)
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv", "kof"])
def test_nn2000_2025_is_still_known_when_its_file_is_opened_again(tmp_path, suffix, target):
    path = str(tmp_path / f"out.{suffix}")
    source = layer([(*MOLDE, 100)], "EPSG:4937", name=["a"])
    result = run("heights", INPUT=source, OUTPUT="TEMPORARY_OUTPUT" if suffix == "kof" else path, **target)
    assert result.rows()[0]["geoid"] == "HREF2025A" and "NN2000:2025" in result.notes
    if suffix == "kof":
        run("exportkof", INPUT=result.layer(), OUTPUT=path)
    imported = (
        run("import", FILE=path, SOURCE_CRS="EPSG:25832" if suffix == "csv" else None)
        if suffix in ("csv", "kof")
        else None
    )
    again = convert(imported.layer() if imported else path, wanted="NN2000")
    assert (
        again.vertices()[0][2] == pytest.approx(MOLDE_2018, abs=6e-4)
        and "from NN2000:2025 to NN2000:2018" in again.notes
    )


@pytest.mark.parametrize(("control", "result"), list(permutations(["NN2000", "NN2000:2025"])))
def test_control_in_the_other_nn2000_is_converted_before_residuals_are_taken(control, result):
    source = layer([(*MOLDE, 100)], name=["a"])
    known = transform(source, HEIGHT_SYSTEM=control, TARGET_CRS="EPSG:25832")
    assert abs(transform(source, CONTROL=known.layer(), HEIGHT_SYSTEM=result).rows()[0]["res_u"]) < 0.01


def test_chart_datum_is_a_depth_and_is_named_so(tmp_path):
    result = convert(
        layer([(5.04, 60.1, 40.0)], "EPSG:4937", name=["a"]), wanted="CHART_DATUM", TARGET_CRS="EPSG:25832"
    )
    assert result.vertices()[0][2] == pytest.approx(3.8220, abs=1e-4) and result.rows()[0]["geoid"] == "CD_v2023b"
    assert "depth below chart datum" in result.notes
    with pytest.raises(QgsProcessingException, match="these are depths"):
        run("exportkof", INPUT=result.layer(), OUTPUT=str(tmp_path / "a.kof"))


def test_a_missing_grid_never_falls_back_to_another_model(grids, grid_folder, monkeypatch):
    name = "no_kv_HREF2018B_NN2000_EUREF89.tif"
    (grid_folder / name).symlink_to(grids / name)
    monkeypatch.setenv("EUREF89_GRIDS", str(grid_folder))
    for given, wanted, missing in (("ELLIPSOIDAL", "NN2000:2025", "HREF2025A"), ("NN1954", "NN2000", "NN54_NN2000")):
        with pytest.raises(QgsProcessingException, match=missing):
            convert(layer([OSLO], "EPSG:4258"), given, wanted)


def test_only_norways_window_of_egm96_is_read():
    grid = store.find("us_nga_egm96_15.tif").grid
    assert grid.values.size < 1440 * 721 / 40 and grid.sample(*np.array([OSLO[:2]]).T)[0] == pytest.approx(
        [39.1736], abs=1e-4
    )


def test_a_rigid_plate_on_svalbard_says_how_much_uplift_it_keeps():
    assert "20 cm too high in 2021" in transform(layer([(11.87, 78.93, 80)]), STRATEGY="AB2002").warnings
    assert "Svalbard rises" not in transform(layer([(3.21, 56.55, 80)]), STRATEGY="AB2002").warnings
