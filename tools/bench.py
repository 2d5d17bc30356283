"""Time the project beside its peers, on the same synthetic data in one run: make bench

Runs alternate between the two sides, so that a change in the machine's load hits both. Ratios are of medians.
"""

from __future__ import annotations

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Callable

import numpy as np
import pyproj
from osgeo import gdal

import euref89
from euref89.plugin.engine.coverage import on_mainland
from euref89.plugin.engine.ellipsoid import GRS80

from . import DATA, ROOT

GRIDS = DATA / "grids"
MILLION = 1_000_000
Side = Callable[[], float]  # does the work once, and returns its seconds
missed: list[str] = []


def on_one_site(count: int) -> np.ndarray:
    """Longitude, latitude, height and epoch of a vehicle's winding track over a 10 km site in Oslo."""
    along = np.linspace(0, 1, count)
    east, north = np.sin(along * 200), np.sin(along * 13)
    return np.column_stack([10.75 + 0.09 * east, 59.95 + 0.045 * north, 100 + 20 * east * north, 2025 + along])


def scattered(count: int) -> np.ndarray:
    """The same, at random over the mainland."""
    points = np.random.default_rng(1).uniform((3, 57, 0, 2025), (33, 72, 1500, 2026), (6 * count, 4))
    return points[on_mainland(points[:, 0], points[:, 1])][:count]


def geocentric(points: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(GRS80.geocentric(*points[:, :3].T).T)


def timed(work: Callable[[], object]) -> Side:
    def side() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return side


def medians(repeats: int, *sides: Side) -> list[float]:
    return [median(seconds) for seconds in zip(*([side() for side in sides] for _ in range(repeats)))]


def _row(work: str, reached: bool, *cells: str) -> None:
    print(f"| {work} | {' | '.join(cells)} | {'yes' if reached else 'NO'} |", flush=True)
    missed.extend([] if reached else [work])


def report(work: str, ours: float, peer: float, unit: str, must: str, reached: bool) -> None:
    _row(work, reached, f"{ours:.2f} {unit}", f"{peer:.2f} {unit}", f"{ours / peer:.3f}", must)


def engine(folder: Path) -> None:
    pyproj.datadir.append_data_dir(GRIDS)
    site, country = on_one_site(MILLION), scattered(MILLION)
    site_xyz, country_xyz, peer = (
        geocentric(site),
        geocentric(country),
        pyproj.Transformer.from_pipeline("NKG:ITRF2014_TO_NO"),
    )
    gap = (
        euref89.transform(site_xyz[::999], site[::999, 3], strategy="NKG2020").xyz.T
        - peer.transform(*site_xyz[::999].T, site[::999, 3])[:3]
    )
    if not np.abs(gap).max() < 1e-4:
        raise SystemExit("The two sides do not give the same coordinates.")
    one_site = timed(lambda: euref89.transform(site_xyz, site[:, 3], strategy="NKG2020"))
    all_over = timed(lambda: euref89.transform(country_xyz, country[:, 3], strategy="NKG2020"))
    ours, theirs = medians(5, one_site, timed(lambda: peer.transform(*site_xyz.T, site[:, 3])))
    report(
        f"API, one site, against pyproj ({theirs / ours:.0f} times faster)",
        ours,
        theirs,
        "s",
        "≤ 1/15",
        theirs >= 15 * ours,
    )
    ours, everywhere = medians(9, one_site, all_over)
    report("API, scattered, against one site", everywhere, ours, "s", "≤ 1.5", everywhere <= 1.5 * ours)


def _write_geopackage(path: Path, count: int) -> None:
    table = path.with_suffix(".csv")
    rows = np.column_stack([np.arange(count), on_one_site(count)])
    np.savetxt(table, rows, "P%d,%.9f,%.9f,%.4f,%.9f", header="name,x,y,z,epoch", comments="")
    source = gdal.OpenEx(
        str(table),
        gdal.OF_VECTOR,
        open_options=[
            *(f"{axis}_POSSIBLE_NAMES={axis.lower()}" for axis in "XYZ"),
            "KEEP_GEOM_COLUMNS=NO",
            "AUTODETECT_TYPE=YES",
        ],
    )
    gdal.VectorTranslate(str(path), source, options="-a_srs EPSG:7912 -nlt POINTZ -lco SPATIAL_INDEX=NO")


def _in_qgis(algorithm: str, source: Path, peaks_mb: list[float]) -> Side:
    """Each run has a process of its own, for its peak memory. Starting QGIS is not timed."""

    def side() -> float:
        command = [sys.executable, "-m", "tools.bench_in_qgis", algorithm, str(source)]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stderr)
        seconds, peak_mb = json.loads(done.stdout)
        peaks_mb.append(peak_mb)
        return float(seconds)

    return side


def algorithm(folder: Path) -> None:
    small, large = folder / "small.gpkg", folder / "large.gpkg"
    _write_geopackage(small, 200_000)
    _write_geopackage(large, 2 * MILLION)
    small_mb: list[float] = []
    large_mb: list[float] = []
    ours, theirs, tenfold = medians(
        5,
        _in_qgis("euref89:transform", small, small_mb),
        _in_qgis("native:reprojectlayer", small, []),
        _in_qgis("euref89:transform", large, large_mb),
    )
    report("algorithm, 200,000 points, against Reproject", ours, theirs, "s", "≤ 1.5", ours <= 1.5 * theirs)
    report("algorithm, 2 million against 200,000: time", tenfold, ours, "s", "≤ 11", tenfold <= 11 * ours)
    more, less = median(large_mb), median(small_mb)
    report("the same: peak memory", more, less, "MB", "≤ 1.25", more <= 1.25 * less)


def command_line(folder: Path) -> None:
    site = on_one_site(MILLION)
    rows = np.column_stack([geocentric(site), site[:, 3]])
    np.savetxt(folder / "in.csv", rows, "%.4f,%.4f,%.4f,%.9f", header="x,y,z,epoch", comments="")
    np.savetxt(folder / "in.txt", rows, "%.4f %.4f %.4f %.9f")
    ours_command = [sys.executable, "-c", "import tools, euref89.__main__", "transform", str(folder / "in.csv")]
    ours_command += [
        str(folder / "out.csv"),
        "--frame",
        "ITRF2014",
        "--strategy",
        "NKG2020",
        "--target-crs",
        "EPSG:4936",
    ]
    pipeline = [word.replace("+grids=", f"+grids={GRIDS}/") for word in euref89.proj_pipeline("NKG2020").split()]
    cct = ["cct", "-d", "4", "-o", str(folder / "out.txt"), *pipeline, str(folder / "in.txt")]
    ours, theirs = medians(
        3,
        timed(lambda: subprocess.run(ours_command, cwd=ROOT, check=True, capture_output=True)),
        timed(lambda: subprocess.run(cct, check=True)),
    )
    report(f"command line, against cct ({theirs / ours:.1f} times faster)", ours, theirs, "s", "< 1", ours < theirs)


def loading(folder: Path) -> None:
    done = subprocess.run(
        [sys.executable, "-m", "tools.bench_in_qgis"], cwd=ROOT, capture_output=True, text=True, check=True
    )
    version, heavy = json.loads(done.stdout)
    _row(f"loading in QGIS {version}: pyproj, plotly or grids", not heavy, ", ".join(heavy) or "none", "", "", "none")


def main() -> None:
    parts = {part.__name__: part for part in (engine, algorithm, command_line, loading)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    chosen = parser.parse_args().parts
    if not GRIDS.is_dir():
        raise SystemExit(f"The benchmark needs the official grids in {GRIDS}: set EUREF89_TEST_DATA.")
    os.environ["EUREF89_GRIDS"] = str(GRIDS)
    gdal.UseExceptions()
    versions = f"numpy {np.__version__}, PROJ {pyproj.proj_version_str}, GDAL {gdal.__version__}"
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}\n")
    print("| work | ours | peer | ratio | must reach | reached |\n|---|--:|--:|--:|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in chosen:
            parts[name](Path(folder))
    raise SystemExit(f"Missed: {'; '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
