"""Decode one of PROJ's GeoTIFF grids: with GDAL in QGIS, with rasterio where GDAL is absent.

Both read the very bytes that were verified, so that no side-car file can move the grid.
"""

from __future__ import annotations

import uuid
from collections.abc import Sequence

import numpy as np

from ..engine.fields import Grid

_Raster = tuple[np.ndarray, Sequence[float], Sequence[str]]  # bands, geotransform, band descriptions
_NO_DATA = -32768
_VELOCITY_ORDER = ("north_velocity", "east_velocity", "up_velocity")


def decode(content: bytes) -> Grid:
    """The grid in the engine's terms: rows from the south, velocities as north, east, up."""
    try:
        bands, (west, lon_step, _, north, _, lat_step), descriptions = _with_gdal(content)
    except ImportError:
        bands, (west, lon_step, _, north, _, lat_step), descriptions = _with_rasterio(content)
    if _VELOCITY_ORDER[0] in descriptions:
        bands = bands[[descriptions.index(name) for name in _VELOCITY_ORDER]]
    values = np.ascontiguousarray(np.where(bands == _NO_DATA, np.nan, bands)[:, ::-1], dtype=np.float32)
    # The files are pixel-is-point, but GDAL reports the corner of an area round the first node.
    return Grid(west + lon_step / 2, north + lat_step * (values.shape[1] - 0.5), lon_step, -lat_step, values)


def _with_gdal(content: bytes) -> _Raster:
    from osgeo import gdal

    path = f"/vsimem/euref89_{uuid.uuid4().hex}.tif"
    gdal.FileFromMemBuffer(path, content)
    try:
        dataset = gdal.Open(path)
        count = dataset.RasterCount
        # Not ReadAsArray: GDAL's numpy bridge breaks when numpy is upgraded under it.
        bands = np.frombuffer(dataset.ReadRaster(buf_type=gdal.GDT_Float32), dtype=np.float32)
        descriptions = [dataset.GetRasterBand(band + 1).GetDescription() for band in range(count)]
        return bands.reshape(count, dataset.RasterYSize, -1), dataset.GetGeoTransform(), descriptions
    finally:
        gdal.Unlink(path)


def _with_rasterio(content: bytes) -> _Raster:
    from rasterio.io import MemoryFile

    with MemoryFile(content) as file, file.open() as dataset:
        return dataset.read(), dataset.transform.to_gdal(), dataset.descriptions
