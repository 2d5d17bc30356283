"""Fits to synthetic points, whose control is made by PROJ from known parameters."""

import numpy as np
import pytest

import euref89
from euref89 import Euref89Error
from euref89.plugin.engine.coverage import contains
from euref89.plugin.engine.fitting import area_of_validity, fit
from euref89.plugin.engine.residuals import total_rms
from support.oracle import OSLO, geocentric, geographic, local_mm, mainland_places, proj, worst_mm
from tools import stations


def run(model, xyz, control, epochs=2025.0, names=None, heights=True, **options):
    names = names or [f"P{row}" for row in range(len(xyz))]
    return fit(
        model, xyz, control, np.broadcast_to(heights, len(xyz)), np.broadcast_to(epochs, len(xyz)), names, **options
    )


def site(count, seed=1):
    """Points on a 1 km site."""
    return geocentric(OSLO + np.random.default_rng(seed).uniform(-1, 1, (count, 3)) * (0.009, 0.0045, 20))


def noise(count, seed=2):
    return np.random.default_rng(seed).normal(0, 0.003, (count, 3))


def values(result):
    return np.array([each.value for each in result.parameters])


@pytest.mark.parametrize("xyz", [geocentric(mainland_places(12, 1)), site(12)], ids=["country", "1 km"])
def test_helmert7_recovers_known_parameters(xyz):
    x, y, z = xyz.mean(axis=0).round(3)
    known = "+x=0.012 +y=-0.034 +z=0.056 +rx=0.005 +ry=-0.008 +rz=0.011 +s=0.02"
    control = proj(f"+proj=molobadekas {known} +px={x} +py={y} +pz={z} +convention=position_vector", xyz, 0)
    result = run("HELMERT7", xyz, control)
    assert values(result) == pytest.approx([12, -34, 56, 5, -8, 11, 20], abs=0.01)
    assert np.abs(result.leave_one_out_mm).max() < 0.001 and not result.blunders.any()


def test_a_small_sites_large_rotation_survives_the_way_to_proj():
    xyz = site(5)
    result = run("HELMERT7", xyz, xyz + 3 * noise(5))
    assert np.abs(result.step.rotation_mas).max() > 1000
    assert worst_mm(proj(result.step.proj_step(), xyz, 0), xyz + result.step.displacement(xyz.T, 0).T) < 0.01


def test_a_translation_is_the_mean_with_the_textbooks_errors():
    xyz = site(10)
    control = xyz + (0.01, -0.02, 0.03) + noise(10)
    offsets = local_mm(xyz.mean(axis=0) + control - xyz, xyz.mean(axis=0))
    result = run("TRANSLATION", xyz, control)
    assert values(result) == pytest.approx(offsets.mean(axis=0), abs=0.001)
    error = np.sqrt(offsets.var(axis=0, ddof=1).mean() / 10)
    assert [each.standard_error for each in result.parameters] == pytest.approx([error] * 3, rel=1e-3)
    assert result.leave_one_out_mm == pytest.approx(result.residuals_mm * 10 / 9, abs=0.001)


def test_control_without_heights_moves_no_height():
    xyz = site(4)
    flat = geocentric((geographic(xyz) + (0, 1e-7, 0)) * (1, 1, 0))
    result = run("TRANSLATION", xyz, flat, heights=False)
    assert values(result) == pytest.approx([11.14, 0], abs=0.01) and np.isnan(result.residuals_mm[:, 2]).all()


def test_a_station_counts_once_however_many_epochs_it_has():
    xyz = np.repeat(site(2), [99, 1], axis=0)
    control = xyz + np.repeat([[0, 0, 0], [0, 0, 0.02]], [99, 1], axis=0)
    result = run("TRANSLATION", xyz, control, names=["A"] * 99 + ["B"])
    assert result.step.translation_mm == pytest.approx((0, 0, 10), abs=0.001)


def test_rotation_rate_recovers_a_known_correction():
    control, epochs = np.repeat(geocentric(mainland_places(6, 3)), 4, axis=0), np.tile([2000, 2007, 2015, 2024.0], 6)
    drifting = "+proj=helmert +drx=0.00005 +dry=-0.00002 +drz=0.00007 +t_epoch=1995 +convention=position_vector"
    result = run(
        "ROTATION_RATE", proj(drifting, control, epochs), control, epochs, [f"S{row // 4}" for row in range(24)]
    )
    assert values(result) == pytest.approx([0.05, -0.02, 0.07], abs=1e-5)


@pytest.mark.parametrize(
    ("model", "count"), [("TRANSLATION", 4), ("TRANSLATION", 20), ("HELMERT7", 8), ("HELMERT7", 30)]
)
@pytest.mark.parametrize("seed", range(5))
def test_a_planted_blunder_is_flagged_and_kept_unless_excluded(model, count, seed):
    xyz = site(count, seed)
    control = xyz + noise(count, seed)
    assert not run(model, xyz, control).blunders.any()
    control[2, 1] += 0.10
    kept, excluded = run(model, xyz, control), run(model, xyz, control, exclude_blunders=True)
    assert np.flatnonzero(kept.blunders).tolist() == [2] and kept.used.all()
    assert np.flatnonzero(~excluded.used).tolist() == [2] and excluded.sigma_mm < 6 < kept.sigma_mm
    assert np.linalg.norm(excluded.residuals_mm[2]) == pytest.approx(100, abs=20)


def test_one_blunder_does_not_hide_another():
    xyz = site(12)
    control = xyz + noise(12)
    control[[3, 7], 1] += 0.10
    assert np.flatnonzero(run("HELMERT7", xyz, control).blunders).tolist() == [3, 7]


ROAD = geocentric([(10.75 + 0.003 * step, 59.91 + 0.001 * step, 100 + step**2) for step in range(5)])


@pytest.mark.parametrize(
    ("model", "xyz", "options", "cause"),
    [
        ("TRANSLATION", site(1), {}, r"Too few.*needs 2, and 1 matched \(P0\)"),
        ("HELMERT7", site(2), {}, "Too few.*needs 3"),
        ("HELMERT7", ROAD, {}, r"collinear \(P0, P1, P2, P3, P4\)"),
        ("HELMERT7", site(5), {"heights": False}, "Too few heights"),
        ("ROTATION_RATE", site(5), {}, "several epochs"),
    ],
)
def test_weak_control_is_refused_by_name(model, xyz, options, cause):
    with pytest.raises(Euref89Error, match=cause):
        run(model, xyz, xyz + 0.01, **options)


def test_the_area_holds_the_points_and_little_more():
    places = geographic(site(9))
    area = area_of_validity(site(9))
    assert (
        contains(area, places[:, 0], places[:, 1]).all()
        and not contains(area, places[:, 0], places[:, 1] + 0.012).any()
    )


def test_helmert7_on_nkg2020_improves_on_real_stations(grids, data):
    names, itrf, known = stations.read()
    result = run("HELMERT7", euref89.transform(itrf, stations.EPOCH).xyz, known, names=names)
    assert total_rms(result.before_mm) == pytest.approx(6.6, abs=0.1) and total_rms(result.leave_one_out_mm) <= 5.3
