"""Time the rewriting of SOSI and KOF files at two sizes: python -m tools.bench_survey [VERTICES]

Every run is a process of its own. Its time is CPU time, which other work on the machine disturbs less, and is counted
from the end of Python's imports, so that the start does not flatter the ratio.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Callable

import numpy as np
from pyproj import Proj

from . import DATA, ROOT
from .measuring import HEADER, Side, in_turn, missed, on_one_site, report

_CURVE_VERTICES = 20
# The kernel's own figure for the memory: a child's rusage starts from its parent's.
_MEASURED = """
import sys, time
{set_up}
start = time.process_time()
{work}
print(time.process_time() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
_OURS = _MEASURED.format(
    set_up="import tools; from euref89.plugin.cli import convert; from euref89.plugin.cli.main import main\n"
    "from euref89.plugin.formats import point_reader, raster, survey_reader, survey_rewrite, survey_writers",
    work='assert not main(["heights", *sys.argv[1:3], "--source-heights", "NN1954", "--target-crs", "EPSG:5973"])',
)
# What a user might write: it checks nothing, and leaves the header as it is.
_SCRIPT = _MEASURED.format(
    set_up="import re, pyproj; pyproj.datadir.append_data_dir(sys.argv[3])",
    work=r"""
chain = pyproj.Transformer.from_pipeline(
    "proj=pipeline step inv proj=utm zone=32 ellps=GRS80 step proj=vgridshift multiplier=1 "
    "grids=no_kv_HREF2018B_NN54_NN2000.tif step proj=utm zone=33 ellps=GRS80"
)
def moved(found):
    is_kof = "." in found[1]
    north, east, height = (float(each) / (1 if is_kof else 1000) for each in found.groups())
    east, north, height = chain.transform(east, north, height)
    return ("{:.3f} {:11.3f} {:8.3f}" if is_kof else "{:.0f} {:.0f} {:.0f}").format(
        *(each * (1 if is_kof else 1000) for each in (north, east, height))
    )
numbers = re.compile(r"(\d{7}[\d.]{3,}) +([\d.]+) +([\d.]+)")
with open(sys.argv[1], encoding="utf-8") as source, open(sys.argv[2], "w", encoding="utf-8") as result:
    result.writelines(numbers.sub(moved, line) for line in source)
""",
)


def _curves(count: int) -> list[np.ndarray]:
    """North, east and height along a winding road."""
    lon, lat, height, _ = on_one_site(count).T
    east, north = Proj(proj="utm", zone=32, ellps="GRS80")(lon, lat)
    return np.array_split(np.column_stack([north, east, height]), count // _CURVE_VERTICES)


def _sosi(count: int) -> str:
    head = ".HODE\n..TEGNSETT UTF-8\n..TRANSPAR\n...KOORDSYS 22\n...ORIGO-NØ 0 0\n...ENHET 0.001\n...VERT-DATUM NN54\n"
    objects = (
        f".KURVE {serial}:\n..OBJTYPE Vegdekkekant\n..KVALITET 96 5\n..NØH\n"
        + "".join("{:.0f} {:.0f} {:.0f}\n".format(*vertex) for vertex in (curve * 1000).tolist())
        for serial, curve in enumerate(_curves(count), 1)
    )
    return f"{head}{''.join(objects)}.SLUTT\n"


def _kof(count: int) -> str:
    record = " 05 {:10} 7028     {:12.3f} {:11.3f} {:8.3f}\n"
    lines = (
        f" 09 91\n{''.join(record.format(f'K{serial}', *vertex) for vertex in curve.tolist())} 09 99\n"
        for serial, curve in enumerate(_curves(count), 1)
    )
    return f" 01 BENCH        02072025   2      22      $11100000000\n{''.join(lines)}"


def _process(code: str, source: Path, peaks_mb: list[float]) -> Side:
    command = [sys.executable, "-c", code, str(source), str(source.with_stem("result")), str(DATA / "grids")]

    def side() -> float:
        environment = {**os.environ, "EUREF89_GRIDS": str(DATA / "grids")}
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stderr)
        seconds, peak_kb = map(float, done.stdout.split())
        peaks_mb.append(peak_kb / 1024)
        return seconds

    return side


def survey_files(folder: Path, count: int = 300_000) -> None:
    formats: dict[str, tuple[str, Callable[[int], str]]] = {"SOSI": (".sos", _sosi), "KOF": (".kof", _kof)}
    for name, (suffix, text) in formats.items():
        large, small = folder / f"large{suffix}", folder / f"small{suffix}"
        large.write_text(text(count), "utf-8")
        small.write_text(text(count // 10), "utf-8")
        large_mb: list[float] = []
        small_mb: list[float] = []
        ours, tenths, scripts = in_turn(
            3, _process(_OURS, large, large_mb), _process(_OURS, small, small_mb), _process(_SCRIPT, large, [])
        )
        report(f"{name}, {count:,} vertices, against a tenth of them: CPU time", ours, tenths, at_most=11)
        report("the same: peak memory", large_mb, small_mb, at_most=1.25, unit="MB")
        report("the same file, against a plain script with pyproj: CPU time", ours, scripts)
        for path in folder.glob(f"*{suffix}"):
            path.unlink()


if __name__ == "__main__":
    print(HEADER)
    with tempfile.TemporaryDirectory() as scratch:
        survey_files(Path(scratch), *map(int, sys.argv[1:2]))
    raise SystemExit(f"Missed: {'; '.join(missed)}" if missed else 0)
