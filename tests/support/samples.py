"""A small input of every kind, made with no QGIS: one point in UTM 32, many times over."""

import gzip
import zipfile
from importlib.util import find_spec

import numpy as np

from . import clouds

EAST, NORTH, HEIGHT = 597000.5, 6642999.5, 100.0
OPTIONS = ["--frame", "ITRF2014", "--epoch", "2025.0", "--strategy", "COMPACT"]
_ROWS = 20_000  # more than a reader takes at once


def table(path):
    text = "name,east,north,ellipsoidal height,crs\n" + f"P,{EAST},{NORTH},{HEIGHT},EPSG:32632\n" * _ROWS
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("points.csv", text)
    else:
        path.write_bytes(gzip.compress(text.encode()) if path.suffix == ".gz" else text.encode())
    return path


def kof(path):
    head = " 01 job          01012025   1      22\n"
    path.write_text(head + f" 05 P          7000     {NORTH:12.3f} {EAST:11.3f} {HEIGHT:8.3f}\n" * _ROWS)
    return path


def cloud(path):
    return clouds.write(path, np.tile([EAST, NORTH, HEIGHT], (100, 1)))


def raster(path):
    """The first pixel's centre is the point."""
    pixels = np.full((1, 4, 4), HEIGHT, np.float32)
    if find_spec("osgeo"):
        from . import rasters

        return rasters.write(path, pixels)
    import rasterio

    corner = rasterio.Affine(1, 0, EAST - 0.5, 0, -1, NORTH + 0.5)
    with rasterio.open(path, "w", "GTiff", 4, 4, 1, "EPSG:32632", corner, "float32") as file:
        file.write(pixels)
    return path


def first_pixel(path):
    """Its centre and its value."""
    if find_spec("osgeo"):
        from . import rasters

        return rasters.read(path).xyz[0, 0].tolist()
    import rasterio

    with rasterio.open(path) as file:
        return [*file.xy(0, 0), float(file.read(1)[0, 0])]


def write(path):
    """By its suffix."""
    return {".kof": kof, ".las": cloud, ".laz": cloud, ".tif": raster}.get(path.suffix, table)(path)
