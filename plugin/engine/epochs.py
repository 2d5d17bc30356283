"""Observation epochs: every spelling that users bring becomes a decimal year, or a clear refusal."""

from __future__ import annotations

import calendar
import contextlib
import datetime as dt
import numbers
import re
from collections.abc import Sequence
from typing import Any, Callable

import numpy as np

from ..messages.codes import Code
from ..messages.errors import Euref89Error, refused
from ..messages.translation import tr
from . import dates

EARLIEST, LATEST = 1980.0, 2100.0
UNIX_START, GPS_START, MJD_START = (np.datetime64(day, "us") for day in ("1970-01-01", "1980-01-06", "1858-11-17"))
WEEK_SECONDS = 604_800
_EXCEL_START, _EXCEL_DAYS = (
    dt.date(1899, 12, 30),
    (29_221, 51_136),
)  # 1980 to 2040; Julian days of this century are more

_NUMBER = re.compile(r"[+-]?(?:[12][ \u00a0\u202f]\d{3}|\d+)(?:[.,]\d*)?(?:e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_COMPACT_DATE = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d{6})?", re.ASCII)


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
    if _EXCEL_DAYS[0] <= value < _EXCEL_DAYS[1]:
        return tr(
            "The epoch {value} is implausible. It looks like Excel's serial number for {date}. Format the cell as a "
            "date, or write the date.",
            value=f"{value:.15g}",
            date=_EXCEL_START + dt.timedelta(days=int(value)),
        )
    return tr(
        "The epoch {value} is implausible. Give a date, or a decimal year from {first} to {last}.",
        value=f"{value:.15g}",
        first=int(EARLIEST),
        last=int(LATEST),
    )


def from_seconds(start: np.datetime64, seconds: np.ndarray) -> np.ndarray:
    """Decimal years from seconds since `start`; NaN for no number, or one that is centuries off.

    >>> from_seconds(UNIX_START, np.array([1751457600.0])).tolist()
    [2025.5]
    """
    usable = np.abs(seconds) < 1e11
    time = start + (np.where(usable, seconds, 0) * 1e6).astype("timedelta64[us]")
    year = time.astype("datetime64[Y]")
    first, following = year.astype(time.dtype), (year + 1).astype(time.dtype)
    return np.where(usable, 1970 + year.astype(int) + (time - first) / (following - first), np.nan)


def from_gps_week(week: float, second: float) -> float:
    """The epoch of a GPS week and a second in it. The leap seconds move no point by a micrometre."""
    return float(from_seconds(GPS_START, np.array(week * WEEK_SECONDS + second, dtype=float)))


def parse_epoch(value: object, day_first: bool | None = None) -> float:
    """A decimal year from a number, a date, a time or text. A time with no zone is read as UTC.

    `day_first` is the order of a date such as 03/04/2025, where it is known.

    >>> parse_epoch("2025,5"), parse_epoch("1. januar 2025"), parse_epoch("24:184:00000"), parse_epoch(20250101)
    (2025.5, 2025.0, 2024.5, 2025.0)
    """
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, dt.date):
        value = value.isoformat()
    if isinstance(value, numbers.Real) and _COMPACT_DATE.fullmatch(digits := f"{float(value):.15g}"):
        value = digits
    epoch = (
        float(value)
        if isinstance(value, numbers.Real)
        else _from_text("" if value is None else str(value).strip(), day_first)
    )
    if not EARLIEST <= epoch <= LATEST:
        raise refused(Code.EPOCH_MISSING if np.isnan(epoch) else Code.EPOCH_UNREADABLE, refusal(epoch))
    return epoch


def parse_epochs(
    values: Sequence[Any] | np.ndarray, order: Callable[[], bool | None] | None = None
) -> tuple[np.ndarray, dict[int, str]]:
    """Decimal years, NaN where a value is no epoch, and the reason for each such index.

    Where the values are part of a longer column, `order` tells if its dates have the day first.
    """
    if isinstance(values, np.ndarray) and values.dtype.kind == "M":
        return plausible_only(from_seconds(UNIX_START, (values - UNIX_START) / np.timedelta64(1, "s")))
    if not (len(values) and isinstance(values[0], np.datetime64)):  # these would cast to day counts
        with contextlib.suppress(TypeError, ValueError):
            epochs = values.astype(float) if isinstance(values, np.ndarray) else np.fromiter(map(float, values), float)
            if not (epochs > 1e7).any():  # 20250702 is a date
                return plausible_only(epochs)
    distinct = set(values)
    day_first = None
    if any(map(dates.has_either_order, distinct)):
        day_first = order() if order else dates.is_day_first(distinct)
    parsed: dict[Any, float] = {}
    unreadable: dict[Any, str] = {}
    for value in distinct:
        try:
            parsed[value] = parse_epoch(value, day_first)
        except Euref89Error as error:
            unreadable[value] = str(error)
    epochs = np.array([parsed.get(value, np.nan) for value in values], dtype=float)
    rows = np.flatnonzero(np.isnan(epochs))
    return epochs, {int(row): unreadable.get(values[row]) or refusal(np.nan) for row in rows}


def plausible_only(epochs: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
    """The same array with NaN for what is no epoch, and the reason for each such index."""
    problems = {int(row): refusal(epochs[row]) for row in np.flatnonzero(~is_plausible(epochs))}
    epochs[list(problems)] = np.nan
    return epochs, problems


def _from_text(text: str, day_first: bool | None) -> float:
    if not text:
        return np.nan
    if _NUMBER.fullmatch(text) and not _COMPACT_DATE.fullmatch(text):
        return float("".join(text.split()).replace(",", "."))  # a spreadsheet may have grouped 2 025,5
    try:
        if date := dates.year_and_day(" ".join(text.split()), day_first):
            return decimal_year(*date)
    except dates.AmbiguousDateError:
        raise refused(
            Code.EPOCH_UNREADABLE,
            tr("The epoch “{text}” is ambiguous. Write the date as yyyy-mm-dd or dd.mm.yyyy.", text=text),
        ) from None
    except ValueError:
        raise refused(
            Code.EPOCH_UNREADABLE, tr("The epoch “{text}” is not a real date or time. Correct it.", text=text)
        ) from None
    raise refused(
        Code.EPOCH_UNREADABLE,
        tr(
            "The epoch “{text}” cannot be read. Write it like 2025.5, 2025-07-02, 02.07.2025 or 25:183:43200.",
            text=text[:60],
        ),
    )
