"""Keep a report small whatever the input. Only what is shown is thinned, never what a statistic is made from."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

# With plotly's own 2.7 MB, these keep a page under 8 MB.
MOST_PLOTTED = 60_000  # points in all the time series together
MOST_LISTED = 300  # rows in a table
MOST_MAPPED = 400  # stations on a map, besides the listed ones
MOST_WARNINGS = 50
LONGEST_NAME, LONGEST_TEXT = 80, 1000  # characters


def shortened(text: str, length: int = LONGEST_NAME) -> str:
    """Users' text, with its middle left out if it is too long: names often differ only at their end."""
    return text if len(text) <= length else f"{text[: length // 2]}…{text[1 - length // 2 :]}"


def evenly(count: int, most: int) -> np.ndarray:
    """Up to `most` of `count` rows, the first and the last among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def largest(sizes: np.ndarray, most: int = MOST_LISTED) -> np.ndarray:
    """The rows of the `most` largest sizes, in their own order. NaN counts as the smallest."""
    return np.sort(np.argsort(-sizes, kind="stable")[:most])


def fair_share(counts: Sequence[int], total: int = MOST_PLOTTED) -> int:
    """The most that each series may keep, when the short ones leave what they do not need to the long ones."""
    for done, count in enumerate(sorted(counts)):
        if count * (len(counts) - done) > total:
            return total // (len(counts) - done)
        total -= count
    return max(counts, default=0)


def with_extremes(values: np.ndarray, most: int) -> np.ndarray:
    """Up to `most` evenly spread rows, with each column's lowest and highest, so that the worst outliers still show."""
    if len(values) <= most:
        return np.arange(len(values))
    known = [column for column in values.T if not np.isnan(column).all()]
    extremes = np.array([find(column) for column in known for find in (np.nanargmin, np.nanargmax)], dtype=np.intp)
    return np.union1d(extremes, evenly(len(values), max(most - len(extremes), 2)))
