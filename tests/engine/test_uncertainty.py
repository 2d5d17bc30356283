"""The estimate of the transformation's error."""

import numpy as np
import pytest

import euref89
from euref89.plugin.engine import strategy_file
from euref89.plugin.engine.catalogue import AB2002, STRATEGIES
from euref89.plugin.engine.uncertainty import sigma_mm
from support.oracle import local_mm
from tools import stations

FITTED = {"format": "euref89-strategy", "version": 1, "base": "AB2002"}
ON_LAND = np.array([True])
DIFFERENCE = np.array([[3.3, -6.0, 5.6]])
WITH_DIFFERENCE = [5.5, 6.5, 7.0]  # the hypotenuses with 4.4, 2.5 and 4.2


@pytest.mark.parametrize("best", ["NKG2020", "COMPACT"])
@pytest.mark.parametrize("name", STRATEGIES)
def test_the_errors_at_real_stations_are_about_one_sigma(grids, data, name, best):
    _, itrf, known = stations.read()
    ours, reference = (euref89.transform(itrf, stations.EPOCH, stations.FRAME, each) for each in (name, best))
    difference = None if name == best else (ours.shift - reference.shift) * 1000
    sigma = sigma_mm(STRATEGIES[name], stations.EPOCH, difference, ~reference.rejected)
    errors = np.vstack([local_mm(xyz, origin) for xyz, origin in zip(ours.xyz, known)])
    rms = np.sqrt(np.mean((errors / sigma) ** 2, axis=0))
    print(f"{name} beside {best}: {rms.round(2)}")
    assert ((rms > 0.7) & (rms < 1.35)).all()


def test_each_point_has_its_own_terms_and_none_off_the_mainland():
    differences = np.vstack([DIFFERENCE, np.zeros((4, 3))])
    epochs, mainland = np.array([2020, 1995, 2020, 2020, np.nan]), np.array([1, 1, 1, 0, 1], bool)
    sigma = sigma_mm(AB2002, epochs, differences, mainland, np.array([0, 0, 5.6, 0, 0]))
    assert sigma[:3] == pytest.approx(np.array([WITH_DIFFERENCE, [7.44, 6.5, 21.66], [4.4, 2.5, 7.0]]), abs=0.005)
    assert np.isnan(sigma[3:]).all()


@pytest.mark.parametrize(
    ("fit", "expected"),
    [
        (strategy_file.leave_one_out_entry(np.array([[1, 2, 3], [-1, 2, np.nan]])), [1, 2, 3]),
        (strategy_file.leave_one_out_entry(np.array([[1, 2, np.nan]])), [1, 2, 7]),
        ({"model": "HELMERT7", "leave_one_out_rms_mm": 9}, [9, 9, 9]),
        ({"model": "TRANSLATION", "leave_one_out_rms_mm": 9, "parameters": {"up": {}}}, [9, 9, 9]),
        ({"model": "TRANSLATION", "leave_one_out_rms_mm": 9, "parameters": {"north": {}}}, [9, 9, 7]),
        ({"model": "HELMERT7", "leave_one_out_rms_mm": None}, WITH_DIFFERENCE),
        ({"leave_one_out_neu_mm": ["1", -2, 10**400], "parameters": 5}, WITH_DIFFERENCE),
        ("by eye", WITH_DIFFERENCE),
        (None, WITH_DIFFERENCE),
    ],
)
def test_a_fit_is_judged_by_what_it_left_out_but_only_in_its_area(fit, expected):
    strategy = strategy_file.parse({**FITTED, "fit": fit} if fit else FITTED)
    assert sigma_mm(strategy, 2020.0, DIFFERENCE, ON_LAND)[0] == pytest.approx(expected)
    assert sigma_mm(strategy, 2020.0, DIFFERENCE, ON_LAND, in_area=~ON_LAND)[0] == pytest.approx(WITH_DIFFERENCE)
