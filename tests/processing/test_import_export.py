"""euref89:import and euref89:exportkof."""

import re

import numpy as np
import pytest
from pyproj import Geod
from qgis.core import QgsProcessingException

from support.layers import layer, run, transform
from support.oracle import OSLO, OSLO_IN_UTM, OSLO_NN2000, OSLO_NTM10, OSLO_UTM32, TRO1_EUREF89, geocentric, worst_mm


def words_of(text, pattern, *columns):
    """Numbers picked from the lines that match, with no help from the readers."""
    return np.array(
        [[line.split()[at] for at in columns] for line in text.splitlines() if re.search(pattern, line)], float
    )


def cells_of(text, *columns):
    return np.array([[line.split(",")[at] for at in columns] for line in text.splitlines()[1:]], float)


def from_sinex(text):
    return words_of(text.split("+SOLUTION/ESTIMATE")[1], " STA[XYZ] ", 8).reshape(-1, 3)


def from_long_decimals(text):
    return np.array(
        [found[:3] for line in text.splitlines() if len(found := re.findall(r"-?\d{3,}\.\d{3,}", line)) > 2], float
    )


def from_csrs_track(text):
    parts = words_of(text, "^FWD", *range(-7, 0))
    degrees = [-np.abs(parts[:, at : at + 3]) @ (1, 1 / 60, 1 / 3600) for at in (3, 0)]
    return geocentric(np.column_stack([*degrees, parts[:, 6]]))


def from_tenv3(text):
    meridian, east, east_part, north, north_part, up, up_part = words_of(text, "^TRDS", *range(6, 13)).T
    geod, zero = Geod(ellps="GRS80"), 0 * north
    lat = geod.fwd(zero, zero, zero, north + north_part)[1]
    return geocentric(
        np.column_stack(
            [meridian + (east + east_part) * 1e-3 / geod.inv(zero, lat, zero + 1e-3, lat)[2], lat, up + up_part]
        )
    )


def from_kof(text):
    return np.array(
        [
            [*sorted(map(float, line.split()[-3:-1])), line.split()[-1]]
            for line in text.splitlines()
            if line[:3] == " 05"
        ],
        float,
    )


ITRF2014, ITRF2020, UTM32 = "EPSG:7912", "EPSG:9989", "EPSG:25832"
FRAME = {"SOURCE_FRAME": "IGb14"}
# The count, the CRS, the first epoch, how the test reads the file itself, and what the file does not state.
REAL_FILES = {
    "EPN_A_IGb14_C2145_excerpt.SSC": (9, ITRF2014, 2010.0, from_long_decimals, {}),
    "ITRF2000_GPS.SSC.txt": (369, "EPSG:7909", 1997.0, from_long_decimals, {}),
    "F1_231600.SNX": (3, ITRF2020, 2023.437, from_sinex, {}),
    "igs20P2131_wocov.snx": (549, ITRF2014, 2020.862, from_sinex, FRAME),
    "TRO1_2002-2011.tms": (3585, ITRF2020, 2002.0, lambda text: words_of(text, r"^ 20\d\d-", 2, 3, 4), {}),
    "TRDS.tenv3": (37, ITRF2014, 1997.8535, from_tenv3, FRAME),
    "dk_bernese52.CRD": (31, ITRF2014, 2022.8945, from_long_decimals, {}),
    "kartverket_2018_week2021.CRD": (7, ITRF2014, 2018.755, from_long_decimals, {}),
    "csrs_ppp.sum": (1, ITRF2014, 2019.837, lambda text: words_of(text, "^POS +[XYZ] ", 5).T, {}),
    "csrs_ppp.pos": (100, ITRF2014, 2019.837, from_csrs_track, {}),
    "csrs_ppp.csv": (100, ITRF2014, 2019.837, lambda text: geocentric(cells_of(text, 1, 0, 2)), FRAME),
    "rtklib.pos": (475, "EPSG:4979", 2019.865, lambda text: geocentric(words_of(text, "^2019", 3, 2, 4)), {}),
    "emlid_flow.csv": (1, ITRF2014, 2026.804, lambda text: geocentric(cells_of(text, 7, 8, 9)), FRAME),
    "UTM32_EN.kof": (1, UTM32, None, from_kof, {}),
    "UTM32_NE.kof": (1, UTM32, None, from_kof, {}),
    "kof-with-tabs.kof": (4, UTM32, None, from_kof, {}),
    "windows_1252.kof": (6, UTM32, None, from_kof, {"SOURCE_CRS": UTM32}),
}


def test_the_list_of_real_files_is_whole(data):
    assert {path.name for path in (data / "formats").iterdir()} == set(REAL_FILES)


@pytest.mark.parametrize("name", REAL_FILES)
def test_a_real_file_imports_point_for_point(data, tmp_path, name):
    count, crs, epoch, read, parameters = REAL_FILES[name]
    path = data / "formats" / name
    result = run("import", FILE=str(path), OUTPUT=str(tmp_path / "out.gpkg"), **parameters)
    expected, found = read(path.read_text("cp1252")), result.vertices()
    assert (len(found), len(expected), result["REJECTED_COUNT"]) == (count, count, 0)
    assert worst_mm(found if crs == UTM32 else geocentric(found), expected) < 0.11  # WGS 84's ellipsoid is 0.1 mm off
    assert result.layer().crs().authid() == crs and result.layer().fields().names()[1:4] == ["name", "epoch", "frame"]
    assert result.rows()[0]["epoch"] == (epoch and pytest.approx(epoch, abs=0.001))
    assert ("base station's frame" in result.warnings) == (name in ("rtklib.pos", "emlid_flow.csv"))


def test_tro1_from_sinex_lands_on_its_euref89_position_with_nothing_set(grids, data):
    imported = run("import", FILE=str(data / "formats" / "F1_231600.SNX"))
    result = run("transform", INPUT=imported.layer())
    miss = worst_mm(geocentric(result.vertices()), TRO1_EUREF89)
    print(f"TRO1 misses by {miss:.1f} mm")
    assert [row["name"] for row in result.rows()] == ["TRO1"] and miss < 20


@pytest.fixture
def imported(tmp_path):
    def do(text, **parameters):
        (tmp_path / "points.txt").write_text(text, encoding="utf-8")
        return run("import", FILE=str(tmp_path / "points.txt"), **parameters)

    return do


def test_a_frame_is_never_guessed_and_a_choice_overrules_with_a_warning(imported):
    with pytest.raises(QgsProcessingException, match="does not state its frame"):
        imported("lat,lon\n59.91,10.75")
    with pytest.raises(QgsProcessingException, match="is in NAD83"):
        imported("lat,lon,frame\n59.91,10.75,NAD83")
    result = imported("lat,lon,frame\n59.91,10.75,IGS14", SOURCE_FRAME="ITRF2020")
    assert result.layer().crs().authid() == ITRF2020 and "labelled IGS14, but is taken as ITRF2020" in result.warnings


def test_a_projected_table_gets_its_frame_into_its_crs(grids, imported):
    text = f"punkt;X;Y;H;dato\n007;{OSLO_IN_UTM[1]:.4f};{OSLO_IN_UTM[0]:.4f};100;01.01.2025"
    assert "no CRS" in imported(text, SOURCE_FRAME="ITRF2014").warnings
    with pytest.raises(QgsProcessingException, match=r"are projected, but the CRS.*is geographic"):
        imported(text, SOURCE_CRS="EPSG:4326")
    source = imported(text, SOURCE_FRAME="ITRF2014", SOURCE_CRS=UTM32)
    result = run("transform", INPUT=source.layer(), TARGET_CRS=UTM32)
    assert result.rows()[0]["name"] == "007" and result.vertices()[0][:2] == pytest.approx(OSLO_UTM32, abs=0.001)


def test_bad_rows_are_reported_with_their_lines(imported):
    result = imported("name,lat,lon,fid\na,59.9,10.7,1\n\nb,fifty,10.7,1\nc,59.9,10.8,1", SOURCE_FRAME="ITRF2014")
    assert (result["IMPORTED_COUNT"], result["REJECTED_COUNT"]) == (2, 1) and "Line 4" in result.warnings
    assert [(row["line"], row["text"]) for row in result.rows("REJECTED")] == [(4, "b,fifty,10.7,1")]
    with pytest.raises(QgsProcessingException, match=r"no point that can be read. Line 2.*ambiguous"):
        imported("lat,lon,date\n59.9,10.7,03/04/2025", SOURCE_FRAME="ITRF2014")


def test_kof_heights_are_never_taken_for_ellipsoidal(grids, imported):
    text = (
        f" 01 {'':12} 01012025   2      22\n 05 a{'':19}{OSLO_UTM32[1]:12.3f} {OSLO_UTM32[0]:11.3f} {OSLO_NN2000:8.3f}"
    )
    control, named = imported(text), imported(text, HEIGHT_SYSTEM="NN2000")
    with pytest.raises(QgsProcessingException, match="Choose NN2000 or NN1954"):
        transform(layer(name=["a"]), CONTROL=control.layer())
    with pytest.raises(QgsProcessingException, match=r"above sea level.*SOURCE_HEIGHTS"):
        transform(control.layer(), SOURCE_FRAME="ITRF2014", TARGET_CRS="EPSG:5972")
    for parameters in ({"CONTROL": control.layer(), "TARGET_CRS": "EPSG:5972"}, {"CONTROL": named.layer()}):
        assert abs(transform(layer(name=["a"]), **parameters).rows()[0]["res_u"]) < 1


@pytest.mark.parametrize(("target", "system", "plan"), [(5972, 22, OSLO_UTM32), (5950, 210, OSLO_NTM10)])
def test_kof_export_then_import_returns_the_points(grids, tmp_path, target, system, plan):
    places, names = [OSLO, (10.3, 61.2, 1234.5678), (9.5, 59.2, 3)], ["Blåbær 007", "a-very-long-name", "3"]
    result = transform(layer(places, name=names, code=[2418, 1, None]), TARGET_CRS=f"EPSG:{target}")
    exported = run("exportkof", INPUT=result.layer(), CODE_FIELD="code", OUTPUT=str(tmp_path / "out.kof"))
    _, header, first, *_ = (tmp_path / "out.kof").read_text("cp1252").splitlines()
    assert (header[1:3], int(header[26:29]), int(header[30:37]), header[43:45]) == ("01", 2, system, "$1")
    assert (first[1:3], first[4:14], first[15:23].strip()) == ("05", "Blåbær 007", "2418")
    assert [float(first[37:48]), float(first[24:36]), float(first[49:57])] == pytest.approx(
        [*plan, OSLO_NN2000], abs=0.001
    )
    back = run("import", FILE=exported["OUTPUT"])
    assert worst_mm(back.vertices(), result.vertices()) < 1 and back.rows()[0]["geoid"] == "HREF2018B"
    assert [row["name"] for row in back.rows()] == [names[0], "a-very-lon", "3"] and "cut to fit" in exported.warnings


@pytest.mark.parametrize(
    ("crs", "names", "cause"),
    [
        (UTM32, ["a", "b"], "these are ellipsoidal"),
        ("EPSG:5972", ["benchmark_01", "benchmark_02"], "would both become “benchmark_”"),
        ("EPSG:5972", ["a", "Čáhci"], "cannot hold"),
        ("EPSG:5972", ["a", "b\n 05 c"], "cannot hold"),
        ("EPSG:4937", ["a", "b"], "no system code"),
    ],
)
def test_kof_export_refuses_and_writes_nothing(tmp_path, crs, names, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run("exportkof", INPUT=layer([(*OSLO_UTM32, 60)] * 2, crs, name=names), OUTPUT=str(tmp_path / "out.kof"))
    assert list(tmp_path.iterdir()) == []


def test_kof_export_can_leave_ellipsoidal_heights_out():
    exported = run("exportkof", INPUT=layer([(*OSLO_UTM32, 100)], UTM32, name=["a"]), OMIT_HEIGHTS=True)
    assert np.isnan(run("import", FILE=exported["OUTPUT"]).vertices()[0][2])
