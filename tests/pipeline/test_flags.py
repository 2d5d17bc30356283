"""Every option of a writer or a task has its flag, and one that does not apply is warned of."""

import re

import numpy as np
import pytest

from support import one_survey
from support.clouds import by_proj
from support.front_ends import ITRF, algorithm, flag, succeeded
from support.one_survey import NAMES, POINTS, SUFFIXES, assert_holds, columns, rows, write_table

OPTIONS = {**ITRF, "TARGET_CRS": "EPSG:5972"}
TYPES = ["Kum", "Sluk", "Mast"] * 4


@pytest.fixture
def deliver(by_command, tmp_path):
    """Transforms a table with attributes, under headers that mean nothing to the readers."""
    attributes = {"slag": TYPES, "eier": "Blåbær Čáhci", "stoff": "betong", "gruppe": "K7", "lapp": NAMES[::-1]}
    source = write_table(tmp_path / "points.csv", crs="EPSG:32632", **attributes)
    return lambda out, **options: succeeded(by_command("transform", source, out, **{**OPTIONS, **options}))


def values(done, key, encoding="utf-8"):
    """Of a SOSI property."""
    return re.findall(rf'(?m)^\.\.{key} "?(.*?)"?$', done.path.read_text(encoding=encoding))


def test_objtype_is_every_objects_type_and_ends_the_warning(deliver):
    plain, typed = deliver("plain.sos"), deliver("typed.sos", OBJTYPE="Kum")
    assert values(typed, "OBJTYPE") == ["Kum"] * 12
    assert len([each for each in plain.warnings if "--objtype" in each]) == 1
    assert not [each for each in typed.warnings if "Objekt" in each]


def test_objtype_field_gives_each_object_its_own(deliver):
    assert values(deliver("a.sos", OBJTYPE_FIELD="slag"), "OBJTYPE") == TYPES


def test_fields_become_properties(deliver):
    done = deliver("a.sos", FIELDS="slag,stoff")
    assert (values(done, "SLAG"), values(done, "STOFF"), values(done, "EIER")) == (TYPES, ["betong"] * 12, [])


def test_quality_is_written(deliver):
    assert set(values(deliver("a.sos", QUALITY="96 5 0 96 5"), "KVALITET")) == {"96 5 0 96 5"}


def test_encoding_is_used_and_named(deliver):
    done = deliver("a.sos", ENCODING="ISO8859-10", FIELDS="eier")
    assert values(done, "TEGNSETT", "iso8859-10") == ["ISO8859-10"]
    assert values(done, "EIER", "iso8859-10") == ["Blåbær Čáhci"] * 12


@pytest.mark.parametrize("target", ["EPSG:5972", "EPSG:25832"])
@pytest.mark.parametrize(
    ("suffix", "pattern", "unit_m"),
    [(".sos", r"(?m)^\.\.NØ\n(\d+) (\d+)$", 0.001), (".kof", r"(?m)^ 05 P\d\d +([\d.]+) +([\d.]+) *$", 1)],
    ids=["sosi", "kof"],
)
def test_omit_heights_writes_north_and_east_alone(deliver, suffix, pattern, unit_m, target):
    path = deliver(f"a{suffix}", OMIT_HEIGHTS=True, TARGET_CRS=target).path
    found = np.array(re.findall(pattern, path.read_text(encoding="utf-8" if suffix == ".sos" else "cp1252")), float)
    assert found * unit_m == pytest.approx(by_proj(POINTS)[:, [1, 0]], abs=0.0006)


def test_code_field_gives_the_theme_code(deliver):
    assert b"K7" not in deliver("plain.kof").path.read_bytes()
    kof = deliver("a.kof", CODE_FIELD="gruppe").path.read_text(encoding="cp1252")
    assert re.findall(r"(?m)^ 05 (\S+) +K7 ", kof) == NAMES
    assert values(deliver("a.sos", CODE_FIELD="gruppe"), "KODE") == ["K7"] * 12


def test_decimal_comma_comes_with_semicolons(deliver):
    table = rows(deliver("a.csv", DECIMAL_COMMA=True).path, ";")
    cells = [[row[axis] for axis in ("east", "north", "height")] for row in table]
    found = np.array([[float(cell.replace(".", "?").replace(",", ".")) for cell in row] for row in cells])
    assert found == pytest.approx(by_proj(POINTS), abs=0.00015)


def test_the_layout_points_is_the_coordinate_list(deliver):
    path = deliver("a.csv", LAYOUT="POINTS", CODE_FIELD="gruppe").path
    table = rows(path)
    assert list(table[0]) == ["Point", "North", "East", "Height", "Code", "Coordinate system", "Height system"]
    assert [row["Point"] for row in table] == NAMES
    assert list(table[0].values())[4:] == ["K7", "EUREF89 UTM 32 (EPSG:25832)", "NN2000:2018"]
    assert columns(path, "East", "North", "Height") == pytest.approx(by_proj(POINTS), abs=0.00015)


def test_the_coordinate_list_is_the_algorithms(deliver, in_processing, tmp_path):
    options = {"LAYOUT": "POINTS", "CODE_FIELD": "gruppe", "DECIMAL_COMMA": True}
    write_table(tmp_path / "points.csv", crs="EPSG:25832", gruppe="K7")  # on GRS80, as the import has an ITRF
    layer = succeeded(in_processing("transform", tmp_path / "points.csv", "result.gpkg", **OPTIONS)).path
    exported = succeeded(algorithm("exportlist", INPUT=layer, OUTPUT=tmp_path / "exported.csv", **options))
    assert deliver("a.csv", **options).path.read_bytes() == exported.path.read_bytes()


def test_control_id_field_names_the_column_to_match(deliver, tmp_path):
    known = by_proj(POINTS) - (0, 0, 0.007)
    control = write_table(tmp_path / "known.csv", known, "east,north,height", name=NAMES[::-1], bolt=NAMES)
    done = deliver("a.csv", CONTROL=control, CONTROL_CRS="EPSG:5972", CONTROL_ID_FIELD="bolt")
    assert columns(done.path, "res_h", "res_u") == pytest.approx(np.tile([0, 7], (12, 1)), abs=0.15)


def test_velocity_unit_reads_millimetres(by_command, tmp_path):
    """A velocity carries a point from 2025.0 back to 1995.0."""

    def moved(velocity, **unit):
        source = write_table(tmp_path / "points.csv", crs="EPSG:32632", **dict(zip(("va", "vb", "vc"), velocity)))
        options = {**ITRF, "STRATEGY": "AB2002", "TARGET_CRS": "EPSG:4936", "VELOCITY_XYZ": "va,vb,vc", **unit}
        return columns(succeeded(by_command("transform", source, "a.csv", **options)).path, "x", "y", "z")

    difference = moved((-15.0, 14.0, 12.0), VELOCITY_UNIT="MM_PER_YEAR") - moved((-0.010, 0.010, 0.010))
    assert difference == pytest.approx(np.tile([0.005, -0.004, -0.002], (12, 1)) * 30, abs=0.0002)


@pytest.mark.parametrize(
    ("kind", "suffix", "option", "value"),
    [
        ("kof", ".kof", "UNCERTAINTY", True),
        ("las", ".las", "UNCERTAINTY", True),
        ("tiff", ".tif", "UNCERTAINTY", True),
        ("csv", ".sos", "UNCERTAINTY", True),
        ("csv", ".csv", "OBJTYPE", "Kum"),
        ("csv", ".kof", "QUALITY", "96 5"),
        ("sosi", ".sos", "OBJTYPE", "Mast"),
        ("csv", ".kof", "DECIMAL_COMMA", True),
        ("las", ".las", "OMIT_HEIGHTS", True),
        ("csv", ".csv", "CONTENT", "HEIGHTS"),
        ("las", ".las", "CONTENT", "PICTURE"),
        ("las", ".las", "ID_FIELD", "name"),
        ("tiff", ".tif", "CONTROL", "known.csv"),
        ("tiff", ".tif", "TOLERANCE_H", 20),
    ],
)
def test_an_option_that_does_not_apply_is_named_and_the_run_goes_on(
    by_command, tmp_path, monkeypatch, kind, suffix, option, value
):
    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "known.csv", by_proj(POINTS), "east,north,height", crs="EPSG:5972")
    done = by_command("transform", one_survey.write(tmp_path, kind), f"result{suffix}", **OPTIONS, **{option: value})
    assert_holds(succeeded(done).path, by_proj(POINTS))
    assert [each for each in done.warnings if re.search(rf"{flag(option)}(?![\w-])", each)], done.said


@pytest.mark.parametrize(
    ("kind", "option", "value"), [("csv", "UNCERTAINTY", True), ("tiff", "CONTENT", "HEIGHTS"), ("las", "EPOCH", 2025)]
)
def test_an_option_that_applies_is_not_warned_of(by_command, tmp_path, kind, option, value):
    options = {**OPTIONS, "SOURCE_HEIGHTS": "ELLIPSOIDAL", option: value}
    done = by_command("transform", one_survey.write(tmp_path, kind), f"result{SUFFIXES[kind]}", **options)
    assert not [each for each in succeeded(done).warnings if "--" in each]


def test_a_velocity_unit_with_no_velocities_is_warned_of(deliver):
    assert any("--velocity-unit" in each for each in deliver("a.csv", VELOCITY_UNIT="MM_PER_YEAR").warnings)


@pytest.mark.parametrize("name", ["a.sos", "a.kof", "a.csv"])
def test_where_every_point_is_rejected_the_reason_is_given(by_command, tmp_path, name):
    source = write_table(tmp_path / "points.csv", POINTS + [500_000, 0, 0], crs="EPSG:32632")
    assert "Every feature was rejected" in by_command("transform", source, name, **OPTIONS).error


def test_the_rejected_rows_do_not_pass_for_a_geopackage(by_command, tmp_path):
    source, rejected = write_table(tmp_path / "points.csv", crs="EPSG:32632"), tmp_path / "left.gpkg"
    assert by_command("transform", source, "a.csv", **OPTIONS, REJECTED=rejected).status == 2
    assert not rejected.exists()
