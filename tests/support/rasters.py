"""Make and read rasters with GDAL alone, and run the command line on them."""

import os
import re
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from osgeo import gdal, osr

from euref89.plugin.cli.main import main

from .clouds import OSLO_UTM, USUAL

NAMES = {"uint8": "Byte", "uint16": "UInt16", "int16": "Int16", "uint32": "UInt32", "int32": "Int32"}
NAMES |= {"float32": "Float32", "float64": "Float64"}


def hills(rows=60, columns=80, dtype="float32"):
    row, column = np.mgrid[:rows, :columns]
    return (300 + 200 * np.sin(column / 37) * np.cos(row / 23)).astype(dtype)


def write(path, pixels=None, crs="EPSG:32632", pixel=1.0, corner=OSLO_UTM, options=(), edit=None, **given):
    """`given` may hold no_data, mask, geotransform, epoch and metadata. `edit` gets the open data set."""
    pixels = hills() if pixels is None else pixels
    pixels = pixels.reshape(-1, *pixels.shape[-2:])
    count, height, width = pixels.shape
    kind = gdal.GetDataTypeByName(NAMES[pixels.dtype.name])
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), width, height, count, kind, list(options))
    dataset.SetMetadata(given.get("metadata", {}))
    if corner:
        dataset.SetGeoTransform(given.get("geotransform") or (corner[0], pixel, 0, corner[1], 0, -pixel))
    if crs:
        label = osr.SpatialReference()
        label.SetFromUserInput(crs)
        if "epoch" in given:
            label.SetCoordinateEpoch(given["epoch"])
        dataset.SetSpatialRef(label)
    for number in range(1, count + 1) if given.get("no_data") is not None else ():
        dataset.GetRasterBand(number).SetNoDataValue(given["no_data"])
    if edit:
        edit(dataset)
    dataset.WriteRaster(0, 0, width, height, pixels.tobytes())
    if given.get("mask") is not None:
        gdal.SetThreadLocalConfigOption("GDAL_TIFF_INTERNAL_MASK", "NO" if given.get("mask_beside") else "YES")
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        gdal.SetThreadLocalConfigOption("GDAL_TIFF_INTERNAL_MASK", None)
        dataset.GetRasterBand(1).GetMaskBand().WriteRaster(
            0, 0, width, height, (given["mask"] * np.uint8(255)).tobytes()
        )
    return path


def read(path):
    """`pixels` is the first band, `shown` is where GDAL finds it valid, and `info` is gdalinfo's."""
    dataset = gdal.Open(str(path))
    band, shape = dataset.GetRasterBand(1), (dataset.RasterYSize, dataset.RasterXSize)
    dtype = next(name for name, each in NAMES.items() if each == gdal.GetDataTypeName(band.DataType))
    bands = np.frombuffer(dataset.ReadRaster(), dtype).reshape(-1, *shape)
    geotransform = dataset.GetGeoTransform()
    row, column = np.mgrid[: shape[0], : shape[1]] + 0.5
    x, y = (origin + a * column + b * row for origin, a, b in np.reshape(geotransform, (2, 3)))
    return SimpleNamespace(
        bands=bands,
        pixels=bands[0],
        shown=np.frombuffer(band.GetMaskBand().ReadRaster(), np.uint8).reshape(shape) > 0,
        xyz=np.stack([x, y, bands[0]], axis=-1),
        geotransform=geotransform,
        no_data=band.GetNoDataValue(),
        crs=dataset.GetSpatialRef() and dataset.GetSpatialRef().Clone(),
        metadata=dataset.GetMetadata(),
        info=gdal.Info(dataset, format="json"),
    )


def assert_heights(found, expected):
    """Within 0.1 mm plus the type's rounding."""
    assert len(found) and (np.abs(found - expected) - np.spacing(np.abs(found)) / 2).max() < 1e-4


@pytest.fixture
def raster_command(tmp_path, monkeypatch, capfd):
    """Runs a command on a raster. If it is refused, nothing may be left behind.

    EUREF89_COMMAND names an installed command to run in place of this checkout, which is how rasterio is tested.
    """
    monkeypatch.chdir(tmp_path)

    def run(source, options=USUAL, out="out.tif", name="transform", more=()):
        before, words = set(tmp_path.iterdir()), [name, str(source), str(out), *options.split(), *more]
        capfd.readouterr()
        installed = os.environ.get("EUREF89_COMMAND")
        status = subprocess.run([installed, *words]).returncode if installed else main(words)
        said = " ".join(capfd.readouterr().err.split())
        assert not (stray := re.search("(Traceback|ERROR).*", said)), stray[0]
        assert status < 2 or set(tmp_path.iterdir()) == before
        return SimpleNamespace(status=status, said=said, path=tmp_path / out)

    return run
