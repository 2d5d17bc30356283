"""Decode one of PROJ's GeoTIFF grids: with GDAL in QGIS, with rasterio where GDAL is absent.

Both read the very bytes that were verified, so that no side-car file can move the grid.
"""

from __future__ import annotations

import math
import uuid
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..engine import coverage
from ..engine.fields import Grid

_NO_DATA = -32768
_VELOCITY_ORDER = ("north_velocity", "east_velocity", "up_velocity")


class _Window(NamedTuple):
    """The nodes that are read, counted from the north-west."""

    column: int
    row: int
    width: int
    height: int


_Raster = tuple[np.ndarray, Sequence[float], _Window, Sequence[str]]  # bands, geotransform, window, band names


def decode(content: bytes, band_count: int = 0) -> Grid:
    """The grid in the engine's terms: rows from the south, velocities as north, east, up."""
    try:
        bands, geotransform, window, descriptions = _with_gdal(content, band_count)
    except ImportError:
        bands, geotransform, window, descriptions = _with_rasterio(content, band_count)
    west, lon_step, _, north, _, lat_step = geotransform
    if _VELOCITY_ORDER[0] in descriptions:
        bands = bands[[descriptions.index(name) for name in _VELOCITY_ORDER]]
    values = np.ascontiguousarray(np.where(bands == _NO_DATA, np.nan, bands)[:, ::-1], dtype=np.float32)
    # The files are pixel-is-point, but GDAL reports the corner of an area round the first node.
    west, south = west + lon_step * (window.column + 0.5), north + lat_step * (window.row + window.height - 0.5)
    return Grid(west, south, lon_step, -lat_step, values)


def _window(geotransform: Sequence[float], width: int, height: int) -> _Window:
    """Of a global grid, EUREF89's extent and a margin; of any other, all."""
    west, lon_step, _, north, _, lat_step = geotransform
    if width * lon_step < 360:
        return _Window(0, 0, width, height)
    left, right = (math.floor((lon - west) / lon_step) for lon in (coverage.WEST - 1, coverage.EAST + 1))
    top, bottom = (math.floor((lat - north) / lat_step) for lat in (coverage.NORTH + 1, coverage.SOUTH - 1))
    return _Window(left, top, right - left, bottom - top)


def _with_gdal(content: bytes, band_count: int) -> _Raster:
    from osgeo import gdal

    path = f"/vsimem/euref89_{uuid.uuid4().hex}.tif"
    gdal.FileFromMemBuffer(path, content)
    try:
        dataset = gdal.Open(path)
        numbers = list(range(1, (band_count or dataset.RasterCount) + 1))
        window = _window(dataset.GetGeoTransform(), dataset.RasterXSize, dataset.RasterYSize)
        # Not ReadAsArray: GDAL's numpy bridge breaks when numpy is upgraded under it.
        raster = dataset.ReadRaster(*window, buf_type=gdal.GDT_Float32, band_list=numbers)
        bands = np.frombuffer(raster, dtype=np.float32).reshape(-1, window.height, window.width)
        return bands, dataset.GetGeoTransform(), window, [dataset.GetRasterBand(n).GetDescription() for n in numbers]
    finally:
        gdal.Unlink(path)


def _with_rasterio(content: bytes, band_count: int) -> _Raster:
    from rasterio.io import MemoryFile
    from rasterio.windows import Window

    with MemoryFile(content) as file, file.open() as dataset:
        window = _window(dataset.transform.to_gdal(), dataset.width, dataset.height)
        bands = dataset.read(dataset.indexes[: band_count or None], window=Window(*window))
        return bands, dataset.transform.to_gdal(), window, dataset.descriptions
