import datetime as dt
import multiprocessing

import numpy as np
import pytest

import euref89
from euref89 import Euref89Error, Euref89Warning
from euref89.plugin.crs.system import describe
from support.oracle import OSLO, geocentric, local_mm, proj, worst_mm

XYZ = geocentric(OSLO)


def test_shift_and_vres_are_north_east_up(grids):
    result = euref89.transform(XYZ, 2025.0)
    assert result.strategy == "NKG2020"
    assert result.shift * 1000 == pytest.approx(local_mm(proj("NKG:ITRF2014_TO_NO", XYZ, 2025.0), XYZ[0]), abs=0.1)
    one_year = proj("+proj=deformation +dt=1 +grids=eur_nkg_nkgrf17vel.tif +ellps=GRS80", XYZ, 0)
    assert result.vres == pytest.approx(local_mm(one_year, XYZ[0]), abs=0.001)


def test_a_rigid_plate_has_no_residual_velocity_and_nma2001_only_uplift():
    assert not euref89.transform(XYZ, 2025.0, strategy="AB2002").vres.any()
    north, east, up = euref89.transform(XYZ, 2025.0, strategy="NMA2001").vres[0]
    assert (north, east) == (0, 0) and 3 < up < 6


def test_auto_says_when_it_is_compact_and_nkg2020_never_gives_way():
    with pytest.warns(Euref89Warning, match="AUTO uses COMPACT"):
        assert euref89.transform(XYZ, 2025.0).strategy == "COMPACT"
    with pytest.raises(Euref89Error, match=r"needs a grid.*nkgrf17vel"):
        euref89.transform(XYZ, 2025.0, strategy="NKG2020")


def test_a_bad_row_is_nan_with_its_reason_and_spoils_no_other():
    xyz = np.tile(XYZ, (70_000, 1))
    epochs = np.full(len(xyz), 2025.0)
    xyz[1], xyz[2], xyz[40_000], xyz[69_999], epochs[3] = np.nan, 0, geocentric((18.07, 59.33, 0))[0], np.inf, 25
    before = xyz.copy()
    result = euref89.transform(xyz, epochs)
    expected = {1: "missing", 2: "surface", 3: "25 is implausible", 40_000: "Outside", 69_999: "not a number"}
    assert np.flatnonzero(result.rejected).tolist() == list(expected)
    assert all(cause in result.reasons[row] for row, cause in expected.items()) and result.reasons[0] == ""
    assert np.isnan(np.hstack([result.xyz, result.shift, result.vres])[result.rejected]).all()
    assert worst_mm(result.xyz[~result.rejected], result.xyz[0]) == 0
    np.testing.assert_array_equal(xyz, before)


def test_dates_and_text_are_epochs_too():
    expected = euref89.transform(XYZ, 2025.0).xyz
    for epoch in ("01.01.2025", dt.date(2025, 1, 1), ["2025-01-01"], np.array(["2025-01-01"], dtype="datetime64[s]")):
        assert worst_mm(euref89.transform(XYZ, epoch).xyz, expected) == 0


def test_no_points_give_no_points():
    assert euref89.transform(np.empty((0, 3)), 2025.0).xyz.shape == (0, 3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"xyz": [[1, 2]]}, "shape"),
        ({"epoch": None}, "missing"),
        ({"epoch": [2020, 2021]}, "one for each"),
        ({"frame": "WGS 84"}, "unknown"),
        ({"strategy": "NKG2030"}, "unknown"),
        ({"strategy": "CUSTOM"}, "needs a strategy file"),
        ({"strategy": "NKG2020", "strategy_file": "mine.json"}, "Choose CUSTOM"),
        ({"velocity": (0, 0, 0), "velocity_neu": (0, 0, 0)}, "not both"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(Euref89Error, match=cause):
        euref89.transform(**{"xyz": XYZ, "epoch": 2025.0, **arguments})


def test_off_the_mainland_a_rigid_plate_runs_with_a_warning():
    with pytest.warns(Euref89Warning, match="no official procedure"):
        result = euref89.transform(geocentric([(15.63, 78.22, 0), (2.35, 48.85, 0)]), 2025.0, strategy="AB2002")
    assert result.rejected.tolist() == [False, True]


def test_an_own_velocity_replaces_the_model_as_in_eq_1(grids):
    velocity = np.array([-0.0150, 0.0150, 0.0120])
    expected = proj("NKG:ITRF2014_TO_NO", XYZ + velocity * (1995 - 2025), 1995.0)
    result = euref89.transform(XYZ, 2025.0, velocity=velocity)
    assert worst_mm(result.xyz, expected) < 0.1
    local = local_mm(XYZ + velocity, XYZ[0]) / 1000
    assert worst_mm(euref89.transform(XYZ, 2025.0, velocity_neu=local).xyz, expected) < 0.1
    in_etrf2014 = proj("EPSG:8366", XYZ + velocity, 2026.0) - proj("EPSG:8366", XYZ, 2025.0)
    assert result.vres == pytest.approx(local_mm(XYZ + in_etrf2014, XYZ[0]), abs=0.001)


def test_a_velocity_in_the_wrong_unit_does_not_pass_quietly():
    assert "velocity" in euref89.transform(XYZ, 2025.0, velocity_neu=(15, 17, 4)).reasons[0]
    with pytest.warns(Euref89Warning, match="Check its unit"):
        euref89.transform(XYZ, 2025.0, strategy="COMPACT", velocity_neu=(15e-6, 17e-6, 4e-6))


@pytest.mark.needs("posix", why="Windows cannot fork")
def test_a_forked_child_can_still_use_proj():
    describe("EPSG:25832")
    child = multiprocessing.get_context("fork").Process(target=describe, args=("EPSG:5129",))
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0
