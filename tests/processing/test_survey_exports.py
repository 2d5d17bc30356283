"""euref89:exportsosi, and what it shares with euref89:exportkof. FYBA and sosilogikk read the SOSI files."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsProcessingException
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from euref89.plugin.cli.main import main
from support import survey_files
from support.layers import layer, run, transform
from support.oracle import OSLO, OSLO_NN2000, OSLO_UTM32

sosilogikk = survey_files.sosilogikk
NN2000, UTM32, PLACE = "EPSG:5972", "EPSG:25832", (*OSLO_UTM32, OSLO_NN2000)
LINE = [[597000.001, 6642000.002, 1.003], [597100, 6642000, -2.5], [597100, 6642100, 3]]
OUTLINE = [*LINE, [597000, 6642100, 4], LINE[0]]
HOLES = [
    [[597010 + x, 6642090, 1], [597015 + x, 6642090, 2], [597015 + x, 6642095, 3], [597010 + x, 6642090, 1]]
    for x in range(0, 81, 9)
]
TEXTS = ["Blåbær", "Čáhci ášši", "a ! b", 'si "hei"', "5' rør", ".SLUTT", "*", "x & y", "007"]
# A process of its own, since FYBA ends the one that it is in when it dislikes a file.
FYBA = """
import json, sys
from osgeo import ogr
file = ogr.GetDriverByName("SOSI").Open(sys.argv[1])
print(json.dumps({each.GetName(): [feature.ExportToJson(True) for feature in each] for each in file}))
"""


def wkt(path):
    return "({})".format(", ".join(" ".join(map(str, vertex)) for vertex in path))


POLYGON = f"PolygonZ({', '.join(map(wkt, [OUTLINE, *HOLES]))})"


def fyba(path):
    return json.loads(subprocess.run([sys.executable, "-c", FYBA, path], capture_output=True, check=True).stdout)


def coordinates(feature):
    return np.array(feature["geometry"]["coordinates"], dtype=float)


def in_metres(feature):
    return coordinates(feature) / (1, 1, 1000)  # sosilogikk leaves the heights as the file's integers


@pytest.fixture
def export(tmp_path):
    def do(source, suffix="sos", **parameters):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.{suffix}"
        result = run("exportsosi" if suffix == "sos" else "exportkof", INPUT=source, OUTPUT=str(path), **parameters)
        result.text = path.read_text("latin-1")
        return result

    return do


@pytest.mark.needs("sosi_driver")
def test_fyba_and_sosilogikk_read_points_with_their_properties(export, sosilogikk):
    places, count = [(PLACE[0] + at, *PLACE[1:]) for at in range(len(TEXTS))], len(TEXTS)
    source = layer(
        places,
        NN2000,
        navn=TEXTS,
        type=["Sluk", *[None] * (count - 1)],
        dybde=[1.25] * count,
        ignored=TEXTS,
        målt=[QDate(2025, 7, 2)] * count,
    )
    choices = {"OBJTYPE": "Kum", "OBJTYPE_FIELD": "type", "FIELDS": ["navn", "dybde", "målt"], "QUALITY": "96 5 0 96 5"}
    old, new = export(source, ENCODING="ISO8859-10", **choices), export(source, **choices)
    assert not old.warnings and old["EXPORTED_COUNT"] == count and "VERT-DATUM NN2000\n" in old.text
    points = fyba(old["OUTPUT"])["points"]
    assert np.array([coordinates(each)[:2] for each in points]) == pytest.approx(
        np.array(places)[:, :2], abs=1e-6, rel=0
    )
    assert [each["properties"]["navn"] for each in points] == TEXTS
    assert [each["properties"]["objekttypenavn"] for each in points[:2]] == ["Sluk", "Kum"]
    assert (points[0]["properties"]["målemetode"], float(points[0]["properties"]["dybde"])) == (96, 1.25)
    for features in sosilogikk(old["OUTPUT"], new["OUTPUT"]):
        assert np.array(list(map(in_metres, features))) == pytest.approx(np.array(places), abs=0.0005, rel=0)
        assert [
            each["properties"]["NAVN"].strip("'" if '"hei' in text else '"') for each, text in zip(features, TEXTS)
        ] == TEXTS
        found = {
            key: value for key, value in features[0]["properties"].items() if key not in ("SOSI_REF", "original_id")
        }
        assert found == {
            "OBJTYPE": "Sluk",
            "KVALITET": "96 5 0 96 5",
            "NAVN": "Blåbær",
            "DYBDE": "1.25",
            "MÅLT": "20250702",
        }
    for each in (old, new):
        assert [row["name"] for row in run("import", FILE=each["OUTPUT"]).rows()] == TEXTS


@pytest.mark.needs("sosi_driver")
def test_fyba_and_sosilogikk_read_lines_and_polygons(export, sosilogikk):
    both = f"MultiLineStringZ({wkt(LINE)}, {wkt(LINE[::-1])})"
    lines = export(layer([both], NN2000, "MultiLineStringZ", name=["Kant"]), ENCODING="ISO8859-10")["OUTPUT"]
    areas = export(layer([POLYGON], NN2000, "PolygonZ", name=["Tomt"]), ENCODING="ISO8859-10", OBJTYPE="Teig")["OUTPUT"]
    curves, (area,) = fyba(lines)["lines"], fyba(areas)["polygons"]
    for found, expected in zip(
        [*map(coordinates, curves), *area["geometry"]["coordinates"]], [LINE, LINE[::-1], OUTLINE, *HOLES]
    ):
        assert np.array(found)[:, :2] == pytest.approx(np.array(expected)[:, :2], abs=1e-6, rel=0)
    assert (len(curves), len(area["geometry"]["coordinates"])) == (2, 1 + len(HOLES))
    assert (curves[1]["properties"]["navn"], area["properties"]["navn"], area["properties"]["objekttypenavn"]) == (
        "Kant",
        "Tomt",
        "Teig",
    )
    curves, (*rings, area) = sosilogikk(lines, areas)  # which gives a surface as its boundaries and its own point
    assert len(curves) + len(rings) == 3 + len(HOLES)
    for found, expected in zip([*curves, *rings], [LINE, LINE[::-1], OUTLINE, *HOLES]):
        assert in_metres(found) == pytest.approx(np.array(expected), abs=1e-6, rel=0)
    assert QgsGeometry.fromWkt(POLYGON).contains(QgsGeometry.fromWkt("Point({} {})".format(*coordinates(area))))


def test_kof_takes_lines_and_polygons(export):
    line = export(layer([f"LineStringZ{wkt(LINE)}"], NN2000, "LineStringZ", navn=["Kant"], kode=[7028]), "kof")
    assert line.text.splitlines()[2:-1] == [
        " 09 91",
        " 05 Kant       7028      6642000.002  597000.001    1.003",
        " 05            7028      6642000.000  597100.000   -2.500",
        " 05            7028      6642100.000  597100.000    3.000",
        " 09 99",
    ]
    area = export(layer([POLYGON], NN2000, "PolygonZ"), "kof")
    assert area.text.count(" 09 91\n") == area.text.count(" 09 96\n") == 1 + len(HOLES) and not line.warnings
    assert np.array(run("import", FILE=area["OUTPUT"]).vertices()[:5]) == pytest.approx(
        np.array([*OUTLINE[:4], HOLES[0][0]]), abs=1e-6, rel=0
    )
    assert f"KOF has none: {len(HOLES)}" in area.warnings


@pytest.mark.parametrize("suffix", ["sos", "kof"])
def test_an_arc_becomes_short_lines_and_each_part_of_a_multipoint_a_point(export, suffix):
    arc = export(
        layer(["CircularString(597000 6642000, 597010 6642010, 597020 6642000)"], UTM32, "CircularString"), suffix
    )
    found = np.array(run("import", FILE=arc["OUTPUT"]).vertices())[:, :2] - (597010, 6642000)
    assert np.abs(np.hypot(*((found[1:] + found[:-1]) / 2).T) - 10).max() < 0.0013 and "arcs became" in arc.warnings
    several = export(layer([f"MultiPointZ({wkt(LINE[:1])}, {wkt(LINE[1:2])})"], NN2000, "MultiPointZ", nr=[7]), suffix)
    assert [row["name"] for row in run("import", FILE=several["OUTPUT"]).rows()] == ["7", "7"]


@pytest.mark.parametrize("suffix", ["sos", "kof"])
@pytest.mark.parametrize(
    ("name", "code"), [("name", "code"), ("Punktnavn", "Temakode"), ("Point ID", "Feature code"), ("PktNr", "KODE")]
)
def test_the_name_and_the_code_are_found_by_their_headers(export, suffix, name, code):
    source = layer([PLACE], NN2000, fid=[1], postkode=["0150"], **{"EPSG code": [5972], name: ["P1"], code: [2418]})
    (row,) = run("import", FILE=export(source, suffix)["OUTPUT"]).rows()
    assert (row["name"], row["code"]) == ("P1", "2418")


def test_kof_warns_of_points_that_have_no_name(export):
    assert "no name: 2." in export(layer([PLACE] * 2, NN2000), "kof").warnings
    assert "no name: 1." in export(layer([PLACE] * 2, NN2000, name=["a", None]), "kof").warnings


def test_sosi_needs_only_a_layer_and_invents_no_quality(export):
    result = export(layer([PLACE], NN2000, sigma_n=[4.4]))
    assert "..OBJTYPE Objekt\n..N" in result.text and "no object type: 1" in result.warnings
    own = export(
        layer([PLACE] * 2, NN2000, objtype=["Kum"] * 2, kvalitet=["96 3", None]),
        FIELDS=["objtype", "kvalitet"],
        QUALITY="92 10",
    )
    assert own.text.count("OBJTYPE Kum") == 2 and "KVALITET 96 3\n" in own.text and "KVALITET 92 10\n" in own.text


def test_a_time_is_written_as_the_layer_shows_it(export):
    summer = QDateTime(QDate(2025, 7, 2), QTime(0, 30), Qt.TimeSpec.OffsetFromUTC, 7200)
    assert "..TID 20250702003000\n" in export(layer([PLACE], NN2000, tid=[summer]), FIELDS=["tid"]).text


def test_no_text_can_break_out_of_its_property(export):
    text = "a\n.PUNKT 9:\n..NØ 1 2 ' \" ! x"
    result = export(layer([PLACE], NN2000, navn=[text]), OBJTYPE=text)
    (row,) = run("import", FILE=result["OUTPUT"]).rows()
    assert row["name"] == row["objtype"] == text.replace("\n", " ") and "line breaks" in result.warnings


@pytest.mark.parametrize(
    ("crs", "parameters", "cause"),
    [
        (UTM32, {}, "these are ellipsoidal"),
        (NN2000, {"HEIGHT_SYSTEM": "NN1954"}, "given both as"),
        (NN2000, {"HEIGHT_SYSTEM": "ELLIPSOIDAL"}, "given both as"),
        (UTM32, {"HEIGHT_SYSTEM": "CHART_DATUM"}, "these are depths"),
        ("EPSG:4937", {}, "no system code"),
        ("EPSG:23032", {"OMIT_HEIGHTS": True}, "no system code"),
        (NN2000, {"ENCODING": "ISO8859-10"}, "has no “€”"),
        (NN2000, {"QUALITY": "5 cm"}, "is no KVALITET"),
        (NN2000, {"FIELDS": ["enhet"]}, r"\.\.ENHET, which is taken"),
        (NN2000, {"FIELDS": ["a b", "a_b"]}, r"\.\.A_B, which is taken"),
        (NN2000, {"OBJTYPE": "x" * 2000}, "is longer than"),
    ],
)
def test_sosi_is_refused_and_nothing_is_written(export, tmp_path, crs, parameters, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        export(layer([PLACE] * 2, crs, name=["a", "€"], enhet=["m"] * 2, a_b=[1, 2], **{"a b": [1, 2]}), **parameters)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("suffix", ["sos", "kof"])
@pytest.mark.parametrize("shape", [None, "LineStringZ(597000 6642000 1)"])
def test_a_feature_that_cannot_be_written_is_never_dropped(export, suffix, shape):
    with pytest.raises(QgsProcessingException, match="Feature 2: "):
        export(layer([f"LineStringZ{wkt(LINE)}", shape], NN2000, "LineStringZ"), suffix)


def test_sosi_heights_are_labelled_as_what_they_are(export, grids):
    assert "VERT-DATUM ELLIP\n" in export(layer([PLACE], UTM32), HEIGHT_SYSTEM="ELLIPSOIDAL").text
    overruled = export(layer([PLACE], NN2000), SOURCE_HEIGHTS="NN1954")
    assert "VERT-DATUM NN54\n" in overruled.text and "is taken as NN1954" in overruled.warnings
    assert "VERT-DATUM" not in export(layer([PLACE], UTM32), OMIT_HEIGHTS=True).text
    result = transform(layer(), TARGET_CRS=UTM32, HEIGHT_SYSTEM="NN2000:2025")
    newest = export(result.layer())
    assert "no code for NN2000:2025" in newest.warnings
    assert run("import", FILE=newest["OUTPUT"]).rows()[0]["geoid"] == "HREF2025A"


@pytest.mark.parametrize("suffix", ["sos", "kof"])
def test_an_assumption_and_a_lost_row_follow_the_delivery(export, grids, tmp_path, capfd, suffix):
    table, result = tmp_path / "in.csv", str(tmp_path / f"out.{suffix}")
    table.write_text("punkt,lon,lat,z,kode,objtype\nP1,{},{},{},2418,Kum\nP2,x,y,1,1,Kum\n".format(*OSLO))
    assert (
        main(["transform", str(table), result, "--frame", "ITRF2014", "--epoch", "2025", "--target-crs", "5972"]) == 1
    )
    assert "euref89-record 2: EUREF89; NN2000?; -; 1" in Path(result).read_text("latin-1")
    back = run("import", FILE=result)
    assert back.vertices()[0] == pytest.approx(PLACE, abs=0.001, rel=0) and "rest on an assumption" in back.warnings
    assert [back.rows()[0].get(key, "Kum") for key in ("name", "code", "objtype")] == ["P1", "2418", "Kum"]
    for parameters in ({}, {"HEIGHT_SYSTEM": "NN2000"}):
        again = export(back.layer(), suffix, **parameters)
        assert "rest on an assumption" in again.warnings and "lost before" in again.warnings and "NN2000?" in again.text
    assert "NN2000?" not in export(back.layer(), suffix, SOURCE_HEIGHTS="NN2000").text
