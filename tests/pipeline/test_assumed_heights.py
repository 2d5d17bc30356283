"""Heights that were only assumed to be ellipsoidal stay assumed through the command's CSV."""

import re

import pytest

from support.clouds import by_proj
from support.front_ends import ITRF, algorithm, succeeded
from support.one_survey import POINTS, assert_holds, rows, write_table

BARE, STATED = "east,north,z", "east,north,ellipsoidal height"
EITHER = pytest.mark.parametrize(("header", "is_assumed"), [(BARE, True), (STATED, False)], ids=["assumed", "stated"])


@pytest.fixture
def result(by_command, tmp_path):
    def make(header, target="EPSG:25832", **options):
        source = write_table(tmp_path / "points.csv", header=header, crs="EPSG:32632", eier="kommunen")
        return succeeded(by_command("transform", source, "first.csv", **ITRF, TARGET_CRS=target, **options)).path

    return make


def header_of(path):
    return path.read_text(encoding="utf-8-sig").splitlines()[0].split(",")


def assert_marked(path):
    header = header_of(path)
    assert header[-1] == "z_basis" and sum("z_basis" in each for each in header) == 1, header
    assert {row["z_basis"] for row in rows(path)} == {"assumed"}


def assert_tells(done, is_assumed):
    """Of a KOF file and of the run that wrote it."""
    record = re.search(r"euref89-record \d+: [^;]*; ([^;]*);", succeeded(done).path.read_text(encoding="cp1252"))
    assert record[1] == "NN2000" + "?" * is_assumed
    assert any("assum" in each for each in done.warnings) == is_assumed, done.said


@pytest.mark.parametrize("target", ["EPSG:25832", "EPSG:5972"])
def test_the_last_column_says_that_the_heights_were_assumed(result, target):
    assert_marked(result(BARE, target))


@pytest.mark.parametrize(("header", "options"), [(STATED, {}), (BARE, {"SOURCE_HEIGHTS": "ELLIPSOIDAL"})])
def test_heights_that_are_known_get_no_such_column(result, header, options):
    assert header_of(result(header, **options))[-1] == "eier"


@EITHER
def test_the_assumption_reaches_kof(by_command, result, header, is_assumed):
    done = by_command("heights", result(header), "a.kof", HEIGHT_SYSTEM="NN2000")
    assert_tells(done, is_assumed)
    assert_holds(done.path, by_proj(POINTS), roundings=1.1)  # the CSV's is a tenth of KOF's


def test_it_passes_through_two_tables_in_one_column(by_command, result):
    second = succeeded(by_command("heights", result(BARE), "second.csv", HEIGHT_SYSTEM="NN2000:2025")).path
    assert_marked(second)
    assert_tells(by_command("heights", second, "a.kof", HEIGHT_SYSTEM="NN2000"), True)


def test_to_name_the_source_heights_ends_it(by_command, result):
    options = {"SOURCE_HEIGHTS": "ELLIPSOIDAL", "HEIGHT_SYSTEM": "NN2000:2025"}
    second = succeeded(by_command("heights", result(BARE), "second.csv", **options)).path
    assert_tells(by_command("heights", second, "a.kof", HEIGHT_SYSTEM="NN2000"), False)


@EITHER
@pytest.mark.parametrize("target", ["EPSG:25832", "EPSG:5972"])
def test_it_passes_through_an_import(qgis, result, tmp_path, target, header, is_assumed):
    layer = succeeded(algorithm("import", FILE=result(header, target), OUTPUT=tmp_path / "imported.gpkg")).path
    assert sum("z_basis" in name for name in rows(layer)[0]) <= 1
    if target == "EPSG:25832":
        layer = succeeded(algorithm("heights", INPUT=layer, HEIGHT_SYSTEM="NN2000", OUTPUT=tmp_path / "new.gpkg")).path
    assert_tells(algorithm("exportkof", INPUT=layer, OUTPUT=tmp_path / "a.kof"), is_assumed)


@EITHER
@pytest.mark.parametrize(
    ("target", "first", "then"),
    [
        ("EPSG:5972", {"LAYOUT": "POINTS"}, {"HEIGHT_SYSTEM": "NN2000"}),
        ("EPSG:25832", {"LAYOUT": "POINTS", "DECIMAL_COMMA": True}, {"HEIGHT_SYSTEM": "NN2000"}),
        ("EPSG:4936", {}, {"TARGET_CRS": "EPSG:5972"}),
        ("EPSG:5972", {}, {"SOURCE_HEIGHTS": "KEEP", "TARGET_CRS": "EPSG:25832"}),
    ],
    ids=["list", "ellipsoidal list", "geocentric", "kept"],
)
def test_it_outlasts_other_layouts_and_choices(by_command, result, header, is_assumed, target, first, then):
    done = by_command("heights", result(header, target, **first), "a.kof", **then)
    assert_tells(done, is_assumed)
    assert_holds(done.path, by_proj(POINTS), roundings=1.3)
