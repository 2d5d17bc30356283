"""What a CRS is, as far as a transformation cares."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ..engine.ellipsoid import GRS80, WGS84, Ellipsoid
from ..engine.frames import Datum, Frame, find_frame
from ..engine.heights import MODELLED, HeightKind, HeightSystem, named_kind
from ..messages.codes import Code
from ..messages.errors import Euref89Error, refused
from ..messages.translation import tr
from . import proj
from .newer_codes import COMPOUNDS, FRAME_WKTS, STAND_INS

_EUREF89 = r"European Terrestrial Reference System 1989( ensemble)?|ETRS ?(19)?89|.*\bEUREF89\b.*"
_GEOGRAPHIC_EPSG = 4258
_ZONES = {"UTM": range(28, 38), "NTM": range(5, 31)}
_FIRST_EPSG = {"UTM": 25800, "NTM": 5100}


@dataclass(frozen=True)
class Crs:
    """A CRS. Its coordinates always come as x (east), y (north), z, whatever order EPSG gives them."""

    definition: str  # "EPSG:5972", or WKT
    horizontal: str  # the same without its vertical part
    name: str
    datum: Datum
    ellipsoid: Ellipsoid
    geocentric: bool
    projected: bool
    projection_terms: tuple[tuple[str, Any], ...]  # equal for equal projections; empty if there is none
    metres_per_unit: float  # of a map projection
    ellipsoidal_heights: bool  # the CRS itself says so
    vertical_name: str | None
    height_system: HeightSystem | None  # the vertical part, if there is a model of it

    @property
    def frame(self) -> Frame | None:
        """Its ITRF, if it has one."""
        return self.datum.frame

    @property
    def height_kind(self) -> HeightKind:
        """What its vertical part says; NONE if it has none."""
        if self.height_system or not self.vertical_name:
            return HeightKind(self.height_system.name if self.height_system else "")
        geoid = named_kind(self.vertical_name)  # in feet, it is not the system that has a model here
        return geoid if geoid.is_foreign else HeightKind.foreign(self.vertical_name)

    def to_degrees(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Longitude and latitude, shape (2, n)."""
        return self._project(x, y, "INVERSE")

    def from_degrees(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """x and y, shape (2, n)."""
        return self._project(lon, lat, "FORWARD")

    def _project(self, x: np.ndarray, y: np.ndarray, direction: str) -> np.ndarray:
        moved = proj.project(self.definition, x, y, direction) if self.projected else np.array([x, y])
        if moved is None:
            raise refused(
                Code.CRS_UNKNOWN,
                tr("PROJ does not know the map projection of {crs}. Choose another CRS.", crs=self.name),
            )
        return moved

    def has_numbers_of(self, other: Crs) -> bool:
        """Whether two CRSs give a place the same kind of numbers, whatever their datums and names."""
        return (self.geocentric, self.projection_terms) == (other.geocentric, other.projection_terms)

    @property
    def zone(self) -> tuple[str, int] | None:
        """The map projection as a UTM or an NTM zone, if it is one."""
        meridian_deg = np.degrees(dict(self.projection_terms).get("longitude of natural origin", 0))
        for zone in (("UTM", round((meridian_deg + 183) / 6)), ("NTM", round(meridian_deg - 0.5))):
            if (code := zone_code(*zone)) and describe(code).projection_terms == self.projection_terms:
                return zone
        return None

    @property
    def _euref89_epsg(self) -> int | None:
        """The classic code of these horizontal coordinates in EUREF89. Newer registries have two for each."""
        if self.zone:
            return _FIRST_EPSG[self.zone[0]] + self.zone[1]
        return None if self.projected or self.geocentric else _GEOGRAPHIC_EPSG

    def _compound_epsg(self, system: HeightSystem | None) -> int | None:
        return system.compound_epsg.get(self._euref89_epsg or 0) if system and self.datum is Datum.EUREF89 else None

    @property
    def code(self) -> str | None:
        """The EPSG code, as "EPSG:11403", even where the installed PROJ lacks it."""
        if self.definition.upper().startswith("EPSG:") and "+" not in self.definition:
            return self.definition.upper()
        if self.frame and not (self.projected or self.vertical_name):
            return _lacking_codes().get((self.name, self.geocentric, self.ellipsoidal_heights))
        return f"EPSG:{code}" if (code := self._compound_epsg(self.height_system)) else None

    def with_heights(self, system: HeightSystem | None) -> Crs:
        """The compound CRS with a height system; with None, the CRS that says nothing of heights."""
        if system is None:
            # From PROJ 9.7, EPSG:5972 is built on 11022, which older programs lack.
            if self.vertical_name and self.datum is Datum.EUREF89 and self._euref89_epsg:
                return describe(f"EPSG:{self._euref89_epsg}")
            return describe(proj.without_heights(self.definition))
        if self.height_system is system:
            return self
        vertical = system.vertical_epsg, system.vertical_name, system.sign < 0
        return describe(proj.with_vertical(self.definition, *vertical, self._compound_epsg(system)))

    def in_euref89(self) -> Crs:
        """The same kind of coordinates, in the same map projection, but labelled as EUREF89's."""
        if self.zone:
            return describe(f"EPSG:{self._euref89_epsg}")
        if self.projected:
            return describe(proj.on_other_datum(self.definition, f"EPSG:{_GEOGRAPHIC_EPSG}"))
        return describe("EPSG:4936" if self.geocentric else "EPSG:4937")

    def in_wgs84(self) -> Crs:
        """The same, labelled as plain WGS 84's."""
        if self.zone and self.zone[0] == "UTM":
            return describe(f"EPSG:{32600 + self.zone[1]}")
        if self.projected:
            return describe(proj.on_other_datum(self.definition, "EPSG:4326"))
        return describe("EPSG:4978" if self.geocentric else "EPSG:4979")

    def in_frame(self, frame: Frame) -> Crs:
        """The same kind of coordinates, in the same map projection, but labelled as an ITRF's."""
        geographic = f"EPSG:{frame.geographic_epsg}"
        if self.projected:
            return describe(proj.on_other_datum(self.definition, geographic))
        return describe(f"EPSG:{frame.geocentric_epsg}" if self.geocentric else geographic)


@cache
def _lacking_codes() -> dict[tuple[str, bool, bool], str]:
    """The frames' codes that this PROJ lacks, by what is left of a CRS when a file or QGIS has reworded its WKT."""
    lacking = {code: describe(code) for code in FRAME_WKTS if proj.usable(code) != code}
    return {(crs.name, crs.geocentric, crs.ellipsoidal_heights): code for code, crs in lacking.items()}


def zone_code(kind: str, number: int) -> str | None:
    """EUREF89's CRS in a UTM or an NTM zone, if there is such a zone."""
    return f"EPSG:{_FIRST_EPSG[kind] + number}" if number in _ZONES[kind] else None


def zone_alone(code: str) -> str:
    """A zone's map projection on no datum, for one who has said nothing of the frame yet."""
    kind, number = describe(code).zone or ("UTM", 0)
    ntm = f"tmerc +lat_0=58 +lon_0={number + 0.5} +k=1 +x_0=100000 +y_0=1000000"
    return f"+proj={f'utm +zone={number}' if kind == 'UTM' else ntm} +ellps=GRS80 +units=m +type=crs"


def is_own_code(text: str) -> bool:
    """Whether a text is an EPSG code that `describe` knows, though QGIS may lack it or drop its heights."""
    code = text.strip().upper()
    return code in COMPOUNDS or _as_sum(code) is not None or (code in STAND_INS and proj.usable(code) != code)


def _as_sum(text: str) -> tuple[int, HeightSystem] | None:
    """EPSG:25832+11394."""
    if match := re.fullmatch(r"EPSG:(\d+) ?\+ ?(?:EPSG:)?(\d+)", text.strip().upper()):
        systems = [system for system in MODELLED.values() if system.vertical_epsg == int(match[2])]
        return (int(match[1]), systems[0]) if systems else None
    return None


def known_crs(definition: str) -> Crs | None:
    """As `describe`, but None for one that is empty or cannot be used."""
    try:
        return describe(definition) if definition else None
    except Euref89Error:
        return None


@lru_cache(maxsize=128)
def describe(definition: str) -> Crs:
    """The CRS of an authority code, a WKT or a PROJ string."""
    definition = proj.usable(definition)
    facts = proj.facts(definition)
    if parts := _as_sum(definition) or (facts is None and COMPOUNDS.get(definition.strip().upper())):
        return describe(f"EPSG:{parts[0]}").with_heights(parts[1])
    if facts is None:
        raise refused(
            Code.CRS_UNKNOWN,
            tr(
                "The CRS “{crs}” is unknown to the installed PROJ, or is not tied to the Earth. Choose "
                "another, such as EPSG:25833.",
                crs=definition[:60],
            ),
        )
    name = re.sub(r"^D ", "", facts["datum"].replace("_", " "))
    name = name.replace("International Terrestrial Reference Frame", "ITRF")
    name = re.sub(r"World Geodetic System 1984|WGS 1984", "WGS 84", name)
    ellipsoid = Ellipsoid(facts["semi_major_m"], round(facts["inverse_flattening"], 9))
    if ellipsoid not in (GRS80, WGS84) or not facts["greenwich_degrees"]:
        datum = Datum.foreign(facts["name"])
    elif frame := find_frame(name):
        datum = Datum(frame.name)
    elif re.fullmatch(r"WGS 84( ensemble)?", name):
        datum = Datum.WGS84
    elif re.fullmatch(_EUREF89, name, re.IGNORECASE):
        datum = Datum.EUREF89
    else:
        datum = Datum.UNKNOWN if name.lower().startswith(("unknown", "not specified")) else Datum.foreign(facts["name"])
    vertical = facts["vertical"]
    system = MODELLED.get(named_kind(vertical or ""))
    if system and facts["last_axis"] != ("up" if system.sign > 0 else "down", 1):
        system = None
    return Crs(
        definition,
        facts["horizontal"],
        facts["name"],
        datum,
        ellipsoid,
        facts["geocentric"],
        facts["projected"],
        facts["projection_terms"],
        facts["metres_per_unit"],
        facts["dimensions"] == 3,
        vertical,
        system,
    )
