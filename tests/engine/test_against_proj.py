"""The engine against PROJ and against published benchmarks."""

import numpy as np
import pytest
from pyproj import CRS, Transformer

import euref89
from euref89.plugin.engine.ellipsoid import GRS80
from euref89.plugin.engine.frames import FRAMES, frame_change, get_frame
from support.oracle import geocentric, mainland_places, proj, worst_mm

FINNMARK = (1874722.01378, 912943.23060, 6007499.79547)


def change_frame(xyz, source, target, epoch):
    xyz = np.atleast_2d(xyz).T
    for step in frame_change(source, target):
        xyz = xyz + step.displacement(xyz, epoch)
    return xyz.T


@pytest.mark.parametrize(
    ("xyz", "frame", "epoch", "expected"),
    [
        (FINNMARK, "ITRF2014", 2020.0, (1874722.630745, 912942.993045, 6007499.590605)),
        (FINNMARK, "ITRF2020", 2020.0, (1874722.628558, 912942.991261, 6007499.590482)),
        (geocentric((10, 60, 100)), "ITRF2014", 2020.0, geocentric((9.999991896247, 59.999995111756, 99.866516))),
        (geocentric((10, 60, 100)), "ITRF2014", 2010.0, geocentric((9.999994703625, 59.999996480391, 99.913775))),
    ],
)
def test_nkg2020_meets_kartverkets_benchmarks(grids, xyz, frame, epoch, expected):
    assert worst_mm(euref89.transform(xyz, epoch, frame, "NKG2020").xyz, expected) < 0.1


@pytest.mark.parametrize(("strategy", "frame", "count"), [("NKG2020", "ITRF2014", 5000), ("NKG2008", "ITRF2000", 1000)])
def test_the_official_strategies_agree_with_proj(grids, strategy, frame, count):
    xyz, epochs = geocentric(mainland_places(count, 1)), np.random.default_rng(2).uniform(1995, 2040, count)
    worst = worst_mm(euref89.transform(xyz, epochs, frame, strategy).xyz, proj(f"NKG:{frame}_TO_NO", xyz, epochs))
    print(f"{strategy} against PROJ: {worst:.4f} mm")
    assert worst < 0.1


@pytest.mark.parametrize("source", FRAMES)
@pytest.mark.parametrize("target", ["ITRF2020", "ITRF2014", "ITRF2000"])
def test_every_frame_agrees_with_epsgs_direct_operation(source, target):
    xyz, epochs = geocentric(mainland_places(50, 3)), np.linspace(1988, 2040, 50)
    codes = [FRAMES[name].geocentric_epsg for name in (source, target)]
    expected = np.column_stack(Transformer.from_crs(*codes).transform(*xyz.T, epochs)[:3])
    assert worst_mm(change_frame(xyz, source, target, epochs), expected) < 0.1


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_a_frames_codes_are_its_own(frame):
    crss = CRS(frame.geographic_epsg), CRS(frame.geocentric_epsg)
    assert [(each.name, each.is_geocentric) for each in crss] == [(frame.name, False), (frame.name, True)]


def test_the_worked_example_of_euref_technical_note_1():
    itrf2020 = (4027893.6750, 307045.9069, 4919475.1721)
    printed = {
        "ITRF2014": (4027893.6719, 307045.9064, 4919475.1704),
        "ITRF2000": (4027893.6812, 307045.9082, 4919475.1547),
    }
    for frame, expected in printed.items():
        assert change_frame(itrf2020, "ITRF2020", frame, 2010.0)[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("frame", "aliases"),
    [
        ("ITRF92", "G730"),
        ("ITRF94", "G873"),
        ("ITRF97", "IGS97 ITRF1997"),
        ("ITRF2000", "IGS00 IGb00 G1150 ITRF00"),
        ("ITRF2005", "IGS05"),
        ("ITRF2008", "IGS08 IGb08 G1674 G1762"),
        ("ITRF2014", "IGS14 IGb14 WGS84(G2139) itrf14"),
        ("ITRF2020", "IGS20 IGb20 ITRF2020-u2023 G2296 ITRF20"),
    ],
)
def test_aliases_are_their_itrf(frame, aliases):
    assert {get_frame(alias).name for alias in aliases.split()} == {frame}


@pytest.mark.parametrize("strategy", ["NKG2020", "NKG2008", "AB1998", "AB2002"])
@pytest.mark.parametrize("frame", ["ITRF2020", "ITRF2014", "ITRF93"])
def test_exported_pipelines_run_in_proj_both_ways(grids, strategy, frame):
    xyz, epochs = geocentric(mainland_places(60, 4)), np.linspace(1995, 2040, 60)
    for run, inverse in ((euref89.transform, False), (euref89.inverse, True)):
        pipeline = euref89.proj_pipeline(strategy, frame, inverse=inverse)
        assert worst_mm(run(xyz, epochs, frame, strategy).xyz, proj(pipeline, xyz, epochs)) < 0.1


def test_ab2002_is_the_papers_chain_in_epsgs_operations():
    xyz = geocentric(mainland_places(20, 5))
    plate = "+proj=helmert +drx=0.000081 +dry=0.00049 +drz=-0.000792 +t_epoch=1995 +convention=position_vector"
    itrf93 = proj("EPSG:6286", proj(plate, xyz, 2020.0), 1995.0, "INVERSE")
    assert worst_mm(euref89.transform(xyz, 2020.0, "ITRF2000", "AB2002").xyz, proj("EPSG:7936", itrf93, 1995.0)) < 0.1


@pytest.mark.parametrize("strategy", ["COMPACT", "KETAL2002", "NMA2001"])
def test_a_strategy_with_a_fitted_field_has_no_pipeline(strategy):
    with pytest.raises(euref89.Euref89Error, match="PROJ cannot express"):
        euref89.proj_pipeline(strategy)


def test_geographic_coordinates_agree_with_proj_up_to_100_km():
    places = np.random.default_rng(6).uniform((-180, -89.9, -10_000), (180, 89.9, 100_000), (2000, 3))
    assert worst_mm(GRS80.geocentric(*places.T).T, geocentric(places)) < 0.001
    site = GRS80.locate(geocentric(places).T)
    assert (
        worst_mm(geocentric(np.column_stack([site.lon_deg, site.lat_deg, site.height_m])), geocentric(places)) < 0.001
    )
