"""Tables that are aligned under their headers, so that a cell may be blank, or hold spaces."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...metadata.headers import read_header
from ..text import cells
from .by_headers import HORIZONTAL_ROLES

_Span = tuple[int, int]
_LONGEST_HEADER = 5000
TWO_NUMBERS = re.compile(r"(?<!\S)-?\d+[.,]\d+(?: ?[NS])?\s+-?\d")  # as no one cell has


def aligned_cut(header: str, rows: Sequence[str]) -> tuple[list[str], cells.Cut] | None:
    """The headers, and how to cut a line; None unless every column of the rows stands under a header of its own."""
    if not rows or "  " not in rows[0] + header or "\t" in rows[0] + header or len(header) > _LONGEST_HEADER:
        return None
    spans = _columns(header, rows)
    names = [header[start:end].strip() for start, end in spans]
    gaps = [(left[1], right[0]) for left, right in zip(spans, spans[1:])]
    starts = [0, *(end for _, end in gaps)]
    in_place = re.compile(
        "".join(f"(.{{{start - at}}}) {{{end - start}}}" for at, (start, end) in zip(starts, gaps)) + "(.*)"
    )

    def cut(line: str) -> list[str]:
        if match := in_place.match(padded := line.ljust(starts[-1])):
            row = list(map(str.strip, match.groups()))
        elif len(words := cells.with_whole_angles(line)) == len(spans):
            return words
        elif all(blanks := [list(re.compile(" +").finditer(padded, *gap)) for gap in gaps]):  # a cell is extra wide
            ends = [max(each, key=lambda blank: len(blank[0])).start() for each in blanks]
            row = [line[start:end].strip() for start, end in zip([0, *ends], [*ends, len(line)])]
        else:
            raise cells.out_of_step()
        while row and not row[-1]:
            row.pop()
        return row

    sliced = [[row[start:end].strip() for start, end in spans] for row in rows]
    is_sound = all(names[1:-1]) and all(map(_is_one_column, names, zip(*sliced)))
    return (names, cut) if is_sound and sum(map(_is_chance, rows, sliced)) <= len(rows) / 2 else None


def _is_chance(row: str, sliced: list[str]) -> bool:
    """Whether a row has a cell for each header, and yet does not stand under them."""
    plain = [cells.split(row, cells.PADDING) or [], cells.with_whole_angles(row)]
    return any(len(each) == len(sliced) for each in plain) and not any(
        [cell.split() for cell in each] == [cell.split() for cell in sliced if cell] for each in plain
    )


def _is_one_column(name: str, texts: Sequence[str]) -> bool:
    """Where a table is not aligned, neighbours run together."""
    words = name.split()
    has_lost_role = not read_header(name).role and any(read_header(word).role for word in words)
    several = sum(bool(TWO_NUMBERS.search(text)) or (has_lost_role and " " in text) for text in texts)
    return len(cells.split(name, cells.PADDING) or ()) == 1 and several <= len(texts) / 2


def _columns(header: str, rows: Sequence[str]) -> list[_Span]:
    """The runs of places that the header or many rows fill."""
    labels = [(word.span(), read_header(word[0]).role) for word in cells.WORD.finditer(header)]
    counts = np.zeros(max(len(header), *map(len, rows)))
    for row in rows:
        filled = np.array([letter != " " for letter in row])
        for angle in cells.SPACED_ANGLE.finditer(row):
            above = [role for (start, end), role in labels if role and start < angle.end() and angle.start() < end]
            filled[angle.start() : angle.end()] |= len(above) == 1 and above[0] in HORIZONTAL_ROLES
        counts[: len(row)] += filled
    has_data = counts > len(rows) / 4
    taken = has_data.copy()
    for (start, end), _ in labels:
        taken[start:end] = True
    spans: list[_Span] = []
    for start, end in np.flatnonzero(np.diff(taken, prepend=False, append=False)).reshape(-1, 2).tolist():
        if spans:
            before, label = header[slice(*spans[-1])].strip(), header[start:end].strip()
            is_close = start - spans[-1][1] == 1
            # A header's first or last word may have nothing under it, and a cell's last words nothing over them.
            opens = not has_data[slice(*spans[-1])].any()
            closes = not has_data[start:end].any() and read_header(f"{before} {label}").role == read_header(before).role
            if (is_close and before and (opens or closes or not label)) or (not before and start > len(header)):
                start = spans.pop()[0]
        spans.append((start, end))
    return spans
