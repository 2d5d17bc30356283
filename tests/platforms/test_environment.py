"""The command in a process of its own, under what other programs and Windows set."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pyproj
import pytest

from euref89.plugin.cli.main import main
from euref89.plugin.engine.catalogue import VELOCITY_2003_GRID
from euref89.plugin.formats.raster import raster_file
from support import samples
from support.clouds import by_proj
from tools import ROOT


def euref89(*arguments, **variables):
    environment = {name: value for name, value in os.environ.items() if name not in ("PROJ_DATA", "PROJ_LIB")}
    command = [sys.executable, "-c", "import tools, euref89.__main__", *map(str, arguments)]
    environment.update({name: str(value) for name, value in variables.items()})
    return subprocess.run(command, cwd=ROOT, env=environment, input=b"", capture_output=True)


@pytest.fixture
def older_proj(tmp_path):
    """The folder of another program's PROJ 7."""
    (folder := tmp_path / "other").mkdir()
    shutil.copy(os.path.join(pyproj.datadir.get_data_dir().split(os.pathsep)[0], "proj.db"), folder)
    with closing(sqlite3.connect(folder / "proj.db")) as database, database:
        database.execute("UPDATE metadata SET value = '0' WHERE key = 'DATABASE.LAYOUT.VERSION.MINOR'")
    return folder


@pytest.mark.parametrize("variable", ["PROJ_LIB", "PROJ_DATA"])
def test_a_raster_is_converted_though_another_programs_proj_is_named(tmp_path, grids, older_proj, variable):
    source, output = samples.write(tmp_path / "in.tif"), tmp_path / "out.tif"
    done = euref89("transform", source, output, *samples.OPTIONS[:4], "--target-crs", 5972, **{variable: older_proj})
    assert done.returncode == 0, done.stderr
    (expected,) = by_proj(np.array([[samples.EAST, samples.NORTH, samples.HEIGHT]]))
    assert samples.first_pixel(output) == pytest.approx(expected, abs=2e-4, rel=0)


def test_the_grids_in_that_folder_are_still_found(official_grids, older_proj):
    shutil.copy(official_grids / VELOCITY_2003_GRID, older_proj)
    assert (
        os.fsencode(older_proj / VELOCITY_2003_GRID) in euref89("grids", EUREF89_GRIDS="", PROJ_LIB=older_proj).stdout
    )


def test_the_self_check_fails_where_no_raster_can_be_read(monkeypatch, capsys):
    def broken():
        raise OSError("no GDAL")

    monkeypatch.setattr(raster_file, "_library", broken)
    assert main(["selfcheck"]) == 1 and "FAILED GeoTIFF" in capsys.readouterr().out


def test_a_letter_that_the_code_page_lacks_is_escaped_when_the_output_is_redirected(official_grids, tmp_path):
    (folder := tmp_path / "Čáhcesuolu").mkdir()
    shutil.copy(official_grids / VELOCITY_2003_GRID, folder)
    as_on_windows = {} if os.name == "nt" else {"PYTHONIOENCODING": "cp1252"}
    done = euref89("grids", EUREF89_GRIDS=folder, **as_on_windows)
    assert done.returncode == 0 and "\\u010cáhcesuolu" in done.stdout.decode("cp1252"), done.stderr
