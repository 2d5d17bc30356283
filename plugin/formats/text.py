"""The one place that reads text files: encodings, line ends, and the refusal of what is not text."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ..errors import Euref89Error
from ..i18n import tr

LONGEST_LINE = 1_000_000
_CHUNK = 1 << 18
_HEAD_LINES, _HEAD_CHARACTERS = 500, 2 * LONGEST_LINE
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A byte that is not UTF-8 is Windows-1252. Deciding byte by byte needs no look ahead to a file's first æ.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_CONTROLS = "".join(map(chr, [*range(0x00, 0x09), *range(0x0E, 0x1A)]))

Line = tuple[int, str]


class TextFile:
    """A text file that can be streamed more than once, with its first lines at hand for recognition."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.fraction_read = 0.0
        self.head: list[Line] = []
        size = 0
        for number, line in islice(self.lines(), _HEAD_LINES):
            self.head.append((number, line))
            if (size := size + len(line)) > _HEAD_CHARACTERS:
                break

    def lines(self) -> Iterator[Line]:
        """Each line that is not blank, with its number from 1, and without its line end."""
        for first, block in self.blocks():
            yield from numbered(first, block)

    def blocks(self) -> Iterator[tuple[int, list[str]]]:
        """All lines, blank ones too, some thousand at a time, with the number of the first."""
        if not self.path.is_file():
            raise self.error(tr("There is no such file."))
        try:
            with self.path.open("rb") as raw:
                encoding = _encoding(raw.peek(1024)[:1024])
                errors = "surrogateescape" if encoding == "utf-8" else "replace"
                with io.TextIOWrapper(raw, encoding, errors) as text:
                    size, number, rest = max(self.path.stat().st_size, 1), 0, ""
                    while chunk := text.read(_CHUNK):
                        self.fraction_read = raw.tell() / size
                        *whole, rest = (rest + self._clean(chunk)).split("\n")
                        if len(whole[0] if whole else rest) > LONGEST_LINE:
                            raise self.error(
                                tr("Line {line} is over 1 MB long, so this is no point list.", line=number + 1)
                            )
                        yield number + 1, whole
                        number += len(whole)
                    if rest.strip():
                        yield number + 1, [rest]
        except OSError as error:
            raise self.error(f"{error.strerror}.") from None

    def _clean(self, chunk: str) -> str:
        if any(control in chunk for control in _CONTROLS):
            raise self.error(tr("It is a binary file, not text. Save a spreadsheet as CSV; unpack an archive."))
        if not chunk.isascii() and _STRAY_BYTE.search(chunk):
            chunk = chunk.translate(_WINDOWS_1252)
        # A byte-order mark, DOS's end of file, and the no-break space of text that went through an e-mail.
        return chunk.replace("\ufeff", "").replace("\x1a", "").replace("\u00a0", " ")

    def find(self, pattern: str) -> re.Match[str] | None:
        """The first match in a line of the head."""
        return next(filter(None, (re.search(pattern, line) for _, line in self.head)), None)

    def error(self, cause: object) -> Euref89Error:
        """Why the file as a whole cannot be read."""
        return Euref89Error(tr("Cannot read {path}. {cause}", path=self.path, cause=cause))


def numbered(first: int, block: list[str]) -> Iterator[Line]:
    """The lines of a block that are not blank."""
    return ((number, line) for number, line in enumerate(block, first) if line.strip())


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # UTF-16 with no mark: in Latin text, every other byte is zero.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"
