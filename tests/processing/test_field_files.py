"""Public files from many programs and countries. The right answers are model-read from the files."""

import datetime as dt

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.layers import layer, run, transform
from support.oracle import geocentric, worst_mm

FRAME, ITRF2020, WGS84 = {"SOURCE_FRAME": "IGS20"}, "EPSG:9989", "EPSG:4979"
SEA, OBE4 = "unstated geoid", (11.2778568816, 48.0848050213, 650.50115)
# The count; the first point's name, position and day; the CRS; the `geoid` attribute; what the file does not state.
FILES = {
    "topcon_gnss.kof": (1, "G010", (3172256.5739, 603379.5253, 5482036.1217), None, ITRF2020, None, FRAME),
    "topcon_field.kof": (21, "100", (599667.952, 6615798.981, 98.848), None, "EPSG:5972", "HREF2018B", {}),
    "east_first.kof": (132, "001", (83711.914, 1193605.427, 5), None, "EPSG:5110", SEA, {}),
    "lines.kof": (59, "SKILT-01", (314124.25, 6540265.19, 2.264), None, "", SEA, {}),
    "trimble.nmea": (122, "", (-93.750571901, 41.574965910, 246.719), "2020-03-18", WGS84, None, {}),
    "no_geoidheight.gpx": (303, "001", (14.357652292, 45.772163216, np.nan), "2010-08-05", WGS84, SEA, {}),
    "track.kml": (2, "Wurmlinger Kapelle", (8.970803, 48.503537, 405.0137), "2021-03-02", WGS84, SEA, {}),
    "rtk.MRK": (5, "1", (26.74558232, 58.40406298, 126.645), "2026-09-12", ITRF2020, None, FRAME),
    "no_date.MRK": (5, "1", (-111.63808738, 40.25561804, 1467.467), None, ITRF2020, None, FRAME),
    "gcp_list_proj.txt": (10, "gcp02", (235269.88, 3811198.11, 0), None, "EPSG:32611", None, {}),
    "gcp_list_utm.txt": (5, "", (481367, 5782936, 100), None, "EPSG:32632", None, {}),
    "geo_degrees.txt": (
        6,
        "DJI_20261031104230_0386_D.JPG",
        (-92.80347967, 45.05650153, 134.4),
        None,
        "EPSG:4326",
        None,
        {},
    ),
    "geo_france.txt": (58, None, (372319.8337, 6787122.6375, 65.2723), None, "EPSG:2154", None, {}),
    "emlid.LLH": (6, None, (126.865016484, 37.600564109, 39.3391), "2024-11-28", ITRF2020, None, FRAME),
    "metashape_markers.txt": (
        30,
        "Cross_top",
        (2507653.778653, 1139211.545965, 422.501031),
        None,
        "EPSG:2056",
        None,
        {},
    ),
    "metashape_cameras.txt": (4, None, (593656.56625, 5089108.835697, 909.422444), None, "EPSG:32632", None, {}),
    "kin_2021210_ccj2": (120, "ccj2", (-4490605.1706, 3483895.1149, 2884928.3439), "2021-07-29", ITRF2020, None, FRAME),
    "pos_2020001_abmf": (
        1,
        "abmf",
        (2919785.79086, -5383744.95943, 1774604.85992),
        "2020-01-01",
        ITRF2020,
        None,
        FRAME,
    ),
    "ginan.POS": (4, "ALTC", (2011818.18297, 866269.60359, 5970247.2271), "2026-01-01", ITRF2020, None, {}),
    "terrapos.txt": (16, None, (29.735357183, 70.083249333, 56.7994), "2017-10-28", "EPSG:7912", None, {}),
    "OBE4.IGS20.tenv3": (4, "OBE4", OBE4, "2012-09-28", ITRF2020, None, FRAME),
    "OBE4.EU.tenv3": (4, "OBE4", OBE4, "2012-09-28", ITRF2020, None, FRAME),
    "ITRF2008_GNSS.SSC": (1111, "OPMT", (4202777.371, 171367.999, 4778660.203), "2005-01-01", "EPSG:7911", None, {}),
    "IGC20.CRD": (10, "ALGO", (918129.13444, -4346071.32274, 4561977.90902), "2020-01-01", ITRF2020, None, {}),
    "road_points.sos": (14, "1", (569386.66, 7034313.66, 9.34), None, "EPSG:5972", "HREF2018B", {}),
}


def test_the_list_is_whole(data):
    assert {path.name for path in (data / "field").iterdir()} == {*FILES, "leica_damaged.csv", "benchmark.sos"}


@pytest.mark.parametrize("file", FILES)
def test_a_real_file_gives_its_right_answer(data, file):
    count, name, position, day, crs, geoid, parameters = FILES[file]
    result = run("import", FILE=str(data / "field" / file), **parameters)
    row, first = result.rows()[0], result.vertices()[0]
    assert (result["IMPORTED_COUNT"], result["REJECTED_COUNT"]) == (count, 0)
    assert (result.layer().crs().authid(), row.get("geoid")) == (crs, geoid) and name in (None, row["name"] or "")
    if abs(position[2]) > 1e5:
        assert worst_mm(geocentric(first), position) < 0.1
    else:
        assert first[:2] == pytest.approx(position[:2], abs=1e-9 if abs(first[0]) < 360 else 1e-4)
        assert first[2] == pytest.approx(position[2], abs=1e-4, nan_ok=True)
    if day:
        start, end = (dt.datetime(int(row["epoch"]) + step, 1, 1) for step in (0, 1))
        assert f"{start + (end - start) * (row['epoch'] % 1):%F}" == day
    else:
        assert row["epoch"] is None
    if parameters:
        with pytest.raises(QgsProcessingException, match="does not state its frame"):
            run("import", FILE=str(data / "field" / file))


def test_numbers_that_a_spreadsheet_has_ruined_are_refused(data):
    with pytest.raises(QgsProcessingException, match="spreadsheet has ruined"):
        run("import", FILE=str(data / "field" / "leica_damaged.csv"), **FRAME)


def test_a_sosi_file_that_stops_in_its_last_number_is_read_once_it_has_its_end_mark(data, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"add the line \.SLUTT"):
        run("import", FILE=str(data / "field" / "benchmark.sos"))
    (tmp_path / "a.sos").write_bytes((data / "field" / "benchmark.sos").read_bytes() + b"\n.SLUTT")
    result = run("import", FILE=str(tmp_path / "a.sos"))
    assert result.vertices()[0] == pytest.approx((457055.342, 6754452.623, 969.988), abs=1e-6)
    assert (result.layer().crs().authid(), result.rows()[0]["name"]) == ("EPSG:6172", "D32T0065")


def test_french_numbers_that_pass_for_norwegian_are_not_transformed(data):
    imported = run("import", FILE=str(data / "field" / "geo_france.txt"), **FRAME)
    with pytest.raises(QgsProcessingException, match="RGF93"):
        transform(imported.layer(), **FRAME)


def test_sosi_serves_as_control(data, grids):
    control = run("import", FILE=str(data / "field" / "road_points.sos"))
    there = run("inverse", INPUT=control.layer(), EPOCH="2025", TARGET_FRAME="ITRF2014")
    result = transform(layer(there.vertices(), name=[row["name"] for row in there.rows()]), CONTROL=control.layer())
    assert result["MATCHED_COUNT"] == 14 and max(result["RMS_H"], result["RMS_U"]) < 0.01
