"""Dates and times as people and programs spell them, in English and Norwegian."""

from __future__ import annotations

import calendar
import datetime as dt
import re
from collections.abc import Iterable

_FLAGS = re.IGNORECASE | re.ASCII
_MONTHS = (
    "january januar",
    "february februar",
    "march mars",
    "april",
    "may mai",
    "june juni",
    "july juli",
    "august",
    "september",
    "october oktober",
    "november",
    "december desember",
)
_MONTH_BY_NAME = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, len(name))
}
_ZONE_HOURS = {"CET": 1, "CEST": 2}
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?(?: ?(?P<half>[AP])\.?M\.?)?"
)
_TIME = (
    rf"(?:(?:[T_]|,?\s+(?:kl\.? |at )?){_CLOCK})?"
    r"\s*(?P<zone>Z|UTC|GMT|GPST|CES?T)?(?:(?P<sign>[+-])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun|man|tir|ons|tor|fre|l\Wr|s\Wn)[a-z]{0,6}[.,]? )?"
_EITHER_ORDER = r"(?P<first>\d\d?)(?P<gap>[-/])(?P<other>\d\d?)(?P=gap)(?P<year>\d{4})"
_SPELLINGS = tuple(
    re.compile(date + _TIME, _FLAGS)
    for date in (
        r"(?P<year>\d{4})[-/.:](?P<month>\d\d?)[-/.:](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<year>\d{4})[-/:](?P<day_of_year>\d{3})",
        _EITHER_ORDER,
        _WEEKDAY + r"(?P<day>\d\d?)(?:\.|st|nd|rd|th)?[-/ ]?(?P<name>[a-z]{3,9})\.?,?[-/ ]?(?P<year>\d{4}|\d\d)",
        _WEEKDAY + r"(?P<name>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
        r"(?P<year>\d{4})[-/ ](?P<name>[a-z]{3,9})[-/ ](?P<day>\d\d?)",
    )
)
_STARTS_IN_EITHER_ORDER = re.compile(r"\s*" + _EITHER_ORDER, _FLAGS)
_SHORT_YEAR = re.compile(r"\d\d?([-/.])\d\d?\1\d\d\b", _FLAGS)
_SINEX = re.compile(r"(\d\d|\d{4}):(\d{3}):(\d{5})", _FLAGS)
_RUN_TOGETHER = re.compile(r"(?<=^\d{8})(?=\d{6}$)", _FLAGS)


class AmbiguousDateError(ValueError):
    """The text can be read as two different dates."""


def is_day_first(texts: Iterable[object]) -> bool | None:
    """The order of dates such as 03/04/2025 in a column. None unless some date shows it, and none contradicts it.

    >>> is_day_first(["03/04/2025", "25/04/2025"]), is_day_first(["04/25/2025", "25/04/2025"])
    (True, None)
    """
    matches = filter(None, (_STARTS_IN_EITHER_ORDER.match(text) for text in texts if isinstance(text, str)))
    pairs = {(int(match["first"]), int(match["other"])) for match in matches}
    orders = {first > 12 for first, other in pairs if 0 < min(first, other) <= 12 < max(first, other) <= 31}
    return orders.pop() if len(orders) == 1 else None


def has_either_order(text: object) -> bool:
    """Whether a date is written so that its column's order may matter."""
    return isinstance(text, str) and bool(_STARTS_IN_EITHER_ORDER.match(text))


def year_and_day(text: str, day_first: bool | None = None) -> tuple[int, float] | None:
    """The year, and the day in UTC, where 1.0 is the start of 1 January. None if the text is no date at all.

    A date that does not exist is a `ValueError`.
    """
    text = _RUN_TOGETHER.sub("T", text)
    if match := _SINEX.fullmatch(text):
        year, day, second = map(int, match.groups())
        year = year if year >= 100 else year + (2000 if year <= 50 else 1900)
        return year, _checked_day(year, day) + _checked(second, 86400) / 86400
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            parts = match.groupdict()
            if "name" in parts and parts["name"].lower() not in _MONTH_BY_NAME:
                return None
            year = int(parts["year"])
            year = year if len(parts["year"]) == 4 else year + (2000 if year < 80 else 1900)
            return year, _day_of_year(year, parts, day_first) + _utc_seconds(parts) / 86400
    if _SHORT_YEAR.match(text):
        raise AmbiguousDateError(text)
    return None


def _checked(value: float, largest: float) -> float:
    if value > largest:
        raise ValueError(value)
    return value


def _checked_day(year: int, day: int) -> float:
    if day < 1:
        raise ValueError(day)
    return _checked(day, 365 + calendar.isleap(year))


def _day_of_year(year: int, parts: dict[str, str], day_first: bool | None) -> float:
    if "day_of_year" in parts:
        return _checked_day(year, int(parts["day_of_year"]))
    if "first" in parts:
        day, month = int(parts["first"]), int(parts["other"])
        if max(day, month) > 12:
            day_first = day > 12
        elif day_first is None and day != month:
            raise AmbiguousDateError(day, month)
        day, month = (day, month) if day_first else (month, day)
    else:
        day = int(parts["day"])
        month = _MONTH_BY_NAME[parts["name"].lower()] if "name" in parts else int(parts["month"])
    return dt.date(year, month, day).toordinal() - dt.date(year, 1, 1).toordinal() + 1


def _utc_seconds(parts: dict[str, str]) -> float:
    hour = _checked(int(parts["hour"] or 0), 12 if parts["half"] else 24)
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].upper() == "P" else 0)
    minute = _checked(int(parts["minute"] or 0), 59)
    second = _checked(float((parts["second"] or "0").replace(",", ".")), 60.999999)
    ahead_minutes = _checked(int(parts["zone_hour"] or 0) * 60 + int(parts["zone_minute"] or 0), 14 * 60)
    ahead_minutes *= -1 if parts["sign"] == "-" else 1
    ahead_minutes += 60 * _ZONE_HOURS.get((parts["zone"] or "").upper(), 0)
    return (hour * 60 + minute - ahead_minutes) * 60 + second
