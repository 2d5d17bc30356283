"""Which column of a table is which, by headers in English or Norwegian."""

from __future__ import annotations

import re
import unicodedata

from ..errors import Euref89Error
from ..i18n import tr
from .points import ORTHOMETRIC, Hints

# For each role, its headers from the most telling to the least, as `_key` spells them.
_HEADERS = {
    "name": "name navn punktnavn pointname punkt punktnr punktnummer punktid pkt pktnr point pointid pointno "
    "station stasjon site marker id nr",
    "lat": "latitude lat breddegrad",
    "lon": "longitude lon long lng lengdegrad",
    "north": "north northing nord nordkoordinat n",
    "east": "east easting ost ostkoordinat aust e o",
    "x": "x xkoordinat ecefx xecef",
    "y": "y ykoordinat ecefy yecef",
    "breadth": "bredde",  # also plain width and length, so these two come last
    "length": "lengde",
    "lat_minutes": "latmin latmn latitudeminutes breddemin",
    "lat_seconds": "latsec latsek latss latitudeseconds breddesek",
    "lon_minutes": "lonmin lonmn longitudeminutes lengdemin",
    "lon_seconds": "lonsec lonsek lonss longitudeseconds lengdesek",
    "z": "z zkoordinat ecefz zecef",
    "ellipsoidal": "ellipsoidalheight ellipsoidheight ellipsoidehoyde ellipsoidiskhoyde ellheight ellhoyde ellh "
    "hell heightell hoydeell hoydeellipsoide hae",
    "height": "height hoyde hogde h hgt",
    "elevation": "elevation elev altitude alt",
    "orthometric": "orthometricheight orthoheight ortometriskhoyde normalhoyde moh nn2000 nn1954 hoydenn2000 "
    "hoydenn1954 heightnn2000 heightnn1954 hnn2000 hnn1954 nn2000hoyde nn2000height",
    "epoch": "epoch epoke decimalyear desimalar datetime datotid timestamp tidspunkt date dato observasjonsdato "
    "observationdate obsdate maledato averagingstart collectionstart",
    "time": "time tid utc",
    "year": "year",
    "day": "dayofyear",
    "hour": "decimalhour",
    "frame": "frame referenceframe referanseramme",
    "crs": "crs epsg",
    "geoid": "geoid",
    "emlid": "averagingstart collectionstart",
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SUFFIX = re.compile(r"[ _](m|deg|degrees?|dd|dms|grader|decimal_degree|utm ?\d*|ntm ?\d*)$")
_OTHER_UNITS = re.compile(r"[(\[](ft|feet|ftus|mm|cm|km|gon|rad)[)\]]", re.IGNORECASE)


def _key(header: str) -> str:
    text = _SUFFIX.sub("", _BRACKETS.sub("", header).strip().lower())
    text = unicodedata.normalize("NFKD", text.replace("ø", "o").replace("oe", "o"))
    return re.sub(r"[^a-z0-9]", "", text)


def find_roles(headers: list[str], hints: Hints) -> dict[str, int]:
    """The column of each role that the headers fill. The user's hints overrule."""
    keys = [_key(header) for header in headers]
    roles = {}
    for role, spellings in _HEADERS.items():
        if key := next((key for key in spellings.split() if key in keys), None):
            roles[role] = keys.index(key)
    lowered = [header.strip().lower() for header in headers]
    if hints.x or hints.y:
        roles = {role: column for role, column in roles.items() if role not in ("lat", "north", "x", "breadth")}
    for role in ("name", "x", "y", "z", "epoch"):
        if (wanted := getattr(hints, role).lower()) and wanted in lowered:
            roles[role] = lowered.index(wanted)
    return roles


def horizontal_roles(roles: dict[str, int], hints: Hints) -> list[tuple[str, str]]:
    """The pairs of an east and a north role that the table has, the likeliest first."""
    pairs = [("lon", "lat"), ("east", "north"), ("x", "y"), ("length", "breadth")]
    if hints.projected:
        pairs.append(pairs.pop(0))
    return [pair for pair in pairs if set(pair) <= set(roles)]


def height_role(roles: dict[str, int], hints: Hints) -> str | None:
    """The role that gives the height: the ellipsoidal one where there is a choice."""
    order = ("z",) if hints.z else ("ellipsoidal", "height", "z", "elevation", "orthometric")
    return next((role for role in order if role in roles), None)


def height_system(header: str, role: str) -> str:
    """What a height column's header says of a geoid: a system's name, ORTHOMETRIC, or nothing."""
    if named := re.search(r"NN ?(2000|1954)|SVD2024", header, re.IGNORECASE):
        return named[0].upper().replace(" ", "")
    return ORTHOMETRIC if role == "orthometric" or re.search(r"m\.?o\.?h|msl|orth?o", header, re.IGNORECASE) else ""


def check(headers: list[str], columns: list[int], hints: Hints) -> None:
    """Refuse headers that leave doubt about the chosen coordinate `columns`, and hints that name no column."""
    lowered, keys = [header.strip().lower() for header in headers], [_key(header) for header in headers]
    for wanted in (hints.name, hints.x, hints.y, hints.z, hints.epoch):
        if wanted and wanted.lower() not in lowered:
            raise Euref89Error(
                tr("There is no field “{name}”. The fields are: {known}.", name=wanted, known=", ".join(headers))
            )
    for column in columns:
        if _OTHER_UNITS.search(headers[column]):
            raise Euref89Error(tr("The column “{name}” is not in metres or degrees. Convert it.", name=headers[column]))
        chosen = lowered[column] in (hints.x.lower(), hints.y.lower(), hints.z.lower())
        if (lowered.count(lowered[column]) if chosen else keys.count(keys[column])) > 1:
            raise Euref89Error(
                tr("Several columns are headed like “{name}”. Rename all but one.", name=headers[column])
            )
