"""Grids, and the compact fields that stand in for them."""

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval2d

import euref89
from euref89.plugin.engine import catalogue, compact
from euref89.plugin.engine.coverage import mainland_outline, on_mainland
from euref89.plugin.engine.fields import Grid
from euref89.plugin.engine.fitted import fitted
from support.oracle import geocentric, mainland_places, worst_mm


def as_the_file_defines(name, lon, lat):
    """The whole series in double precision, by numpy's own evaluation."""
    document = fitted("compact")
    from_pole, bearing = (90 - lat) * 111.2, np.radians(lon + 12)
    km = -from_pole * np.cos(bearing), from_pole * np.sin(bearing)
    coefficients = np.zeros((23, 11, 3))
    for along, across, *values in document["fields"][name]["chebyshev"]:
        coefficients[along, across] = values
    unit = [np.interp(axis, document["axes"][key], (-1, 1)) for axis, key in zip(km, ("along_km", "across_km"))]
    values = chebval2d(*unit, coefficients)
    for along, across, reach, *heights in document["fields"][name]["peaks"]:
        values += np.outer(heights, np.exp(-np.hypot(km[0] - along, km[1] - across) / reach))
    return values


def test_the_compact_fields_follow_their_series_within_a_fifth_of_a_millimetre_until_2100():
    random = np.random.default_rng(1)
    along, across = np.array(fitted("compact")["fields"]["translation"]["peaks"])[:, :2].T
    tips = np.column_stack([np.degrees(np.arctan2(across, -along)) - 12, 90 - np.hypot(along, across) / 111.2])
    hard = np.repeat(np.vstack([mainland_outline(), tips]), 100, axis=0)  # the edge, and the peaks
    places = np.vstack([mainland_places(10_000, 1)[:, :2], tips, hard + random.normal(0, 0.02, hard.shape)])
    lon, lat = places[on_mainland(*places.T)].T

    def worst(field):
        return np.linalg.norm(field.sample(lon, lat) - as_the_file_defines(field.name, lon, lat), axis=0).max()

    years = 2100 - 1995
    assert worst(catalogue.VELOCITY_2017_FIT) * years + worst(catalogue.TRANSLATION_FIT) * 1000 < 0.2
    assert worst(catalogue.VELOCITY_2003_FIT) * years < 0.2


def test_the_compact_fields_have_a_value_in_the_whole_coverage():
    lon, lat = np.meshgrid(np.arange(3, 33, 0.04), np.arange(57, 72, 0.02))  # the corners of the mask's cells
    touching = np.any([on_mainland(lon + east, lat + north) for east in (-0.01, 0.01) for north in (-0.01, 0.01)], 0)
    assert np.isfinite(catalogue.VELOCITY_2017_FIT.sample(lon[touching], lat[touching])).all()


def test_more_points_cost_no_more_evaluations_of_the_series(monkeypatch):
    xyz = geocentric(mainland_places(100, 2))
    euref89.transform(xyz[0], 2025.0, strategy="COMPACT")
    monkeypatch.delattr(compact, "chebvander")
    assert not euref89.transform(xyz, 2025.0, strategy="COMPACT").rejected.any()


@pytest.mark.parametrize("strategy", ["COMPACT", "KETAL2002"])
def test_a_point_gets_the_same_result_in_any_company(strategy):
    xyz = geocentric(mainland_places(10_000, 3))
    xyz[1::1000], xyz[2::1000] = np.nan, geocentric((-40, 10, 0))
    together = euref89.transform(xyz, 2100.0, strategy=strategy).xyz[::250]
    alone = np.vstack([euref89.transform(each, 2100.0, strategy=strategy).xyz for each in xyz[::250]])
    assert worst_mm(together, alone) < 0.001


@pytest.mark.parametrize("components", [1, 2, 3])
@pytest.mark.parametrize(
    ("lon", "lat", "expected"),
    [(10.5, 60.25, 3), (10, 60, 0), (11.5, 61, np.nan), (12, 60, np.nan), (10, 61, 10), (9.99, 60, np.nan)],
)
def test_a_grid_is_bilinear_up_to_its_edge_and_has_no_value_beside_a_gap(components, lon, lat, expected):
    factors = np.arange(1.0, components + 1)
    grid = Grid(10, 60, 1, 1, np.multiply.outer(factors, [[0, 1, 2], [10, 11, np.nan]]).astype(np.float32))
    alone = grid.sample(np.array([lon], float), np.array([lat], float))
    beside_bad = grid.sample(np.array([lon, np.nan, 1e30]), np.array([lat, 60, 60], float))
    for values in (alone, beside_bad):
        np.testing.assert_array_equal(values[:, 0], expected * factors)
    assert np.isnan(beside_bad[:, 1:]).all() and grid.sample(np.empty(0), np.empty(0)).shape == (components, 0)
