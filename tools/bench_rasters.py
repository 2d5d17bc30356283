"""Time an elevation model beside GDAL's plain copy, and gdalwarp: python -m tools.bench_rasters [SIDE]

Every run is a process of its own, and is timed whole, with its start.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyproj
from osgeo import gdal

from .bench_process import GRIDS, command
from .measuring import HEADER, Side, in_turn, missed, report, row, timed

_PIXEL_M, _ROWS = 0.5, 256
_OPTIONS = ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3", "BIGTIFF=IF_SAFER", "NUM_THREADS=ALL_CPUS"]  # as ours
_CREATION = [word for option in _OPTIONS for word in ("-co", option)]


def _write_model(path: Path, side: int) -> None:
    """Rough hills near Oslo. They cross the geoid's cell edges."""
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), side, side, 1, gdal.GDT_Float32, _OPTIONS)
    dataset.SetGeoTransform((597_000, _PIXEL_M, 0, 6_649_000, 0, -_PIXEL_M))
    dataset.SetProjection("EPSG:32632")
    dataset.GetRasterBand(1).SetNoDataValue(-9999)
    random, east = np.random.default_rng(1), np.arange(side) * _PIXEL_M
    for first in range(0, side, _ROWS):
        south = np.arange(first, min(first + _ROWS, side))[:, None] * _PIXEL_M
        heights = 200 + 60 * np.sin(east / 300) * np.cos(south / 400) + random.normal(0, 0.03, (len(south), side))
        dataset.WriteRaster(0, first, side, len(south), heights.astype(np.float32).tobytes())


def _ours(source: Path, result: Path, peaks_mb: list[float]) -> Side:
    options = ["--frame", "ITRF2014", "--epoch", "2025", "--strategy", "NKG2020", "--target-crs", "EPSG:5972"]
    return command(source.parent, "transform", source, result, *options, peaks_mb=peaks_mb)


def _program(*words: object) -> Side:
    folders = os.pathsep.join([str(GRIDS), pyproj.datadir.get_data_dir()])
    environment = {**os.environ, "PROJ_DATA": folders, "PROJ_NETWORK": "OFF"}
    return timed(lambda: subprocess.run([*map(str, words), "-q", *_CREATION], env=environment, check=True))


def _middle_m(path: Path, side: int) -> float:
    dataset = gdal.Open(str(path))
    return float(np.frombuffer(dataset.ReadRaster(side // 2, side // 2, 64, 64), np.float32).mean())


def rasters(folder: Path, side: int = 8000) -> None:
    large, small, result, peers = (folder / f"{name}.tif" for name in ("large", "small", "result", "peers"))
    _write_model(large, side)
    _write_model(small, round(side / 10**0.5))
    large_mb: list[float] = []
    small_mb: list[float] = []
    ours, name = _ours(large, result, large_mb), f"raster, {side:,} × {side:,}"
    copy = _program("gdal_translate", large, peers)
    mine, copies, _ = in_turn(9, ours, copy, _ours(small, folder / "small_result.tif", small_mb))
    report(f"{name}, against gdal_translate's copy", mine, copies, at_most=1.3)
    report("the same against a tenth of the pixels: peak memory", large_mb, small_mb, at_most=1.25, unit="MB")
    # gdalwarp is given the geoid alone, which is the part that it does at all.
    warp = _program("gdalwarp", "-overwrite", "-vshift", "-s_srs", "EPSG:25832", "-t_srs", "EPSG:5972", large, peers)
    report(f"{name}, against gdalwarp -vshift", *in_turn(1, ours, warp), times_faster=4)
    gap_m = _middle_m(peers, side) - _middle_m(result, side)
    row(
        "the same: gdalwarp's heights less ours",
        0.15 < gap_m < 0.19,
        f"{gap_m:.3f} m",
        "",
        "",
        "the datum step's 0.17 m",
    )
    for path in folder.glob("*.tif"):
        path.unlink()


if __name__ == "__main__":
    gdal.UseExceptions()
    print(HEADER)
    with tempfile.TemporaryDirectory() as scratch:
        rasters(Path(scratch), *map(int, sys.argv[1:2]))
    raise SystemExit(f"Missed: {'; '.join(missed)}" if missed else 0)
