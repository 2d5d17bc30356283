"""Columns that are named are read as named, whatever else the file holds."""

import random

import numpy as np
import pytest

from euref89 import Euref89Error
from euref89.plugin.formats.points import ColumnChoice
from euref89.plugin.messages.codes import Code
from euref89.plugin.metadata.model import Axes
from support.files import read
from support.oracle import geocentric

TITLES = (
    "false easting = 500000.0 m, false northing = 0.0 m, height = ellipsoid",
    "Nord, øst og høyde; side 1 av 2",
    "north,east,height",
    "# lat lon h",
    "Measured 2 7 2025 12 30",
    "Job;12;2025;7;2;14",
    "Latitude: 59.9",
    "Longitude: 10.7",
    '"An open quote',
    "-----------",
    "",
)
HEADERS = (("lens lon", "lens lat", "lens alt"), ("a", "b", "c"), ("X", "Y", "Z"), ("Y", "X", "H"), ("k1", "k2", "k3"))


def named_list(rng):
    """A file's text, the names of its x, y and z, and its true points."""
    axes, count = rng.choice(list(Axes)), rng.choice((1, 2, 3, 12))
    lon, lat = rng.choice(
        ((rng.uniform(-179, 179), rng.uniform(1, 80) * rng.choice((1, -1))), (rng.uniform(5, 30), rng.uniform(58, 71)))
    )
    points = np.array([(lon + rng.random() / 9, lat + rng.random() / 9, rng.uniform(5, 95)) for _ in range(count)])
    if axes is Axes.GEOCENTRIC:
        points = geocentric(points)
    elif axes is Axes.PROJECTED:
        points[:, :2] = (points[:, :2] + (180, 90)) * (rng.choice((30, 2000)), 50_000)
    delimiter = rng.choice((",", ";", "\t", " ", "   ", "|"))
    mark, digits = rng.choice("." if delimiter == "," else ".,"), 8 if axes is Axes.GEOGRAPHIC else 3
    names = rng.choice(HEADERS)
    columns = {name: [f"{value:.{digits}f}" for value in points[:, axis]] for axis, name in enumerate(names)}
    truth = np.array(list(columns.values()), dtype=float).T
    others = {
        "id": [f"{rng.choice(('P', ''))}{at + 1}" for at in range(count)],
        "code": ["7001"] * count,
        "lat": [f"{59 + rng.random():.7f}"] * count,
        "lon": [f"{10 + rng.random():.7f}"] * count,
    }
    columns.update(rng.sample(sorted(others.items()), rng.randrange(5)))
    order = rng.sample(list(columns), len(columns))
    has_header = rng.random() < 0.6
    lines = rng.sample(TITLES, rng.choice((0, 1, 2, 5)))
    lines += [delimiter.join(order + ["remark"] * (rng.random() < 0.2))] * has_header
    lines += [delimiter.join(columns[name][at].replace(".", mark) for name in order) for at in range(count)]
    if not has_header or rng.random() < 0.4:
        names = [f"column_{order.index(name) + 1}" for name in names]
    return "\n".join(lines) + "\n", names, truth, axes


def test_no_list_is_refused_or_misread_with_its_columns_named(tmp_path):
    rng = random.Random(4)
    for _ in range(600):
        text, (x, y, z), truth, axes = named_list(rng)
        try:
            file = read(tmp_path / "list", text, ColumnChoice(x=x, y=y, z=z), heights="ELLIPSOIDAL")
        except Euref89Error as error:
            pytest.fail(f"{error}\n{x} {y} {z}\n{text}")
        assert file.axes is axes and np.array_equal(file.coordinates, truth), f"{x} {y} {z}\n{text}"


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        ("P1 6642681.5 597868.4 100.5", "2 3 4", (6642681.5, 597868.4, 100.5)),
        ("lat,lon,h\n59.91,10.75,100.5", "lat lon h", (59.91, 10.75, 100.5)),
        ("lat,lon,h\n-33.91,18.75,100.5", "lat lon h", (-33.91, 18.75, 100.5)),
        ("5495543.3 597965.1 3149573.3", "1 2 3", (5495543.3, 597965.1, 3149573.3)),
    ],
)
def test_an_order_that_the_sizes_contradict_is_kept_with_a_warning(tmp_path, text, names, expected):
    file = read(tmp_path / "list", text, ColumnChoice("", *names.split()))
    assert file.coordinates.tolist() == [list(expected)] and "in another order" in file.warnings


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("P1 -33 54 36.0 -70 45 00.0 100", ("column_5", "column_2", "column_8")),
        ("P1 33 54 36.0 S 70 45 00.0 W 100", ("column_6", "column_2", "column_10")),
        ("b l h\n-33 54 36.0 -70 45 00.0 100", ("l", "b", "h")),
        ("b l h\n(deg) (deg) (m)\n-33.91 -70.75 100", ("l", "b", "h")),
        ("b,l,h\nP1,-33.91,-70.75,100", ("l", "b", "h")),
        ("# b, l, h\n-33.91 -70.75 100", ("l", "b", "h")),
        ("1.5,2.5,3.5\n-33.91,-70.75,100", ("2.5", "1.5", "3.5")),
        ("title\n" * 900 + "b,l,h\n-33.91,-70.75,100", ("l", "b", "h")),
        ("title\n" * 900 + "-33.91,-70.75,100", ("column_2", "column_1", "column_3")),
        ("0," * 60 + "-33.91,-70.75,100", ("column_62", "column_61", "column_63")),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_named_columns_in_any_layout(tmp_path, text, names):
    file = read(tmp_path / "list", text, ColumnChoice("", *names))
    np.testing.assert_allclose(file.coordinates, [[-70.75, -33.91, 100]], rtol=0, atol=1e-9)


def test_a_shifted_row_is_rejected_though_the_columns_are_named(tmp_path):
    text = "P1 6642681.510 597868.380 100.250\n" * 3 + "6642681.510 597868.380 100.250 7001\n"
    assert [row.line for row in read(tmp_path / "list", text, ColumnChoice("", "3", "2", "4")).bad] == [4]


@pytest.mark.parametrize(("x", "cause"), [("east", "no field “east”. The fields are: name, a, b"), ("name", "No row")])
def test_a_name_that_fits_no_column_of_numbers_is_refused(tmp_path, x, cause):
    with pytest.raises(Euref89Error, match=cause) as refusal:
        read(tmp_path / "list", "title\nname,a,b\nP,1.5,2.5\n", ColumnChoice(x=x, y="b"))
    assert refusal.value.code is Code.COLUMNS_UNSETTLED
