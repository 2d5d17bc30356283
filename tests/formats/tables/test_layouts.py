"""Uneven rows, aligned columns, comments, zones and typed points: each gives the true points, or rejects a row."""

import random

import numpy as np
import pytest

from euref89 import Euref89Error
from support.files import read

DEGREES = [[10.75, 59.91, 100.0], [10.7525, 59.91625, 101.5]]
METRES = [[597868.38, 6642681.51, 100.0], [597881.63, 6642674.01, 101.5]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "list"


def check(file, expected):
    assert not file.bad
    np.testing.assert_allclose(file.coordinates, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", "   ", "|"])
@pytest.mark.parametrize("endings", [("", ""), (",bolt", ""), ("", ",bolt"), (",bolt,a", ",bolt"), (",", "")])
@pytest.mark.parametrize("lon", [10.75, -110.75])
def test_rows_may_leave_off_the_last_columns(path, delimiter, endings, lon):
    text = f"name,lat,lon,Ortho_height,Ellipsoidal_height,Code,Comment\nP1,59.9100,{lon:.4f},60.826,100.000{{}}\n"
    text += f"P2,59.91625,{lon:.4f},62.327,101.500{{}}\n"
    file = read(path, text.format(*endings).replace(",", delimiter))
    check(file, [[lon, 59.91, 100], [lon, 59.91625, 101.5]])
    assert file.names == ["P1", "P2"] and "Nothing states" not in file.warnings


@pytest.mark.parametrize(
    "text",
    [
        "name lat lon Ortho height Ellipsoidal height Comment\nP1 59.91 10.75 60.8 100\nP2 59.91625 10.7525 62.3 101.5",
        "name lat lon h comment\nP1 59.91 10.75 100.0 bolt i fjell\nP2 59.91625 10.7525 101.5\n",
        "name,lat,lon,h,comment\nP1,59.91,10.75,100\nP2,59.91625,10.7525,101.5\n",
        "name,code,lat,lon,h\nP1,59.91000,10.75000,100.0\nP2,59.91625,10.75250,101.5\n",
        "lat,lon,h\nP1,59.91000,10.75000,100.0\nP2,59.91625,10.75250,101.5\n",
        "# lat, lon, height\n59.91 10.75 100.0\n59.91625 10.7525 101.5\n",
        "Lengde, bredde, høyde\nlat,lon,h\n59.91,10.75,100.0\n59.91625,10.7525,101.5\n",
        "lat lon h\n59.91 10.75 100.0 m\n59.91625 10.7525 101.5 m\n",
        "| lat | lon | h |\n|---|---|---|\n| 59.91 | 10.75 | 100 |\n| 59.91625 | 10.7525 | 101.5 |\n",
    ],
    ids=lambda text: text[:30],
)
def test_a_header_that_does_not_fit_its_rows_cell_by_cell(path, text):
    check(read(path, text), DEGREES)


def test_a_row_that_is_cut_or_shifted_never_gives_a_wrong_coordinate(path):
    rng, rejected = random.Random(3), 0
    for _ in range(400):
        delimiter, share = rng.choice(",;\t "), rng.choice((0, 0.3, 0.7, 1))
        north, east, digits = rng.choice(((59.9, 10.7, 9), (6642681, 597868, 3), (-33.9, 151.2, 8)))
        base = rng.randrange(200, 9000) / 10
        rows = [
            [f"P{at}", *(f"{each + rng.random() / 9:.{digits}f}" for each in (north, east)), f"{base + at / 4:.3f}"]
            + [f"{rng.uniform(0.01, 0.03):.3f}", "bolt"][: rng.choice((1, 2)) * (rng.random() < share)]
            for at in range(rng.choice((4, 5, 30)))
        ]
        truth = {row[0]: [float(row[at]) for at in (2, 1, 3)] for row in rows}
        lines, at = [delimiter.join(row) for row in rows], rng.randrange(len(rows))
        if rng.random() < 0.5:
            lines[at] = lines[at][: rng.randrange(3, len(lines[at]))]
        else:
            del rows[at][rng.randrange(4)]
            lines[at] = delimiter.join(rows[at])
        header = delimiter.join(["name", *(("lat", "lon") if digits > 3 else ("north", "east")), "h", "sd", "code"])
        file = read(path, text := "\n".join([header, *lines, ""]))
        assert len(file.bad) <= 1 and len(file.names) + len(file.bad) == len(rows), text
        for name, point in zip(file.names, file.coordinates.tolist()):
            assert point[:2] == truth[name][:2] and (point[2] == truth[name][2] or np.isnan(point[2])), text
        rejected += len(file.bad)
    assert rejected > 250


@pytest.mark.parametrize(
    "row", ["P9,59.910,10.750,101,5", "P9,59.910,10.750,7001,101.500", "P,9,59.910,10.750,101.500"]
)
def test_an_extra_cell_does_not_pass_for_a_last_column_that_is_filled(path, row):
    file = read(path, "name,lat,lon,h,comment\n" + "P1,59.910,10.750,100.250\n" * 3 + row + "\n")
    assert [bad.line for bad in file.bad] == [5]


ALIGNED = {
    "right": """
Master 1: Lat, Lon, El Hgt 59 44 11.71, 10 22 03.93, 221.600 m
Station    UTCDate  UTCTime         Latitude        Longitude    H-MSL    H-Ell Q
             (MDY)    (HMS)      (+/-D M S)       (+/-D M S)      (m)      (m)
P1      07/02/2025 12:00:00   59 54 36.00000   10 45 00.00000   60.826  100.000 1
P2      07/02/2025 12:00:01   59 54 58.50000   10 45 09.00000   62.327  101.500 2
""",
    "left, with words and blanks": """
Point name   Latitude          Longitude         Ortho height  Ellipsoidal height  Remark
-----------------------------------------------------------------------------------------
Bolt 1       59 54 36.00000 N  10 45  0.00000 E                100.000             i fjell
Bolt 2       59 54 58.50000 N  10 45  9.00000 E  62.327        101.500
-----------------------------------------------------------------------------------------
""",
    "centred, in a comment": """
#  Id      Lat           Lon       Antenna height Ell. height
    1  59 54.6000    10 45.0000             2.000     100.000
    2  59 54.9750    10 45.1500             2.000     101.500
""",
    "not aligned": "Lat Lon H-MSL H-Ell\n59 54 36.0 10 45 00.0 60.8 100.0\n59 54 58.5 10 45 09.0 62.3 101.5",
    "pasted, without the header's indent": """Week   GPSTime        Latitude       Longitude    H-MSL    H-Ell Speed
2373.000 302401.00   59 54 36.0000   10 45 00.0000   60.826  100.000   0.1
2373.000 302402.00   59 54 58.5000   10 45 09.0000   62.327  101.500   0.1
""",
    "a row that is wider": """
Name       Lat       Lon      h_ell
P1    59.91000  10.75000    100.000
A_very_long_name 59.91625 10.75250 101.500
""",
}


@pytest.mark.parametrize("layout", ALIGNED)
def test_a_table_that_is_aligned_under_its_header(path, layout):
    file = read(path, ALIGNED[layout])
    check(file, DEGREES)
    assert file.heights == "ELLIPSOIDAL" and "Nothing states" not in file.warnings and "header" not in file.warnings


def test_an_aligned_tables_units_count(path):
    assert read(path, ALIGNED["right"]).epochs == pytest.approx([2025.5] * 2, abs=0.002)
    with pytest.raises(Euref89Error, match="not in metres"):
        read(path, ALIGNED["right"].replace("     (m)\n", "    (ft)\n"))


@pytest.mark.parametrize("header", ["name,north,east,h\n", ""])
@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
@pytest.mark.parametrize("mark", ["#", "# ", "//", "!", "% "])
@pytest.mark.parametrize("at", [0, 1, 2])
def test_a_row_that_is_commented_out_is_left_out_and_counted(path, header, delimiter, mark, at):
    rows = ["1,6642681.510,597868.380,100.000", "3,6642674.010,597881.630,101.500"]
    rows.insert(at, f"{mark}2,6642670.000,597870.000,60.000 EUREF89")
    file = read(path, (header + "\n".join(rows)).replace(",", delimiter))
    check(file, METRES)
    assert f"left out: 1. The first is line {at + 1 + bool(header)}." in file.warnings and file.frame is None


@pytest.mark.parametrize("header", ["name,north,east,h\n", ""])
@pytest.mark.parametrize(("delimiter", "name"), [(",", "#"), (" ", "#P"), (";", "# ")])
def test_names_that_all_begin_with_a_mark_are_names(path, header, delimiter, name):
    text = f"{header}{name}1,6642681.510,597868.380,100.000\n# a remark\n{name}2,6642674.010,597881.630,101.500\n"
    file = read(path, text.replace(",", delimiter))
    check(file, METRES)
    assert file.names == [f"{name}1", f"{name}2"] and "commented" not in file.warnings


@pytest.mark.parametrize(
    "text",
    ["Nord;Øst;Høyde NN2000 EUREF89\nmålt i juli\n", "name,lat,lon,Ortho height (EUREF89)\nname north east h\n"],
)
def test_a_header_that_is_not_used_is_warned_of_and_states_nothing(path, text):
    file = read(path, text + "P1 6642681.510 597868.380 100.000\nP2 6642674.010 597881.630 101.500\n")
    check(file, METRES)
    assert "Line 1" in file.warnings and (file.frame, file.heights) == (None, "ELLIPSOIDAL")


@pytest.mark.parametrize("zone", ["32V", "32N", "32 V", "33W", "33 N", "UTM33"])
@pytest.mark.parametrize("layout", ["P1,{},597868,6642682", "{},597868.4,6642682.5", "597868.4,6642682.5,{}"])
@pytest.mark.parametrize("delimiter", [" ", ","])
def test_a_zone_is_no_angle_no_height_and_no_name(path, zone, layout, delimiter):
    file = read(path, layout.format(zone).replace(",", delimiter), frame="ITRF2020")
    assert not file.has_heights and file.names == ["P1" * layout.startswith("P")]
    assert file.zone == ("UTM", int(zone.strip("UTM")[:2]))


@pytest.mark.parametrize(
    "text",
    [
        "Latitude: 59.91\nLongitude: 10.75\nHeight: 100.0 m\nLatitude: 59.91625\nLongitude: 10.7525\nHeight: 101.5m",
        "Breddegrad = 59° 54' 36\" N\nLengdegrad = 10° 45' Ø\nHøyde = 100 m\n\nLengdegrad = 10,7525\n"
        "Breddegrad = 59,91625\nHøyde = 101,5 m\n",
        "lat 59:54:36\nlon 10:45:00\nh 100\n\nLatitude\t59 54 58.5\nLongitude\t10 45 09.0\nHeight\t101.5 m",
        "Lat: 59 54 36 N Lon: 10 45 E\nHeight: 100.0 m ± 0.02 m\nlat=59.91625, lon=10.7525, h=101.5",
        "Lat: 59.91\nSD: 0.1\nLon: 10.75\nSD: 0.1\nHeight: 100\nITRF2020 (epoch 2010.0)\nLat: 59.91625\nLon: 10.7525\n"
        "Height: 101.5",
        "59.91 10.75 100.0 m\n59.91625 10.7525 101.5 m",
        "Lat: 59.91, Lon: 10.75, Height: 100.0 m\nLat: 59.91625, Lon: 10.7525, Height: 101.5 m",
    ],
    ids=lambda text: text[:20],
)
def test_points_as_they_are_typed(path, text):
    file = read(path, text)
    check(file, DEGREES)
    assert file.names == ["", ""]


def test_one_value_a_line_with_names_and_statements(path):
    text = """Frame: ITRF2014
Epoch: 2025.5
UTM zone 32

Bolt 1
Nord: 6 642 681,51 m
Øst: 597 868,38 m
Høyde: 100 m (NN2000)

Navn: Bolt 2
Nord: 6 642 674,01 m
Øst: 597 881,63 m
Høyde: 101,5 m (NN2000)

Navn: Bolt 3
Nord: 6 642 674,01 m
"""
    file = read(path, text)
    np.testing.assert_allclose(file.coordinates, METRES, rtol=0, atol=1e-9)
    assert (file.names, file.frame, file.epochs, file.heights) == (
        ["Bolt 1", "Bolt 2"],
        "ITRF2014",
        [2025.5] * 2,
        "NN2000",
    )
    assert [row.line for row in file.bad] == [16]


@pytest.mark.parametrize("words", ["moh", "m.o.h.", "(above sea level)"])
def test_words_after_a_typed_height_say_what_it_is(path, words):
    assert read(path, f"59.91 10.75 160.8 {words}").heights == "unstated geoid"


@pytest.mark.parametrize("height", ["60.8 m", "60.8m"])
def test_a_number_in_metres_is_no_angle(path, height):
    check(read(path, f"59.91 10.75 {height}"), [[10.75, 59.91, 60.8]])


def test_ids_before_the_letter_n_are_no_zones(path):
    file = read(path, "31 N 6642681.51 E 597868.38 H 100.0\n32 N 6642674.01 E 597881.63 H 101.5")
    check(file, METRES)
    assert file.names == ["31", "32"]


def test_a_date_that_is_cut_is_no_year(path):
    file = read(path, "lat,lon,date,comment\n" + "59.91,10.75,2025-07-02\n" * 2 + "59.91,10.75,2025\n")
    assert [row.line for row in file.bad] == [4]


def test_a_base_station_in_the_titles_is_not_the_list(path):
    check(read(path, "Latitude: 60.1\nLongitude: 11.2\nlat,lon,h\n59.91,10.75,100\n59.91625,10.7525,101.5"), DEGREES)


@pytest.mark.parametrize("words", ["ITRF2020 (epoch 2010.0)", "ITRF2020 epoke 2010,0", "ITRF2020 @ 2010.0"])
@pytest.mark.parametrize("numbers", ["59.91 10.75 100.0", "59.91, 10.75, 100.0", "59.91 10.75 100.0 m", "59.91 10.75"])
def test_a_typed_frame_and_epoch_are_statements(path, numbers, words):
    file = read(path, f"{numbers} {words}")
    check(file, [[10.75, 59.91, 100 if "100" in numbers else np.nan]])
    assert (file.names, file.frame, file.epochs) == ([""], "ITRF2020", [2010.0])
