"""Install the package each way, in clean environments outside the checkout, and run the main job: make package-test

It tests what is committed, since that is what a git URL gives.
"""

from __future__ import annotations

import csv
import io
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from . import DATA, ROOT

POINT = "name,lat,lon,h\nOslo,59.91,10.75,100\n"
# PROJ's NKG:ITRF2014_TO_NO at 2025.0, in UTM 32.
EAST, NORTH, ELLIPSOIDAL, NN2000 = 597867.858, 6642680.879, 99.8313, 60.7272
API = """
import importlib.util, euref89
if importlib.util.find_spec("qgis") or importlib.util.find_spec("osgeo"):
    raise SystemExit("the environment is not clean")
print(euref89.transform([[3169981.6677, 579956.9722, 5485936.8535]], 2020.0).strategy)
"""


def _run(folder: Path, *command: object, grids: Path | None = None) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["EUREF89_GRIDS"] = str(grids or folder)
    done = subprocess.run(list(map(str, command)), cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def _check(folder: Path, requirement: str) -> None:
    folder.mkdir()
    (folder / "in.csv").write_text(POINT)
    _run(folder, sys.executable, "-m", "venv", "venv")
    _run(folder, "venv/bin/pip", "install", "--quiet", requirement)
    job = ("venv/bin/euref89", "transform", "in.csv", "-", "--frame", "ITRF2014", "--epoch", "2025.0", "--target-crs")
    for grids, strategy, crs, height, tolerance_m in (
        (None, "COMPACT", 25832, ELLIPSOIDAL, 0.002),
        (DATA / "grids", "NKG2020", 5972, NN2000, 0.001),
    ):
        (row,) = csv.DictReader(io.StringIO(_run(folder, *job, crs, grids=grids)))
        miss_m = max(
            abs(float(row[axis]) - each) for axis, each in zip(("east", "north", "height"), (EAST, NORTH, height))
        )
        ran = {row["strategy"], _run(folder, "venv/bin/python", "-c", API, grids=grids).strip()}
        if ran != {strategy} or not miss_m < tolerance_m:
            raise SystemExit(f"{folder.name}: expected {strategy} within {tolerance_m} m; got {ran} and {row}")
        print(f"{folder.name}: {strategy} is {miss_m * 1000:.1f} mm from PROJ's answer")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        _run(scratch, "git", "clone", "--quiet", ROOT, "a-clone")
        _run(scratch, sys.executable, "-m", "build", "--outdir", "dist", "a-clone")
        _check(scratch / "wheel", str(next((scratch / "dist").glob("*.whl"))))
        _check(scratch / "git", f"git+{(scratch / 'a-clone').as_uri()}")
        _check(scratch / "folder", f"{scratch / 'a-clone'}[report]")
        _run(
            scratch / "folder",
            "venv/bin/euref89",
            "compare",
            "in.csv",
            "--frame",
            "IGS14",
            "--epoch",
            "2025",
            "--report",
            "r.html",
        )
        print("folder: the report extra makes a report")


if __name__ == "__main__":
    main()
