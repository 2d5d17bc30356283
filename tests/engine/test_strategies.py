"""The strategies against the paper's tables and against real stations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import euref89
from euref89.plugin.engine.catalogue import STRATEGIES
from euref89.plugin.engine.coverage import mainland_outline
from euref89.plugin.engine.fitted import fitted
from euref89.plugin.engine.frames import FRAMES
from support.oracle import geocentric, local_mm, mainland_places, worst_mm
from tools import paper, reconstruct, stations


@pytest.mark.parametrize(
    ("name", "mm", "mm_per_year"), [("AB1998", 1.0, 0.2), ("KETAL2002", 1.5, 0.3), ("NMA2001", 1.5, 0.3)]
)
def test_differences_from_ab2002_match_the_papers_tables(name, mm, mm_per_year):
    position, rate = np.abs(paper.misfit(STRATEGIES[name]))
    assert np.isnan(rate).sum() == (name == "AB1998")  # the misprint, and nothing else
    assert position.max() < mm and np.nanmax(rate) < mm_per_year


def test_the_shipped_parameters_are_what_the_script_recovers():
    recovered = reconstruct.reconstruct()
    for name in ("KETAL2002", "NMA2001"):
        assert STRATEGIES[name].label == f"{name} (reconstructed)"
        for key, value in fitted("reconstructed")[name].items():
            assert recovered[name][key] == pytest.approx(value, abs=0.002)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("AB1998", (27, 62, 55)),
        ("AB2002", (18, 23, 80)),
        ("NMA2001", (17, 13, 24)),
        ("KETAL2002", (5.6, 10.3, 6.6)),
        ("NKG2008", (5.6, 4.8, 6.7)),
        ("NKG2020", (4.5, 2.7, 4.2)),
        ("COMPACT", (4.5, 2.7, 4.2)),
    ],
)
def test_rms_at_real_stations_is_that_of_the_whole_network(grids, data, name, expected):
    _, itrf, known = stations.read()
    result = euref89.transform(itrf, stations.EPOCH, stations.FRAME, name)
    residuals = np.vstack([local_mm(xyz, origin) for xyz, origin in zip(result.xyz, known)])
    assert np.sqrt(np.mean(residuals**2, axis=0)) == pytest.approx(expected, rel=0.15, abs=1)


def test_compact_follows_nkg2020_at_fresh_points_out_to_the_edge(grids):
    corners = np.array(mainland_outline())
    along = corners + np.linspace(0, 1, 40)[:, None, None] * (np.roll(corners, 1, axis=0) - corners)
    edge = along.reshape(-1, 2) + np.random.default_rng(7).normal(0, 0.02, (along.size // 2, 2))
    for places in (mainland_places(50_000, 8), np.column_stack([edge, np.zeros(len(edge))])):
        compact, official = (
            euref89.transform(geocentric(places), 2026.0, strategy=name) for name in ("COMPACT", "NKG2020")
        )
        assert (compact.rejected == official.rejected).all() and (~compact.rejected).sum() > 2000
        north, east, up = 1000 * (compact.shift - official.shift)[~compact.rejected].T
        assert np.sqrt(np.mean(north**2 + east**2)) < 0.5 and np.sqrt(np.mean(up**2)) < 1
        assert np.sqrt(north**2 + east**2 + up**2).max() < 6


def test_compact_needs_no_grid_to_meet_a_benchmark_within_a_millimetre_or_two():
    result = euref89.transform(geocentric((10, 60, 100)), 2020.0, strategy="COMPACT")
    assert worst_mm(result.xyz, geocentric((9.999991896247, 59.999995111756, 99.866516))) < 2


@pytest.mark.filterwarnings("ignore::euref89.Euref89Warning")
@pytest.mark.parametrize("name", [name for name, each in STRATEGIES.items() if not each.grid_names])
def test_forward_then_inverse_returns_for_every_frame(name):
    check_round_trips(name)


@pytest.mark.filterwarnings("ignore::euref89.Euref89Warning")
@pytest.mark.parametrize("name", [name for name, each in STRATEGIES.items() if each.grid_names])
def test_forward_then_inverse_returns_for_every_frame_through_grids(grids, name):
    check_round_trips(name)


def check_round_trips(name):
    @settings(max_examples=8)
    @given(st.integers(0, 10**6), st.floats(1980, 2100), st.booleans())
    def check(seed, epoch, with_velocity):
        xyz = geocentric(mainland_places(50, seed))
        velocity = {"velocity_neu": (0.015, 0.017, 0.004)} if with_velocity else {}
        for frame in FRAMES:
            there = euref89.transform(xyz, epoch, frame, name, **velocity).xyz
            assert worst_mm(euref89.inverse(there, epoch, frame, name, **velocity).xyz, xyz) < 0.01

    check()
