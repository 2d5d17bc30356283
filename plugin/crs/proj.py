"""The only module that touches pyproj, and it does so on one thread that Python owns.

pyproj 3.7 ties its PROJ context to the calling thread's Python state. QGIS runs tasks on Qt's pool threads,
whose Python state is freed after each call, and the next task then crashes QGIS. So pyproj is imported, used
and freed on `_thread`, and only plain data leaves this module.
"""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, wraps
from pathlib import Path
from typing import Any, Callable, TypeVar

import numpy as np

from . import database
from .newer_codes import STAND_INS

_Result = TypeVar("_Result")
_thread = ThreadPoolExecutor(1, "euref89-proj")
_FROM_DEGREES = ["proj=pipeline", "proj=unitconvert xy_in=deg xy_out=rad"]


def _restart_after_fork() -> None:
    global _thread
    _thread = ThreadPoolExecutor(1, "euref89-proj")


if hasattr(os, "register_at_fork"):  # a script's multiprocessing child inherits the executor, not its thread
    os.register_at_fork(after_in_child=_restart_after_fork)


def _on_own_thread(function: Callable[..., _Result]) -> Callable[..., _Result]:
    @wraps(function)
    def call(*arguments: Any) -> _Result:
        return _thread.submit(function, *arguments).result()

    return call


@lru_cache(maxsize=64)
def _parsed(definition: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(definition)
    except CRSError:
        return None


def _usable(definition: str) -> str:
    stand_in = STAND_INS.get(definition.strip().upper())
    return stand_in if stand_in and _parsed(definition) is None else definition


def _crs(definition: str) -> Any:
    return _parsed(_usable(definition))


@_on_own_thread
def usable(definition: str) -> str:
    """The definition as it is, or what stands in for a code that is newer than this PROJ."""
    return _usable(definition)


def _unbound(crs: Any) -> Any:
    """Without its +towgs84, which is a datum step."""
    return crs.source_crs if crs.is_bound else crs


def _parts(definition: str) -> list[Any]:
    """The horizontal CRS, and the vertical one if there is one."""
    crs = _unbound(_crs(definition))
    return [_unbound(part) for part in crs.sub_crs_list] or [crs]


def _definition(crs: Any) -> str:
    """The EPSG code of exactly this CRS, else its WKT."""
    code = crs.to_epsg(min_confidence=100)
    return f"EPSG:{code}" if code else crs.to_wkt()


def _datum_name(geodetic: Any) -> str:
    """GDAL reads the ITRF of a projected GeoTIFF as a datum with no name, beside the right code."""
    code = geodetic.to_json_dict().get("id") if geodetic.datum.name == "unnamed" else None
    by_code = code and _crs(f"{code['authority']}:{code['code']}")
    return (by_code or geodetic).datum.name


@_on_own_thread
def facts(definition: str) -> dict[str, Any] | None:
    """What PROJ knows of a CRS; None if it is unknown, or not tied to an ellipsoid."""
    if _crs(definition) is None:
        return None
    horizontal, *vertical = _parts(definition)
    geodetic = horizontal.geodetic_crs
    if geodetic is None or (horizontal.is_derived and not horizontal.is_projected):
        return None
    in_degrees = geodetic.is_geocentric or abs(geodetic.axis_info[0].unit_conversion_factor - np.pi / 180) < 1e-12
    last_axis = [horizontal, *vertical][-1].axis_info[-1]
    return {
        "name": _name(_crs(definition)),
        "geocentric": horizontal.is_geocentric,
        "projected": horizontal.is_projected,
        "datum": _datum_name(geodetic),
        "semi_major_m": geodetic.ellipsoid.semi_major_metre,
        "inverse_flattening": geodetic.ellipsoid.inverse_flattening,
        "greenwich_degrees": in_degrees and geodetic.prime_meridian.longitude == 0,
        "dimensions": len(horizontal.axis_info),
        "vertical": vertical[0].name if vertical else None,
        "last_axis": (last_axis.direction, last_axis.unit_conversion_factor),
        "metres_per_unit": horizontal.axis_info[0].unit_conversion_factor if horizontal.is_projected else 1.0,
        "projection_terms": _projection_terms(horizontal) if horizontal.is_projected else (),
        "horizontal": _definition(horizontal) if vertical else definition,
    }


def _name(crs: Any) -> str:
    """A PROJ string has no name of its own."""
    return crs.coordinate_operation.name if crs.name == "unknown" and crs.coordinate_operation else crs.name


def _projection_terms(projected: Any) -> tuple[Any, ...]:
    """What makes two map projections the same, whatever they are called."""
    conversion = projected.coordinate_operation
    values = {each.name.lower(): round(each.value * each.unit_conversion_factor, 9) for each in conversion.params}
    unit = projected.axis_info[0].unit_conversion_factor
    return ("method", conversion.method_name.lower()), ("unit", unit), *sorted(values.items())


@lru_cache(maxsize=16)
def _projection(definition: str) -> Any:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    # From a projected CRS's own base to itself there is only the conversion: PROJ has no datum step to pick.
    projected = _parts(definition)[0]
    try:
        whole = Transformer.from_crs(projected.geodetic_crs, projected, always_xy=True)
    except ProjError:  # PROJ reads a WKT with any name for the projection's method
        return None
    # pyproj turns degrees into radians at next to no cost, where PROJ's step for it takes a third of the time.
    steps = whole.definition.split(" step ")
    return Transformer.from_pipeline(steps[-1]) if steps[:-1] == _FROM_DEGREES else whole


@_on_own_thread
def project(definition: str, x: np.ndarray, y: np.ndarray, direction: str) -> np.ndarray | None:
    """Longitude and latitude to easting and northing ("FORWARD"), or back ("INVERSE"); shape (2, n).

    None if PROJ does not know the projection.
    """
    if _projection(definition) is None:
        return None
    pair = (x.tolist(), y.tolist()) if len(x) == 1 else (x, y)  # pyproj takes a lone value for a scalar
    return np.array(_projection(definition).transform(*pair, direction=direction))


@_on_own_thread
def with_vertical(definition: str, vertical_epsg: int, vertical_name: str, down: bool, code: int | None) -> str:
    """The compound of a CRS's horizontal part and a height system, even one newer than this PROJ.

    `code` is the compound's own in the EPSG registry, if it has one.
    """
    from pyproj import CRS
    from pyproj.crs import CompoundCRS

    if code and _crs(f"EPSG:{code}") is not None:
        return f"EPSG:{code}"
    horizontal = _crs(_two_dimensional(_parts(definition)[0]))
    axis = '"depth (D)",down' if down else '"gravity-related height (H)",up'
    # With an id that PROJ lacks in the WKT, QGIS 3.40 takes every invalid CRS for this one from then on.
    vertical = _crs(f"EPSG:{vertical_epsg}") or _crs(
        f'VERTCRS["{vertical_name}",VDATUM["{vertical_name.rpartition(" ")[0]}"],CS[vertical,1],'
        f'AXIS[{axis},LENGTHUNIT["metre",1]]]'
    )
    compound = CompoundCRS(f"{horizontal.name} + {vertical.name}", [horizontal, vertical])
    return _definition(CRS(compound.to_wkt()))


@_on_own_thread
def without_heights(definition: str) -> str:
    """The two-dimensional part of a geographic or projected CRS."""
    return _two_dimensional(_parts(definition)[0])


def _two_dimensional(crs: Any) -> str:
    if len(crs.axis_info) == 2:
        return _definition(crs)
    document = crs.to_json_dict()
    document.pop("id", None)
    del document["coordinate_system"]["axis"][2:]
    return _definition(type(crs).from_json_dict(document))


@_on_own_thread
def on_other_datum(projected: str, geographic: str) -> str:
    """The map projection of one CRS on the datum of another: no EPSG code has an ITRF in UTM or NTM."""
    from pyproj import CRS

    base = _crs(_two_dimensional(_crs(geographic)))
    document = _parts(projected)[0].to_json_dict()
    document.pop("id", None)
    document.update(name=f"{base.name} / {document['conversion']['name']}", base_crs=base.to_json_dict())
    return CRS.from_json_dict(document).to_wkt()


@_on_own_thread
def version() -> str:
    """That of the PROJ which does the map projections."""
    from pyproj import proj_version_str

    return proj_version_str


@_on_own_thread
def pyproj_version() -> str:
    """That of PROJ's Python package."""
    from pyproj import __version__

    return __version__


@_on_own_thread
def user_data_folder() -> Path:
    """PROJ's folder for grids that the user fetched."""
    from pyproj.datadir import get_user_data_dir

    return Path(get_user_data_dir())


def data_folders() -> list[Path]:
    """Every folder in which PROJ would look for a grid."""
    lists = [*database.named_folders(), _installed_folders()]
    folders = [Path(folder) for each in lists for folder in each.split(os.pathsep) if folder]
    return list(dict.fromkeys([user_data_folder(), *folders]))


@_on_own_thread
def _installed_folders() -> str:
    from pyproj.datadir import get_data_dir

    return get_data_dir()
