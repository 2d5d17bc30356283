"""The coordinate list and the full table: right in a spreadsheet, and read back as what they are."""

import csv
import time

import pytest
from qgis.PyQt.QtCore import QDateTime, Qt, QTime

from euref89.plugin.layers.read.statements import record_of
from euref89.plugin.messages.translation import set_language
from support.layers import layer, run, transform
from support.oracle import OSLO, OSLO_EUREF89, OSLO_NN2000, OSLO_NTM10, OSLO_UTM32

pytestmark = pytest.mark.usefixtures("grids")


@pytest.fixture(params=["en", "nb"])
def language(request):
    set_language(request.param)
    yield request.param
    set_language("en")


def exported(source, path, **parameters):
    result = run("exportlist", INPUT=source, OUTPUT=str(path), **parameters)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return result, list(csv.reader(file, delimiter=";" if parameters.get("DECIMAL_COMMA") else ","))


def test_a_norwegian_list_has_semicolons_and_decimal_commas(tmp_path):
    result = transform(layer(Punkt=["Bolt 1.2"], Kode=["7001"]), TARGET_CRS="EPSG:5950")
    set_language("nb")
    try:
        _, (header, row) = exported(result.layer(), tmp_path / "a.csv", DECIMAL_COMMA=True)
    finally:
        set_language("en")
    assert header == ["Punkt", "Nord", "Øst", "Høyde", "Kode", "Koordinatsystem", "Høydesystem"]
    assert [row[0], *row[4:]] == ["Bolt 1.2", "7001", "EUREF89 NTM 10 (EPSG:5110)", "NN2000:2018"]
    numbers = [float(cell.replace(".", "?").replace(",", ".")) for cell in row[1:4]]
    assert numbers == pytest.approx((*OSLO_NTM10[::-1], OSLO_NN2000), abs=0.001)
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize("layout", ["POINTS", "TABLE"])
@pytest.mark.parametrize(
    ("target", "heights"),
    [
        ("EPSG:25832", "ELLIPSOIDAL"),
        ("EPSG:5110", "NN2000:2025"),
        ("EPSG:4258", "NN1954"),
        ("EPSG:4258", "CHART_DATUM"),
        ("EPSG:4936", "ELLIPSOIDAL"),
    ],
)
def test_it_is_read_back_as_what_it_is(tmp_path, language, layout, target, heights):
    place = (5.04, 60.1, 40.0) if heights == "CHART_DATUM" else OSLO
    result = transform(layer([place], name=["007"], frame=["ITRF2014"]), TARGET_CRS=target, HEIGHT_SYSTEM=heights)
    exported(result.layer(), tmp_path / "a.csv", LAYOUT=layout, DECIMAL_COMMA=language == "nb")
    back = run("import", FILE=str(tmp_path / "a.csv"))
    record, wanted = record_of(back.layer()), OSLO_EUREF89 if target == "EPSG:4936" else result.vertices()[0]
    assert (record.datum, record.heights, back.rows()[0]["name"], back.warnings) == ("EUREF89", heights, "007", "")
    assert back.vertices()[0] == pytest.approx(wanted, abs=1e-4)


@pytest.mark.parametrize("target", ["EPSG:25832", "EPSG:32632", "EPSG:5110", "EPSG:4326"])
def test_a_list_in_an_itrf_has_its_frame_and_epoch(tmp_path, language, target):
    known = layer([(*OSLO_UTM32, OSLO_NN2000)], "EPSG:5972", name=["a"])
    there = run("inverse", INPUT=known, EPOCH="2020.5", TARGET_FRAME="ITRF2008", TARGET_CRS=target)
    exported(there.layer(), tmp_path / "a.csv", DECIMAL_COMMA=language == "nb")
    back = run("import", FILE=str(tmp_path / "a.csv"))
    again = transform(back.layer(), EPOCH=None, TARGET_CRS="EPSG:5972")
    assert again.vertices()[0] == pytest.approx((*OSLO_UTM32, OSLO_NN2000), abs=2e-4) and not again.warnings


def test_heights_that_nothing_states_get_no_label_and_nameless_points_a_warning(tmp_path):
    result, (_, row) = exported(layer([(*OSLO_UTM32, 60.0)], "EPSG:25832"), tmp_path / "a.csv")
    assert row[-1] == "" and "no name: 1" in result.warnings


def test_the_table_keeps_clock_times_and_names_the_results_frame(tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "Europe/Oslo")
    time.tzset()
    try:
        source = layer(
            seen=[QDateTime.fromString("2025-07-02T00:30:00", Qt.DateFormat.ISODate)], frame=["ITRF2014"], note=["=1+1"]
        )
        with_time = layer(at=[QTime(12, 30)])
        results = [transform(each, TARGET_CRS="EPSG:25832") for each in (source, with_time)]
        (header, row), (_, other) = (exported(each.layer(), tmp_path / "a.csv", LAYOUT="TABLE")[1] for each in results)
    finally:
        monkeypatch.undo()
        time.tzset()
    assert row[:3] == ["2025-07-02T00:30:00.000", "EUREF89", "'=1+1"] and other[0] == "12:30:00.000"
    assert [float(row[header.index(f"out_{axis}")]) for axis in "xy"] == pytest.approx(OSLO_UTM32, abs=0.001)
