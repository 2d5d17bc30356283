"""Numbers and angles as people type them and spreadsheets save them."""

from __future__ import annotations

import math
import re

from ..errors import Euref89Error
from ..i18n import tr
from .points import Axes

_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}(?P<gap>[ '’.,])\d{3}(?:(?P=gap)\d{3})*)(?:(?!(?P=gap))[.,](\d*))?", re.ASCII)
_SPELLINGS = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-", "\u2013": "-"})
_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWØV])? *(?P<sign>[+-])?(?P<degrees>{_PART})"
    rf"(?:[ °º˚d:]+(?P<minutes>{_PART})(?:[ '′’´m:]+(?P<seconds>{_PART})s?)?)?"
    r"[ °º˚'′’´\"″”]*(?P<after>[NSEWØV])?",
    re.ASCII,
)
_HEMISPHERES = {"latitude": "NS", "longitude": "EWØV", "": "NSEWØV"}


def parse_number(text: str, decimal_mark: str = "") -> float:
    """A finite number. With the file's `decimal_mark`, the other mark before three digits is ambiguous.

    >>> parse_number("6 642 680,879"), parse_number("6,642,680.879"), parse_number("0.21D+07")
    (6642680.879, 6642680.879, 2100000.0)
    """
    text = text.translate(_SPELLINGS).strip()
    grouped = _GROUPED.fullmatch(text)
    if _PLAIN.fullmatch(text):
        if grouped and decimal_mark not in ("", grouped["gap"]):
            raise Euref89Error(
                tr("“{text}” is ambiguous: thousands or decimals? Use one decimal mark throughout.", text=text)
            )
        value = float(re.sub("[dD]", "e", text.replace(",", ".")))
        if math.isfinite(value):
            return value
    elif grouped:
        return float(f"{grouped[1].replace(grouped['gap'], '')}.{grouped[3] or 0}")
    raise Euref89Error(tr("“{text}” is not a number.", text=text[:40]))


def parse_angle(text: str, kind: str = "") -> float:
    """Degrees from decimal degrees, degrees and minutes, or degrees, minutes and seconds.

    >>> parse_angle("59°54'36\\"N", "latitude"), parse_angle("-0 45 0"), parse_angle("10 45,0 Ø")
    (59.91, -0.75, 10.75)
    """
    text = text.translate(_SPELLINGS).strip()
    if _PLAIN.fullmatch(text):
        return parse_number(text)
    if match := _ANGLE.fullmatch(text):
        parts = [float(part.replace(",", ".")) for part in match.group("degrees", "minutes", "seconds") if part]
        hemisphere = (match["before"] or "") + (match["after"] or "")
        well_formed = all(part.is_integer() for part in parts[:-1]) and all(part <= 60 for part in parts[1:])
        one_sign = len(hemisphere) + bool(match["sign"]) <= 1 and hemisphere in _HEMISPHERES[kind]
        if well_formed and one_sign:
            seconds = sum(part * factor for part, factor in zip(parts, (3600, 60, 1)))
            return seconds / (-3600 if match["sign"] == "-" or hemisphere in ("S", "W", "V") else 3600)
    raise Euref89Error(
        tr("“{text}” is not an angle for this column. Write it like 59.91 or 59°54'36\".", text=text[:40])
    )


def as_east_north(east: float, north: float) -> Axes | None:
    """What two numbers are if, in this order, they make a place in Norway; else None.

    No pair passes in both orders, which is how a Norwegian X for north is told from a GIS's x for east.
    """
    if -4 <= east <= 40 and 55 <= north <= 85:
        return Axes.GEOGRAPHIC
    utm = -1e6 <= east <= 2e6 and 6.1e6 <= north <= 9.5e6
    ntm = 1e4 <= east <= 4e5 and 7e5 <= north <= 2.7e6
    return Axes.PROJECTED if utm or ntm else None


def is_geocentric(x: float, y: float, z: float) -> bool:
    """Whether three numbers are a position on the Earth, with a Z that is no height."""
    return abs(z) > 1e5 and 6.3e6 < math.hypot(x, y, z) < 6.5e6
