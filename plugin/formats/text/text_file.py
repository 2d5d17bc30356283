"""The one place that reads text files: encodings, line ends, and the refusal of what is not text."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache, cached_property
from itertools import islice
from pathlib import Path

from ...messages.errors import Euref89Error
from ...messages.translation import tr
from .packing import Content, reading, unreadable

LONGEST_LINE = 1_000_000
_CHUNK = 1 << 18
_HEAD_LINES, _LONGEST_HEAD_LINES, _HEAD_CHARACTERS = 500, 8000, 2 * LONGEST_LINE
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A byte that is not UTF-8 is Windows-1252. Deciding byte by byte needs no look ahead to a file's first æ.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CONTROLS = "".join(map(chr, [*range(0x00, 0x09), *range(0x0E, 0x1A)]))
_START_BYTES = 1 << 16

Line = tuple[int, str]


class TextFile:
    """A text file that can be streamed more than once, with its first lines at hand for recognition.

    A stream that is left half read keeps the file open until `close`.
    """

    def __init__(self, content: Content) -> None:
        self.content = content
        self.stem = Path(content.name).stem
        self.code_page = "cp1252"  # of the bytes that are not UTF-8
        self.may_hold_binary = False  # a receiver's log has its own messages among the text
        self.fraction_read = 0.0
        self.line_count = 0  # once the file has been read to its end
        self.ends_in_line_end = True
        self._streams = ExitStack()
        with reading(content.path), content.open() as raw:
            start = raw.read(_START_BYTES)
        self.first_bytes = start[:1024]
        self._encoding = _encoding(self.first_bytes)
        self.start = start.decode(self._encoding, "replace").lstrip("\ufeff")  # unchecked: it may be binary

    @cached_property
    def head(self) -> list[Line]:
        """The first lines that are not blank."""
        return self._first_lines(_HEAD_LINES)

    def look_further(self) -> bool:
        """Let the head reach past very many titles. False if there is no more to see."""
        count = len(self.head)
        self.head = self._first_lines(min(4 * count, _LONGEST_HEAD_LINES))
        return len(self.head) > count

    def _first_lines(self, count: int) -> list[Line]:
        head, size = [], 0
        for number, line in islice(self.lines(), count):
            head.append((number, line))
            if (size := size + len(line)) > _HEAD_CHARACTERS:
                break
        return head

    def lines(self) -> Iterator[Line]:
        """Each line that is not blank, with its number from 1, and without its line end."""
        for first, block in self.blocks():
            yield from numbered(first, block)

    def blocks(self) -> Iterator[tuple[int, list[str]]]:
        """All lines, blank ones too, some thousand at a time, with the number of the first."""
        number, rest = 0, ""
        for chunk in self.chunks():
            *whole, rest = (rest + chunk).split("\n")
            if len(whole[0] if whole else rest) > LONGEST_LINE:
                raise self.error(tr("Line {line} is over 1 MB long, so this is no point list.", line=number + 1))
            yield number + 1, whole
            number += len(whole)
        self.line_count, self.ends_in_line_end = number + bool(rest), not rest.strip()
        if rest.strip():
            yield number + 1, [rest]

    def chunks(self) -> Iterator[str]:
        """The text, piece by piece, with every line end as a line feed."""
        errors = "surrogateescape" if self._encoding == "utf-8" else "replace"
        with reading(self.content.path), self._streams.enter_context(ExitStack()) as stream:
            raw = stream.enter_context(self.content.open())
            text = stream.enter_context(io.TextIOWrapper(raw, self._encoding, errors))
            while chunk := text.read(_CHUNK):
                self.fraction_read = raw.tell() / max(self.content.size, 1)
                yield self._clean(chunk)

    def close(self) -> None:
        """Let go of the file. On Windows, nobody can save it until then."""
        self._streams.close()

    def _clean(self, chunk: str) -> str:
        # A stray control character is what a code page has made of a letter.
        if not self.may_hold_binary and ("\0" in chunk or sum(map(chunk.count, _CONTROLS)) > 3 + len(chunk) / 100):
            raise self.error(tr("It is a binary file, not text. Export the points as text, such as CSV."))
        if not chunk.isascii() and _STRAY_BYTE.search(chunk):
            chunk = chunk.translate(_stray_bytes(self.code_page))
        # A byte-order mark, DOS's end of file, and the no-break space of text that went through an e-mail.
        return chunk.replace("\ufeff", "").replace("\x1a", "").replace("\u00a0", " ")

    def find(self, pattern: str) -> re.Match[str] | None:
        """The first match in a line of the head."""
        return next(filter(None, (re.search(pattern, line) for _, line in self.head)), None)

    def error(self, cause: object) -> Euref89Error:
        """Why the file as a whole cannot be read."""
        return unreadable(self.content.path, cause)


@cache
def _stray_bytes(code_page: str) -> dict[int, str]:
    return {0xDC00 + byte: bytes([byte]).decode(code_page, "replace") for byte in range(0x80, 0x100)}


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
