"""One measurement for tools/bench.py, in a QGIS of its own: an algorithm on a file, or else loading the plugin."""

from __future__ import annotations

import json
import re
import sys
import time
from pathlib import Path

from euref89.plugin.grids import store

from . import qgis_app


def _run(algorithm: str, source: Path) -> list[float]:
    """Seconds, and the process's peak memory in MB."""
    import processing
    from qgis.core import QgsVectorLayer

    target = source.with_name("result.gpkg")
    parameters = {"INPUT": str(source), "TARGET_CRS": "EPSG:25832", "OUTPUT": str(target)}
    parameters.update({"EPOCH_FIELD": "epoch", "STRATEGY": "NKG2020"} if algorithm.startswith("euref89") else {})
    start = time.perf_counter()
    processing.run(algorithm, parameters)
    seconds = time.perf_counter() - start
    # Not getrusage, whose peak includes that of the process that started this one.
    peak_kb = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    if QgsVectorLayer(str(target)).featureCount() != QgsVectorLayer(str(source)).featureCount():
        raise SystemExit("Not every point was written.")
    for leftover in source.parent.glob("result.gpkg*"):
        leftover.unlink()
    return [seconds, int(peak_kb) / 1024]


def main() -> None:
    qgis_app.start()
    if sys.argv[1:]:
        print(json.dumps(_run(sys.argv[1], Path(sys.argv[2]))))
        return
    from qgis.core import Qgis

    heavy = [name for name in ("pyproj", "plotly") if name in sys.modules] + ["grids"] * store._read.cache_info().misses
    print(json.dumps([Qgis.QGIS_VERSION.split("-")[0], heavy]))


if __name__ == "__main__":
    main()
