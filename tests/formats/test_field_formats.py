"""Files from receivers, drones and field programs; archives and spreadsheets."""

import gc
import gzip
import io
import struct
import sys
import zipfile
from itertools import permutations

import numpy as np
import pytest
from osgeo import gdal

from euref89 import Euref89Error
from euref89.plugin.formats.text import packing, spreadsheets
from euref89.plugin.messages.codes import Code
from euref89.plugin.metadata.model import Axes
from support.files import read
from support.oracle import OSLO, geocentric, worst_mm
from support.synthetic_files import FIELD_FILES, KOF, UNDATED_FILES, gga, rmc, sentence

ALL = {**FIELD_FILES, **UNDATED_FILES}
TABLE = "name,lat,lon,h,date\n007,59.9100000001,10.75,100,2025-07-02T12:00:00\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "no extension"


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name.replace("_", "."), text)
    return content.getvalue()


@pytest.mark.parametrize(
    "pack", [str.encode, lambda text: gzip.compress(text.encode("utf-16")), lambda text: zipped(a=text)]
)
@pytest.mark.parametrize("name", ALL)
def test_each_format_gives_the_place_packed_or_not(path, name, pack):
    file = read(path, pack(ALL[name]))
    assert (file.format, file.bad, len(file.names)) == (name.split(",")[0], [], 1)
    assert (
        worst_mm(file.coordinates if file.axes is Axes.GEOCENTRIC else geocentric(file.coordinates), geocentric(OSLO))
        < 0.1
    )
    assert file.epochs == pytest.approx([2025.5 if name in FIELD_FILES else np.nan], abs=1e-9, nan_ok=True)
    assert file.heights == ("unstated geoid" if "KML" in name else "ELLIPSOIDAL")


def test_nmea_fixes_get_the_date_of_their_own_day(path):
    log = gga("235959") + rmc("000001", "010125") + gga("000001") + gga("235958") + gga("000000")
    log += gga("120000") + sentence("GPZDA,120000,02,07,2020,00,00")
    days = [row["time"][:10] for row in read(path, log).rows]
    assert days == ["2024-12-31", "2025-01-01", "2025-01-01", "2025-01-02", "2020-07-02"]


def test_nmea_with_damage_no_fix_and_binary_messages(path):
    searching = sentence("GNGGA,115959,,,,,0,00,99.9,,,,,,")
    log = (
        searching + gga("120000") + gga("120001").replace("5954", "5955") + gga("120002", 0) + gga("120003")[:30] + "\n"
    )
    file = read(
        path, b"\xb5b\x01\x07\x00\x00".join(line.encode() for line in (log + gga("120004", 4)).splitlines(True))
    )
    assert len(file.names) == 2 and [row.line for row in file.bad] == [3, 4, 5] and "base station" in file.warnings


COARSE_GNS = "GNGNS,{},5954.60,N,01045.01,E,RRN,18,0.6,59.9,40.1,,"


@pytest.mark.parametrize("order", permutations(range(3)))
@pytest.mark.parametrize("late", ["00", "02", "90"])
def test_nmea_gives_one_point_a_fix_from_its_most_exact_sentence(path, order, late):
    def second(time):
        said = gga(f"{time}.00"), sentence(f"GNZDA,{time}.{late},02,07,2025,00,00"), sentence(COARSE_GNS.format(time))
        return "".join(said[at] for at in order)

    file = read(path, second("120001") + second("120002"))
    np.testing.assert_allclose(file.coordinates, [[10.75, 59.91, 100]] * 2, rtol=0, atol=1e-10)
    assert [row["time"] for row in file.rows] == ["2025-07-02T12:00:01.00Z", "2025-07-02T12:00:02.00Z"]


def test_a_date_that_is_stamped_after_midnight_leaves_its_fix_in_the_old_day(path):
    file = read(path, gga("235959.95") + sentence("GNZDA,000000.01,01,01,2025,00,00") + gga("000000.95"))
    assert [row["time"][:10] for row in file.rows] == ["2024-12-31", "2025-01-01"]


@pytest.mark.parametrize(
    "text", [gga("120000", rest="100.0,M,0.0,M"), FIELD_FILES["GPX"].replace("40.1", "0").replace(">59.9<", ">100<")]
)
def test_a_separation_of_zero_states_nothing(path, text):
    file = read(path, text)
    assert (file.heights, file.coordinates[0, 2]) == ("ELLIPSOIDAL", 100) and "separation of 0 is" in file.warnings
    assert read(path, heights="EGM96").heights == "EGM96"


def test_a_separation_of_zero_among_real_ones_is_warned_of(path):
    assert "others a real one" in read(path, gga("120000") + gga("120001", rest="100.0,M,0.0,M")).warnings


def test_a_gpx_point_with_no_fix_is_no_position(path):
    point = '<wpt lat="59.91" lon="10.75"><fix>{}</fix></wpt>'
    file = read(path, f"<gpx>{point.format('none')}\n{point.format('3d')}</gpx>")
    assert len(file.names) == 1 and [row.line for row in file.bad] == [1]


def test_a_kml_model_is_its_place_and_a_placemark_with_none_is_rejected(path):
    model = (
        "<Placemark><name>Hus</name><LookAt><longitude>1</longitude></LookAt><Model><altitudeMode>absolute</altitudeMode>"
        "<Location><latitude>59.91</latitude><longitude>10.75</longitude><altitude>60</altitude></Location></Model>"
    )
    file = read(path, f"<kml>{model}</Placemark><Placemark><name>Adresse</name></Placemark></kml>")
    assert (file.names, file.coordinates.tolist()) == (["Hus"], [[10.75, 59.91, 60]])
    assert [row.text for row in file.bad] == ["Adresse"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("content", "kind", "remedy"),
    [
        (b"     3.04           OBSERVATION DATA    M".ljust(60) + b"RINEX VERSION / TYPE\n", "RINEX", "Process"),
        (b"3.0                 COMPACT RINEX FORMAT".ljust(60) + b"CRINEX VERS   / TYPE\n", "RINEX", "Process"),
        (b'<?xml version="1.0"?>\r\n<JOBFile jobName="a"><North>6642681.510</North>', "JobXML", "CSV"),
        ("<!-- a -->\n<LandXML><CgPoint>6642681.51 597868.38 100.0</CgPoint>".encode("utf-16"), "LandXML", "CSV"),
        (b"*110001+00000000000000P1 81..10+0000000597868380 82..10+0000006642681510\n", "GSI", "CSV"),
        (b"110001+000000P1 81..00+97868380 82..00+42681510\n", "GSI", "CSV"),
        (b"999\r\nmade up\r\n  0\r\nSECTION\r\n  2\r\nENTITIES\r\n", "DXF", "as a layer"),
        (b'{"type": "FeatureCollection", "features": []}', "GeoJSON", "as a layer"),
        (b"II*\0\x08\0\0\0", "TIFF", "euref89:raster"),
        (b"MM\0+\0\x08\0\0", "TIFF", "euref89:raster"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_of_another_kind_is_named_with_what_to_do(path, content, kind, remedy, pack):
    with pytest.raises(Euref89Error) as refusal:
        read(path, pack(content))
    message = refusal.value.message
    assert message.code is Code.UNREADABLE and kind in message.cause and remedy in message.remedy


def test_a_folder_is_called_a_folder(tmp_path):
    with pytest.raises(Euref89Error, match="is a folder"):
        read(tmp_path)


def test_a_point_with_no_separation_does_not_pass_among_ellipsoidal_ones(path):
    file = read(path, gga("120000") + gga("120001") + gga("120002", rest="59.9,M,,M"))
    assert file.coordinates[:, 2].tolist() == [100, 100] and "above sea level" in file.bad[0].reason


def test_a_separation_in_the_file_is_never_added_twice(path):
    file = read(path, FIELD_FILES["GPX"], heights="EGM96")
    assert (file.heights, file.coordinates[0, 2]) == ("ELLIPSOIDAL", 100) and "does not apply" in file.warnings


@pytest.mark.parametrize(("mode", "altitude"), [("clampToGround", 0), ("relativeToGround", 20)])
def test_a_kml_altitude_that_is_no_height(path, mode, altitude):
    assert not read(path, FIELD_FILES["KML"].replace("absolute", mode).replace(",100", f",{altitude}")).has_heights


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<?xml version="1.0"?><!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entity"),
        ("<kml>" + "<Folder>" * 101, "over 100 levels"),
        (FIELD_FILES["GPX"][:-20], "cut off"),
        ('<gpx a="' + "x" * 5_000_000, "over 1 MB"),
        (gzip.compress(TABLE.encode())[:-9], "cut off"),
        (zipped(a=TABLE)[:-30], "damaged"),
        (zipped(a_csv=TABLE, b_csv=TABLE), r"2 files \(a.csv, b.csv\)"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_damaged_or_past_a_limit_is_refused(path, content, cause):
    with pytest.raises(Euref89Error, match=cause):
        read(path, content)


def test_an_archive_past_the_limit_is_refused_unread(path, monkeypatch):
    declared = bytearray(zipped(a=TABLE))
    struct.pack_into("<I", declared, declared.rindex(b"PK\x01\x02") + 24, 2 << 30)
    with pytest.raises(Euref89Error, match="over 1024 MB"):
        read(path, declared)
    monkeypatch.setattr(packing, "LARGEST_UNPACKED", 1 << 20)
    with pytest.raises(Euref89Error, match="over 1 MB"):
        read(path, gzip.compress(TABLE.encode() * 20_000))


def test_a_kmz_may_have_icons(path):
    assert read(path, zipped(doc_kml=FIELD_FILES["KML"], icon_png="")).names == ["OSLO"]


def test_mrk_keeps_the_offsets_and_rejects_a_photo_with_no_position(path):
    row = FIELD_FILES["DJI MRK"]
    file = read(path, row + row.replace("50,Q", "0,Q"))
    assert [file.rows[0][f"offset_{axis}_mm"] for axis in ("north", "east", "down")] == ["58", "-118", "149"]
    assert len(file.bad) == 1 and "antenna" in file.warnings


def test_pride_rejects_the_epochs_that_it_has_flagged(path):
    text = FIELD_FILES["PRIDE PPP-AR"]
    file = read(path, text + text.splitlines()[-1].replace("43200.00 ", "43230.00 * "))
    assert (file.names, file.frame, len(file.bad)) == (["OSLO"], None, 1)


def test_terrapos_values_go_to_the_labels_that_they_stand_under(path):
    row = read(path, FIELD_FILES["TerraPos"]).rows[0]
    assert (row["Roll(d)"], row["sN (m)"]) == ("", "5.300")


POINT = " 05 a          7001      6642680.879  597867.858"


@pytest.mark.parametrize(
    ("line", "height"),
    [
        (POINT + "           5", np.nan),
        (POINT.replace(" a ", " a") + "          12", np.nan),
        (POINT + "   60.727 12", 60.727),
        (POINT + "! 60.727 was wrong", np.nan),
        ("! remark\n" + POINT + "   60.727 ! bolt", 60.727),
        ("05 a 6642680.879 597867.858 60", 60),
    ],
)
def test_kof_heights_codes_and_comments(path, line, height):
    file = read(path, line)
    np.testing.assert_array_equal(file.coordinates, [[597867.858, 6642680.879, height]])
    assert not file.bad


def test_kof_version_1_has_no_system_and_feet_are_converted(path):
    texts = " 01 " + " ".join(text.ljust(12) for text in ("Job", "02072025", "22", "23", "24"))
    assert read(path, f"{texts}\n{POINT}").crs is None
    in_feet = KOF.replace("$111", "$112").replace(
        " 6642680.879  597867.858   60.727", "21793572.438 1961508.720  200.000"
    )
    assert read(path, in_feet).coordinates[0] == pytest.approx([597867.858, 6642680.879, 60.96], abs=0.001)


def test_kof_records_of_different_kinds_are_not_mixed(path):
    ellipsoidal = POINT.replace("05", "50", 1) + "  100.000\n"
    assert read(path, ellipsoidal).heights == "ELLIPSOIDAL"
    file = read(path, KOF + POINT + "   60.727\n" + ellipsoidal + FIELD_FILES["KOF, degrees"])
    assert len(file.names) == 3 and [row.line for row in file.bad] == [8, 9]


def test_a_list_whose_ids_are_kofs_record_types_is_a_list(path):
    text = "".join(f"{number:02} 6642680.879 597867.858 60.727\n" for number in [*range(1, 52), *range(1, 9)])
    assert len(read(path, text).names) == 59


def workbook(tmp_path, driver, **sheets):
    book = tmp_path / f"book.{driver.lower()}"
    for name, text in sheets.items():
        (tmp_path / f"{name}.csv").write_text(text)
        (tmp_path / f"{name}.csvt").write_text("String,Real,Real,Real,DateTime")
    book.unlink(missing_ok=True)
    gdal.VectorTranslate(str(book), str(tmp_path), format=driver, layers=list(sheets))
    return book.read_bytes()


@pytest.mark.parametrize("library", ["GDAL", "GDAL 3.3", "calamine"])
@pytest.mark.parametrize("driver", ["XLSX", "ODS"])
def test_spreadsheets_are_read_as_tables(tmp_path, path, monkeypatch, driver, library):
    one, two = (
        workbook(tmp_path, driver, notes="what,who\nx,1\n", survey=TABLE),
        workbook(tmp_path, driver, a=TABLE, b=TABLE),
    )
    for verb in ("Set", "Get") if library == "GDAL 3.3" else ():
        monkeypatch.delattr(gdal, f"{verb}ThreadLocalConfigOption")
    if library == "calamine":
        monkeypatch.setitem(sys.modules, "osgeo", None)
    file = read(path, one)
    assert (file.names, file.coordinates.tolist()) == (
        ["007"],
        [[10.75, 59.9100000001, 100]],
    ) and "survey" in file.format
    assert file.epochs == pytest.approx([2025.5], abs=1e-7)
    with pytest.raises(Euref89Error, match=r"Several sheets hold points \(a, b\)"):
        read(path, two)
    with pytest.raises(Euref89Error, match="damaged"):
        read(path, one[:200] + bytes(900) + one[1100:])
    monkeypatch.setitem(sys.modules, "osgeo", None)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(Euref89Error, match="pip install"):
        read(path, one)


def test_a_refused_spreadsheet_leaves_gdals_errors_to_others(tmp_path, path, monkeypatch):
    def too_many(rows):
        raise OSError("it has too many cells")

    monkeypatch.setattr(spreadsheets, "_as_text", too_many)
    with pytest.raises(Euref89Error) as refusal:  # kept, with its traceback, as a dialog keeps it
        read(path, workbook(tmp_path, "XLSX", survey=TABLE))
    assert "too many cells" in str(refusal.value)
    assert gc.isenabled() and gdal.GetConfigOption("OGR_XLSX_HEADERS") is None
