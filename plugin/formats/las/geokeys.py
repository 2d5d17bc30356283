"""GeoTIFF keys, which hold the CRS before LAS 1.4: what they state, and the keys of a target."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...crs import labels, proj
from ...crs.system import Crs, known_crs
from ...engine.frames import FRAMES, Datum
from ...engine.heights import ABOVE_SEA, ELLIPSOIDAL, MODELLED, named_kind
from ...messages.codes import Code, Topic
from ...messages.errors import refused
from ...messages.translation import tr
from ...metadata.model import Statement, Weight
from ...metadata.statements import datum_name, statements_in
from ..label import kind_of_vertical
from .records import LasRecord

PROJECTION_USER = "LASF_Projection"
_DIRECTORY, _DOUBLES, _TEXTS = 34735, 34736, 34737
_MODEL, _CITATION, _GEODETIC, _GEODETIC_CITATION, _DATUM, _ANGLE_UNIT = 1024, 1026, 2048, 2049, 2050, 2054
_PROJECTED, _PROJECTED_CITATION, _PROJECTION, _METHOD, _UNIT, _UNIT_SIZE = 3072, 3073, 3074, 3075, 3076, 3077
_VERTICAL, _VERTICAL_CITATION, _VERTICAL_DATUM, _VERTICAL_UNIT = 4096, 4097, 4098, 4099
_ORIGIN_LON, _ORIGIN_LAT, _FALSE_EASTING, _FALSE_NORTHING, _SCALE = 3080, 3081, 3082, 3083, 3092
_IS_PROJECTED, _IS_GEOGRAPHIC, _IS_GEOCENTRIC = 1, 2, 3
_TRANSVERSE_MERCATOR, _METRE, _DEGREE, _USER_DEFINED = 1, 9001, 9102, 32767
_METRES = {_METRE: 1.0, 9002: 0.3048, 9003: 1200 / 3937, 1025: 0.001, 1033: 0.01}
_UTM_NORTH, _ELLIPSOIDS, _GEODETIC_DATUMS = range(16001, 16061), range(5001, 5034), range(6001, 7000)
_KINDS_BY_DATUM = {1096: "NN2000", 5174: "NN1954", 5171: "EGM96"}


class GeoKeys:
    """A file's keys."""

    def __init__(self, records: Sequence[LasRecord]) -> None:
        data = {record.number: record.data or b"" for record in records if record.user == PROJECTION_USER}
        directory, doubles = data.get(_DIRECTORY, b""), data.get(_DOUBLES, b"")
        numbers = np.frombuffer(doubles, "<f8", len(doubles) // 8).tolist()
        self._keys: dict[int, Any] = {}
        for key, place, count, value in np.frombuffer(directory, "<4u2", len(directory) // 8)[1:].tolist():
            if place == _TEXTS:
                self._keys[key] = data.get(_TEXTS, b"")[value : value + count].decode("latin-1").strip("|\0 ")
            elif place == _DOUBLES and value < len(numbers):
                self._keys[key] = numbers[value]
            elif place == 0 and value:
                self._keys[key] = value

    def _code(self, key: int) -> int:
        value = self._keys.get(key)
        return value if isinstance(value, int) and value != _USER_DEFINED else 0

    def _geodetic(self) -> str:
        datum = self._code(_DATUM)
        code = self._code(_GEODETIC) or (datum - 2000 if datum in _GEODETIC_DATUMS else 0)
        return f"EPSG:{code}" if code else ""

    def crs(self) -> str:
        """The definition of the horizontal CRS; empty if the keys give none that can be read."""
        model, unit_code = self._keys.get(_MODEL), self._keys.get(_UNIT)
        is_projected = model == _IS_PROJECTED or any(map(self._code, (_PROJECTED, _PROJECTION, _METHOD)))
        if not is_projected:
            crs = known_crs(definition := self._geodetic())
            if crs and model == _IS_GEOCENTRIC and not crs.geocentric:
                by_datum = {Datum.WGS84: "EPSG:4978", Datum.EUREF89: "EPSG:4936"}
                return f"EPSG:{crs.frame.geocentric_epsg}" if crs.frame else by_datum.get(crs.datum, "")
            return definition if self._keys.get(_ANGLE_UNIT, _DEGREE) in (_DEGREE, 9122) else ""
        unit_m = self._keys.get(_UNIT_SIZE) if unit_code == _USER_DEFINED else _METRES.get(unit_code or 0)
        definition = f"EPSG:{code}" if (code := self._code(_PROJECTED)) else self._user_defined(unit_m or 1.0)
        crs = known_crs(definition)
        if crs and crs.projected and unit_m and not math.isclose(unit_m, crs.metres_per_unit):
            return labels.in_unit(definition, unit_m)
        return definition

    def _user_defined(self, unit_m: float) -> str:
        """No EPSG code has an ITRF in UTM, so programs spell it out."""
        keys = self._keys
        if self._code(_PROJECTION) in _UTM_NORTH:
            terms = f"+proj=utm +zone={keys[_PROJECTION] % 100}"
        elif keys.get(_METHOD) == _TRANSVERSE_MERCATOR and {_ORIGIN_LON, _FALSE_EASTING, _SCALE} <= set(keys):
            terms = (
                f"+proj=tmerc +lon_0={keys[_ORIGIN_LON]} +lat_0={keys.get(_ORIGIN_LAT, 0)} +k={keys[_SCALE]} "
                f"+x_0={keys[_FALSE_EASTING] * unit_m} +y_0={keys.get(_FALSE_NORTHING, 0) * unit_m}"
            )
        else:
            return ""
        projection, geodetic = f"{terms} +ellps=GRS80 +type=crs", self._geodetic()
        if not geodetic:
            return projection if self._is_on_grs80() else ""
        base = known_crs(geodetic)
        is_usable = base and not (base.projected or base.geocentric) and known_crs(projection)
        return proj.on_other_datum(projection, geodetic) if is_usable else ""

    def _is_on_grs80(self) -> bool:
        """Or on WGS 84's ellipsoid, for all that the keys of the ellipsoid and of its semi-major axis say."""
        return self._code(2056) in (0, 7019, 7030) and self._keys.get(2057, 6378137) == 6378137

    def frames(self, source: str) -> list[Statement]:
        """What the keys say of the frame, besides the CRS. A projection's code often just stands in."""
        metadata = []
        if self._code(_PROJECTED) and (base := known_crs(self._geodetic())):
            name = base.datum if base.frame or base.datum is Datum.EUREF89 else ""
            metadata += [Statement(Topic.FRAME, name, source)] if name else []
        cited = " ".join(str(self._keys.get(key, "")) for key in (_CITATION, _GEODETIC_CITATION, _PROJECTED_CITATION))
        return metadata + [
            statement._replace(weight=Weight.HINT)
            for statement in statements_in(cited, source)
            if statement.topic is Topic.FRAME and datum_name(statement.value) in (*FRAMES, Datum.EUREF89)
        ]

    def heights(self) -> str:
        """The kind of height; empty if the keys do not say."""
        code, datum = self._code(_VERTICAL), self._code(_VERTICAL_DATUM)
        if system := next((each for each in MODELLED.values() if each.vertical_epsg == code), None):
            return system.name
        if code in _ELLIPSOIDS or (not code and datum in _GEODETIC_DATUMS):
            return ELLIPSOIDAL
        if crs := self._vertical_crs():
            return named_kind(crs.vertical_name) or crs.vertical_name if crs.vertical_name else ELLIPSOIDAL
        cited = kind_of_vertical(str(self._keys.get(_VERTICAL_CITATION, "")))
        return _KINDS_BY_DATUM.get(code or datum) or cited or (ABOVE_SEA if code or datum else "")

    def _vertical_crs(self) -> Crs | None:
        """The key may name a vertical CRS, a compound one, or the geographic one that the heights belong to."""
        code = self._code(_VERTICAL)
        if not code or code in _ELLIPSOIDS:
            return None
        crs = known_crs(f"EPSG:{code}") or known_crs(f"EPSG:4326+{code}")
        return crs if crs and (crs.vertical_name or not crs.projected) else None

    def metres_per_z(self) -> float | None:
        """None if the keys do not say, and NaN for a unit that is not known here."""
        if unit := self._keys.get(_VERTICAL_UNIT):
            return _METRES.get(unit, math.nan)
        return labels.metres_per_z(crs.definition) if (crs := self._vertical_crs()) else None


def geokey_records(crs: Crs, is_ellipsoidal: bool) -> list[LasRecord]:
    """The keys of a target. Ellipsoidal heights are named by their 3D geographic CRS, as GeoTIFF 1.1 has it."""
    flat = crs if crs.geocentric else crs.with_heights(None)
    if flat.zone and not flat.code:  # no code has an ITRF in UTM, so WGS 84's stands in, and the record names the frame
        flat = flat.in_euref89() if flat.datum is Datum.EUREF89 else flat.in_wgs84()
    code = int((flat.code or ":0").partition(":")[2])
    if not 0 < code < _USER_DEFINED:
        cause = tr("LAS before 1.4 names its CRS by an EPSG code, and {crs} has none.", crs=crs.name)
        remedy = tr("Choose a UTM zone as the target, or export the cloud as LAS 1.4.")
        raise refused(Code.TARGET_UNUSABLE, cause, remedy)
    if crs.projected:
        keys = {_MODEL: _IS_PROJECTED, _PROJECTED: code, **({_UNIT: _METRE} if crs.metres_per_unit == 1 else {})}
    elif crs.geocentric:
        keys = {_MODEL: _IS_GEOCENTRIC, _GEODETIC: code}
    else:
        keys = {_MODEL: _IS_GEOGRAPHIC, _GEODETIC: code, _ANGLE_UNIT: _DEGREE}
    if crs.height_system or is_ellipsoidal:
        ellipsoid = 4937 if crs.datum is Datum.EUREF89 else 4979
        vertical = crs.height_system.vertical_epsg if crs.height_system else ellipsoid
        keys.update({_VERTICAL: vertical, _VERTICAL_UNIT: _METRE})
    citation = f"{crs.name}|".encode("ascii", "replace")
    entries = sorted([(_CITATION, _TEXTS, len(citation), 0), *((key, 0, 1, value) for key, value in keys.items())])
    directory = np.array([(1, 1, 0, len(entries)), *entries], "<u2").tobytes()
    return [
        LasRecord.new(PROJECTION_USER, _DIRECTORY, "GeoKeyDirectoryTag", directory),
        LasRecord.new(PROJECTION_USER, _TEXTS, "GeoAsciiParamsTag", citation + b"\0"),
    ]
