import csv
import json
import os
import signal
import subprocess
import sys
import time

import pytest

from euref89.plugin.cli.main import main
from euref89.plugin.engine.catalogue import VELOCITY_2003_GRID
from support.oracle import OSLO, OSLO_NN2000, OSLO_UTM32, geocentric, proj, worst_mm
from support.synthetic_files import FILES
from tools import ROOT, SAMPLE

OSLO_CSV = "name,lat,lon,h,note\nOslo,59.91,10.75,100,-1.5\n"
MAIN_JOB = ("--frame", "ITRF2014", "--epoch", "2025.0")
STATIONS = (SAMPLE / "stations_itrf2014.csv", "--control", SAMPLE / "stations_euref89.csv")
COMMAND = [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(ROOT)!r}); import tools, euref89.__main__"]


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(OSLO_CSV)
    return lambda *arguments: (main(list(map(str, arguments))), *capfd.readouterr())


def table(text):
    return list(csv.DictReader(text.splitlines()))


def position(row, axes):
    return [float(row[axis]) for axis in axes.split()]


def test_transform_and_back_through_a_file(cli, grids, tmp_path):
    assert cli("transform", "in.csv", "out.csv", *MAIN_JOB, "--target-crs", "5972")[0] == 0
    (row,) = table((tmp_path / "out.csv").read_text("utf-8"))
    assert position(row, "east north height") == pytest.approx([*OSLO_UTM32, OSLO_NN2000], abs=0.001)
    assert (row["name"], row["strategy"], row["geoid"], row["note"]) == ("Oslo", "NKG2020", "HREF2018B", "-1.5")
    status, out, _ = cli("inverse", "out.csv", "-", *MAIN_JOB)
    assert (
        status == 0
        and worst_mm(geocentric(position(table(out)[0], "longitude latitude height")), geocentric(OSLO)) < 0.1
    )
    assert "NN2000" in cli("transform", "out.csv", *MAIN_JOB)[2]


def test_a_processors_file_needs_no_options_and_can_give_its_velocities(cli, grids, tmp_path):
    (tmp_path / "a.snx").write_text(FILES["SINEX"])
    at_1995 = geocentric(OSLO) + [[0.015 * 30.5, -0.015 * 30.5, -0.012 * 30.5]]
    for options, xyz, epoch in (((), geocentric(OSLO), 2025.5), (("--velocity-xyz", "vx,vy,vz"), at_1995, 1995.0)):
        (row,) = table(cli("transform", "a.snx", "--target-crs", "EPSG:4936", *options)[1])
        assert (
            worst_mm(
                position(row, "x y z"), proj("NKG:ITRF2014_TO_NO", proj("EPSG:9991", xyz, epoch, "INVERSE"), epoch)
            )
            < 0.1
        )


def test_control_gives_residuals(cli):
    status, out, err = cli("transform", *STATIONS)
    assert status == 0 and "Rms against control" in err and "AUTO uses COMPACT" in err
    assert [row["name"] for row in table(out) if not row["res_h"] or float(row["res_h"]) > 10] == ["BOD3"]


def test_rejected_and_bad_rows_are_listed_and_change_the_exit_status(cli, tmp_path):
    (tmp_path / "in.csv").write_text(OSLO_CSV + "Stockholm,59.33,18.07,0,\nbroken,x,1,2,\n")
    status, out, err = cli("transform", "in.csv", *MAIN_JOB)
    assert (status, len(table(out))) == (1, 1) and "line 3 (Stockholm" in err and "line 4 (broken" in err
    cli("transform", "in.csv", *MAIN_JOB, "--rejected", "rejected.csv")
    assert [row["line"] for row in table((tmp_path / "rejected.csv").read_text("utf-8"))] == ["3", "4"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("in.csv", "out.csv", "--frame", "ITRF2014"), "epoch is missing"),
        (("in.csv", "-", "--frame", "ITRF2014"), "epoch is missing"),
        (("in.csv", "out.csv", "--epoch", "2025"), "does not state its frame"),
        (("in.csv", "in.csv", *MAIN_JOB), "would overwrite"),
        (("none.csv", "out.csv", *MAIN_JOB), "no such file"),
        (("in.csv", "no/folder/out.csv", *MAIN_JOB), "Cannot write"),
        (("in.csv", "out.csv", *MAIN_JOB, "--target-crs", "UTM"), "unknown"),
        (("in.csv", "out.kof", *MAIN_JOB, "--target-crs", "25832"), "ellipsoidal"),
        (("in.csv", "out.csv", "--frame", "IGS14", "--epoch-field", "when"), "no field “when”"),
    ],
)
def test_an_error_is_one_message_and_leaves_everything_as_it_was(cli, tmp_path, arguments, cause):
    (tmp_path / "out.csv").write_text("earlier")
    status, out, err = cli("transform", *arguments)
    assert (status, out) == (2, "") and cause in err.splitlines()[-1]
    assert {path.name: path.read_text("utf-8") for path in tmp_path.iterdir()} == {
        "in.csv": OSLO_CSV,
        "out.csv": "earlier",
    }


def test_a_full_disk_leaves_no_half_written_file(cli, mount, tmp_path):
    disk = mount("size=64k")
    (tmp_path / "in.csv").write_text(OSLO_CSV + "a,60,11,0,\n" * 5000)
    status, _, err = cli("transform", "in.csv", disk / "out.csv", *MAIN_JOB)
    assert status == 2 and "No space left" in err and list(disk.iterdir()) == []


def test_users_text_is_never_a_formula(cli, tmp_path):
    (tmp_path / "in.csv").write_text('name,lat,lon,=head\n=1+1,60,10,@SUM(A1)\n-2+3,60,10,"a;=cmd|x"\n-7,60,10,+4.5\n')
    rows = table(cli("transform", "in.csv", *MAIN_JOB)[1])
    assert [(row["name"], row["'=head"]) for row in rows] == [
        ("'=1+1", "'@SUM(A1)"),
        ("'-2+3", "a;'=cmd|x"),
        ("-7", "+4.5"),
    ]


def test_kof_out_serves_as_control(cli, grids):
    assert cli("transform", "in.csv", "out.kof", *MAIN_JOB, "--target-crs", "5950")[0] == 0
    (row,) = table(cli("transform", "in.csv", *MAIN_JOB, "--control", "out.kof")[1])
    assert position(row, "res_n res_e res_u") == pytest.approx([0, 0, 0], abs=0.6)


def test_compare_and_fit(cli, tmp_path):
    status, out, err = cli("compare", *STATIONS, "--strategies", "compact,AB2002", "--report", "report.html")
    assert (status, len(table(out))) == (0, 18) and "COMPACT (approximate) fits the control best" in err
    assert "Table 1" in (tmp_path / "report.html").read_text("utf-8")
    assert cli("fit", STATIONS[0], "own.json", *STATIONS[1:], "--model", "helmert7", "--residuals", "fit.csv")[0] == 0
    assert json.loads((tmp_path / "own.json").read_text("utf-8"))["base"] == "COMPACT"
    applied = [
        row["res_h"] for row in table(cli("transform", *STATIONS, "--strategy-file", "own.json")[1]) if row["res_h"]
    ]
    assert applied == [row["res_h"] for row in table((tmp_path / "fit.csv").read_text("utf-8"))]


def test_strategies_are_listed_with_their_status(cli):
    assert "NMA2001 (reconstructed)" in cli("strategies")[1]
    assert cli("strategies", "--pipeline", "NKG2020")[1].startswith("+proj=pipeline")


def test_grids_are_listed_and_downloaded_only_when_asked(cli, official_grids, server, grid_folder):
    server.files = {VELOCITY_2003_GRID: (official_grids / VELOCITY_2003_GRID).read_bytes()}
    assert cli("grids", "--address", server.address)[1].count("is missing") == 10 and not server.requests
    status, _, err = cli("grids", "NKG2008", "NN2000", "--download", "--address", server.address)
    assert status == 2 and "404" in err and [path.name for path in grid_folder.iterdir()] == [VELOCITY_2003_GRID]
    assert "is missing" not in cli("grids", "--folder", official_grids)[1]


@pytest.mark.needs("qgis", why="cct comes with it")
def test_cct_runs_the_printed_pipeline(cli, grids):
    pipeline, point = (
        cli("strategies", "--pipeline", "NKG2020", "--frame", "ITRF2020")[1],
        "1874722.01378 912943.23060 6007499.79547 2020\n",
    )
    done = subprocess.run(
        ["cct", "-d", "6", *pipeline.replace("+grids=", f"+grids={grids}/").split()],
        input=point,
        capture_output=True,
        text=True,
        check=True,
    )
    assert worst_mm(list(map(float, done.stdout.split()[:3])), (1874722.628558, 912942.991261, 6007499.590482)) < 0.1


@pytest.mark.needs("posix", why="a pseudo-terminal")
def test_standard_input_and_progress_on_a_terminal_only():
    ours, theirs = os.openpty()
    shown = subprocess.run(
        [*COMMAND, "transform", "-", *MAIN_JOB], input=OSLO_CSV, stdout=subprocess.PIPE, stderr=theirs, text=True
    )
    piped = subprocess.run([*COMMAND, "transform", "-", *MAIN_JOB], input=OSLO_CSV, capture_output=True, text=True)
    assert shown.stdout == piped.stdout and len(table(piped.stdout)) == 1
    assert b"100%" in os.read(ours, 10_000) and "%" not in piped.stderr


@pytest.mark.needs("posix", why="on Windows, SIGTERM cannot be caught")
def test_being_stopped_leaves_nothing(tmp_path):
    (tmp_path / "in.csv").write_text(OSLO_CSV + "a,60,11,0,\n" * 2_000_000)
    with subprocess.Popen(
        [*COMMAND, "transform", "in.csv", "out.csv", *MAIN_JOB], cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as process:
        while not list(tmp_path.glob(".euref89-partial*/out.csv")) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGTERM)
        assert "Cancelled" in process.stderr.read() and process.wait() == 130
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]
