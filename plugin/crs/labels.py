"""What a file's own label needs of a CRS: its WKT, and its units. Like `proj`, this runs on pyproj's thread."""

from __future__ import annotations

from .proj import _crs, _on_own_thread, _parts


@_on_own_thread
def as_wkt(definition: str, code: str | None, vertical_epsg: int | None = None) -> str:
    """WKT 1, which all programs read, or WKT 2 where that cannot say it. The codes may be newer than this PROJ."""
    from pyproj.exceptions import CRSError

    crs = _crs(definition)
    is_3d = len(crs.axis_info) == 3 and not (crs.is_compound or crs.is_geocentric)
    try:
        wkt = None if is_3d else crs.to_wkt("WKT1_GDAL")
    except CRSError:
        wkt = None
    if not wkt:
        return crs.to_wkt()
    if vertical_epsg and crs.is_compound and f'"{vertical_epsg}"' not in wkt:
        wkt = wkt[:-2] + f',AUTHORITY["EPSG","{vertical_epsg}"]]]'
    authority = f',AUTHORITY["EPSG","{(code or "").partition(":")[2]}"]]'
    return wkt[:-1] + authority if code and crs.is_compound and not wkt.endswith(authority) else wkt


@_on_own_thread
def metres_per_z(definition: str) -> float | None:
    """The unit of the third axis; None if there is none."""
    axes = [axis for part in _parts(definition) for axis in part.axis_info]
    return axes[2].unit_conversion_factor if len(axes) > 2 else None


@_on_own_thread
def in_unit(projected: str, metres_per_unit: float) -> str:
    """The same map projection, with its coordinates in another unit."""
    crs = _parts(projected)[0]
    document = crs.to_json_dict()
    document.pop("id", None)
    document["name"] = f"{crs.name} ({metres_per_unit:.9g} m)"
    for axis in document["coordinate_system"]["axis"]:
        axis["unit"] = {"type": "LinearUnit", "name": "unit", "conversion_factor": metres_per_unit}
    return type(crs).from_json_dict(document).to_wkt()


@_on_own_thread
def with_ellipsoidal_heights(definition: str) -> str:
    """The WKT of the same CRS with a third axis."""
    return _crs(definition).to_3d().to_wkt()
