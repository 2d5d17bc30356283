"""Numbers and angles as people type them and spreadsheets save them."""

from __future__ import annotations

import contextlib
import math
import re
from typing import Any

import numpy as np

from ..messages.errors import Euref89Error
from ..messages.translation import tr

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
# Runs of nines, and the ends of a 16-bit integer.
_PLACEHOLDERS = (-999, -32767, -32768, *(sign * (10**digits - 1) for digits in range(4, 9) for sign in (1, -1)))
_HEMISPHERES = {"latitude": "NS", "longitude": "EWØV", "": "NSEWØV"}


def parse_number(text: str, decimal_mark: str = "") -> float:
    """A finite number. With the file's `decimal_mark`, the other mark before three digits is ambiguous.

    >>> parse_number("6 642 680,879"), parse_number("6,642,680.879"), parse_number("0.21D+07")
    (6642680.879, 6642680.879, 2100000.0)
    """
    text = text.translate(_SPELLINGS).strip()
    if not text:
        raise Euref89Error(tr("A cell is empty where a number should be."))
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


def optional_number(word: str) -> float | None:
    """A side column's value: a gap or an overflow there does not spoil the position."""
    try:
        return parse_number(word)
    except Euref89Error:
        return None


def parse_angle(text: str, kind: str = "") -> float:
    """Degrees from decimal degrees, degrees and minutes, or degrees, minutes and seconds.

    >>> parse_angle("59°54'36\\"N", "latitude"), parse_angle("-0 45 0"), parse_angle("10 45,0 Ø")
    (59.91, -0.75, 10.75)
    """
    text = text.translate(_SPELLINGS).strip()
    if not text or _PLAIN.fullmatch(text):
        return parse_number(text)
    if match := _ANGLE.fullmatch(text[:80].replace(" deg", "°")):  # as exiftool writes it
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


def parse_packed(text: str, packing: str, kind: str = "") -> float:
    """Degrees from a number in which degrees, minutes and seconds are run together. Other angles read as usual.

    >>> parse_packed("59.5436", "DD.MMSS"), parse_packed("104500.0", "DDMMSS"), parse_packed("5954.6", "DDMM.MM")
    (59.91, 10.75, 59.91)
    """
    match = re.fullmatch(r"([+-]?)(\d{1,7})(?:[.,](\d*))? ?([NSEWØV]?)", text.strip(), re.ASCII)
    if not match:
        return parse_angle(text, kind)
    sign, whole, fraction, hemisphere = match[1], match[2].zfill(5), (match[3] or "").ljust(4, "0"), match[4]
    parts = {
        "DD.MMSS": (whole, fraction[:2], f"{fraction[2:4]}.{fraction[4:]}0"),
        "DDMMSS": (whole[:-4], whole[-4:-2], f"{whole[-2:]}.{fraction}"),
        "DDMM.MM": (whole[:-2], f"{whole[-2:]}.{fraction}"),
    }[packing]
    if any(float(part) > 60 for part in parts[1:]):
        raise Euref89Error(tr("“{text}” is not {packing}, as the header says it is.", text=text[:40], packing=packing))
    return parse_angle(f"{sign}{int(parts[0])} {' '.join(parts[1:])}{hemisphere}", kind)


def loose_number(text: str) -> float:
    """A number or an angle in any spelling; NaN for anything else."""
    if any(map(str.isdigit, text[:8].strip() or text.strip()[:8])):
        for parse in (parse_number, parse_angle):
            with contextlib.suppress(Euref89Error):
                return parse(text.strip().removesuffix("m"))
    return math.nan


def placeholder_rows(heights_m: np.ndarray) -> list[int]:
    """Where a height is one that programs write for none.

    >>> placeholder_rows(np.array([999.0, -9999.0, 99999.999, 9999.5]))
    [1, 2]
    """
    large = np.flatnonzero((heights_m <= -999) | (heights_m >= 9999))
    with np.errstate(invalid="ignore"):
        whole, fraction = np.trunc(heights_m[large]), np.round(np.abs(heights_m[large]) % 1, 4)
    nines = np.isin(whole, _PLACEHOLDERS) & np.isin(fraction, (0, 0.9, 0.99, 0.999, 0.9999, 1))
    return large[nines | (np.abs(whole) > 1e8)].tolist()


def are_norwegian_degrees(lon: Any, lat: Any) -> Any:
    """Whether numbers, in this order, make a place in or near Norway. No pair passes in both orders."""
    return (lon >= -4) & (lon <= 40) & (lat >= 55) & (lat <= 85)


def are_norwegian_metres(east: Any, north: Any) -> Any:
    """The same for UTM and NTM, which is how a Norwegian X for north is told from a GIS's x for east."""
    utm = (east >= -1e6) & (east <= 2e6) & (north >= 6.1e6) & (north <= 9.5e6)
    return utm | ((east >= 1e4) & (east <= 4e5) & (north >= 7e5) & (north <= 2.7e6))


def are_geocentric(x: Any, y: Any, z: Any, least_z_m: float = 1e5) -> Any:
    """Whether numbers are a position on the Earth, with a Z that is no height."""
    with np.errstate(over="ignore"):
        scaled = np.hypot(np.hypot(x, y), z * 1.003364)  # makes the ellipsoid a sphere
    return (np.abs(z) > least_z_m) & (np.abs(scaled - 6_378_137) < 20_000)
