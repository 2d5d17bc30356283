"""The coordinates, against PROJ. The clouds are dense enough to be interpolated."""

import laspy
import numpy as np
import pytest
from osgeo import gdal

from euref89.plugin.formats.las import las_file as las
from euref89.plugin.formats.las.tiles import Tiles
from euref89.plugin.operation.operation import Operation
from support import clouds, oracle
from support.clouds import USUAL, assert_as_proj, by_proj, gps_time, positions, site, write

pytestmark = pytest.mark.usefixtures("grids")
TO_NN2000 = f"{USUAL} --target-crs 5972"
FINE = 1e-5


@pytest.fixture
def computed(monkeypatch):
    """The size of each batch that the operation has computed in full."""
    sizes, apply = [], Operation.apply
    monkeypatch.setattr(Operation, "apply", lambda self, points: sizes.append(len(points)) or apply(self, points))
    return sizes


def test_one_epoch_across_the_geoids_cell_edges(cloud_command, tmp_path, computed):
    corner = clouds.projected(np.array([[7.0, 62.1, 0]] * 2), clouds.UTM32)[0, :2] - 300  # a node, among fjords
    source = write(tmp_path / "in.las", site(150_000, (600, 600), corner), scale=FINE)
    result = cloud_command(source, TO_NN2000, "out.las")
    assert_as_proj(result.path, by_proj(positions(source)[::3]), every=3)
    assert sum(computed) < 50_000


def test_an_epoch_a_point_from_flights_years_apart(cloud_command, tmp_path, computed):
    flights = {2019.0: (2019, 1, 1), 2024.5: (2024, 7, 2), 2025.5: (2025, 7, 2, 12), 2021.0: (2021, 1, 1)}
    which = np.random.default_rng(1).integers(0, 4, 20_000)
    times = np.array([gps_time(*date) for date in flights.values()])[which]
    source = write(tmp_path / "in.laz", site(20_000), times=times, scale=FINE)
    result = cloud_command(source, "--frame ITRF2014 --target-crs 5972")
    assert_as_proj(result.path, by_proj(positions(source), np.array(list(flights))[which]))
    assert "from 2019.0000 to 2025.5000" in result.said
    assert sum(computed) < 5000


def test_a_cloud_100_km_long(cloud_command, tmp_path, computed, monkeypatch):
    monkeypatch.setattr(las, "CHUNK_POINTS", 70_000)
    xyz = site(200_000, (20, 20), (480_000, 6_750_000))
    xyz[:, :2] += np.linspace(0, 71_000, len(xyz))[:, None]
    source = write(tmp_path / "in.las", xyz, scale=1e-4)
    result = cloud_command(source, TO_NN2000, "out.las")
    assert_as_proj(result.path, by_proj(positions(source)[::10]), every=10)
    assert sum(computed) < 150_000


def test_across_the_edge_of_the_geoids_coverage(cloud_command, tmp_path, grids):
    grid = gdal.Open(str(grids / clouds.NN2000_GRID))
    (west, lon_step, _, north, _, lat_step), has = grid.GetGeoTransform(), np.isfinite(grid.ReadAsArray())
    cell_has = has[:-1, :-1] & has[1:, :-1] & has[:-1, 1:] & has[1:, 1:]
    # A place on the border with Sweden where the cells that have no value make a corner.
    around = cell_has[:-1, :-1].astype(int) + cell_has[1:, :-1] + cell_has[:-1, 1:] + cell_has[1:, 1:]
    rows, columns = np.nonzero(around == 3)
    nodes = np.column_stack([west + (columns + 1.5) * lon_step, north + (rows + 1.5) * lat_step, 0 * rows])
    node = nodes[np.argsort(np.hypot(*(nodes[:, :2] - (12.5, 60.5)).T))[:2]]
    source = write(tmp_path / "in.las", site(60_000, (500, 500), clouds.projected(node, clouds.UTM32)[0, :2] - 230))
    given = positions(source)
    lon, lat, _ = by_proj(given, target="", grid="").T
    covered = cell_has[((lat - north) / lat_step - 0.5).astype(int), ((lon - west) / lon_step - 0.5).astype(int)]
    assert 0.5 < covered.mean() < 0.95

    refused = cloud_command(source, TO_NN2000)
    assert refused.status == 2
    assert f"Point {np.argmin(covered) + 1} " in refused.said and "HREF2018B has no value" in refused.said
    result = cloud_command(source, f"{TO_NN2000} --rejected left.las")
    assert result.status == 1
    assert_as_proj(result.path, by_proj(given[covered]))
    assert (
        laspy.read(tmp_path / "left.las").points.array.tobytes() == laspy.read(source).points.array[~covered].tobytes()
    )


@pytest.mark.parametrize(
    ("code", "projection", "unit_m"),
    [
        (5973, "+proj=utm +zone=33 +ellps=GRS80", 1),
        (5950, "+proj=tmerc +lat_0=58 +lon_0=10.5 +x_0=100000 +y_0=1000000 +ellps=GRS80", 1),
        (5942, "", (56_000, 111_400, 1)),
    ],
)
def test_another_projection(cloud_command, tmp_path, code, projection, unit_m):
    source = write(tmp_path / "in.laz", site(5000), scale=1e-4)
    result = cloud_command(source, f"{USUAL} --target-crs {code}")
    assert_as_proj(result.path, by_proj(positions(source), target=projection), unit_m=unit_m)
    assert "rounded" not in result.said


def test_a_cloud_in_degrees_gets_a_scale_for_metres(cloud_command, tmp_path):
    xyz = clouds.projected(site(5000), clouds.UTM32, "INVERSE")
    source = write(tmp_path / "in.laz", xyz, records=[clouds.wkt(7912, "WKT2_2019")], scale=(1e-7, 1e-7, 0.001))
    result = cloud_command(source, "--epoch 2025.0 --target-crs 5972")
    assert_as_proj(result.path, by_proj(positions(source), source=""))
    assert laspy.read(result.path).header.scales.tolist() == [0.001] * 3


def test_geocentric_clouds(cloud_command, tmp_path):
    xyz = oracle.geocentric(clouds.projected(site(), clouds.UTM32, "INVERSE"))
    source = write(tmp_path / "in.laz", xyz, records=[clouds.wkt(7789)])
    result = cloud_command(source, "--epoch 2025.0 --target-crs 5972")
    assert_as_proj(result.path, by_proj(oracle.geographic(positions(source)), source=""))


def test_a_range_that_outgrows_the_integers_gets_a_coarser_scale(cloud_command, tmp_path, monkeypatch):
    monkeypatch.setattr(las, "CHUNK_POINTS", 100)
    xyz = np.vstack([site(100), site(100, corner=(597_000, 7_100_000))])
    source = write(tmp_path / "in.las", xyz)
    result = cloud_command(source, f"{USUAL} --target-crs 4258")
    assert "Transformed: 200." in result.said
    assert_as_proj(result.path, by_proj(positions(source), target="", grid=""), unit_m=(56_000, 111_400, 1))
    header, moved = laspy.read(result.path).header, positions(result.path)
    assert np.array_equal([header.mins, header.maxs], [moved.min(axis=0), moved.max(axis=0)])


def test_heights_alone_leave_x_and_y_as_they_are(cloud_command, tmp_path):
    source = write(tmp_path / "in.laz", site(5000), records=[clouds.wkt(25832)], scale=FINE)
    result = cloud_command(source, "--source-heights ELLIPSOIDAL --height-system NN2000", name="heights")
    given = positions(source)
    assert np.array_equal(positions(result.path)[:, :2], given[:, :2])
    expected = clouds.above_geoid(clouds.projected(given, clouds.UTM32, "INVERSE"))
    assert_as_proj(result.path, np.column_stack([given[:, :2], expected[:, 2]]))


def test_tiles_are_kept_between_chunks_but_not_used_beyond_their_heights_and_epochs():
    probed = []

    def bent(points):
        probed.append(len(points))
        return points[:, :3] + np.maximum(points[:, 2:] - (1000, 2024), 0).sum(axis=1, keepdims=True)

    tiles, random = Tiles(bent, np.ones(2), np.ones(3)), np.random.default_rng(1)
    for z, epoch, is_new in ((0, 2020, True), (1, 2020, False), (2000, 2020, True), (2000, 2025, True)):
        given = random.uniform((-300, -300, z, epoch), (300, 300, z + 50, epoch), (20_000, 4))
        expected = bent(given)
        probed.clear()
        assert np.abs(tiles.interpolate(given.T).T - expected).max() < 1e-5
        assert bool(probed) == is_new


def test_no_kink_gets_past_the_probes():
    """Two kinks that cross, anywhere and at any angle, and of every size near what the probes let through."""
    random, worst_m, shares = np.random.default_rng(1), 0, []
    given = np.vstack([np.mgrid[0:255.9:40j, 0:255.9:40j].reshape(2, -1), np.zeros((2, 1600))])
    for _ in range(400):
        node, angle = random.uniform(-20, 276, 2), random.uniform(0, np.pi)
        slopes = random.choice([-1, 1], 2) * 10 ** random.uniform(-6.7, -5.3)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])

        def kinked(points, node=node, turn=turn, slopes=slopes):
            return np.column_stack([points[:, :2], np.maximum((points[:, :2] - node) @ turn, 0) @ slopes])

        moved = Tiles(kinked, np.ones(2), np.ones(3)).interpolate(given)
        worst_m = np.fmax.reduce(np.abs(moved[2] - kinked(given.T)[:, 2]), initial=worst_m)
        shares.append(np.isfinite(moved[2]).mean())
    assert worst_m < 1e-4 and 0.2 < np.mean(shares) < 0.8


def test_no_corner_of_missing_coverage_gets_past_the_probes():
    random = np.random.default_rng(1)
    given = np.vstack([np.mgrid[0:255.9:60j, 0:255.9:60j].reshape(2, -1), np.zeros((2, 3600))])
    for _ in range(200):
        tip, angle = np.array([random.uniform(0, 256), random.uniform(248, 256)]), random.uniform(0.3, 1.3)
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])

        def holed(points, tip=tip, turn=turn):
            inside = (np.abs((points[:, :2] - tip) @ turn - 100) < 100).all(axis=1)
            return np.where(inside[:, None], np.nan, points[:, :3])

        moved = Tiles(holed, np.ones(2), np.ones(3)).interpolate(given)
        assert np.isnan(moved[0, np.isnan(holed(given.T)[:, 0])]).all()
