"""Observation epochs: every spelling that users bring becomes a decimal year, or a clear refusal."""

from __future__ import annotations

import calendar
import contextlib
import datetime as dt
import numbers
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import Euref89Error
from ..i18n import tr

EARLIEST, LATEST = 1980.0, 2100.0

_TIME = (
    r"(?:(?:T|,?\s+)(?P<hour>\d{1,2})(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?))?)?)?"
    r"\s*(?:Z|UTC|GMT|GPST)?(?:(?P<sign>[+-])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
)
_CALENDARS = tuple(
    re.compile(date + _TIME, re.IGNORECASE | re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?=T)",
    )
)
_NUMBER = re.compile(r"[+-]?(?:[12][ \u00a0\u202f]\d{3}|\d+)(?:[.,]\d*)?(?:e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_SINEX = re.compile(r"(\d\d|\d{4}):(\d{3}):(\d{5})", re.ASCII)
_AMBIGUOUS = re.compile(r"\d\d?([-/])\d\d?\1\d{2,4}\b|\d\d?\.\d\d?\.\d\d\b")


def decimal_year(year: int, day_of_year: float) -> float:
    """The epoch of a day count in which 1.0 is the start of 1 January.

    >>> decimal_year(2024, 184.0)
    2024.5
    """
    return year + (day_of_year - 1) / (366 if calendar.isleap(year) else 365)


def is_plausible(epochs: np.ndarray) -> np.ndarray:
    """Which decimal years can be the time of a GNSS observation."""
    return (epochs >= EARLIEST) & (epochs <= LATEST)


def refusal(value: float) -> str:
    """Why a number that `is_plausible` refuses is no epoch."""
    if np.isnan(value):
        return tr("The observation epoch is missing. Give the date or decimal year of the observation.")
    return tr(
        "The epoch {value} is implausible. Give a date, or a decimal year from {first} to {last}.",
        value=f"{value:.15g}",
        first=int(EARLIEST),
        last=int(LATEST),
    )


def parse_epoch(value: object) -> float:
    """A decimal year from a number, a date, a time or text. A time with no zone is read as UTC.

    >>> parse_epoch("2025,5"), parse_epoch("01.01.2025"), parse_epoch("24:184:00000")
    (2025.5, 2025.0, 2024.5)
    """
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, dt.date):
        value = value.isoformat()
    epoch = float(value) if isinstance(value, numbers.Real) else _from_text(str(value or "").strip())
    if not EARLIEST <= epoch <= LATEST:
        raise Euref89Error(refusal(epoch))
    return epoch


def parse_epochs(values: Sequence[Any] | np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
    """Decimal years, NaN where a value is no epoch, and the reason for each such index."""
    if not (len(values) and isinstance(values[0], np.datetime64)):  # these would cast to day counts
        with contextlib.suppress(TypeError, ValueError):
            epochs = values.astype(float) if isinstance(values, np.ndarray) else np.fromiter(map(float, values), float)
            problems = {int(row): refusal(epochs[row]) for row in np.flatnonzero(~is_plausible(epochs))}
            epochs[list(problems)] = np.nan
            return epochs, problems
    parsed: dict[Any, float] = {}
    refused: dict[Any, str] = {}
    for value in set(values):
        try:
            parsed[value] = parse_epoch(value)
        except Euref89Error as error:
            refused[value] = str(error)
    epochs = np.array([parsed.get(value, np.nan) for value in values], dtype=float)
    rows = np.flatnonzero(np.isnan(epochs))
    return epochs, {int(row): refused.get(values[row]) or refusal(np.nan) for row in rows}


def _from_text(text: str) -> float:
    if not text:
        return np.nan
    if _NUMBER.fullmatch(text):
        return float("".join(text.split()).replace(",", "."))  # a spreadsheet may have grouped 2 025,5
    try:
        for pattern in _CALENDARS:
            if match := pattern.fullmatch(text):
                return _from_calendar(match)
        if match := _SINEX.fullmatch(text):
            return _from_sinex(*map(int, match.groups()))
    except ValueError:
        raise Euref89Error(tr("The epoch “{text}” is not a real date or time. Correct it.", text=text)) from None
    if _AMBIGUOUS.match(text):
        raise Euref89Error(
            tr("The epoch “{text}” is ambiguous. Write the date as yyyy-mm-dd or dd.mm.yyyy.", text=text)
        )
    raise Euref89Error(
        tr(
            "The epoch “{text}” cannot be read. Write it like 2025.5, 2025-07-02, 02.07.2025 or 25:183:43200.",
            text=text[:60],
        )
    )


def _from_calendar(match: re.Match[str]) -> float:
    year = int(match["year"])
    day = dt.date(year, int(match["month"]), int(match["day"])).toordinal() - dt.date(year, 1, 1).toordinal()
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    zone_minutes = int(match["zone_hour"] or 0) * 60 + int(match["zone_minute"] or 0)
    if hour > 24 or minute > 59 or second >= 61 or zone_minutes > 14 * 60:
        raise ValueError(match.string)
    minutes = hour * 60 + minute + (zone_minutes if match["sign"] == "-" else -zone_minutes)
    return decimal_year(year, day + 1 + (minutes * 60 + second) / 86400)


def _from_sinex(year: int, day: int, second: int) -> float:
    if year < 100:
        year += 2000 if year <= 50 else 1900
    if not 1 <= day <= 365 + calendar.isleap(year) or second > 86400:
        raise ValueError(day, second)
    return decimal_year(year, day + second / 86400)
