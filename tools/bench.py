"""Time the project beside its peers, on the same synthetic data in one run: make bench

Runs alternate between the two sides, so that a change in the machine's load hits both. Each row gives the range.
"""

from __future__ import annotations

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyproj
from osgeo import gdal

import euref89

from . import ROOT
from .bench_clouds import clouds
from .bench_layers import layers
from .bench_process import GRIDS, command
from .bench_rasters import rasters
from .bench_survey import survey_files
from .measuring import HEADER, MILLION, Side, geocentric, in_turn, missed, on_one_site, report, row, scattered, timed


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

    def ours(strategy: str, xyz: np.ndarray, points: np.ndarray) -> Side:
        return timed(lambda: euref89.transform(xyz, points[:, 3], strategy=strategy))

    one_site, all_over = ours("NKG2020", site_xyz, site), ours("NKG2020", country_xyz, country)
    runs = in_turn(7, one_site, timed(lambda: peer.transform(*site_xyz.T, site[:, 3])))
    report("API, one site, against pyproj", *runs, times_faster=15, every_run=True)
    near, compact_near, far, compact_far = in_turn(
        15, one_site, ours("COMPACT", site_xyz, site), all_over, ours("COMPACT", country_xyz, country)
    )
    report("API, scattered, against one site", far, near, at_most=1.5)
    report("COMPACT against NKG2020, one site", compact_near, near, at_most=2)
    report("COMPACT against NKG2020, scattered", compact_far, far, at_most=2)


def transformer(folder: Path) -> None:
    pyproj.datadir.append_data_dir(GRIDS)
    lon, lat, height, epoch = on_one_site(MILLION).T
    utm = "+proj=utm +zone=32 +ellps=GRS80"
    east, north = pyproj.Proj(utm)(lon, lat)
    datum_steps = euref89.proj_pipeline("NKG2020").removeprefix("+proj=pipeline")
    peer = pyproj.Transformer.from_pipeline(
        f"+proj=pipeline +step +inv {utm} +step +proj=cart +ellps=GRS80 {datum_steps} +step +inv +proj=cart "
        f"+ellps=GRS80 +step +proj=vgridshift +grids=no_kv_HREF2018B_NN2000_EUREF89.tif +multiplier=-1 +step {utm}"
    )
    ours = euref89.Transformer(
        "EPSG:32632", "EPSG:5972", frame="ITRF2014", strategy="NKG2020", source_heights="ELLIPSOIDAL"
    )
    given = east, north, height, epoch
    some = ours.transform(*(each[::999] for each in given))
    if (
        not np.abs(np.subtract([some.x, some.y, some.z], peer.transform(*(each[::999] for each in given))[:3])).max()
        < 2e-4
    ):
        raise SystemExit("The two sides do not give the same coordinates.")
    runs = in_turn(3, timed(lambda: ours.transform(*given)), timed(lambda: peer.transform(*given)))
    report("Transformer, UTM to UTM and NN2000, against pyproj", *runs, times_faster=3)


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
        words = [sys.executable, "-m", "tools.bench_in_qgis", algorithm, str(source)]
        done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True)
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
    ours, theirs, tenfold = in_turn(
        5,
        _in_qgis("euref89:transform", small, small_mb),
        _in_qgis("native:reprojectlayer", small, []),
        _in_qgis("euref89:transform", large, large_mb),
    )
    report("algorithm, 200,000 points, against Reproject", ours, theirs, at_most=1.5)
    report("algorithm, 2 million against 200,000: time", tenfold, ours, at_most=11)
    report("the same: peak memory", large_mb, small_mb, at_most=1.25, unit="MB")


def command_line(folder: Path) -> None:
    site = on_one_site(MILLION)
    rows = np.column_stack([geocentric(site), site[:, 3]])
    np.savetxt(folder / "in.csv", rows, "%.4f,%.4f,%.4f,%.9f", header="x,y,z,epoch", comments="")
    np.savetxt(folder / "in.txt", rows, "%.4f %.4f %.4f %.9f")
    options = ["--frame", "ITRF2014", "--strategy", "NKG2020", "--target-crs", "EPSG:4936"]
    pipeline = [word.replace("+grids=", f"+grids={GRIDS}/") for word in euref89.proj_pipeline("NKG2020").split()]
    cct = ["cct", "-d", "4", "-o", str(folder / "out.txt"), *pipeline, str(folder / "in.txt")]
    ours, theirs = in_turn(
        3,
        command(folder, "transform", folder / "in.csv", folder / "out.csv", *options),
        timed(lambda: subprocess.run(cct, check=True)),
    )
    report("command line, against cct", ours, theirs, times_faster=1)


def loading(folder: Path) -> None:
    done = subprocess.run(
        [sys.executable, "-m", "tools.bench_in_qgis"], cwd=ROOT, capture_output=True, text=True, check=True
    )
    version, heavy = json.loads(done.stdout)
    row(f"loading in QGIS {version}: pyproj, plotly or grids", not heavy, ", ".join(heavy) or "none", "", "", "none")


def main() -> None:
    in_order = (engine, transformer, algorithm, layers, clouds, rasters, survey_files, command_line, loading)
    parts = {part.__name__: part for part in in_order}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    chosen = parser.parse_args().parts
    if not GRIDS.is_dir():
        raise SystemExit(f"The benchmark needs the official grids in {GRIDS}: set EUREF89_TEST_DATA.")
    os.environ["EUREF89_GRIDS"] = str(GRIDS)
    gdal.UseExceptions()
    versions = f"numpy {np.__version__}, PROJ {pyproj.proj_version_str}, GDAL {gdal.__version__}"
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}\n")
    print(HEADER)
    with tempfile.TemporaryDirectory() as folder:
        for name in chosen:
            parts[name](Path(folder))
    raise SystemExit(f"Missed: {'; '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
