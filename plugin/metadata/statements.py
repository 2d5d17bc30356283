"""Find statements of CRS, frame, heights and epoch in free text: a comment, a header or a cell."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ..crs.system import zone_code
from ..engine.epochs import parse_epoch
from ..engine.frames import Datum, find_frame
from ..engine.heights import ABOVE_SEA, ELLIPSOIDAL, MODELLED, named_kind
from ..messages.codes import Topic
from ..messages.errors import Euref89Error
from ..messages.translation import tr
from .model import Statement, Weight

_LONGEST = 5000  # characters looked at; a WKT fits
# Any frame's name, usable or not, so that an ETRF file is not taken for one that states nothing.
FRAME_NAME = (
    r"(?<![A-Za-z])(?:ITRF[ _-]?\d{2,4}(?:[ _-]?u20\d\d)?|IG[SBbCc][ _]?\d\d(?!_\d{4}|\.atx)"
    r"|WGS[ _-]?(?:19)?84(?:\W{0,2}G\d{3,4}\)?)?|ETR[SF][ _-]?\d{2,4}|EUREF[ _-]?(?:19)?89|EU89"
    r"|European Terrestrial Reference System (?:19)?89"
    r"|NAD[ _]?\d\d|ED[ _]?(?:50|87)|NGO(?:[ _]?(?:19)?48)?(?![a-z])|SWEREF[ _]?\d*|RT[ _]?90|GDA[ _]?\d{2,4})(?!\d)"
)
_WKT = re.compile(r"\b(?:PROJCS|GEOGCS|GEOCCS|COMPD_CS|LOCAL_CS|(?:PROJ|GEOG|GEOD|COMPOUND|BOUND)CRS)\[.*\]")
_OWN_CODE = re.compile(r'(?<=\]),\s*(?:AUTHORITY|ID)\["EPSG",\s*"?(\d+)"?\]\]$')
_PROJ_STRING = re.compile(r"\+proj=\S+(?:\s+\+\S+)*")
_EPSG = re.compile(r"EPSG\W{0,3}(?:(?:code|kode)\W{0,3})?(\d{4,5})(?!\d)", re.IGNORECASE)
_ZONE = re.compile(r"(?<![a-z])([UN]TM)[\W_]{0,2}(?:[zs]one[\W_]{0,2})?(\d\d?)(?![\dS])", re.IGNORECASE)
_GEOID_MODEL = re.compile(r"HREF\w+", re.IGNORECASE)  # whose name ends in EUREF89
_HEIGHTS = r"(?:heights?|h[oø]yde[rn]?|elevations?)"
_ELLIPSOIDAL = re.compile(rf"ellips\w*\.? ?{_HEIGHTS}|{_HEIGHTS}\W+(?:\w+ ){{0,3}}ellips", re.IGNORECASE)
_ABOVE_SEA = re.compile(
    rf"ortome|orthome|above (?:mean )?sea|over havet|\bm\.?o\.?h\b|\bA?MSL\b|{_HEIGHTS} (?:above|over) (?:the )?geoid",
    re.IGNORECASE,
)
_YEAR = r"\d{4}[.,]\d+(?![.\d])"
_EPOCH = re.compile(
    rf"(?<!first )(?<!last )\bep(?:och|oke|\.)\W{{0,4}}(\d\d\.\d\d\.\d{{4}}|\d{{4}}-\d\d-\d\d|{_YEAR}|\d{{4}}(?=\s*\)))"
    rf"|(?:{FRAME_NAME})\s*[@(\[]\s*({_YEAR})",
    re.IGNORECASE,
)
_FILLERS = re.compile(
    r"(?i)\b(?:heights?|h[oø]yder?|[zs]one|ellips\w*|at|ved|[NVWX])\b|\b(?:NN|EGM|HREF|SVD) ?[\d:]+[AB]?"
)
_VERTICAL_CODES = {
    **{str(system.vertical_epsg): system.name for system in MODELLED.values()},
    "3855": "EGM2008",
    "5714": ABOVE_SEA,
}


def datum_name(spelling: str) -> Datum:
    """The datum that a name stands for. A foreign one stays as it is spelt.

    >>> [datum_name(name).value for name in ("IGc20_0", "ETRS_1989", "wgs-84", "ED50")]
    ['ITRF2020', 'EUREF89', 'WGS 84', 'ED50']
    """
    key = re.sub(r"[\W_]|19(?=8[49])", "", spelling.upper())
    if frame := find_frame(spelling):
        return Datum(frame.name)
    if key in ("ETRS89", "EUROPEANTERRESTRIALREFERENCESYSTEM89", "ETRF89", "EUREF89", "EU89"):
        return Datum.EUREF89
    return Datum.WGS84 if key == "WGS84" else Datum(spelling)


def statements_in(text: str, source: str, height_weight: Weight = Weight.STATED) -> list[Statement]:
    """All that a text states.

    >>> [str(statement.value) for statement in statements_in("Projeksjon: EUREF89 UTM sone 33, NN2000", "")]
    ['EPSG:25833', 'EUREF89', 'NN2000']
    """
    text = text[:_LONGEST]
    if wkt := _WKT.search(text):
        own = _OWN_CODE.search(wkt[0])  # some programs' WKT is their own dialect, but the code is sound
        return [Statement(Topic.CRS, f"EPSG:{own[1]}" if own else wkt[0], source)]
    if terms := _PROJ_STRING.search(text):
        return [Statement(Topic.CRS, terms[0] if "+type=crs" in terms[0] else f"{terms[0]} +type=crs", source)]
    codes = _EPSG.findall(text) + re.findall(r"(?<=\d)\+(\d{4,5})\b", text if "EPSG" in text.upper() else "")
    found = {
        Topic.CRS: [f"EPSG:{code}" for code in codes if code not in _VERTICAL_CODES],
        Topic.ZONE: [code for kind, zone in _ZONE.findall(text) if (code := zone_code(kind.upper(), int(zone)))],
        Topic.FRAME: re.findall(FRAME_NAME, _GEOID_MODEL.sub("", text), re.IGNORECASE),
        Topic.HEIGHTS: [_VERTICAL_CODES[code] for code in codes if code in _VERTICAL_CODES] or _height_kinds(text),
        Topic.EPOCH: list(filter(_is_epoch, map("".join, _EPOCH.findall(text)))),
    }
    if set(map(datum_name, found[Topic.FRAME])) == {Datum.EUREF89}:  # whose epoch, 1995.0, is no observation's
        found[Topic.EPOCH] = []
    statements = []
    for topic, values in found.items():
        distinct = {datum_name(value) for value in values} - {Datum.WGS84}
        # "From ITRF2014 to EUREF89" is prose: it does not say which of them the numbers are in.
        weight = Weight.HINT if len(distinct) > 1 else height_weight if topic is Topic.HEIGHTS else Weight.STATED
        statements += [Statement(topic, value, source, weight) for value in dict.fromkeys(values)]
    return statements


def is_only_statements(text: str) -> bool:
    """Whether a text names a frame, a CRS or a zone, and says nothing but such things.

    >>> list(map(is_only_statements, ["ITRF2020 (epoch 2010.0)", "ETRS89 / UTM zone 32N", "Not EUREF89"]))
    [True, True, False]
    """
    rest, count = re.subn(
        f"{FRAME_NAME}|{_EPSG.pattern}|{_ZONE.pattern}", " ", _EPOCH.sub(" ITRF00 ", text[:200]), flags=re.I
    )
    return bool(count) and not re.search(r"[^\W\d_]", _FILLERS.sub("", rest))


def statements_in_lines(lines: Iterable[tuple[int, str]]) -> list[Statement]:
    """What titles and comments state. Of the heights they give a hint only: a file may hold several kinds."""
    return [
        statement
        for number, line in lines
        for statement in statements_in(line, tr("line {line}", line=number), Weight.HINT)
    ]


def _height_kinds(text: str) -> list[str]:
    above = named_kind(text) or (ABOVE_SEA if _ABOVE_SEA.search(text) else "")
    return [kind for kind in (ELLIPSOIDAL if _ELLIPSOIDAL.search(text) else "", above) if kind]


def _is_epoch(text: str) -> bool:
    try:
        parse_epoch(text)
    except Euref89Error:
        return False
    return True
