"""euref89 selfcheck."""

from __future__ import annotations

import math
import tempfile
from argparse import Namespace
from functools import partial
from importlib import import_module
from pathlib import Path

from ..formats.points import Hints
from ..jobs import selfcheck
from ..jobs.importing import ImportedFile
from ..log import Log
from . import survey
from .arguments import build_parser
from .console import Console

_SUFFIXES = {"CSV": ".csv", "KOF": ".kof", "SOSI": ".sos"}
_NAME = "Bærøy"


class _Silent(Console):
    def say(self, text: str) -> None:
        """The verdict says enough."""

    def progress(self, fraction: float) -> None:
        """It takes a moment."""


def run_selfcheck(arguments: Namespace, console: Console) -> int:
    """Print the versions, the checks and the verdict."""
    with tempfile.TemporaryDirectory() as folder:
        formats = {name: partial(_round_trip, Path(folder, f"ærlig{suffix}")) for name, suffix in _SUFFIXES.items()}
        verdict = selfcheck.run(_grid_reader(), formats, console.progress)
    console.flush()
    print(verdict.text)
    return 0 if verdict.passed else 1


def _grid_reader() -> dict[str, str]:
    for name, module in (("GDAL", "osgeo.gdal"), ("rasterio", "rasterio")):
        try:
            return {name: import_module(module).__version__}
        except ImportError:
            continue
    return {}


def _round_trip(path: Path) -> str:
    """With no height, since a survey file's would need a grid."""
    source = path.with_name("in.csv")
    source.write_text(f"name,lon,lat\n{_NAME},{selfcheck.OSLO[0]},{selfcheck.OSLO[1]}\n", encoding="utf-8")
    options = f"--frame ITRF2014 --epoch {selfcheck.OSLO_EPOCH} --strategy COMPACT --target-crs 25832".split()
    argv = ["transform", str(source), str(path), *options]
    survey.run(build_parser().parse_args(argv, Namespace(argv=argv)), _Silent())
    (batch,) = ImportedFile(path, "", Hints(wants_epoch=False), Log()).batches()
    if batch.names != [_NAME]:
        raise ValueError(f"{_NAME!r} came back as {batch.names}")
    miss_m = math.dist(batch.coordinates[0, :2], selfcheck.OSLO_UTM32[:2])
    return selfcheck.within(1000 * miss_m, selfcheck.FILE_LIMIT_MM)
