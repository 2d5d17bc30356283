"""SOSI and KOF as seen with no help from our readers, and where PROJ takes their coordinates."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer

PROJECTIONS = {
    **{zone - 10: f"+proj=utm +zone={zone} +ellps=GRS80" for zone in range(31, 37)},
    62: "+proj=utm +zone=32 +ellps=GRS80",
    210: "+proj=tmerc +lat_0=58 +lon_0=10.5 +x_0=100000 +y_0=1000000 +ellps=GRS80",
}
_GRID = "+proj=vgridshift +multiplier=1 +grids=no_kv_{}.tif"
NN1954_TO_NN2000 = _GRID.format("HREF2018B_NN54_NN2000")
TO_ELLIPSOID = _GRID.format("HREF2018B_NN2000_EUREF89")
TO_NN2000_2025 = f"{TO_ELLIPSOID} +step +inv {_GRID.format('HREF2025A_NN2000_EUREF89')}"
_DESCRIBING = re.compile(r"^\.+(KOORDSYS|VERT-DATUM|ORIGO-N|MIN-N|MAX-N)|^ 01 |EUREF89 Transform")
HEAD = """.HODE
..TEGNSETT UTF-8
..TRANSPAR
...KOORDSYS 22
...ORIGO-NØ 0 0
...ENHET 0.01
...VERT-DATUM NN54
..OMRÅDE
...MIN-NØ 6642000 597000
...MAX-NØ 6643000 598000
"""
POINT = ".PUNKT 1:\n..OBJTYPE Kum\n..NØH\n664268088 59786786 6058\n"
EVERY_KIND = f"""{HEAD}! Målt i vår
{POINT}.PUNKT 2:
..HØYDE 61 ! lokk
..NØ
664268188 59786886
.KURVE 3:
..NAVN "12345678 87654321 ..NØ ! tekst"
..NØH
664268088 59786786 6058 ...KP 1
..NØ
664269088  59787786
664268088 59786786 ...KP 1
.BUEP 4:
..ENHET 0.001
..NØH
6642700000 597900000 60001
6642710000 597905000 60002
6642720000 597900000 60003

.TEKST 5:
..STRENG 'Blåbær'
..NØ
664270500 59790000
.FLATE 6:
..REF :3
..NØ
664268500 59787000
.UKJENT 7:
..EGEN 1 2 3
.SLUTT
"""


def by_proj(vertices, source, target, heights=""):
    """East, north and height from one system code to another."""
    steps = filter(None, (f"+inv {PROJECTIONS[source]}", heights, PROJECTIONS[target]))
    east, north, height = np.array(vertices, dtype=float).T
    pipeline = Transformer.from_pipeline("+proj=pipeline +step " + " +step ".join(steps))
    moved = np.column_stack(pipeline.transform(east.tolist(), north.tolist(), np.nan_to_num(height).tolist()))
    moved[np.isnan(height), 2] = np.nan
    return moved


def sosi_vertices(content):
    """East, north and height, of a file that has one vertex a line."""
    vertices, in_head, is_open = [], True, False
    for line in content.decode("latin-1").splitlines():
        first, *words = line.split("!")[0].split() or [""]
        if re.fullmatch(r"\.[A-Z]+", first):
            in_head, level, own_unit = False, np.nan, None
        elif first.startswith("...ORIGO"):
            origin = np.array(words[::-1], dtype=float)
        elif first == "...ENHET":
            unit = float(words[0])
        elif first == "..ENHET":
            own_unit = float(words[0])
        elif re.fullmatch(r"\.\.H..?YDE", first):
            level = float(words[0])
        elif is_open and not in_head and re.fullmatch(r"-?\d+", first):
            north, east, *height = (int(word) * (own_unit or unit) for word in line.split("...")[0].split())
            vertices.append([*origin + (east, north), *(height or [level])])
        is_open = bool(re.fullmatch(r"\.\.N[^A-Z]{1,2}H?", first)) or (is_open and not first.startswith("."))
    return np.array(vertices)


def kof_vertices(content):
    """The same, of a file whose records 05 end in their three numbers."""
    rows = [line.split()[-3:] for line in content.decode("latin-1").splitlines() if line.startswith((" 05", " 50"))]
    return np.array([[*sorted(map(float, row[:2])), float(row[2])] for row in rows])


def all_else(content):
    """Each line with its line end, less the coordinates and the lines that describe them."""
    lines = (line for line in re.findall(r"[^\n]*\n?", content.decode("latin-1")) if not _DESCRIBING.search(line))
    numbers = r"^(-?\d+( +-?\d+)+)|(?<=YDE) +[\d.]+|(?<=[ \t]) *-?\d{4,}\.\d{3,} +-?\d{4,}\.\d{3,} +-?[\d.]+"
    is_stated = re.compile(r"^\.\.M(IN|AKS)H|^ 0[09]|^ 4[34]")
    return [line if is_stated.match(line) else re.sub(numbers, "#", line) for line in lines]


def worst_step_mm(found, expected):
    """The largest difference in any one coordinate. Both must lack the same heights."""
    assert len(found) and np.array_equal(np.isnan(found), np.isnan(expected))
    return np.nanmax(np.abs(found - expected)) * 1000


@pytest.fixture(scope="session")
def sosilogikk():
    """Reads a file with sosilogikk. That needs a newer numpy than QGIS has, so it gets an environment of its own."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = cache / "euref89" / "sosilogikk-2.0.2-python{}.{}".format(*sys.version_info)
    python, mark = folder / "bin" / "python", folder / "installed"
    pip = [python, "-I", "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
    steps = (
        [sys.executable, "-m", "venv", "--clear", folder],
        [*pip, "numpy>=2.3.5", "pandas>=2.3.3", "shapely>=2.1.2", "pyproj", "packaging"],
        [*pip, "--no-deps", "sosilogikk==2.0.2", "geopandas>=1.1.1"],  # without a linter and a second GDAL
    )
    for step in () if mark.exists() else steps:
        if (done := subprocess.run(step, capture_output=True, text=True)).returncode:
            pytest.skip(f"sosilogikk could not be installed in {folder}: {done.stderr[-500:]}")
    mark.touch()

    def read(*paths):
        code = "import sys, sosilogikk\nfor path in sys.argv[1:]: print(sosilogikk.read_sosi(path).to_json(na='drop'))"
        done = subprocess.run([python, "-I", "-c", code, *paths], capture_output=True, text=True)
        assert not done.returncode, done.stderr[-2000:]
        return [json.loads(line)["features"] for line in done.stdout.splitlines()]

    return read
