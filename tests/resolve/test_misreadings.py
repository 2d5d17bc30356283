"""Files in which an obvious reading gives a wrong point that looks right."""

import gzip
import io
import zipfile

import numpy as np
import pytest

from support.oracle import OSLO_IN_UTM, OSLO_NN2000, OSLO_UTM32

AT = "--frame ITRF2014 --epoch 2025"
TO_NN2000 = "--target-crs 5972"
EAST, NORTH = (f"{value:.4f}" for value in OSLO_IN_UTM[:2])
pytestmark = pytest.mark.usefixtures("grids")


def is_oslo(done, height=OSLO_NN2000):
    assert done.status == 0, done.said
    np.testing.assert_allclose(done.points, [[*OSLO_UTM32, height]] * len(done.rows), rtol=0, atol=0.001)
    return len(done.rows)


def error(done):
    assert done.status == 2, done.said
    return done.said.rpartition("error:")[2]


@pytest.mark.parametrize(
    "text",
    [
        "Bredde;min;sek;Lengde;min;sek;Høyde\n59;54;36,0;10;45;0,0;100",
        "lat_d,lat_m,lat_s,lon_d,lon_m,lon_s,h\n59,54,36,10,45,0,100",
        "lat,,,lon,,,h\n59,54,36.0,10,45,0.0,100",
        "# angles in DD.MMSS\nlat,lon,h\n59.5436,10.4500,100",
        "lat,lon,h\nDD.MMSS,DD.MMSS,m\n59.5436,10.4500,100",
        "lat (deg min sec),lon (deg min sec),h\n59.5436,10.4500,100",
        "P1 59.910000 N 10.750000 E 100.000",
        f"east,north,h,sone\n{EAST},{NORTH},100,32",
        f"east,north,h,zone\n{EAST},{NORTH},100,32V",
        "X,Y,Z,height\n10.75,59.91,100,17.5",
        "lat,lon,Ellipsoid height,Geoid\n59.91,10.75,100,HREF2018B",
        ",name,lat,lon,h\n0,a,59.91,10.75,100\n1,b,59.91,10.75,100",
    ],
    ids=lambda text: text[:30],
)
def test_the_point_is_in_oslo(command, text):
    assert is_oslo(command("transform", text, AT, TO_NN2000))


def test_a_hemisphere_in_its_own_column_gives_the_sign(command):
    done = command("transform", "lat,hem,lon,hem2,h\n63.93,N,0.67,W,10", AT, "--strategy AB2002")
    assert done.points[0, :2] == pytest.approx([-0.67, 63.93], abs=1e-4)


def test_a_geoid_in_a_comment_beside_ellipsoidal_heights_is_warned_of(command):
    done = command("transform", "# geoid: EGM96\nlat,lon,ellipsoidal height\n59.91,10.75,100", AT, TO_NN2000)
    assert is_oslo(done) and "although line 1 names EGM96" in done.said


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,h,geoidheight\n59.91,10.75,60.8,39.2",
        "lat,lon,h,Høydegrunnlag\n59.91,10.75,60.8,NN2000",
        "P1 59.910000 10.750000 60.800 NN2000",
        "Punkt nr Bredde Lengde Høyde moh\nP1 59.910000 10.750000 60.800\nP2 59.920000 10.760000 61.250",
        "lat,lon,h\ndeg,deg,moh\n59.91,10.75,60.8",
    ],
    ids=lambda text: text[:30],
)
def test_heights_above_sea_level_are_not_converted(command, text):
    assert "--source-heights" in error(command("transform", text, AT, TO_NN2000))


def test_a_cell_that_says_euref89_counts_without_a_header(command):
    assert "already" in error(command("transform", "P1 59.910000 10.750000 100.000 EUREF89", "--epoch 2025"))


def test_the_two_nn2000_are_not_confused(command):
    plan = f"\n{OSLO_UTM32[0]},{OSLO_UTM32[1]},60"
    options = "--source-crs 25832 --height-system NN1954"
    assert "2025" in error(command("heights", f"# geoid HREF2025A\neast,north,H NN2000{plan}", options))
    assert "Heights: NN2000:2025" in command("heights", f"east,north,Høyde NN2000 (2025){plan}", options).said


@pytest.mark.parametrize(
    "change", ["# heights: NN2000", "# EUREF89", "lon,lat,h", "lat,lon,moh"], ids=lambda text: text
)
def test_joined_files_that_differ_are_refused_at_the_joint(command, change):
    rows = "59.91,10.75,100\n" * 30_000
    assert "Line 30002" in error(command("transform", f"lat,lon,h\n{rows}{change}\n59.91,10.75,60", AT))


def test_joined_files_that_agree_are_read_whole(command):
    assert is_oslo(command("transform", "# IGS14\nlat,lon,h\n59.91,10.75,100\n" * 3, "--epoch 2025", TO_NN2000)) == 3


def test_a_placeholder_is_known_before_the_separation_is_added(command):
    text = "".join(f"$GPGGA,120000,5954.6,N,01045.0,E,4,9,1.0,{z},M,39.2,M,,\n" for z in (60.8, -9999))
    done = command("transform", text, AT, TO_NN2000)
    assert len(done.rows) == 1 and done.points[0, 2] == pytest.approx(OSLO_NN2000, abs=0.001)


def test_a_header_that_says_month_first_settles_dotted_dates(command):
    done = command("transform", "lat,lon,h,date (mm.dd.yyyy)\n59.91,10.75,100,07.02.2025", "--frame ITRF2014")
    assert float(done.rows[0]["obs_epoch"]) == pytest.approx(2025.5, abs=0.005)


def test_a_depth_column_is_the_z_of_chart_datum(command):
    options = "--source-crs 4258 --source-heights CHART_DATUM --height-system ELLIPSOIDAL"
    shallow, deep = command("heights", "lat,lon,depth\n59.5,10.5,10\n59.5,10.5,30", options).points[:, 2]
    assert shallow - deep == pytest.approx(20, abs=0.0002)


def test_a_kof_name_may_look_like_a_number(command):
    done = command("transform", f" 05 100.2 {NORTH} {EAST} 100.000\n", AT, "--source-crs 32632 --target-crs 25832")
    assert is_oslo(done, 100) and done.rows[0]["name"] == "100.2"


def test_a_late_kof_comment_counts(command):
    points = f" 05 P1 {NORTH} {EAST} 60.800\n" * 30_000
    assert "NN2000" in error(command("transform", f"{points} 00 Høyder: NN2000\n", AT, "--source-crs 32632", TO_NN2000))


def test_a_sosi_point_may_have_another_height_system_than_the_head(command):
    point = ".PUNKT {}:\n{}..NØH\n664268100 59786800 6080\n"
    head = ".HODE\n..TEGNSETT UTF-8\n..TRANSPAR\n...KOORDSYS 22\n...ORIGO-NØ 0 0\n...ENHET 0.01\n...VERT-DATUM NN2000\n"
    text = head + point.format(1, "") * 2 + point.format(3, "..VERT-DATUM NN54\n") + ".SLUTT\n"
    done = command("heights", text, "--height-system ELLIPSOIDAL")
    assert len(done.rows) == 2 and "NN1954" in done.said


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("points.xlsx", content)
    return packed.getvalue()


@pytest.mark.parametrize("pack", [zipped, gzip.compress])
@pytest.mark.needs("qgis", why="GDAL makes the workbook")
def test_a_workbook_may_be_packed(command, tmp_path, pack):
    from osgeo import gdal

    (tmp_path / "a.csv").write_text("lat,lon,h\n59.91,10.75,100\n")
    gdal.VectorTranslate(str(tmp_path / "a.xlsx"), str(tmp_path / "a.csv"))
    assert is_oslo(command("transform", pack((tmp_path / "a.xlsx").read_bytes()), AT, TO_NN2000, file="packed"))


@pytest.mark.parametrize("name", ["heights", "inverse"])
def test_the_columns_that_a_result_started_from_are_not_taken_for_it(command, name):
    result = command("transform", "name,lat,lon,h\na,59.91,10.75,100", AT, TO_NN2000).out
    header, row = result.splitlines()
    options = "--height-system NN1954" if name == "heights" else AT
    text = f"{header},lat,lon,h\n{row},59.91,10.75,100\n"
    assert command(name, text, options).status == 0
    assert "started from" in error(
        command(name, text, options, "--x-field lon --y-field lat --z-field h --source-crs 4258")
    )
