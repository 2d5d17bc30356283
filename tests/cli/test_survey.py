"""A SOSI or a KOF file comes back as itself. Expected coordinates are PROJ's."""

import csv
import gzip
import io
import random
import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from euref89.plugin.cli.main import main
from support.oracle import OSLO_EUREF89, OSLO_IN_UTM, OSLO_NN2000, OSLO_UTM32, geocentric, proj
from support.survey_files import (
    EVERY_KIND,
    HEAD,
    NN1954_TO_NN2000,
    POINT,
    TO_ELLIPSOID,
    TO_NN2000_2025,
    all_else,
    by_proj,
    kof_vertices,
    sosi_vertices,
    worst_step_mm,
)
from support.synthetic_files import FIELD_FILES

TO_NN2000, END = "--height-system NN2000", ".SLUTT\n"
KOF = (
    " 00 Kantstein, målt i vår\r\n"
    " 01 TEST         02072025   2      22 0301 $11100000000\r\n"
    " 09 91\r\n"
    " 05 Blåbær 1   2418      6642680.879  597867.858   60.727\r\n"
    " 06 egen 1\r\n"
    " 05 2          2418      6642690.879  597877.858   61.727\r\n"
    " 09 99\r\n"
    " 77 ukjent\r\n"
)
FOOT_M = 0.3048
KOF_IN_FEET = (
    " 01 TEST         02072025   2      22 0301 $11200000000\r\n"
    " 05 P1         2418     21793572.438 1961508.720  200.000\r\n"
)
# With their system codes.
REAL_FILES = {
    "delivery/1001_Hoyde.sos": 22,
    "delivery/naturvernomraade.sos": 25,
    "delivery/flatetest.sos": 25,
    "delivery/buer.sos": 22,
    "field/road_points.sos": 22,
    "field/benchmark.sos": 22,
    "field/east_first.kof": 210,
    "field/lines.kof": 22,
    "field/topcon_field.kof": 22,
    "formats/UTM32_EN.kof": 22,
    "formats/UTM32_NE.kof": 22,
    "formats/kof-with-tabs.kof": 22,
    "formats/windows_1252.kof": 22,
}


@pytest.fixture
def convert(tmp_path, capfd, grids):
    """Runs a command from a survey file to one of its format, and returns its status, messages and bytes."""

    def run(content, options, suffix=".sos", command="heights"):
        source, result = tmp_path / f"in{suffix}", tmp_path / f"out{suffix}"
        source.write_bytes(content.encode() if isinstance(content, str) else content)
        result.unlink(missing_ok=True)
        status = main([command, str(source), str(result), *options.split()])
        said = " ".join(capfd.readouterr().err.split())
        assert result.exists() == (status < 2) and not list(tmp_path.glob(".*")), said
        written = result.read_bytes() if status < 2 else b""
        return SimpleNamespace(status=status, said=said, bytes=written, text=written.decode(errors="replace"))

    return run


def epsg(system):
    return 5110 if system == 210 else 25810 + system


def test_the_list_of_real_files_is_whole(data):
    found = {path.relative_to(data).as_posix() for path in data.glob("*/*") if path.suffix in (".sos", ".kof")}
    assert found == {*REAL_FILES, "field/topcon_gnss.kof"}


@pytest.mark.parametrize("name", REAL_FILES)
def test_a_real_file_comes_back_with_projs_coordinates_and_all_else_unchanged(convert, data, name):
    content, system, suffix = (data / name).read_bytes(), REAL_FILES[name], name[-4:]
    there = f"--source-crs {epsg(system)} --source-heights NN1954 --target-crs 25833 {TO_NN2000}"
    if suffix == ".sos" and b".SLUTT" not in content:
        assert "add the line .SLUTT" in convert(content, there).said
        content += b"\n.SLUTT\n"
    vertices, step_mm = (kof_vertices, 1) if suffix == ".kof" else (sosi_vertices, 1 if "bench" in name else 10)
    done, given = convert(content, there, suffix), vertices(content)
    expected, found = by_proj(given, system, 23, NN1954_TO_NN2000), vertices(done.bytes)
    tilt_mm = float(tilt[1]) + 0.5 if (tilt := re.search(r"up to (\d+) mm off", done.said)) else 0
    assert worst_step_mm(found[:, :2], expected[:, :2]) <= step_mm / 2 + 0.001
    assert worst_step_mm(found, expected) <= step_mm / 2 + 0.001 + tilt_mm and tilt_mm < 10
    assert all_else(done.bytes) == all_else(content) and ("rounded by up to 5 mm" in done.said) == (step_mm == 10)
    back = convert(done.bytes, f"--target-crs {epsg(system)} --height-system NN1954", suffix)
    assert worst_step_mm(vertices(back.bytes), given) <= step_mm + 0.001 and all_else(back.bytes) == all_else(content)


def test_a_real_geocentric_kof_file_stays_geocentric(convert, data):
    content = (data / "field" / "topcon_gnss.kof").read_bytes()
    done = convert(content, "--frame ITRF2014 --epoch 2026.6", ".kof", "transform")
    back = convert(done.bytes, "--frame ITRF2014 --epoch 2026.6", ".kof", "inverse")
    given, found, restored = (
        np.array(re.findall(rb" 42 G010 +(\S+) +(\S+) +(\S+)", each), float)
        for each in (content, done.bytes, back.bytes)
    )
    assert (
        worst_step_mm(found, proj("NKG:ITRF2014_TO_NO", given, 2026.6)) < 0.1 and worst_step_mm(restored, given) < 0.11
    )
    assert all_else(done.bytes) == all_else(content) and "vectors are kept" in done.said


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "cp865", "utf-16", "utf-16-be"])
def test_all_geometry_moves_in_any_encoding(convert, encoding, line_end):
    done = convert(EVERY_KIND.replace("\n", line_end).encode(encoding), "--target-crs 5950")
    text = done.bytes.decode(encoding)
    assert text.encode(encoding) == done.bytes and set(re.findall(r"\r\n|\r|\n", text)) == {line_end}
    result, given = text.replace(line_end, "\n").encode(), EVERY_KIND.encode()
    found, expected = sosi_vertices(result), by_proj(sosi_vertices(given), 22, 210, NN1954_TO_NN2000)
    assert len(found) == 10 and worst_step_mm(found, expected) <= 5 and worst_step_mm(found[5:8], expected[5:8]) <= 0.5
    assert all_else(result) == all_else(given) and text.count("EUREF89 Transform") == 1
    low, high = (np.array(re.search(rf"{end}-NØ (\d+) (\d+)", text).groups()[::-1], int) for end in ("MIN", "MAX"))
    assert (low <= found[:, :2].min(axis=0)).all() and (abs(high - 0.5 - found[:, :2].max(axis=0)) <= 0.51).all()
    assert f"...KOORDSYS 210{line_end}" in text and f"...VERT-DATUM NN2000{line_end}" in text


def test_new_heights_alone_leave_north_east_and_the_head_as_they_were(convert):
    done = convert(HEAD + POINT + END, TO_NN2000)
    assert re.sub("! EUREF89.*\n", "", done.text) == (HEAD + POINT + END).replace("NN54", "NN2000").replace(
        "6058", "6074"
    )


def test_a_file_in_free_format_is_changed_in_place(convert):
    one_line = " ".join((HEAD.replace("...VERT-DATUM NN54\n", "") + POINT + END).split())
    done = convert(one_line, f"--source-heights NN1954 {TO_NN2000}")
    assert done.text.splitlines()[1] == one_line.replace("0.01", "0.01 ...VERT-DATUM NN2000").replace("6058", "6074")


def test_the_origin_follows_into_another_zone(convert):
    text = HEAD.replace("NØ 0 0", "NØ 6642000 597000") + POINT.replace("664268088 59786786", "68088 86786") + END
    done = convert(text, "--target-crs 25833")
    assert worst_step_mm(sosi_vertices(done.bytes), by_proj(sosi_vertices(text.encode()), 22, 23)) <= 5
    assert re.search(r"NØH\n\d{5} \d{5} 6058\n", done.text) and "DATUM NN54" in done.text


def test_shared_nodes_stay_identical_whatever_their_heights_and_units(convert):
    text = HEAD.replace("SYS 22", "SYS 62").replace("NN54", "ELLIP").replace("0.01", "0.001")
    for north in range(664200000, 664270000, 233):
        text += f".PUNKT 1:\n..NØ\n{north}0 597867860\n.PUNKT 2:\n..NØH\n{north}0 597867860 2400000\n"
    coarse = ".KURVE 3:\n..ENHET 0.01\n..NØ\n664200000 59786786\n664200010 59786786\n"
    found = sosi_vertices(convert(text + coarse + END, "--epoch 2025 --target-crs 25833", command="transform").bytes)
    assert np.array_equal(found[:-2:2, :2], found[1:-2:2, :2]) and found[0, :2] == pytest.approx(
        found[-2, :2], abs=1e-6
    )


def test_a_contour_gets_the_middle_of_its_new_heights_and_the_tilt_is_told(convert):
    curve = ".KURVE 1:\n..HØYDE 100\n..MAKSHØYDE 500\n..NØ\n664268088 59786786\n670000000 55000000\n"
    done = convert(HEAD + curve + END, TO_NN2000)
    ends = by_proj(sosi_vertices((HEAD + curve).encode()), 22, 22, NN1954_TO_NN2000)[:, 2]
    assert f"..HØYDE {ends.mean():.2f}\n..MAKSHØYDE 500\n" in done.text and np.ptp(ends) > 0.02
    assert f"up to {np.ptp(ends) * 500:.0f} mm off" in done.said and "directions: MAKSHØYDE." in done.said


def test_a_groups_own_height_system_is_converted_with_the_heads_or_refused(convert):
    own = POINT.replace("..NØH", "..VERT-DATUM {}\n..NØH")
    assert "NN54" not in convert(HEAD + own.format("NN54") + END, TO_NN2000).text
    mixed = HEAD + POINT * 2 + own.format("NN2000") + END
    assert re.search(r"Line 19 .* is NN2000:2018 .* read as NN1954", convert(mixed, TO_NN2000).said)
    assert re.findall(r"DATUM (\w+)", convert(mixed, "--target-crs 25833").text) == ["NN54", "NN2000"]


def test_depths_are_refused_unless_they_count_from_chart_datum(convert):
    text = HEAD + POINT + POINT.replace("NØH", "NØD") + END
    assert convert(text, TO_NN2000).status == 2 and convert(text, "--target-crs 25833").text.count(" 6058\n") == 2
    done = convert(text.replace("NN54", "NN54 SJØ0"), TO_NN2000)
    assert "NN2000 SJØ0\n" in done.text and re.findall(r" (\d{4})\n", done.text) == ["6074", "6058"]
    assert "count from chart datum" in done.said
    assert "has depths" in convert(text.replace("NØH", "NØD"), TO_NN2000).said


def test_a_height_that_stands_for_none_is_kept(convert):
    done = convert(HEAD + POINT + POINT.replace("6058", "-99999") + END, TO_NN2000)
    assert " -99999\n" in done.text and "stand for none" in done.said


@pytest.mark.parametrize(("suffix", "text"), [(".sos", HEAD.replace("NN54", "NN2000") + POINT + END), (".kof", KOF)])
def test_nn2000_2025_is_read_back(convert, suffix, text):
    vertices = sosi_vertices if suffix == ".sos" else kof_vertices
    done = convert(text, "--source-heights NN2000 --height-system NN2000:2025", suffix)
    assert worst_step_mm(vertices(done.bytes), by_proj(vertices(text.encode()), 22, 22, TO_NN2000_2025)) <= 5
    back = convert(done.bytes, TO_NN2000, suffix)
    assert "from NN2000:2025 to NN2000:2018" in back.said and back.text.count("euref89-record") == 1
    assert np.array_equal(vertices(back.bytes), vertices(text.encode())) and ("no code" in done.said) == (
        suffix == ".sos"
    )


def test_itrf_to_euref89_and_back_and_never_twice(convert):
    east, north = (round(each * 1000) for each in OSLO_IN_UTM)
    head = HEAD.replace("NN54", "ELLIP").replace("0.01", "0.001")
    text = f"{head}.PUNKT 1:\n..NØH\n{north} {east} 100000\n{END}"
    options = "--frame ITRF2014 --epoch 2025"
    done = convert(text, f"{options} {TO_NN2000}", command="transform")
    assert sosi_vertices(done.bytes)[0] == pytest.approx([*OSLO_UTM32, OSLO_NN2000], abs=0.0015)
    assert (
        "record of an earlier run" in convert(done.bytes, f"{options} --source-heights KEEP", command="transform").said
    )
    back = convert(done.bytes, options, command="inverse")
    assert worst_step_mm(sosi_vertices(back.bytes), sosi_vertices(text.encode())) <= 1.001
    assert "SYS 62" in back.text and "in ITRF2014" in convert(back.bytes, TO_NN2000).said
    assert sosi_vertices(convert(back.bytes, TO_NN2000, command="transform").bytes) == pytest.approx(
        sosi_vertices(done.bytes), abs=0.0011
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("SYS 22", "SYS 3", "NGO1948"),
        ("SYS 22", "SYS 32", "ED50"),
        ("...ENHET", "...TRANSSYS 22 1 0 0 1 5 5\n...ENHET", "local system"),
        ("...VERT-DATUM NN54\n", "", "Say what the heights are"),
        ("NN54", "LOKAL", "LOKAL"),
        ("0.01", "0", "ENHET is missing or wrong"),
        (END, "", "no end mark"),
        (END, END + HEAD + POINT + END, "several SOSI files"),
        (END, ".SLUTT" + HEAD + POINT + END, "several SOSI files"),
        ("..NØH", "..NXH", "Line 11"),
        ("..NØH", "..NØ", "Line 11"),
        (" 6058", "", "Line 11"),
        ("..NØH", "..KOORDSYS 23\n..NØH", "another KOORDSYS"),
        (END, POINT.replace("664268088", "630000000") + END, "Line 15"),
    ],
)
def test_a_sosi_file_is_refused_whole(convert, old, new, cause):
    done = convert((HEAD + POINT + END).replace(old, new), TO_NN2000)
    assert done.status == 2 and cause in done.said


def test_kof_keeps_its_lines_and_columns(convert):
    done = convert(KOF.encode("cp1252"), "--source-heights NN1954 --target-crs 5950", ".kof")
    lines = done.bytes.decode("cp1252").split("\r\n")
    assert lines.pop(2).startswith(" 00 EUREF89 Transform") and lines[1] == KOF.split("\r\n")[1].replace(" 22 ", "210 ")
    assert list(map(len, lines)) == list(map(len, KOF.split("\r\n"))) and lines[3][:24] == " 05 Blåbær 1   2418     "
    assert (
        worst_step_mm(kof_vertices(done.bytes), by_proj(kof_vertices(KOF.encode()), 22, 210, NN1954_TO_NN2000)) <= 0.5
    )


def test_kof_in_feet_with_decimal_commas_and_no_height(convert):
    text = KOF.replace("$111", "$112").replace(" 6642680.879  597867.858   60.727", "21793572,438 1961508,720 ! bolt")
    done = convert(text.split(" 06")[0], "--target-crs 25833", ".kof")
    north, east = re.search(r"2418 +(\d+,\d{3}) +(\d+,\d{3}) ! bolt\r\n", done.text).groups()
    found = [float(each.replace(",", ".")) * 0.3048 for each in (east, north)]
    assert found == pytest.approx(by_proj([(*OSLO_UTM32, 0)], 22, 23)[0, :2], abs=0.001)


def test_kof_heights_in_feet_stay_feet_in_kof(convert):
    done = convert(KOF_IN_FEET, "--source-heights NN2000 --height-system ELLIPSOIDAL", ".kof")
    expected = by_proj(kof_vertices(KOF_IN_FEET.encode()) * FOOT_M, 22, 22, TO_ELLIPSOID)
    assert "$112" in done.text and worst_step_mm(kof_vertices(done.bytes) * FOOT_M, expected) <= 0.5


@pytest.mark.parametrize("kind", ["05", "42"])
def test_kof_heights_in_feet_stay_feet_on_a_new_grid(convert, kind):
    in_metres = (*OSLO_UTM32[::-1], OSLO_EUREF89[2]) if kind == "05" else geocentric([OSLO_EUREF89])[0]
    numbers = " ".join(f"{each / FOOT_M:.3f}" for each in in_metres)
    text = KOF_IN_FEET.split(" 05")[0] + f" {kind} P1         2418      {numbers}\r\n"
    done = convert(text, "--source-heights ELLIPSOIDAL --target-crs 5972", ".kof")
    assert "$112" in done.text
    assert kof_vertices(done.bytes)[0] * FOOT_M == pytest.approx((*OSLO_UTM32, OSLO_NN2000), abs=0.001)


def test_kof_heights_in_feet_become_metres_in_csv(tmp_path, grids):
    source, result = tmp_path / "in.kof", tmp_path / "out.csv"
    source.write_bytes(KOF_IN_FEET.encode())
    assert main(["heights", str(source), str(result), "--source-heights", "NN1954", *TO_NN2000.split()]) == 0
    (row,) = csv.DictReader(result.read_text("utf-8-sig").splitlines())
    expected = by_proj(kof_vertices(KOF_IN_FEET.encode()) * FOOT_M, 22, 22, NN1954_TO_NN2000)
    assert worst_step_mm(np.array([[float(row[axis]) for axis in ("east", "north", "height")]]), expected) <= 0.5


@pytest.mark.parametrize(
    "header", ["", " 01 Jobb         02072025\r\n", " 01 TEST         02072025   2         0301 $11100000000\r\n"]
)
def test_kof_that_states_no_system_gets_the_new_one(convert, header):
    text = " 00 EUREF89 UTM 32, NN2000\r\n" + header + KOF.split("\r\n", 2)[2]
    done = convert(text, "--target-crs 5110", ".kof")
    assert "tell of the old system or heights. Lines: 1." in done.said
    assert (
        worst_step_mm(kof_vertices(convert(done.bytes, "--target-crs 5972", ".kof").bytes), kof_vertices(text.encode()))
        <= 1.001
    )


def test_kof_record_types_follow_the_kind_of_height(convert):
    done = convert(KOF, "--source-heights NN2000 --height-system ELLIPSOIDAL", ".kof")
    assert worst_step_mm(kof_vertices(done.bytes), by_proj(kof_vertices(KOF.encode()), 22, 22, TO_ELLIPSOID)) <= 0.5
    assert done.text.count("\n 50 ") == 2 and "are now of type 50" in done.said
    assert re.sub(" 00 EUREF89.*\n", "", convert(done.bytes, TO_NN2000, ".kof").text) == KOF


@pytest.mark.parametrize("kind", ["KOF, degrees", "KOF, geocentric"])
def test_gnss_records_stay_or_become_records_05(convert, kind):
    options = "--frame ITRF2014 --epoch 2025"
    same = convert(FIELD_FILES[kind], options, ".kof", "transform")
    numbers = np.array(re.findall(r"\d+\.\d+", re.search(r"^ [34]5 .*", same.text, re.M)[0])[:3], float)
    found = numbers if "geocentric" in kind else geocentric(numbers[[1, 0, 2]])[0]
    assert found == pytest.approx(geocentric(OSLO_EUREF89)[0], abs=0.001)
    on_grid = convert(FIELD_FILES[kind], f"{options} --target-crs 5972", ".kof", "transform")
    assert "597867.858   60.727 !" in on_grid.text and "\n 46 " in on_grid.text and "      22 " in on_grid.text


def test_kof_goes_on_without_a_point_only_if_a_file_is_named_for_it(convert, tmp_path):
    text, options = (
        KOF.replace("6642690.879", "6300000.000") + "-05 x 6642680.879 597867.858\r\n",
        "--source-heights NN1954 " + TO_NN2000,
    )
    assert "Line 6" in convert(text, options, ".kof").said
    done = convert(text, f"{options} --rejected {tmp_path}/bad.csv", ".kof")
    assert (
        done.status == 1
        and "\n-05 2  " in done.text
        and "; 1\r\n" in done.text
        and "old coordinates. Lines: 9" in done.said
    )
    assert (tmp_path / "bad.csv").read_text().splitlines()[1].startswith("6,")


@pytest.mark.parametrize("end", ["597877.858   61.7", "597877.8", "5978"])
def test_kof_that_is_cut_in_a_number_is_refused(convert, end):
    done = convert(KOF[: KOF.index("597877")] + end, "--target-crs 25833", ".kof")
    assert done.status == 2 and "Line 6" in done.said


def test_control_report_standard_input_and_gzip(convert, tmp_path, monkeypatch):
    text = f" 50 a                    {OSLO_IN_UTM[1]:11.3f} {OSLO_IN_UTM[0]:11.3f}  100.000\n 09 99\n"
    (tmp_path / "known.csv").write_text(
        "name,lon,lat,ellipsoidal height,crs\na,{},{},{},EPSG:4937".format(*OSLO_EUREF89)
    )
    options = f"--frame ITRF2014 --epoch 2025 --source-crs 32632 {TO_NN2000}"
    checks = f"--control {tmp_path}/known.csv --report {tmp_path}/a.html"
    done = convert(gzip.compress(text.encode()), f"{options} {checks}", ".kof", "transform")
    assert "(matches: 1)" in done.said and (tmp_path / "a.html").exists() and done.text.endswith("60.727\n 09 99\n")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    assert main(["transform", "-", str(tmp_path / "b.KOF"), *options.split()]) == 0
    assert (tmp_path / "b.KOF").read_bytes() == done.bytes
    assert main(["heights", *[str(tmp_path / "b.KOF")] * 2, "--target-crs", "25833"]) == 2


@pytest.mark.parametrize(("suffix", "text"), [(".sos", EVERY_KIND), (".kof", KOF)], ids=["SOSI", "KOF"])
def test_a_cut_or_altered_copy_is_converted_whole_or_refused(convert, suffix, text):
    chance, statuses = random.Random(1), []
    scraps = [
        b"",
        b" ",
        b"\n",
        b"\r",
        b'"',
        b"-",
        b"!",
        b".",
        b"*",
        b"9" * 400,
        b"e999",
        b"nan",
        b"\x1a",
        "²\ufeff\u00a0".encode(),
    ]
    for _ in range(150):
        content = text.encode()
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(content))
            content = content[:at] + chance.choice(scraps) + content[at + chance.choice((0, 1, 1, 9)) :]
        content = content[: chance.randrange(len(content))] if chance.random() < 0.2 else content
        done = convert(content, "--source-heights NN1954 --target-crs 5950", suffix)
        statuses.append(done.status)
        if done.status == 0 and "EUREF89 Transform" in done.text:  # else it was no survey file any more
            assert len(done.bytes.splitlines()) - len(content.splitlines()) in (1, 2, 3)
            assert "Lines:" in done.said or not re.search(
                r"(?m)^(6642\d{5,6} |\s05 .* 6642\d{3}\.\d+ +597)", done.text
            ), content
    assert statuses.count(0) > 10 < statuses.count(2)
