"""The tests that need only grids run on a machine that has no test data."""

import os
import shutil
import subprocess
import sys

import pytest

from euref89.plugin.engine.catalogue import NKG2020, VELOCITY_2003_GRID
from tools import ROOT


@pytest.mark.parametrize(
    ("variable", "inside"), [("EUREF89_GRIDS", "."), ("XDG_DATA_HOME", "QGIS/QGIS3/profiles/default/euref89/grids")]
)
def test_installed_grids_are_found_and_a_skip_says_what_is_missing(official_grids, tmp_path, variable, inside):
    folder = tmp_path / "installed" / inside
    folder.mkdir(parents=True)
    for name in NKG2020.grid_names:
        shutil.copy(official_grids / name, folder)
    environment = {name: value for name, value in os.environ.items() if name not in ("CI", "XDG_DATA_HOME")}
    environment.update({"HOME": str(tmp_path), "EUREF89_TEST_DATA": str(tmp_path / "none")})
    environment[variable] = str(tmp_path / "installed")
    chosen = "kartverkets_benchmarks or real_stations and NKG2020 or returns_for_every_frame and NKG2008"
    files = [f"tests/engine/test_{name}.py" for name in ("against_proj", "strategies")]
    command = [sys.executable, "-m", "pytest", *files, "-k", chosen]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, input="", errors="replace")
    assert done.returncode == 0 and "No real stations" in done.stdout
    # Unless PROJ itself was installed with NKG2008's grid.
    assert "5 passed" in done.stdout or (
        "4 passed" in done.stdout and f"installed: {VELOCITY_2003_GRID}" in done.stdout
    )
