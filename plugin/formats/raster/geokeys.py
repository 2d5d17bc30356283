"""A GeoTIFF may name its CRS by bare EPSG codes. Where PROJ lacks one, GDAL drops it or makes up a local CRS."""

from __future__ import annotations

import struct
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ...crs import labels, proj
from ...crs.newer_codes import STAND_INS
from ...crs.system import Crs, known_crs
from ...engine.heights import MODELLED

_DIRECTORY_TAG, _GEODETIC, _PROJECTED, _VERTICAL, _USER_DEFINED = 34735, 2048, 3072, 4096, 32767
_BYTE_ORDERS = {b"II": "<", b"MM": ">"}
# Where the first directory's place is; and the layouts of a place, of its count of tags, and of a tag. By version.
_LAYOUTS = {42: (4, "I", "H", "HHII"), 43: (8, "Q", "Q", "HHQQ")}
_MOST_TAGS = 4096
_SYSTEMS = {system.vertical_epsg: system for system in MODELLED.values()}


class Codes(NamedTuple):
    """The EPSG codes of a GeoTIFF's CRS; 0 for none."""

    horizontal: int
    vertical: int

    def complete(self, wkt: str) -> str:
        """GDAL's reading of the CRS, unless it has lost what the codes say."""
        seen, stated = known_crs(wkt), self._crs()
        if not stated or (seen and seen.datum == stated.datum and (seen.vertical_name or not stated.vertical_name)):
            return wkt
        return labels.as_wkt(stated.definition, None)

    def _crs(self) -> Crs | None:
        flat, vertical = known_crs(f"EPSG:{self.horizontal}"), known_crs(f"EPSG:{self.vertical}")
        if not (flat and self.vertical):
            return flat
        if self.vertical in _SYSTEMS:
            return flat.with_heights(_SYSTEMS[self.vertical])
        if vertical and vertical.ellipsoidal_heights:  # GeoTIFF 1.1's way to say so is a geographic 3D CRS
            return known_crs(labels.with_ellipsoidal_heights(flat.definition))
        return known_crs(f"{proj.usable(f'EPSG:{self.horizontal}')}+{self.vertical}")


def newer_codes(path: Path) -> Codes | None:
    """The file's codes, if one may be newer than GDAL's PROJ, and no file beside it gives another CRS."""
    keys: dict[int, int] = {}
    # Of a damaged file, GDAL says what is wrong.
    with suppress(OSError, OverflowError, ValueError, KeyError, struct.error), path.open("rb") as file:
        keys = _keys(file)
    codes = Codes(keys.get(_PROJECTED) or keys.get(_GEODETIC, 0), keys.get(_VERTICAL, 0))
    with suppress(OSError):
        if b"<SRS" in Path(f"{path}.aux.xml").read_bytes():
            return None
    is_newer = f"EPSG:{codes.horizontal}" in STAND_INS or codes.vertical in _SYSTEMS
    return codes if is_newer and codes.horizontal != _USER_DEFINED else None


def _keys(file: BinaryIO) -> dict[int, int]:
    """The GeoTIFF keys whose value is one code."""
    order = _BYTE_ORDERS[file.read(2)]

    def read(layout: str) -> tuple[int, ...]:
        return struct.unpack(order + layout, file.read(struct.calcsize(order + layout)))

    start, place_layout, count_layout, tag_layout = _LAYOUTS[read("H")[0]]
    file.seek(start)
    file.seek(*read(place_layout))
    tags = {tag: place for tag, _, _, place in [read(tag_layout) for _ in range(min(*read(count_layout), _MOST_TAGS))]}
    file.seek(tags[_DIRECTORY_TAG])
    entries = [read("4H") for _ in range(read("4H")[3])]
    return {key: value for key, elsewhere, _, value in entries if not elsewhere}
