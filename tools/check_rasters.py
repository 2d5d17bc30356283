"""Test rasters with rasterio, which an installed package uses in GDAL's place: python -m tools.check_rasters PATH"""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

from . import ROOT


def check_rasters(command: Path) -> None:
    """Run the rasters' own tests on an installed `euref89`. GDAL makes their inputs and reads their results."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["EUREF89_COMMAND"] = str(command.absolute())
    tests = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "--tb=short",
        "tests/rasters",
        "-k",
        "not (algorithm or lattice or gdal_3_3)",
    ]
    if subprocess.run(tests, cwd=ROOT, env=environment).returncode:
        raise SystemExit(f"{command} fails the rasters' tests")
    print(f"{command}: the rasters' tests pass with rasterio")


if __name__ == "__main__":
    check_rasters(Path(sys.argv[1]))
