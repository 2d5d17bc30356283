"""euref89 selfcheck."""

from __future__ import annotations

import math
import tempfile
from argparse import Namespace
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

from ..crs.labels import as_wkt
from ..formats.point_reader import PointReader
from ..formats.raster.layout import Band, Layout, Piece
from ..formats.raster.raster_file import GeoTiffWriter, RasterFile
from ..messages.log import Log
from ..resolve.copies import imported
from ..resolve.request import Conversion, Request
from ..tasks import selfcheck
from .arguments import build_parser
from .console import Console
from .convert import run_conversion

_SUFFIXES = {"CSV": ".csv", "KOF": ".kof", "SOSI": ".sos"}
_NAME = "Bærøy"
_OSLO_IN_UTM32 = (597868.3811, 6642681.5102)  # before it is transformed


class _Silent(Console):
    def say(self, text: str) -> None:
        """The verdict says enough."""

    def progress(self, fraction: float) -> None:
        """It takes a moment."""


def run_selfcheck(arguments: Namespace, console: Console) -> int:
    """Print the versions, the checks and the verdict."""
    with tempfile.TemporaryDirectory() as folder:
        formats = {name: partial(_round_trip, Path(folder, f"ærlig{suffix}")) for name, suffix in _SUFFIXES.items()}
        formats["GeoTIFF"] = partial(_raster_round_trip, Path(folder, "ærlig.tif"))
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
    _transform(source, path)
    request = Request(Conversion.IMPORT, str(path))
    with PointReader(request, Log()) as written:
        (batch,) = written.batches(imported(written.metadata, request, Log()))
    if batch.names != [_NAME]:
        raise ValueError(f"{_NAME!r} came back as {batch.names}")
    return _judge(batch.coordinates[0, :2].tolist(), selfcheck.OSLO_UTM32[:2])


def _raster_round_trip(path: Path) -> str:
    """An elevation model of one pixel."""
    source, (east, north) = path.with_name("in.tif"), _OSLO_IN_UTM32
    geotransform, wkt = (east - 0.5, 1, 0, north + 0.5, 0, -1), as_wkt("EPSG:32632", None)
    layout = Layout(1, 1, (Band("float32"),), geotransform, wkt, {"": {}}, False)
    with GeoTiffWriter(source, layout, source) as writer:
        writer.write(Piece(layout.whole, np.full((1, 1, 1), selfcheck.OSLO[2], np.float32), None))
    _transform(source, path)
    with closing(RasterFile(path)) as written:
        (piece,) = written.pieces()
        centre = written.layout.places(np.array(0.5), np.array(0.5))
    return _judge([*centre, piece.pixels.item()], selfcheck.OSLO_UTM32)


def _transform(source: Path, path: Path) -> None:
    options = f"--frame ITRF2014 --epoch {selfcheck.OSLO_EPOCH} --strategy COMPACT --target-crs 25832".split()
    argv = ["transform", str(source), str(path), *options]
    run_conversion(build_parser().parse_args(argv, Namespace(argv=argv)), _Silent())


def _judge(found: Sequence[float], answer: Sequence[float]) -> str:
    return selfcheck.within(1000 * math.dist(found, answer), selfcheck.FILE_LIMIT_MM)
