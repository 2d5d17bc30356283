"""What a reading leaves over is held against it, by its values."""

import re

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer

from support.layers import layer, run, transform
from support.oracle import OSLO, OSLO_IN_UTM, OSLO_NN2000, OSLO_UTM32

ITRF = "--frame ITRF2014 --epoch 2025"
PLACES = {"Oslo": (59.91, 10.75, 39.17), "Bergen": (60.39, 5.32, 44.6), "Vardø": (70.36, 31.05, 18.3)}


def table(header, *rows):
    return "".join(f"{line}\n" for line in (header, *(",".join(map(str, cells)) for cells in rows)))


def two_heights(header, place, gaps_m):
    lat, lon, _ = PLACES[place]
    rows = [
        (f"P{at}", f"{lat + at / 1e4:.7f}", f"{lon:.7f}", 20.5 + 3 * at, round(20.5 + 3 * at + gap, 3))
        for at, gap in enumerate(gaps_m)
    ]
    return table(header, *rows)


@pytest.mark.parametrize("with_grids", [False, True])
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(("header", "count"), [("name,lat,lon,z,ESRIGNSS_ALTITUDE", 1), ("name,lat,lon,Høyde,rå", 4)])
def test_the_lower_of_two_heights_is_above_sea_level(command, request, with_grids, place, header, count):
    if with_grids:
        request.getfixturevalue("grids")
    text = two_heights(header, place, [PLACES[place][2] + at / 100 for at in range(count)])
    done = command("transform", text, ITRF, "--target-crs 4937")
    assert done.status == 2 and header.rpartition(",")[2] in done.said.partition("error:")[2]
    assert "look to be above sea level" in command("transform", text, ITRF, "--source-heights ELLIPSOIDAL").said


@pytest.mark.parametrize("gaps_m", [(22, 31, 45, 38), (2, 2, 2, 2), (-39.2,) * 4, (20,) * 4])
def test_other_numbers_are_no_witness(command, grids, gaps_m):
    """Tree tops, an antenna, the height above sea level, and a mast that is not of the geoid's height there."""
    assert (
        command("transform", two_heights("name,lat,lon,z,top", "Oslo", gaps_m), ITRF, "--target-crs 5972").status == 0
    )


def test_a_latitude_is_no_witness(qgis, grids):
    source = layer([(*OSLO[:2], 20.7)] * 3, lat=[59.9] * 3, lon=[10.7] * 3)
    assert not transform(source, TARGET_CRS="EPSG:5972").warnings


def test_a_map_layers_field_is_a_witness_too(qgis, grids):
    with pytest.raises(QgsProcessingException, match="esrignss_altitude"):
        transform(layer([(*OSLO[:2], 60.83)], "EPSG:4326", esrignss_altitude=[100.0]), TARGET_CRS="EPSG:5972")


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Coordinate epoch", "2010"),
        ("Koordinatepoke", "2010.0"),
        ("Reference epoch", "2010.00"),
        ("ITRF_EPOCH", "2010.0"),
        ("Datum", "ITRF2014 (epoch 2010.0)"),
        ("sys", "ITRF2014@2010.0"),
        ("sys", "IGb14 (2010.00)"),
        ("merknad", "flyttet til epoke 2010.0"),
    ],
)
def test_the_coordinates_own_epoch_never_loses_to_the_date(command, header, cell):
    row = ("a", 59.91, 10.75, cell, "2025-07-02")
    done = command("transform", table(f"name,lat,lon,{header},date", row), "--frame ITRF2014")
    assert done.rows[0]["obs_epoch"] == "2010.00000" if done.status == 0 else "2010" in done.said.partition("error:")[2]
    alone = command("transform", table(f"name,lat,lon,{header}", row[:-1]), "--frame ITRF2014")
    assert alone.rows[0]["obs_epoch"] == "2010.00000"
    chosen = command("transform", table(f"name,lat,lon,{header},date", row), "--frame ITRF2014 --epoch-field date")
    assert chosen.rows[0]["obs_epoch"].startswith("2025.4") and "2010" in chosen.said


def test_a_typed_line_gives_its_frame_and_epoch(command):
    done = command("transform", "59.910000 10.750000 100.0 ITRF2014 (epoch 2010.0)\n")
    assert done.rows[0]["obs_epoch"] == "2010.00000" and "Frame: ITRF2014" in done.said


def test_unused_decimal_years_are_named(command):
    done = command("transform", table("name,lat,lon,valid,built", ("a", 59.91, 10.75, "2010.0", 1998)), ITRF)
    assert (
        done.status == 0
        and "“valid” may be the coordinates' epoch" in done.said
        and done.said.count("be the coordinates") == 1
    )


def test_euref89s_own_epoch_is_no_observations(command):
    text = table("name,lat,lon,datum", ("a", 59.91, 10.75, "EUREF89 (epoch 1995.0)"))
    assert "No observation epoch" in command("inverse", text, "--frame ITRF2020").said


@pytest.mark.parametrize("cell", ["32V", "32 N", "UTM32", "UTM sone 32", "EPSG:32632", "WGS 84 / UTM zone 32N"])
def test_a_column_of_zones_is_a_claim_under_any_header(command, grids, cell):
    here, other = (*OSLO_IN_UTM, cell), (262434.779, 6649000.402, re.sub(r"32(?!\d)", "33", cell))
    done = command("transform", table("east,north,q", here, here, other), ITRF, "--target-crs 25832")
    assert done.status == 1 and done.points[:, :2] == pytest.approx(np.array([OSLO_UTM32] * 2), abs=0.001)


def test_a_zone_beside_degrees_rejects_nothing(command):
    text = table("lat,lon,zone", (59.91, 10.75, "32V"), (59.91, 10.75, "32V"), (69.65, 18.96, "34W"))
    assert command("transform", text, ITRF, "--source-crs 4326").status == 0


def test_a_reprojected_layers_old_zones_reject_nothing(qgis):
    columns = {"east": [1.0, 2.0], "north": [1.0, 2.0], "epsg": ["EPSG:32632", "EPSG:32633"]}
    assert transform(layer([OSLO_IN_UTM] * 2, "EPSG:32632", **columns))["REJECTED_COUNT"] == 0


def test_a_depth_stays_a_depth(command, grids):
    text = table("name,lat,lon,Dybde", ("a", 59.91, 10.75, 12.4))
    for choice in ("EGM96", "ELLIPSOIDAL"):
        assert "positive down" in command("transform", text, ITRF, "--z-field Dybde --source-heights", choice).said
    kept = command("transform", text, ITRF, "--z-field Dybde --target-crs 25832")
    assert (kept.rows[0]["depth"], kept.rows[0]["geoid"]) == ("12.4000", "unstated depth")
    assert "positive down" in command("heights", kept.out, "--source-heights NN2000 --height-system NN1954").said


def test_a_layer_typed_2d_whose_features_have_z(qgis, grids, tmp_path):
    flat = layer([f"PointZ({OSLO[0]} {OSLO[1]} 60.8264)"], kind="Point")
    moved = transform(flat, SOURCE_HEIGHTS="EGM96", TARGET_CRS="EPSG:5972")
    assert moved.vertices()[0][2] == pytest.approx(OSLO_NN2000, abs=0.001)
    points = "".join(
        f"0\nPOINT\n8\n0\n10\n{OSLO_IN_UTM[0]}\n20\n{OSLO_IN_UTM[1]}\n{z}" for z in [""] * 1200 + ["30\n60.8264\n"]
    )
    (tmp_path / "a.dxf").write_text(f"0\nSECTION\n2\nENTITIES\n{points}0\nENDSEC\n0\nEOF\n")
    chosen = {"SOURCE_CRS": "EPSG:32632", "SOURCE_FRAME": "ITRF2014", "SOURCE_HEIGHTS": "KEEP"}
    assert transform(str(tmp_path / "a.dxf"), TARGET_CRS="EPSG:25832", **chosen).vertices()[-1][2] == 60.8264


@pytest.mark.parametrize("chosen", ["AUTO", "ELLIPSOIDAL"])
def test_a_zero_among_real_heights_is_warned_of_in_any_vertex(qgis, grids, chosen):
    line = ["LineStringZ(10.75 59.91 100, 10.76 59.91 0)"]
    moved = transform(layer(line, kind="LineStringZ"), SOURCE_HEIGHTS=chosen, TARGET_CRS="EPSG:5972")
    converted = run(
        "heights", INPUT=layer(line, "EPSG:4937", "LineStringZ"), SOURCE_HEIGHTS=chosen, HEIGHT_SYSTEM="NN2000"
    )
    assert "1 × Z is exactly 0" in moved.warnings and "1 × Z is exactly 0" in converted.warnings


def test_a_raw_csv_from_a_norwegian_excel_needs_no_fields_named(qgis, grids, tmp_path):
    text = f"Punkt;Nord;Øst;Ellipsoidehøyde;Dato\nA;{OSLO_IN_UTM[1]};{OSLO_IN_UTM[0]};100,0;01,01,2025\n"
    (tmp_path / "a.csv").write_text(text.replace(".", ",").replace("01,01,", "01.01."), encoding="cp1252")
    result = transform(
        str(tmp_path / "a.csv"), EPOCH=None, SOURCE_CRS="EPSG:32632", SOURCE_FRAME="ITRF2014", TARGET_CRS="EPSG:5972"
    )
    assert result.vertices()[0] == pytest.approx((*OSLO_UTM32, OSLO_NN2000), abs=0.001)


def test_a_text_layers_skipped_title_counts(qgis, tmp_path):
    (path := tmp_path / "a.csv").write_text("# Koordinater i EUREF89\nlon,lat\n10.75,59.91\n")
    text = QgsVectorLayer(f"{path.as_uri()}?skipLines=1&xField=lon&yField=lat&crs=EPSG:4326", "a", "delimitedtext")
    with pytest.raises(QgsProcessingException, match="transformed already"):
        transform(text)


def test_a_map_layers_date_is_offered_and_not_used(qgis):
    with pytest.raises(QgsProcessingException, match="“dato” may be that field"):
        transform(layer(dato=["2025-01-01"]), EPOCH=None)


def test_a_map_layers_zones_say_where_its_features_lie(qgis):
    assert transform(layer([OSLO_IN_UTM] * 2, "EPSG:32632", sone=["32V", "33V"]))["REJECTED_COUNT"] == 0
    assert transform(layer([OSLO_IN_UTM] * 2, "EPSG:32632", epsg=[32632, 32633]))["REJECTED_COUNT"] == 1
