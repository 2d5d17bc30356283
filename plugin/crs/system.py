"""What a CRS is, as far as a transformation cares."""

from __future__ import annotations

import enum
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..engine.ellipsoid import GRS80, WGS84, Ellipsoid
from ..engine.frames import Frame, find_frame
from ..engine.heights import HEIGHT_SYSTEMS, HeightSystem
from ..errors import Euref89Error
from ..i18n import tr
from . import proj

# EPSG's and ESRI's spellings. A later realisation, such as NN2000:2025, has another geoid and must not match.
_VERTICAL_NAMES = {"NN2000": r"NN2000(:2018)?", "NN1954": r"NN(19)?54", "SVD2024": r"SVD2024"}
_EUREF89 = r"European Terrestrial Reference System 1989( ensemble)?|ETRS ?(19)?89|.*\bEUREF89\b.*"


class Datum(enum.Enum):
    """The kinds of datum that are treated differently."""

    ITRF = "a realisation of the ITRS, or an alias of one"
    WGS84 = "plain WGS 84, which names no realisation"
    EUREF89 = "ETRS89 or EUREF89"
    UNNAMED = "only an ellipsoid"
    OTHER = "ED50, NGO1948, another country's frame..."


@dataclass(frozen=True)
class Crs:
    """A CRS. Its coordinates always come as x (east), y (north), z, whatever order EPSG gives them."""

    definition: str  # "EPSG:5972", or WKT
    horizontal: str  # the same without its vertical part
    name: str
    datum: Datum
    frame: Frame | None
    ellipsoid: Ellipsoid
    geocentric: bool
    projected: bool
    projection_name: str  # "UTM zone 32N"
    ellipsoidal_heights: bool  # the CRS itself says so
    vertical_name: str | None
    height_system: HeightSystem | None  # the vertical part, if it is one of Norway's

    def to_degrees(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Longitude and latitude, shape (2, n)."""
        return proj.project(self.definition, x, y, "INVERSE") if self.projected else np.array([x, y])

    def from_degrees(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """x and y, shape (2, n)."""
        return proj.project(self.definition, lon, lat, "FORWARD") if self.projected else np.array([lon, lat])

    def with_heights(self, system: HeightSystem) -> Crs:
        """The compound CRS with a height system."""
        if self.height_system is system:
            return self
        return describe(proj.with_vertical(self.definition, system.vertical_epsg, system.name))

    def in_frame(self, frame: Frame) -> Crs:
        """The same kind of coordinates, in the same map projection, but labelled as an ITRF's."""
        geographic = f"EPSG:{frame.geographic_epsg}"
        if self.projected:
            return describe(proj.on_other_datum(self.definition, geographic))
        return describe(f"EPSG:{frame.geocentric_epsg}" if self.geocentric else geographic)


@lru_cache(maxsize=64)
def describe(definition: str) -> Crs:
    """The CRS of an authority code, a WKT or a PROJ string."""
    facts = proj.facts(definition)
    if facts is None:
        raise Euref89Error(
            tr(
                "The CRS “{crs}” is unknown to the installed PROJ, or is not tied to the Earth. Choose "
                "another, such as EPSG:25833.",
                crs=definition[:60],
            )
        )
    name = re.sub(r"^D ", "", facts["datum"].replace("_", " "))
    name = name.replace("International Terrestrial Reference Frame", "ITRF")
    name = re.sub(r"World Geodetic System 1984|WGS 1984", "WGS 84", name)
    ellipsoid = Ellipsoid(facts["semi_major_m"], round(facts["inverse_flattening"], 9))
    frame = find_frame(name)
    if ellipsoid not in (GRS80, WGS84) or not facts["greenwich_degrees"]:
        datum, frame = Datum.OTHER, None
    elif frame:
        datum = Datum.ITRF
    elif re.fullmatch(r"WGS 84( ensemble)?", name):
        datum = Datum.WGS84
    elif re.fullmatch(_EUREF89, name, re.IGNORECASE):
        datum = Datum.EUREF89
    else:
        datum = Datum.UNNAMED if name.lower().startswith(("unknown", "not specified")) else Datum.OTHER
    vertical = facts["vertical"]
    systems = (
        HEIGHT_SYSTEMS[system]
        for system, pattern in _VERTICAL_NAMES.items()
        if vertical and facts["metres_up"] and re.fullmatch(pattern + "([ _]height)?", vertical)
    )
    return Crs(
        definition,
        facts["horizontal"],
        facts["name"],
        datum,
        frame,
        ellipsoid,
        facts["geocentric"],
        facts["projected"],
        facts["projection"],
        facts["dimensions"] == 3,
        vertical,
        next(systems, None),
    )
