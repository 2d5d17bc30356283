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
import zipfile
from pathlib import Path

from . import DATA, ROOT
from .check_rasters import check_rasters

POINT = "name,lat,lon,h\nOslo,59.91,10.75,100\n"
# PROJ's NKG:ITRF2014_TO_NO at 2025.0, in UTM 32.
EAST, NORTH, ELLIPSOIDAL, NN2000 = 597867.858, 6642680.879, 99.8313, 60.7272
API = """
import importlib.util, euref89
if importlib.util.find_spec("qgis") or importlib.util.find_spec("osgeo"):
    raise SystemExit("the environment is not clean")
print(euref89.transform([[3169981.6677, 579956.9722, 5485936.8535]], 2020.0).strategy)
"""
CLOUD = """
import laspy, numpy, pyproj
cloud = laspy.LasData(laspy.LasHeader(version="1.4", point_format=6))
cloud.header.add_crs(pyproj.CRS(7912))
cloud.change_scaling([1e-9, 1e-9, 1e-3], [10, 59, 0])
cloud.x, cloud.y, cloud.z = numpy.full((500, 3), [10.75, 59.91, 100]).T
cloud.write("in.laz")
"""
READ_CLOUD = "import laspy; cloud = laspy.read('out.laz'); print(cloud.header.parse_crs().to_epsg(), *cloud.xyz[-1])"
_AXES = ("east", "north", "height")
_OFFICE = "http://schemas.openxmlformats.org"


def _run(folder: Path, *command: object, grids: Path | None = None, status: int = 0) -> str:
    """The output; or the messages, where a refusal is expected."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["EUREF89_GRIDS"] = str(grids or folder)
    done = subprocess.run(list(map(str, command)), cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode != status:
        raise SystemExit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stderr if status else done.stdout


def _miss_m(found: list[str], height: float) -> float:
    return max(abs(float(text) - each) for text, each in zip(found, (EAST, NORTH, height)))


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
        miss_m = _miss_m([row[axis] for axis in _AXES], height)
        ran = {row["strategy"], _run(folder, "venv/bin/python", "-c", API, grids=grids).strip()}
        if ran != {strategy} or not miss_m < tolerance_m:
            raise SystemExit(f"{folder.name}: expected {strategy} within {tolerance_m} m; got {ran} and {row}")
        print(f"{folder.name}: {strategy} is {miss_m * 1000:.1f} mm from PROJ's answer")


def _check_itself(folder: Path) -> None:
    said = _run(folder, "venv/bin/euref89", "selfcheck", grids=DATA / "grids")
    if "rasterio" not in said or "not checked" in said:
        raise SystemExit(f"{folder.name}: expected every check, with grids read by rasterio; got\n{said}")
    print(f"{folder.name}: {said.splitlines()[-1]}")


def _check_clouds(folder: Path, wheel: Path) -> None:
    """In an environment that has the wheel, and no extra yet."""
    job = ("venv/bin/euref89", "transform", "in.laz", "out.laz", "--frame", "ITRF2014", "--epoch", "2025.0")
    (folder / "in.laz").write_bytes(b"LASF".ljust(400, b"\0"))
    if "pip install" not in (said := _run(folder, *job, status=2)) or "laspy is missing" not in said:
        raise SystemExit(f"{folder.name}: expected the advice to install laspy; got {said}")
    print(f"{folder.name}: {said.strip()}")
    _run(folder, "venv/bin/pip", "install", "--quiet", f"{wheel}[las]")
    _run(folder, "venv/bin/python", "-c", CLOUD)
    _run(folder, *job, "--target-crs", 5972, grids=DATA / "grids")
    code, *found = _run(folder, "venv/bin/python", "-c", READ_CLOUD).split()
    if code != "5972" or not _miss_m(found, NN2000) < 0.0011:  # both sides are rounded to a millimetre
        raise SystemExit(f"{folder.name}: the cloud is in EPSG:{code}, at {found}")
    print(f"{folder.name}: the las extra's cloud is {_miss_m(found, NN2000) * 1000:.1f} mm from PROJ's answer")


def _write_workbook(path: Path) -> None:
    def cell(text: str) -> str:
        return f"<c><v>{text}</v></c>" if text[0].isdigit() else f'<c t="inlineStr"><is><t>{text}</t></is></c>'

    def link(kind: str, target: str) -> str:
        one = f'<Relationship Id="r1" Type="{_OFFICE}/officeDocument/2006/relationships/{kind}" Target="{target}"/>'
        return f'<Relationships xmlns="{_OFFICE}/package/2006/relationships">{one}</Relationships>'

    rows = "".join(f"<row>{''.join(map(cell, line.split(',')))}</row>" for line in POINT.splitlines())
    spaces = f'xmlns="{_OFFICE}/spreadsheetml/2006/main" xmlns:r="{_OFFICE}/officeDocument/2006/relationships"'
    sheets = '<sheets><sheet name="points" sheetId="1" r:id="r1"/></sheets>'
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("_rels/.rels", link("officeDocument", "xl/workbook.xml"))
        book.writestr("xl/workbook.xml", f"<workbook {spaces}>{sheets}</workbook>")
        book.writestr("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/sheet1.xml"))
        book.writestr("xl/worksheets/sheet1.xml", f"<worksheet {spaces}><sheetData>{rows}</sheetData></worksheet>")


def _check_sheets(folder: Path, wheel: Path) -> None:
    _write_workbook(folder / "in.xlsx")
    _run(folder, "venv/bin/pip", "install", "--quiet", f"{wheel}[sheets]")
    job = ("venv/bin/euref89", "transform", "in.xlsx", "--frame", "ITRF2014", "--epoch", "2025.0", "--target-crs", 5972)
    (row,) = csv.DictReader(io.StringIO(_run(folder, *job, grids=DATA / "grids")))
    if not (miss_m := _miss_m([row[axis] for axis in _AXES], NN2000)) < 0.001:
        raise SystemExit(f"{folder.name}: the spreadsheet gave {row}")
    print(f"{folder.name}: the sheets extra's point is {miss_m * 1000:.1f} mm from PROJ's answer")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        _run(scratch, "git", "clone", "--quiet", ROOT, "a-clone")
        _run(scratch, sys.executable, "-m", "build", "--outdir", "dist", "a-clone")
        wheel = next((scratch / "dist").glob("*.whl"))
        _check(scratch / "wheel", str(wheel))
        _check_itself(scratch / "wheel")
        _check_clouds(scratch / "wheel", wheel)
        check_rasters(scratch / "wheel" / "venv/bin/euref89")
        _check_sheets(scratch / "wheel", wheel)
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
