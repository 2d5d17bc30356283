"""What a column's header says, word by word, in English or Norwegian."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ..engine.heights import ABOVE_SEA, ELLIPSOIDAL, HeightKind, named_kind
from .statements import FRAME_NAME

# For each role, the words that give it, from the most telling to the least.
_ROLE_WORDS = {
    "lat": "latitude lat breddegrad nlat",
    "lon": "longitude lon long lng lengdegrad elong",
    "north": "north northing nord nordlig n",
    "east": "east easting ost ostlig aust e o",
    "height": "height hoyde hogde h hgt hght ht heights hoyder hae",
    "elevation": "elevation elev altitude alt ele kote",
    "x": "x xcoord",
    "y": "y ycoord",
    "z": "z zcoord",
    "breadth": "bredde",  # also plain width and length, so these two are a last resort
    "length": "lengde",
    "depth": "depth dybde",
}
_ANGLE_AXES = ("lat", "lon", "breadth", "length")
_HEIGHT_AXES = ("height", "elevation", "z", "depth")
_ELLIPSOID = "ellipsoidal ellipsoid ellipsoide ellipsoiden ellipsoidisk elipsoid ellips ellip elips ell elli ellipt hae"
_SEA = (
    "orthometric ortometrisk ortho orto orth normal moh msl amsl masl asl sea hav havet geoid geoide geoiden geoidal "
    "href nn oh mamsl"
)
# These make a column something else than the point's own position.
_NOT_POSITION = (
    "sigma sig sd std stddev stdev dev deviation rms error err feil accuracy acc noyaktighet precision prec quality "
    "kvalitet cq var variance cov corr residual res avvik diff delta d offset shift velocity vel speed hastighet rate "
    "base antenna antenne ant instrument pole rod stang target reflector prism relative rel agl "
    "separation sep undulation undulasjon mask angle vinkel units unit enhet type mode source model modell image "
    "pixel px im dop"
)
_NEUTRAL = (
    "coordinate coordinates coord coords koordinat koordinater koord position pos point punkt gps gnss global grid "
    "ecef cartesian geocentric geosentrisk geo geodetic geographic m meter meters metre metres i in deg degree degrees "
    "grad grader dd dms decimal desimal above over the of mean level absolute abs utm ntm zone sone"
)
_PARTS = {"minutes": "min mn minutes minutter", "seconds": "sec sek ss seconds sekunder", "sign": "ref"}
_OTHER_UNITS = "ft feet foot ftus usft sft ift fot mm cm km gon rad radians"
_NAME_WORDS = "name navn namn punkt pkt point pt station stasjon site marker id nr no nummer number pnt pid pnr"
_TITLE_WORDS = "label filename sourcefile image photo bilde"  # serve as the name, and stay as columns too
_CODE_HEADERS = "code kode temakode tema punktkode objektkode pointcode featurecode ptema"
_TIME_WORDS = (
    "epoch epoke year ar datetime timestamp tidspunkt date dato averaging collection time tid utc gpst t datum "
    "unix posix mjd week uke tow sow sod day dag doy month maned hour seconds"
)
_TIME_QUALIFIERS = (
    "obs observation observed observasjon observasjons survey measured measurement male malt malings datafangst gps "
    "gnss local lokal start original stamp decimal desimal of s sec seconds second ms millis milliseconds og and "
    "create yyyy mm dd"
)
_OF_COORDINATES = (
    "coordinate coordinates coord coords koordinat position posisjon pos"  # an epoch that is no survey's date
)
_STATEMENT_HEADERS = {
    "frame": "frame referenceframe referanseramme refframe ramme datum geodeticdatum geodetiskdatum horizontaldatum "
    "mapdatum gpsmapdatum referencesystem referansesystem",
    "crs": "crs epsg srs srid epsgcode epsgkode csname coordinatesystem koordinatsystem koordsys projection projeksjon",
    "zone": "utmzone utmsone",
    "geoid": "geoid geoide geoidmodel geoidemodell heightsystem hoydesystem verticaldatum vertdatum vertikaltdatum "
    "hoydedatum heightdatum heightreference hoydereferanse heighttype altitudetype "
    "hoydegrunnlag hoyderef heightref verticalcrs vertcrs verticalreference",
}
_VOCABULARY = frozenset(
    " ".join(
        [*_ROLE_WORDS.values(), *_PARTS.values(), _ELLIPSOID, _SEA, _NOT_POSITION, _NEUTRAL, _OTHER_UNITS]
        + [
            _NAME_WORDS,
            _TITLE_WORDS,
            _TIME_WORDS,
            _TIME_QUALIFIERS,
            _OF_COORDINATES,
            "local lokal est ground terreng bakke",
        ]
    ).split()
)
_COMPOUNDS = {
    "hell": ("h", "ell"),
    "hmsl": ("h", "msl"),
    "ellh": ("ell", "h"),
    "xecef": ("x",),
    "yecef": ("y",),
    "zecef": ("z",),
}
_COMPOUNDS |= {f"ecef{axis}": (axis,) for axis in "xyz"} | {f"{axis}koordinat": (axis,) for axis in "xyzne"}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_DOTTED = re.compile(r"\b[a-z](?:\.[a-z]\b)+", re.IGNORECASE)  # m.o.h., a.s.l.
_NAMED_SYSTEM = re.compile(rf"{FRAME_NAME}|(?:NN|EGM|SVD|HREF|EPSG)[\W_]?\d+[AB]?(?:\W20\d\d)?|[UN]TM[\W_]?\d+N?", re.I)
_PACKINGS = {
    "DD.MMSS": r"d\.m+s|\bdms\b|_dms\b|g\.m+s|deg\w*\W+min\w*\W+sec",
    "DDMMSS": r"ddmmss",
    "DDMM.MM": r"ddmm\.m",
}
_LONGEST = 120  # characters; a longer cell is no header
_OF_A_DATUM = {"rel", "relative", "model", "modell"}  # in "height rel. MSL" these do no harm
_UNKNOWN_WORD = 1000
OF_THE_COORDINATES = -1  # the rank of an epoch that is said to be theirs, and so goes before any date


class Header(NamedTuple):
    """A header's meaning."""

    role: str  # empty if it has none
    rank: int = 0  # of two columns with one role, the lower is the more telling
    words: frozenset[str] = frozenset()
    heights: HeightKind = HeightKind.NONE  # that it states
    packing: str = ""  # how degrees, minutes and seconds are run together

    @property
    def is_other_unit(self) -> bool:
        """Whether it states a unit that is neither metres nor degrees."""
        return not self.packing and _has(self.words, _OTHER_UNITS)

    @property
    def is_no_position(self) -> bool:
        """Whether it is an error, an offset, a time or the like."""
        return _has(self.words, _NOT_POSITION) or self.role in ("name", "title", "time", *_STATEMENT_HEADERS)


def _has(words: frozenset[str], some: str) -> bool:
    return not words.isdisjoint(some.split())


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKD", text.lower().replace("ø", "o").replace("oe", "o").replace("δ", " delta "))
    return "".join(letter for letter in text if not unicodedata.combining(letter))


def _parts(word: str) -> tuple[str, ...] | None:
    """A compound as known words: ellipsoidehoyde, punktnr."""
    if word in _VOCABULARY or word in _COMPOUNDS:
        return _COMPOUNDS.get(word, (word,))
    for cut in range(min(len(word) - 2, 16), 1, -1):
        if word[:cut] in _VOCABULARY and len(word) < 32 and (rest := _parts(word[cut:])):
            return (word[:cut], *rest)
    return None


def _words(text: str) -> list[str]:
    text = _DOTTED.sub(lambda letters: letters[0].replace(".", ""), _NAMED_SYSTEM.sub(" ", text))
    words: list[str] = []
    for run in re.findall(r"[^\W\d_]+", text):
        pieces = (
            [run]
            if _parts(_plain(run))
            else re.sub(r"(?<=[a-zø])(?=[A-ZØ])|(?<=[A-Z])(?=[A-Z][a-z])", " ", run).split()
        )
        words += [part for piece in pieces for word in _plain(piece).split() for part in _parts(word) or (word,)]
    return words


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    """The meaning of one header.

    >>> [read_header(text).role for text in ("WGS84 Ellip. Height [m]", "Antennehøyde", "GPSLatitude", "X/Easting")]
    ['height', '', 'lat', 'east']
    """
    if len(text) > _LONGEST:
        return Header("")
    key = re.sub(r"[^a-z]", "", _plain(_BRACKETS.sub("", text)))
    own, inside = _words(_BRACKETS.sub(" ", text)), _words(" ".join(_BRACKETS.findall(text)))
    words = frozenset(own + inside)
    for role, keys in _STATEMENT_HEADERS.items():
        if key in keys.split():
            return Header(role, keys.split().index(key), words)
    if text.strip(" .#").upper() == "P":
        return Header("name", 500, words)
    if key in _TITLE_WORDS.split():
        return Header("title", _TITLE_WORDS.split().index(key), words)
    if _has(words, "epoch epoke") and _has(words, _OF_COORDINATES) and len(own) <= 3:
        return Header("time", OF_THE_COORDINATES, words)
    if own[:1] == ["el"] and own[1:] in (["h"], ["ht"], ["hgt"], ["height"], ["hoyde"]):  # alone, El. is an elevation
        own, words = ["ell", own[1]], words | {"ell"}
    for role, giving, allowed in (("name", _NAME_WORDS, ""), ("time", _TIME_WORDS, _TIME_QUALIFIERS)):
        ranks = [giving.split().index(word) for word in own if word in giving.split()]
        if ranks and set(own) <= {*giving.split(), *allowed.split()}:
            return Header(role, 10 * min(ranks) + len(own), words)
    return _position(text, own, words)


def _position(text: str, own: list[str], words: frozenset[str]) -> Header:
    """A header as that of a coordinate. `own` are its words outside any brackets, and `words` are all of them."""
    if len(own) == 2 and own[0] in ("lat", "lon", "latitude", "longitude") and own[1] in ("d", "m", "s"):
        return Header(own[0][:3] if own[1] == "d" else "", 0, frozenset(own[:1]))  # lat_d, lat_m, lat_s
    heights, packing = _stated_heights(text, words), packing_in(text)
    if packing or "dd" in words:  # whose letters are no words
        own = [word for word in own if not re.fullmatch("[dgms]+", word)]
        words = frozenset(word for word in words if not re.fullmatch("[dgms]+", word))
    role, spellings = _axis(own, heights)
    if not role or _is_another_measure(words, heights):
        return Header("", 0, words)
    if part := _part_of_coordinate(role, own, words):
        return Header(part, 0, words)
    is_height = role in _HEIGHT_AXES
    unknown = _count_unknown(role, spellings, own)
    if unknown > (3 if heights else 0 if is_height else 1):  # a tree's height is no coordinate
        return Header("", 0, words)
    rank = min(spellings.index(word) for word in [*own, ""] if word in spellings) + 20 * len(own)
    rank += _UNKNOWN_WORD * (unknown + _count_misleading(role, own, words))
    rank += text.strip() == "H"  # beside h, which is the ellipsoidal one
    return Header(role, rank, words, heights if is_height else HeightKind.NONE, packing)


def _stated_heights(text: str, words: frozenset[str]) -> HeightKind:
    above_sea = ABOVE_SEA if _has(words, _SEA) else HeightKind.NONE
    return named_kind(text) or (ELLIPSOIDAL if _has(words, _ELLIPSOID) else above_sea)


def _axis(own: list[str], heights: HeightKind) -> tuple[str, list[str]]:
    """The role that the words give, and its spellings from the most telling to the least."""
    for role, spellings in _ROLE_WORDS.items():
        if set(own) & set(spellings.split()):
            return role, spellings.split()
    return ("height", [*own, ""]) if heights else ("", [])  # "moh", "NN2000", "Ellipsoidal"


def _is_another_measure(words: frozenset[str], heights: HeightKind) -> bool:
    """Such as an error, an offset, or a height above the ground."""
    is_relative = _has(words, "above over") and _has(words, "ground terreng terrain bakke bakken takeoff")
    return is_relative or _has(words - (_OF_A_DATUM if heights else set()), _NOT_POSITION)


def _part_of_coordinate(role: str, own: list[str], words: frozenset[str]) -> str:
    """The role of a column that holds only the minutes, the seconds or the sign; empty for any other."""
    if role in _ANGLE_AXES and not _has(words, "deg degrees grader"):
        for part, part_words in _PARTS.items():
            if set(own) & set(part_words.split()):
                return f"{'lat' if role in ('lat', 'breadth') else 'lon'}_{part}"
    return "height_sign" if role == "elevation" and "ref" in own else ""


def _count_unknown(role: str, spellings: list[str], own: list[str]) -> int:
    """The words that do not belong in this axis's header."""
    # X/Easting has two names for one axis; "north and east" is no header.
    same_axis = {*spellings, *["x", "y", "z", "h"], *(_ROLE_WORDS["elevation"].split() if role == "height" else "")}
    known = {*same_axis, *_NEUTRAL.split(), *_OTHER_UNITS.split(), *_ELLIPSOID.split(), *_SEA.split()}
    if role in _ANGLE_AXES:
        known |= set("nsewo")
    return sum(word not in known for word in own)


def _count_misleading(role: str, own: list[str], words: frozenset[str]) -> int:
    """The known words that make another column of the same role the likelier one."""
    is_the_geoids = (  # strictly, a "geoid height" is the geoid's own
        role in _HEIGHT_AXES
        and _has(words, "geoid geoide geoidal")
        and not _has(words, "above over")
        and own[0].startswith("geoid")
    )
    return _has(words, "local lokal") + _has(words, _OTHER_UNITS) + is_the_geoids


def code_column(names: Sequence[str]) -> int | None:
    """The column that is headed as the points' theme codes."""
    keys = [re.sub(r"[^a-z]", "", _plain(name)) for name in names]
    return next((keys.index(key) for key in _CODE_HEADERS.split() if key in keys), None)


def packing_in(text: str) -> str:
    """How a text says that degrees, minutes and seconds are run together; empty if it does not."""
    return next((name for name, pattern in _PACKINGS.items() if re.search(pattern, text[:_LONGEST], re.IGNORECASE)), "")


def is_unit(text: str) -> bool:
    """Whether a cell is a unit and nothing more, as in a row of units under the headers."""
    unit = text.strip().strip("()[]").lower()
    return unit in ("m", "deg", "°", "grader", "degrees", "s", "moh", "masl", *_OTHER_UNITS.split()) or bool(
        packing_in(unit)
    )
