"""Epochs from one or more columns, of a table or a layer: dates, decimal years, and counts of time."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Callable

import numpy as np

from ..engine import dates, epochs
from ..messages.errors import Euref89Error
from .headers import Header, read_header
from .number_text import optional_number

_Parsed = tuple[np.ndarray, dict[int, str]]
# The words that mark each column of a count, where the first is needed and the rest may follow it.
_COUNTS = {
    "week": ({"week", "uke"}, {"tow", "sow", "seconds", "second"}),
    "mjd": ({"mjd"}, {"sod"}),
    "unix": ({"unix", "posix"},),
}
_DOTTED = re.compile(r"^\s*(\d\d?)\.(\d\d?)\.(?=\d{4})")
_PART_WORDS = {"week", "uke", "year", "ar", "month", "maned", "day", "dag", "doy", "hour", "tow", "sow", "sod"}
_DATE_WORDS = {
    "decimal",
    "desimal",
    "epoch",
    "epoke",
    "datetime",
    "timestamp",
    "tidspunkt",
    "date",
    "dato",
    "averaging",
    "collection",
}


@dataclass(frozen=True)
class EpochColumns:
    """Where the epochs are, and how they are written."""

    columns: tuple[int, ...]
    kind: str = "date"  # or one of the counts, "day of year" or "year, month, day"
    day_first: bool | None = None  # as the header says

    def parser(self, whole_column: Callable[[], Iterable[Any]]) -> Callable[[Sequence[Sequence[Any]]], _Parsed]:
        """A function from these columns' cells to decimal years and problems. `whole_column` is read at most once."""

        @cache
        def order() -> bool | None:
            return dates.is_day_first(whole_column()) if self.day_first is None else self.day_first

        def parse(cells: Sequence[Sequence[Any]]) -> _Parsed:
            if self.kind != "date":
                return self._count(cells)
            if self.day_first is False:  # with dots the day is first, unless the header says this
                return epochs.parse_epochs(
                    [_DOTTED.sub(r"\1/\2/", cell) if isinstance(cell, str) else cell for cell in cells[0]], order
                )
            return epochs.parse_epochs(cells[0], order)

        return parse

    def _count(self, cells: Sequence[Sequence[Any]]) -> _Parsed:
        numbers = [np.array([optional_number(str(cell)) for cell in column], dtype=float) for column in cells]
        first, second, third = [*numbers, *np.zeros((2, len(cells[0])))][:3]
        if self.kind == "week":
            years = epochs.from_seconds(epochs.GPS_START, first * epochs.WEEK_SECONDS + second)
            years[~(first > 0)] = np.nan  # a receiver that has no time yet
        elif self.kind == "mjd":
            years = epochs.from_seconds(epochs.MJD_START, first * 86400 + second)
        elif self.kind == "unix":  # seconds pass 1e11 in the year 5138, and milliseconds did in 1973
            years = epochs.from_seconds(epochs.UNIX_START, np.where(first > 1e11, first / 1000, first))
        else:
            years = np.array(list(map(self._from_calendar, first, second, third)), dtype=float)
        return epochs.plausible_only(years)

    def _from_calendar(self, year: float, second: float, third: float) -> float:
        if not epochs.EARLIEST <= year <= epochs.LATEST:
            return year
        if self.kind == "day of year":
            return (
                epochs.decimal_year(int(year), second + third / 24)
                if 1 <= second < 367 and 0 <= third <= 24
                else np.nan
            )
        try:
            return epochs.parse_epoch(dt.date(int(year), int(second), int(third)))
        except (ValueError, OverflowError):
            return np.nan


def one_column(column: int, name: str) -> EpochColumns:
    """A column that holds whole epochs, written as its header says."""
    words, lowered = read_header(name).words, name.lower()
    if {"unix", "posix"} & words or ("epoch" in words and {"ms", "millis", "milliseconds", "seconds"} & words):
        return EpochColumns((column,), "unix")
    if "mjd" in words:
        return EpochColumns((column,), "mjd")
    day, month = lowered.find("dd"), lowered.find("mm")
    says_order = min(day, month) >= 0 and not 0 <= lowered.find("yy") < min(day, month)
    return EpochColumns((column,), day_first=day < month if says_order else None)


def find_epoch_columns(names: Sequence[str], sample: Sequence[Sequence[str]]) -> EpochColumns | None:
    """By the headers. One that may as well hold a time of day, or a counter, must show dates in the sample."""
    headers = {column: header for column, name in enumerate(names) if _is_time(header := read_header(name))}
    by_rank = sorted(headers, key=lambda column: (headers[column].role != "time", headers[column].rank))

    def first_with(words: set[str], without: frozenset[str] = frozenset()) -> list[int]:
        return [at for at in by_rank if words & headers[at].words and not without & headers[at].words][:1]

    whole = [one_column(at, names[at]) for at in by_rank if _is_whole_epoch(headers[at])]
    year = first_with({"year", "ar"}, frozenset({"day", "decimal", "desimal"}))
    month, day = first_with({"month", "maned"}), first_with({"day", "dag"}, frozenset({"year"}))
    day_of_year = first_with({"doy"}) or [at for at in by_rank if {"day", "year"} <= headers[at].words][:1]
    composed = (
        [EpochColumns((*year, *day_of_year, *first_with({"hour"})), "day of year")] if year and day_of_year else []
    )
    composed += [EpochColumns((*year, *month, *day), "year, month, day")] if year and month and day else []
    for kind, (needed, *following) in _COUNTS.items():
        if (first := first_with(needed)) and (kind != "week" or first_with(following[0])):
            rest = [at for words in following for at in first_with(words) if at not in first]
            composed.append(EpochColumns((*first, *rest), kind))
    plainly_dates = [each for each in whole if _DATE_WORDS & headers[each.columns[0]].words]
    # 2015 may be a year with no day, or a quarter past eight. Only cct's T is known to be a decimal year.
    whole = [each for each in whole if headers[each.columns[0]].words == {"t"} or not _are_whole_years(each, sample)]
    showing = (each for each in (*plainly_dates, *composed, *whole) if _shows_dates(each, sample))
    return next(showing, None) or next(iter(plainly_dates), None)


def _is_time(header: Header) -> bool:
    return header.role == "time" or header.words == {"datum"}  # Swedish and German for date


def _is_whole_epoch(header: Header) -> bool:
    return not (_PART_WORDS - {"year", "ar"}) & header.words


def _are_whole_years(candidate: EpochColumns, sample: Sequence[Sequence[str]]) -> bool:
    return all(len(row[candidate.columns[0]].strip()) <= 4 for row in sample)


def _shows_dates(candidate: EpochColumns, sample: Sequence[Sequence[str]]) -> bool:
    cells = [[row[column] for row in sample] for column in candidate.columns]
    if any(map(dates.has_either_order, cells[0])):
        return True
    try:
        found = candidate.parser(lambda: ())(cells)[0]
    except Euref89Error:
        return False
    filled = sum(bool(cell.strip()) for cell in cells[0])
    return np.isfinite(found).sum() > filled / 2
