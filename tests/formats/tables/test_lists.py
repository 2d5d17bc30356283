"""Point lists in any layout give the true points or a refusal, and never other points."""

import random
import re
from collections import Counter

import numpy as np
import pytest
from pyproj import Proj

from euref89 import Euref89Error
from euref89.plugin.formats.points import ColumnChoice
from support.files import read
from support.oracle import geocentric, mainland_places

PLACES = mainland_places(300, seed=7)
HEADERS = {
    "id": ("Punkt", "Point ID", "name", "nr"),
    "code": ("Kode", "Code"),
    "height": ("Høyde", "h", "Ellip. Height [m]", "Z"),
    "degrees": (("lon", "lat"), ("Lengdegrad", "Breddegrad"), ("X", "Y"), ("WGS84 Longitude", "WGS84 Latitude")),
    "metres": (("Øst", "Nord"), ("Easting", "Northing"), ("E", "N"), ("Y", "X"), ("x", "y")),
}


def survey(rng, kind):
    """Some points on a site anywhere in Norway, as x, y and height."""
    lon, lat, _ = rng.choice(PLACES)
    base = rng.choice((rng.uniform(0, 90), rng.uniform(0, 2400)))
    places = np.array(
        [
            (lon + rng.random() / 50, lat + rng.random() / 100, base + rng.uniform(0, 9))
            for _ in range(rng.choice((1, 2, 3, 8, 30)))
        ]
    )
    zone = {"utm": 32 if lon < 12 else 33 if lon < 24 else 35, "utm33": 33}.get(kind)
    ntm = f"+proj=tmerc +lat_0=58 +lon_0={int(lon)}.5 +x_0=100000 +y_0=1000000"
    if kind == "geocentric":
        return geocentric(places)
    if kind != "degrees":
        places[:, 0], places[:, 1] = Proj(f"{f'+proj=utm +zone={zone}' if zone else ntm} +ellps=GRS80")(
            places[:, 0].tolist(), places[:, 1].tolist()
        )
    return places


def point_list(rng):
    """A file's text, its true points, its count of other lines, and whether its order of columns is an ordinary one."""
    kind = rng.choice(("degrees", "degrees", "utm", "utm", "utm33", "ntm", "geocentric"))
    points, decimals = survey(rng, kind), rng.choice((2, 3, 3, 4))
    digits = (decimals + 5 * (kind == "degrees"),) * 2 + (decimals,)
    delimiter = rng.choice((" ", "   ", "\t", ";", ","))
    mark, cut_zeros = rng.choice(".," if delimiter != "," else "."), rng.random() < 0.3

    def number(value, places):
        text = f"{value:.{places}f}"
        return (text.rstrip("0").rstrip(".") if cut_zeros else text).replace(".", mark)

    start, prefix = rng.choice((1, 1, 10, 58, 101, 1001, 100001)), rng.choice(("", "", "P", "FM-"))
    codes = rng.choice((["7001"], ["1000", "8245", "2418"], ["BOLT", "RØR"], ["12", "60"]))
    columns = {
        name: [number(value, places) for value in points[:, axis]]
        for axis, (name, places) in enumerate(zip(("x", "y", "height"), digits))
    }
    columns.update(
        id=[f"{prefix}{start + row}" for row in range(len(points))], code=[rng.choice(codes) for _ in points]
    )
    truth = np.array([[float(cell.replace(",", ".")) for cell in columns[name]] for name in ("x", "y", "height")]).T
    position = ["x", "y", "height"] if kind == "geocentric" or rng.random() < 0.5 else ["y", "x", "height"]
    ids, code = ["id"] * (rng.random() < 0.7), ["code"] * (rng.random() < 0.5)
    order = rng.choice((ids + position + code, ids + code + position)) if ids else position + code
    if not (is_ordinary := rng.random() < 0.6):
        rng.shuffle(order)
    lines = rng.choice(([], [], ["Innmåling 2025, side 1 av 2"], ["# 12 punkter", ""]))
    if rng.random() < 0.4:
        east, north = (
            ("X", "Y") if kind == "geocentric" else rng.choice(HEADERS["degrees" if kind == "degrees" else "metres"])
        )
        names = {"x": east, "y": north, **{name: rng.choice(HEADERS[name]) for name in ("id", "code", "height")}}
        names["height"] = "Z" if kind == "geocentric" else names["height"]
        lines.append(delimiter.join(names[name].replace(" ", "_" if delimiter == " " else " ") for name in order))
    other_count = len(lines)
    lines += [delimiter.join(columns[name][row] for name in order) for row in range(len(points))]
    return "\n".join(lines) + "\n", truth, other_count, is_ordinary


def test_random_lists_give_the_true_points_or_a_refusal(tmp_path):
    rng, counts = random.Random(1), Counter()
    for _ in range(2000):
        text, truth, other_count, is_ordinary = point_list(rng)
        counts[is_ordinary] += 1
        try:
            file = read(tmp_path / "list", text)
        except Euref89Error as error:
            assert "more than one way" in str(error), text
            counts[is_ordinary, "refused"] += 1
            continue
        assert not file.bad and np.array_equal(file.coordinates, truth), text
        assert f"points: {len(truth)}; rejected rows: 0; other lines: {other_count}." in file.notes, text
    for label, key in (("ordinary", True), ("shuffled", False)):
        print(f"Refused: {counts[key, 'refused']} of {counts[key]} {label} lists")
    assert counts[True, "refused"] < 0.02 * counts[True]


ROWS = [f"P{row} {6642681.51 + row:.3f} {597868.38 + row:.3f} {100.25 + row:.3f}" for row in range(6)]


@pytest.mark.parametrize(
    "damage",
    [
        "P9 6642681.510 5978",
        "6642681.510 597868.380 100.250 7001",
        "P9 66426x1.510 597868.380 100.250",
        "P 9 6642681.510 597868.380 100.250",
    ],
)
@pytest.mark.parametrize("at", [0, 3, 6])
def test_every_line_is_a_point_a_rejected_row_or_another_line(tmp_path, damage, at):
    file = read(tmp_path / "list", "\n".join(["Title of 2025", *ROWS[:at], damage, *ROWS[at:], "# end"]))
    assert [row.line for row in file.bad] == [at + 2] and "points: 6; rejected rows: 1; other lines: 2." in file.notes
    assert file.coordinates[:, 2].tolist() == [100.25 + row for row in range(6)]


def test_whole_heights_that_happen_to_count_the_rows_are_heights(tmp_path):
    file = read(tmp_path / "list", "".join(f"{row} 6642681.510 597868.380 {100 + row}\n" for row in range(3)))
    assert file.coordinates[:, 2].tolist() == [100, 101, 102]


def test_rows_above_a_subtitle_are_not_taken_for_titles(tmp_path):
    file = read(tmp_path / "list", "\n".join(["Q1 2681.510 7868.380 100.250", "Fra her i UTM", *ROWS]))
    assert [row.line for row in file.bad] == [1, 2] and len(file.names) == 6


def test_a_title_with_as_many_words_as_columns_is_no_header(tmp_path):
    assert read(tmp_path / "list", "\n".join(["Måling av ny veg", *ROWS])).has_heights


def test_a_remark_may_follow_some_rows(tmp_path):
    file = read(tmp_path / "list", "\n".join([ROWS[0], ROWS[1] + " bolt i fjell", ROWS[2] + " 7001", *ROWS[3:]]))
    assert (
        len(file.names) == 6
        and not file.bad
        and file.rows[1] == {"column_5": "bolt", "column_6": "i", "column_7": "fjell"}
    )


def test_rows_with_few_decimals_at_the_top_are_not_taken_for_a_title(tmp_path):
    rows = [f"{row} {6642681 + row} {597868.5 + row} 100" for row in range(149)] + ROWS
    assert len(read(tmp_path / "list", "\n".join(rows)).names) == 155


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("P1 59 54 36.0000 10 45 00.0000 62.125", (10.75, 59.91, 62.125)),
        ("P1 59 54 58.50000 10 45 09.00000 100.0", (10.7525, 59.91625, 100)),
        ("59° 54' 36.0\" N 10° 45' 0.0\" E 100", (10.75, 59.91, 100)),
        ("#1 60.123456 N 1.123456 W 5.5", (-1.123456, 60.123456, 5.5)),
        ("P1 59.91 10.75 100", (10.75, 59.91, 100)),
        ("P1 N 6642681.510 E 597868.380 H 100.000", (597868.38, 6642681.51, 100)),
        ("P1,6642681.510,597868.380,7001", (597868.38, 6642681.51, np.nan)),
        ("Pkt;Koord1;Koord2;Høyde\n1;6642681,51;597868,38;5", (597868.38, 6642681.51, 5)),
        ("a 6642681.510 597868.380 100.000 0.012 0.011 0.025", (597868.38, 6642681.51, 100)),
        ("1 6700000.500 -32000.250 12.000", (-32000.25, 6700000.5, 12)),
    ],
)
def test_lists_that_the_numbers_settle(tmp_path, text, expected):
    np.testing.assert_allclose(read(tmp_path / "list", text).coordinates, [expected], rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "59.91 10.75 10.25",
        "6642681.510 597868.380 100\n6642682.510 597868.380 101",
        "1 6700000.500 1234.250 12.500",
        "a 6642681.510 597868.380 6642681.210 597868.180",
        "P1,6642680,879,597867,858,10\nP2,6642690,879,597877,858,11",
        "Rapport\nOrdre 6642681 har 12 poster\nSide 1\nSum 75 12\nTakk",
        "Vekt 62.5 kg, lengde 12.5 m\nPris 1200 kr\nLevering uke 12\n",
    ],
    ids=lambda text: text[:24],
)
def test_what_is_ambiguous_or_no_list_is_refused_naming_the_parameters(tmp_path, text):
    with pytest.raises(Euref89Error, match="X_FIELD"):
        read(tmp_path / "list", text)


def test_columns_can_be_chosen_by_their_place(tmp_path):
    file = read(
        tmp_path / "list", "10.25 59.91 10.75 a 2025-01-01", ColumnChoice("column_4", "column_3", "2", "column_1")
    )
    assert (file.coordinates.tolist(), file.names, file.epochs) == ([[10.75, 59.91, 10.25]], ["a"], [2025.0])


@pytest.mark.parametrize(
    ("text", "epoch"),
    [
        ("10.750000 59.910000 100.0 2012.25", 2012.25),
        ("3149573.3 597965.1 5495543.3 2012", 2012),
        ("a 6642681.5 597868.3 100.0 2012", np.nan),
        ("a 6642681.5 597868.3 2012.25", np.nan),
    ],
)
def test_a_year_after_the_height_is_the_epoch_but_a_code_is_not(tmp_path, text, epoch):
    np.testing.assert_equal(read(tmp_path / "list", text).epochs, [epoch])


def test_digits_that_all_fit_minutes_and_seconds_are_warned_of(tmp_path):
    rng = random.Random(2)

    def table(largest):
        angles = (
            [f"{whole}.{rng.randrange(largest):02}{rng.randrange(largest):02}123" for whole in (59, 10)]
            for _ in range(40)
        )
        return "lat,lon\n" + "\n".join(map(",".join, angles))

    assert (
        re.search("DD.MMSS", read(tmp_path / "a", table(60)).warnings) and not read(tmp_path / "a", table(100)).warnings
    )
