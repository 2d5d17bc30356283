"""Change some words of a text file, and leave every other byte as it is."""

from __future__ import annotations

import io
import re
from collections.abc import Generator, Iterable
from contextlib import closing
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from ...messages.translation import tr
from ..text.packing import Content, reading
from ..text.text_file import TextFile

_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")  # none of them adds or drops a mark
_UNSEEN = "\ufeff\x1a"  # what `TextFile` leaves out of its lines


class Word(NamedTuple):
    """Some text, and where it stands in the lines that `TextFile` gives."""

    line: int
    start: int
    text: str


class Edit(NamedTuple):
    """A word's replacement. The new text is ASCII, which every code page has; a line feed becomes the file's own."""

    line: int
    start: int
    old: str
    new: str


def lines_before(line: int, *texts: str) -> Edit:
    """Whole new lines."""
    return Edit(line, 0, "", "".join(f"{text}\n" for text in texts))


def with_decimals_of(old: str, value: float, at_least: int) -> str:
    """A number, written as the one that it replaces.

    >>> with_decimals_of("60,7272", 1.5, 3), with_decimals_of("208", -0.0001, 2)
    ('1,5000', '0.00')
    """
    decimals = max(count_decimals(old), at_least)
    text = f"{round(value, decimals) + 0.0:.{decimals}f}"
    return text.replace(".", ",") if "," in old else text


def count_decimals(number: str) -> int:
    """The digits after its decimal mark."""
    return len(number.strip().replace(",", ".").partition(".")[2])


class Editor:
    """Makes edited copies of a text, in its own encoding."""

    def __init__(self, text: TextFile) -> None:
        self._text = text
        with reading(text.content.path), text.content.open() as raw:
            start = raw.read(64)
        alike = (each for each in _ENCODINGS if start.decode(each, "replace").lstrip("\ufeff")[:4] == text.start[:4])
        self._encoding = next(alike, "utf-8")
        # A byte that is not UTF-8 passes through as it is, so the code page does not matter.
        self._errors = "surrogateescape" if self._encoding == "utf-8" else "surrogatepass"
        self._line_end = found[0] if (found := re.search(r"\r\n|\n|\r", text.start)) else "\r\n"

    def copy(self, target: Path, edits: Iterable[Edit], staging: Path | None = None) -> None:
        """Write the text, or a staging file that was copied from it. The edits come in the order of their places."""
        content = self._text.content
        lines = self._lines(Content(content.path, "", 0, lambda: staging.open("rb")) if staging else content)
        with closing(lines), target.open("w", encoding=self._encoding, errors=self._errors, newline="") as file:
            done = 0
            for number, some in groupby(edits, itemgetter(0)):
                file.writelines(islice(lines, number - done - 1))
                file.write(self._edited(next(lines, ""), some))
                done = number
            file.writelines(lines)

    def _lines(self, content: Content) -> Generator[str, None, None]:
        with reading(content.path), content.open() as raw:
            yield from io.TextIOWrapper(raw, self._encoding, self._errors, newline="")

    def _edited(self, line: str, edits: Iterable[Edit]) -> str:
        seen = None
        if _UNSEEN[0] in line or _UNSEEN[1] in line:
            seen = [at for at, letter in enumerate(line) if letter not in _UNSEEN] + [len(line)]
        parts: list[str] = []
        done = 0
        for number, start, old, new in edits:
            start = seen[min(start, len(seen) - 1)] if seen else start
            found = line[start : start + len(old)]
            if start < done or (found != old and old.isascii() and found.replace("\u00a0", " ") != old):
                raise self._text.error(tr("Line {line} is damaged, or changed while it was read.", line=number))
            parts += (line[done:start], new.replace("\n", self._line_end))
            done = start + len(old)
        return "".join(parts) + line[done:]
