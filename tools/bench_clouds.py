"""Time point clouds beside laspy's plain copy, and laspy with pyproj: python -m tools.bench_clouds [POINTS]

Every run is a process of its own, and is timed whole, with its start.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import laspy
import numpy as np
import pyproj

from .bench_process import GRIDS, command, python
from .measuring import HEADER, MILLION, Side, in_turn, missed, report, row

_LINE_POINTS = 500_000
_COPY = """
import sys, laspy
{set_up}
with laspy.open(sys.argv[1]) as reader, laspy.open(sys.argv[2], "w", header=reader.header) as writer:
    for points in reader.chunk_iterator(1_000_000):
        {move}
        writer.write_points(points)
"""
_PYPROJ_SET_UP = """
import pyproj
pyproj.datadir.append_data_dir(sys.argv[3])
datum = pyproj.Transformer.from_pipeline("NKG:ITRF2014_TO_NO").definition.replace("proj=pipeline", "")
chain = pyproj.Transformer.from_pipeline(
    f"proj=pipeline step inv proj=utm zone=32 ellps=GRS80 step proj=cart ellps=GRS80 {datum} "
    "step inv proj=cart ellps=GRS80 step inv proj=vgridshift grids=no_kv_HREF2018B_NN2000_EUREF89.tif multiplier=1 "
    "step proj=utm zone=32 ellps=GRS80"
)
"""
_PYPROJ_MOVE = (  # 419,731,200 is the adjusted GPS time of 1 January 2025
    "points.x, points.y, points.z, _ = chain.transform("
    "points.x, points.y, points.z, 2025 + (points.gps_time - 419_731_200) / (365 * 86400))"
)


def _write_survey(path: Path, count: int) -> None:
    """Flight lines of 2.5 km over hills near Oslo, each point with its time. They cross the geoid's cell edges."""
    header, random = laspy.LasHeader(version="1.4", point_format=6), np.random.default_rng(1)
    header.scales, header.offsets = np.full(3, 0.001), np.array([597_000.0, 6_645_000.0, 0.0])
    header.global_encoding.gps_time_type = laspy.header.GpsTimeType.STANDARD
    header.add_crs(pyproj.CRS(32632))
    with laspy.open(path, "w", header=header) as writer:
        for line, start in enumerate(range(0, count, _LINE_POINTS)):
            step = np.arange(size := min(_LINE_POINTS, count - start))
            points = laspy.ScaleAwarePointRecord.zeros(size, header=header)
            east = step * (2500 / _LINE_POINTS) + random.normal(0, 0.03, size)
            north = 100 * line + np.abs(step % 600 - 300) * 0.4 + random.normal(0, 0.03, size)
            in_tree = random.random(size) < 0.3
            points.x, points.y = 597_000 + east, 6_645_000 + north
            points.z = 200 + 60 * np.sin(east / 300) * np.cos(north / 400) + random.random(size) * (0.05 + 20 * in_tree)
            points.gps_time = 435_000_000 + (start + step) * 1e-4
            points.intensity, points.classification = random.integers(0, 4096, size), 2 + 3 * in_tree
            points.return_number, points.number_of_returns = np.ones(size, np.uint8), 1 + in_tree
            writer.write_points(points)


def _ours(source: Path, result: Path, peaks_mb: list[float]) -> Side:
    options = ["--frame", "ITRF2014", "--strategy", "NKG2020", "--target-crs", "EPSG:5972"]
    return command(source.parent, "transform", source, result, *options, peaks_mb=peaks_mb)


def _largest_gap_mm(first: Path, second: Path) -> float:
    with laspy.open(first) as one, laspy.open(second) as other:
        pairs = zip(one.chunk_iterator(MILLION), other.chunk_iterator(MILLION))
        return 1000 * max(np.abs(np.array(a[axis]) - np.array(b[axis])).max() for a, b in pairs for axis in "xyz")


def clouds(folder: Path, count: int = 10 * MILLION) -> None:
    large, small, result, peers = (folder / f"{name}.laz" for name in ("large", "small", "result", "peers"))
    _write_survey(large, count)
    _write_survey(small, count // 10)
    large_mb: list[float] = []
    small_mb: list[float] = []
    ours, copy = _ours(large, result, large_mb), python(folder, _COPY.format(set_up="", move=""), large, peers)
    name = f"cloud, {count / MILLION:g} million points"
    mine, copies, _ = in_turn(7, ours, copy, _ours(small, folder / "small_result.laz", small_mb))
    report(f"{name}, against laspy's copy", mine, copies, at_most=1.6)
    report("the same against a tenth of the points: peak memory", large_mb, small_mb, at_most=1.25, unit="MB")
    with_pyproj = python(folder, _COPY.format(set_up=_PYPROJ_SET_UP, move=_PYPROJ_MOVE), large, peers, GRIDS)
    report(f"{name}, against laspy with pyproj", *in_turn(1, ours, with_pyproj), times_faster=5)
    gap_mm = _largest_gap_mm(result, peers)
    row("the same: largest difference", gap_mm < 1.01, f"{gap_mm:.1f} mm", "", "", "one step of 1 mm")
    for path in folder.glob("*.laz"):
        path.unlink()


if __name__ == "__main__":
    print(HEADER)
    with tempfile.TemporaryDirectory() as scratch:
        clouds(Path(scratch), *map(int, sys.argv[1:2]))
    raise SystemExit(f"Missed: {'; '.join(missed)}" if missed else 0)
