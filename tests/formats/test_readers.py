import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from euref89 import Euref89Error
from euref89.plugin.metadata.model import Axes
from support.files import read
from support.oracle import OSLO, geocentric, local_mm, worst_mm
from support.synthetic_files import FIELD_FILES, FILES, KOF, SOSI, TENV3, UNDATED_FILES, rtklib, tms


@pytest.fixture
def path(tmp_path):
    return tmp_path / "OSLO.dat"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_each_format_is_known_by_its_content_and_gives_the_place(path, name, encoding):
    file = read(path, FILES[name].replace("\n", "\r\n").encode(encoding))
    assert (file.format, file.bad) == (name.split(",")[0], []) and file.epochs[0] == pytest.approx(2025.5, abs=1e-9)
    assert (
        worst_mm(file.coordinates if file.axes is Axes.GEOCENTRIC else geocentric(file.coordinates), geocentric(OSLO))
        < 0.1
    )
    assert file.names[0] == ("" if name == "CSV, CSRS-PPP" else "OSLO")
    assert file.frame == (None if "CSV" in name else "WGS 84" if "RTKLIB" in name else "ITRF2020")


def test_solutions_have_velocities_and_spans(path):
    wanted = ("solution", "valid_from", "valid_to", "vx", "vz")
    sinex, first, second = (
        [row[key] for key in wanted] for name in ("SINEX", "SSC") for row in read(path, FILES[name]).rows
    )
    assert sinex == second == ["2", 2020.0, None, -0.015, 0.012] and first == ["1", None, 2020.0, -0.015, 0.012]


def test_a_cut_sinex_is_refused_and_a_lone_ssc_row_is_bad(path):
    with pytest.raises(Euref89Error, match="cut off"):
        read(path, FILES["SINEX"].partition("VELX")[0])
    file = read(path, FILES["SSC"].strip().rpartition("\n")[0])
    assert len(file.names) == 1 and [bad.line for bad in file.bad] == [6]


def test_tms_offsets_are_added_to_the_reference(path):
    file = read(path, tms("YYYY-MM-DD EAST NORTH UP", "2025-01-01 0.1 0.2 0.3"))
    assert local_mm(file.coordinates, geocentric(OSLO)[0])[0] == pytest.approx([200, 100, 300], abs=0.1)


def test_tenv3s_arcs_give_the_position_that_its_last_columns_print(path):
    for text in (TENV3, " ".join(TENV3.split()[:20])):
        assert (
            worst_mm(geocentric(read(path, text).coordinates), geocentric((-112.8438158344, 38.6235432767, 1687.34916)))
            < 0.02
        )


def test_a_plate_fixed_tenv3_is_never_taken_as_itrf(tmp_path):
    moved = TENV3.replace("-0.638876", "-0.338876")
    assert read(tmp_path / "COVE.NA.tenv3", moved).coordinates[0, 0] == pytest.approx(-112.8438158344, abs=1e-10)
    short = "OSLO 10JUL28 {} 55405 1594 3 10.7 958 {} 6644000 0.5 100 0.5" + " 0.001" * 7 + "\n"
    still, drifting = (short.format(2010.5, 0.1) + short.format(2012.5, east) for east in (0.102, 0.14))
    assert len(read(tmp_path / "OSLO.tenv3", drifting).names) == 2
    for name, text in (("OSLO.EU.tenv3", drifting), ("OSLO.tenv3", still)):
        with pytest.raises(Euref89Error, match="fixed to a tectonic plate"):
            read(tmp_path / name, text, frame="IGS20")


def test_rtklibs_traps(path):
    assert not read(path, FILES["RTKLIB"]).warnings
    assert "base station's frame" in read(path, FILES["RTKLIB"].replace(" 6 9", " 1 9")).warnings
    assert read(path, FILES["RTKLIB"].replace("ellipsoidal", "geodetic")).heights == "unstated geoid"
    assert read(path, FILES["RTKLIB, d-m-s"].replace(" 10 45", " -0 45")).coordinates[0, 0] == -0.75
    with pytest.raises(Euref89Error, match="baselines"):
        read(path, rtklib("e/n/u-baseline=WGS84", "e-baseline(m) n-baseline(m) u-baseline(m)", "2373 0.0 1 2 3 1 9"))


def test_kof_records(path):
    file = read(path, KOF.encode("cp1252"))
    assert (file.crs, file.heights, file.names, file.bad) == ("EPSG:25832", "unstated geoid", ["Blåbær 1", "007"], [])
    np.testing.assert_array_equal(
        file.coordinates, [[597867.858, 6642680.879, 60.727], [597877.858, 6642690.879, np.nan]]
    )


@pytest.mark.parametrize(("system", "crs"), [(19, 25829), (26, 25836), (205, 5105), (230, 5130), (62, 32632)])
def test_kof_system_codes(path, system, crs):
    assert read(path, KOF.replace("      22", f"{system:8}")).crs == f"EPSG:{crs}"


def test_kof_that_strays_from_its_columns_and_its_flag(path):
    file = read(
        path, "01 Job 02072025 2 22 $11100000000\n05 1200345 8751 597867.858\t6642680.879 60.727\n05 broken 1\n"
    )
    assert (file.crs, file.names, file.coordinates.tolist()) == (
        "EPSG:25832",
        ["1200345"],
        [[597867.858, 6642680.879, 60.727]],
    )
    assert "not as the file declares" in file.warnings and [bad.line for bad in file.bad] == [3]


def test_kof_in_another_or_a_second_system(path):
    with pytest.raises(Euref89Error, match=r"is in NGO1948 \(KOF 3\)"):
        read(path, KOF.replace("      22", "       3"))
    file = read(path, KOF + KOF.replace("      22", "      23"))
    assert len(file.names) == len(file.bad) == 2


SAMPLES = [
    text.encode()
    for text in (
        *FILES.values(),
        *FIELD_FILES.values(),
        *UNDATED_FILES.values(),
        SOSI,
        KOF,
        "1 6642680.8 597867.8 5.5 a\n" * 2,
        TENV3,
        "Navn: a\nLat: 59.91 N, Lon: 10.75 E\nHeight: 5 m\n\n" * 2,
        "Id       Lat         Lon  H Remark\n       (dms)       (dms)\n" + "a 59 54 36.0  10 45  0.0 55\n#b\n" * 2,
        "punkt;X;Y;H;dato\n1;6 642 680,8;597867,8;5;01.01.2025\n" * 2,
    )
]
SCRAPS = st.sampled_from(
    [b"", b" ", b"\n", b'"', b"-", b",", b";", b".", b"9" * 400, b"e999", b"nan", "²٣".encode()]
) | st.binary(max_size=3)


@settings(max_examples=3000, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(SAMPLES), st.randoms(use_true_random=False), st.lists(SCRAPS, max_size=4), st.booleans())
def test_a_cut_or_altered_file_gives_points_or_a_message(path, content, random, scraps, cut):
    for scrap in scraps:
        at = random.randrange(len(content))
        content = content[:at] + scrap + content[at + random.choice((0, 1, 1, 9)) :]
    try:
        file = read(path, content[: random.randrange(len(content))] if cut else content)
    except Euref89Error as error:
        assert len(str(error)) > 20
    else:
        assert (
            len(file.names) == len(file.coordinates) == len(file.epochs) and np.isfinite(file.coordinates[:, :2]).all()
        )
