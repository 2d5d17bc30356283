"""The same twelve points as every kind of file, written and read without the project's code."""

import csv
import html
import re
from importlib.util import find_spec

import numpy as np

from . import clouds, oracle
from .survey_files import HEAD, kof_vertices, sosi_vertices

_ROWS, _COLUMNS, _PIXEL_M = 3, 4, 10.0
_CORNER = (597000.0, 6643000.0)
POINTS = np.array(
    [
        (_CORNER[0] + (column + 0.5) * _PIXEL_M, _CORNER[1] - (row + 0.5) * _PIXEL_M, 100.125 + row + 3 * column)
        for row in range(_ROWS)
        for column in range(_COLUMNS)
    ]
)
NAMES = [f"P{number:02}" for number in range(1, len(POINTS) + 1)]
SUFFIXES = {"csv": ".csv", "kof": ".kof", "sosi": ".sos", "las": ".las", "las1.2": ".las", "tiff": ".tif"}
WGS84, EUREF89, NN2000 = 32632, 25832, 5972  # all UTM 32; the first two have ellipsoidal heights
_ROUNDING_MM = {".csv": 0.05, ".gpkg": 0, ".kof": 0.5, ".sos": 0.5, ".las": 0.5, ".tif": 0.008}


def write_table(path, xyz=POINTS, header="east,north,ellipsoidal height", **columns):
    """A column is one value for all rows, or one for each. `name=None` leaves the names out."""
    columns = {key: value for key, value in {"name": NAMES, **columns}.items() if value is not None}
    cells = [np.broadcast_to(value, len(xyz)).tolist() for value in columns.values()]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*header.split(","), *columns])
        writer.writerows([*(f"{each:.5f}" for each in point), *rest] for point, *rest in zip(xyz, *cells))
    return path


def _kof(path, epsg):
    lines = [f" 01 job          01012025   2      {62 if epsg == WGS84 else 22}"]
    for name, (east, north, height) in zip(NAMES, POINTS):
        lines.append(f" {'05' if epsg == NN2000 else '50'} {name:10} 7000     {north:12.3f} {east:11.3f} {height:8.3f}")
    path.write_text("\n".join(lines) + "\n", encoding="cp1252")


def _sosi(path, epsg, heights):
    text = HEAD.replace("0.01", "0.001").replace("SYS 22", "SYS 62" if epsg == WGS84 else "SYS 22")
    text = text.replace("NN54", "NN2000" if epsg == NN2000 else "ELLIP")
    text = text if heights else re.sub(r"\.\.\.VERT-DATUM.*\n", "", text)
    for number, (east, north, height) in enumerate(POINTS * 1000, 1):
        text += f".PUNKT {number}:\n..OBJTYPE Kum\n..NØH\n{north:.0f} {east:.0f} {height:.0f}\n"
    path.write_text(text + ".SLUTT\n", encoding="utf-8")


def _tiff(path, epsg):
    pixels = POINTS[:, 2].reshape(1, _ROWS, _COLUMNS).astype(np.float32)
    if find_spec("osgeo"):
        from . import rasters

        rasters.write(path, pixels, f"EPSG:{epsg}", _PIXEL_M, _CORNER)
        return
    import rasterio

    corner = rasterio.Affine(_PIXEL_M, 0, _CORNER[0], 0, -_PIXEL_M, _CORNER[1])
    with rasterio.open(path, "w", "GTiff", _COLUMNS, _ROWS, 1, f"EPSG:{epsg}", corner, "float32") as file:
        file.write(pixels)


def write(folder, kind, epsg=WGS84, heights=True):
    """A file named "bjerke". KOF cannot say that it has NN2000, and without `heights` SOSI says nothing of its own."""
    path = folder / f"bjerke{SUFFIXES[kind]}"
    if kind == "csv":
        write_table(
            path, header=f"east,north,{'height' if epsg == NN2000 else 'ellipsoidal height'}", crs=f"EPSG:{epsg}"
        )
    elif kind == "kof":
        _kof(path, epsg)
    elif kind == "sosi":
        _sosi(path, epsg, heights)
    elif kind == "las":
        clouds.write(path, POINTS, records=[clouds.wkt(epsg)])
    elif kind == "las1.2":
        keys = {3072: EUREF89, 4096: 5941} if epsg == NN2000 else {3072: epsg}
        clouds.write(path, POINTS, "1.2", 1, clouds.geokeys({1024: 1, **keys}))
    else:
        _tiff(path, epsg)
    return path


def _features(path):
    from osgeo import ogr

    dataset = ogr.Open(str(path))
    return [(each.items(), each.GetGeometryRef() and each.GetGeometryRef().GetPoint()) for each in dataset.GetLayer()]


def rows(path, delimiter=","):
    """Of a CSV or a GeoPackage."""
    if path.suffix == ".gpkg":
        return [row for row, _ in _features(path)]
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def columns(path, *names):
    return np.array([[row[name] for name in names] for row in rows(path)], float)


def _pixels(path):
    if find_spec("osgeo"):
        from . import rasters

        return rasters.read(path).xyz.reshape(-1, 3)
    import rasterio

    with rasterio.open(path) as file:
        return np.array([(*file.xy(*place), value) for place, value in np.ndenumerate(file.read(1))], float)


def read(path):
    """East, north and height."""
    if path.suffix == ".csv":
        return columns(path, "east", "north", "height")
    if path.suffix == ".gpkg":
        return np.array([point for _, point in _features(path)])
    if path.suffix in (".kof", ".sos"):
        return (kof_vertices if path.suffix == ".kof" else sosi_vertices)(path.read_bytes())
    return _pixels(path) if path.suffix == ".tif" else clouds.positions(path)


def assert_holds(path, expected, roundings=1):
    """Within the format's rounding plus 0.1 mm, on each axis."""
    found = read(path)
    assert found.shape == expected.shape
    assert np.abs(found - expected).max() * 1000 <= roundings * _ROUNDING_MM[path.suffix] + 0.1


def report_text(path):
    """The report's words, less the command that repeats the run, which names every option."""
    page = re.sub(r"(?s)<(pre|style|script)\b.*?</\1>", " ", path.read_text(encoding="utf-8"))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def geocentric(xyz):
    """From UTM 32 on GRS80."""
    return oracle.geocentric(clouds.projected(xyz, clouds.UTM32, "INVERSE"))


def in_utm(xyz):
    return clouds.projected(oracle.geographic(xyz), clouds.UTM32)


def regridded(xyz, direction="FORWARD"):
    """From ellipsoidal heights to NN2000, or back."""
    places = clouds.projected(xyz, clouds.UTM32, "INVERSE")
    places = clouds.projected(places, f"+proj=vgridshift +grids={clouds.NN2000_GRID} +multiplier=-1", direction)
    return clouds.projected(places, clouds.UTM32)


def back_by_proj(xyz):
    """From EUREF89 to ITRF2014 at 2025.0, in UTM 32 with ellipsoidal heights."""
    return in_utm(oracle.proj("NKG:ITRF2014_TO_NO", geocentric(xyz), 2025.0, "INVERSE"))
