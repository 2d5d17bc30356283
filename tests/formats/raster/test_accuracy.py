"""Pixels against PROJ: their heights, and their places."""

import csv
import json
import re

import numpy as np
import pytest
from pyproj import Transformer

from euref89.plugin.formats.raster import lattice
from support.clouds import NN2000_GRID, USUAL, UTM32, above_geoid, by_proj, projected
from support.oracle import geocentric, geographic
from support.rasters import assert_heights, hills, read, write

pytestmark = pytest.mark.usefixtures("grids")
TO_NN2000 = f"{USUAL} --target-crs 5972"
EDGE = (703_000, 6_670_000)  # in Sweden, where HREF2018B ends in steps
FROM_ELLIPSOID = "--source-heights ELLIPSOIDAL --height-system NN2000"


def sampled(raster, count=6000):
    places = np.flatnonzero(raster.shown)
    return np.unravel_index(np.sort(np.random.default_rng(1).choice(places, count)), raster.shown.shape)


def reported_m(result):
    return float(re.search(r"errs by at most ([\d.]+) mm", result.said)[1]) / 1000


@pytest.mark.parametrize(
    ("pixel", "corner", "dtype", "most_mm"),
    [
        (0.05, (597_000, 6_643_000), "float32", 0.1),
        (4, (410_000, 6_810_000), "float64", 0.8),  # Sognefjorden, where the geoid is steep
        (17, (410_000, 6_810_000), "float32", 2),
        (70, (560_000, 6_700_000), "float64", 8),
    ],
)
def test_from_itrf(raster_command, tmp_path, pixel, corner, dtype, most_mm):
    given = read(write(tmp_path / "in.tif", hills(530, 700, dtype), pixel=pixel, corner=corner))
    result = raster_command("in.tif", TO_NN2000)
    made, at = read(result.path), sampled(given)
    expected = by_proj(given.xyz[at])
    assert_heights(made.pixels[at], expected[:, 2])
    assert np.hypot(*(made.xyz[at] - expected)[:, :2].T).max() <= reported_m(result) <= most_mm / 1000
    assert made.geotransform[1:3] + made.geotransform[4:] == (pixel, 0, 0, -pixel) and made.pixels.dtype == dtype
    assert [made.crs.GetAuthorityCode(part) for part in ("PROJCS", "VERT_CS")] == ["25832", "5941"]


def test_in_degrees(raster_command, tmp_path):
    given = read(write(tmp_path / "in.tif", hills(300, 400), "EPSG:7912", 1e-4, (10.7, 59.95)))
    result = raster_command("in.tif", "--epoch 2025.0 --height-system NN2000")
    made, at = read(result.path), sampled(given)
    expected = by_proj(given.xyz[at], source="", target="")
    assert_heights(made.pixels[at], expected[:, 2])
    assert np.hypot(*((made.xyz[at] - expected)[:, :2] * (55_900, 111_400)).T).max() <= reported_m(result) < 0.001
    assert made.crs.IsGeographic() and made.crs.GetAuthorityCode("VERT_CS") == "5941"


def test_a_rotated_raster_keeps_its_rotation(raster_command, tmp_path):
    given = read(write(tmp_path / "in.tif", geotransform=(597_000, 8, 6, 6_643_000, 6, -8)))
    made = read(raster_command("in.tif", TO_NN2000).path)
    assert np.abs(made.xyz.reshape(-1, 3) - by_proj(given.xyz.reshape(-1, 3))).max() < 2e-4


@pytest.mark.parametrize(
    ("crs", "wanted", "grid", "sign"),
    [
        ("EPSG:25832", "NN2000", "no_kv_HREF2018B_NN2000_EUREF89.tif", 1),
        ("EPSG:25832", "NN2000:2025", "no_kv_HREF2025A_NN2000_EUREF89.tif", 1),
        ("EPSG:25832", "CHART_DATUM", "no_kv_CD_above_Ell_ETRS89_v2023b.tif", -1),
        ("EPSG:6172", "NN2000", "no_kv_HREF2018B_NN54_NN2000.tif", 1),
    ],
)
def test_heights_alone(raster_command, tmp_path, crs, wanted, grid, sign):
    given = read(write(tmp_path / "in.tif", hills(400, 500, "float64"), crs, 5, (278_000, 6_670_000)))
    is_tied = crs == "EPSG:6172"
    options = f"--height-system {wanted}" + " --source-heights ELLIPSOIDAL" * (not is_tied)
    result = raster_command("in.tif", options, name="heights")
    made, at = read(result.path), sampled(given)
    below = above_geoid(projected(given.xyz[at], UTM32, "INVERSE"), grid)[:, 2]
    assert_heights(made.pixels[at], 2 * given.pixels[at] - below if is_tied else sign * below)
    assert made.geotransform == given.geotransform
    back = raster_command(result.path, f"--height-system {'NN1954' if is_tied else 'ELLIPSOIDAL'}", "b.tif", "heights")
    assert np.abs(read(back.path).pixels - given.pixels).max() < 2e-4


def test_a_fitted_strategy_may_scale_the_heights(raster_command, tmp_path):
    strategy = {"format": "euref89-strategy", "version": 1, "name": "s", "base": "NKG2020"}
    (tmp_path / "s.json").write_text(json.dumps({**strategy, "helmert": [{"scale_ppb": 5000}]}))
    given = read(write(tmp_path / "in.tif", hills(dtype="float64"), pixel=0.1))
    made = read(raster_command("in.tif", f"{USUAL} --strategy-file s.json").path)
    scaled = geocentric(by_proj(given.xyz.reshape(-1, 3), target="", grid="")) * (1 + 5e-6)
    assert_heights(made.pixels.ravel(), geographic(scaled)[:, 2])


@pytest.mark.parametrize("left", ["left.tif", "left.csv"])
def test_across_the_edge_of_the_geoid(raster_command, tmp_path, grids, left):
    given = read(write(tmp_path / "in.tif", hills(240, 300), "EPSG:25832", 20, EDGE))
    places = projected(given.xyz.reshape(-1, 3), UTM32, "INVERSE")
    expected = above_geoid(places)[:, 2].reshape(given.pixels.shape)
    # PROJ makes do with fewer than a cell's four nodes, which is a guess.
    geoid = read(grids / NN2000_GRID)
    (west, north, _), (_, lon_step, _, _, _, lat_step) = geoid.xyz[0, 0], geoid.geotransform
    column, row = ((places[:, :2] - (west, north)) // (lon_step, lat_step)).astype(int).T
    inside = np.isfinite(sum(geoid.pixels[row + i, column + j] for i in (0, 1) for j in (0, 1))).reshape(expected.shape)
    assert 0.1 < inside.mean() < 0.9
    refusal = raster_command("in.tif", FROM_ELLIPSOID, name="heights")
    assert refusal.status == 2 and "HREF2018B has no value here" in refusal.said and "--rejected" in refusal.said
    result = raster_command("in.tif", f"{FROM_ELLIPSOID} --rejected {left}", name="heights")
    made = read(result.path)
    assert result.status == 1 and f"Transformed: {inside.sum()}. Rejected: {(~inside).sum()}." in result.said
    assert np.array_equal(made.shown, inside)
    assert_heights(made.pixels[inside], expected[inside])
    if left.endswith(".tif"):
        assert np.array_equal(read(left).pixels, np.where(inside, np.nan, given.pixels), equal_nan=True)
    else:
        listed = [(int(row["row"]), int(row["column"])) for row in csv.DictReader((tmp_path / left).open())]
        assert listed == list(zip(*np.nonzero(~inside)))
    write(
        tmp_path / "land.tif", np.where(inside, given.pixels, np.float32(-9999)), "EPSG:25832", 20, EDGE, no_data=-9999
    )
    assert raster_command("land.tif", FROM_ELLIPSOID, name="heights").status == 0


@pytest.mark.parametrize("seed", range(40))
def test_the_lattice_holds_at_kinks_and_at_corners_of_coverage(seed):
    random = np.random.default_rng(seed)
    turn, slopes, (row0, column0) = (
        random.uniform(0, 7),
        random.normal(0, 10 ** random.uniform(-7, -4), 2),
        random.uniform(0, 256, 2),
    )
    probed = []

    def exact(rows, columns):
        probed.append(len(rows))
        u, v = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]) @ [
            rows - row0,
            columns - column0,
        ]
        values = 40 + slopes[0] * np.abs(u) + slopes[1] * np.abs(v) + 1e-4 * u
        return np.where((u > 30) & (v > 30) & (seed % 2 == 1), np.nan, values)

    found = lattice.corrections(np.ones((256, 300), bool), 128, exact, np.dtype("float32"))
    assert sum(probed) < found.size / 2
    expected = exact(*np.mgrid[:256, :300].reshape(2, -1)).reshape(found.shape)
    assert np.allclose(found, expected, rtol=0, atol=1e-4, equal_nan=True)


def test_one_shift_is_refused_past_a_tenth_of_a_pixel(raster_command, tmp_path):
    for width_m, is_refused in ((3000, False), (60_000, True)):
        write(tmp_path / "in.tif", geotransform=(597_000, width_m / 80, 0, 6_643_000, 0, -0.01))
        assert ("over a tenth of a pixel" in raster_command("in.tif").said) == is_refused


def test_the_surface_model_of_finse(raster_command, data):
    source = data / "rasters" / "finse_dsm.tif"
    assert "has no CRS" in raster_command(source).said
    result = raster_command(source, f"{TO_NN2000} --source-crs 32632")
    given, made = read(source), read(result.path)
    assert np.array_equal(made.shown, given.shown) and not given.shown.all()
    at = sampled(given)
    assert_heights(made.pixels[at], by_proj(given.xyz[at])[:, 2])


def test_the_terrain_model_of_svalbard(raster_command, data):
    source = data / "rasters" / "svalbard_dem.tif"
    assert "HREF2018B has no value here" in raster_command(source, FROM_ELLIPSOID, name="heights").said
    result = raster_command(source, "--source-heights SVD2024 --height-system ELLIPSOIDAL", name="heights")
    given, made = read(source), read(result.path)
    assert np.array_equal(made.shown, given.shown) and made.no_data == given.no_data
    at = sampled(given)
    places = projected(given.xyz[at], "+proj=utm +zone=33 +ellps=GRS80", "INVERSE")
    lift = Transformer.from_pipeline("+proj=vgridshift +grids=no_kv_Svalbard_EUREF89_SVD2024.tif +multiplier=1")
    assert_heights(made.pixels[at], lift.transform(*places.T)[2])
    moved = raster_command(source, f"{USUAL} --strategy AB2002 --source-heights KEEP")
    assert "Off the mainland" in moved.said and np.array_equal(read(moved.path).pixels, given.pixels)
