"""SOSI's notation: groups of elements, whose values follow them on their line or on the next ones."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from ..survey.edits import Word
from ..text.text_file import TextFile

_WORD = re.compile(r"""(\.+[^\W\d_][^\s!]*)|(!.*)|"(?:[^"]|"")*"|'(?:[^']|'')*'|[^\s!]+""")
# Ø in the encodings that SOSI has had, the 7-bit ones too. A file's own word on its encoding is often wrong.
_LETTER = r"[^A-Z0-9_ÆÅ-]{1,2}"
_O_SLASH = re.compile(rf"(?:(?<=^N)|(?<=-N)){_LETTER}(?=[HD]?$)|(?<=H){_LETTER}(?=YDE)")
_CODE_PAGES = {"DOSN8": "cp865", "ISO8859-10": "iso8859_10"}
_SEVEN_BITS = str.maketrans("[\\]{|}", "ÆØÅæøå")


class Element(NamedTuple):
    """A name with its values."""

    name: str  # in capitals
    level: int  # its dots
    place: Word
    words: list[Word]


@dataclass
class Group:
    """The head, or an object. Its first element is its own, with the serial number."""

    elements: list[Element]
    comments: list[Word] = field(default_factory=list)
    is_last: bool = False

    @property
    def kind(self) -> str:
        """PUNKT, KURVE and so on."""
        name = self.elements[0].name
        return "HODE" if name.endswith(".HODE") else name  # .SLUTT.HODE, where files have been joined

    @property
    def line(self) -> int:
        """Where it starts."""
        return self.elements[0].place.line

    @property
    def title(self) -> str:
        """Such as “.KURVE 12:”."""
        return " ".join([f".{self.kind}", *(word.text for word in self.elements[0].words[:1])])

    def by_name(self) -> dict[str, Element]:
        """The first element of each name."""
        return {element.name: element for element in reversed(self.elements)}


def is_sosi(text: TextFile) -> bool:
    """Whether it opens with a head."""
    first = next((line for _, line in text.head if not line.lstrip().startswith("!")), "")
    return first.lstrip().upper().startswith(".HODE")


@lru_cache(maxsize=1024)
def _name_and_level(word: str) -> tuple[str, int]:
    name = word.lstrip(".")
    return _O_SLASH.sub("Ø", name.upper()), len(word) - len(name)


def groups(text: TextFile) -> Iterator[Group]:
    """Each group. Only the first keeps its comments."""
    group, is_first = Group([]), True
    words: list[Word] = []
    for number, line in text.lines():
        for match in _WORD.finditer(line):
            word = Word(number, match.start(), match[0])
            if not match.lastindex:
                words.append(word)
            elif match.lastindex == 1:
                name, level = _name_and_level(word.text)
                if level == 1 and group.elements:
                    yield group
                    group, is_first = Group([]), False
                group.elements.append(Element(name, level, word, words := []))
            elif is_first:
                group.comments.append(word)
    if group.elements:
        group.is_last = True
        yield group


class Spelling:
    """Reads values as text. TEGNSETT counts only where the bytes are not UTF-8, as they often are in spite of it."""

    def __init__(self, text: TextFile) -> None:
        stated = text.find(r"(?i)\.\.TEGNSETT\s+[\"']?([\w-]+)")
        name = stated[1].upper() if stated else ""
        self._is_seven_bits = name in ("ND7", "DECN7") and text.start.isascii()
        # Every head has an Ø. Latin-1 has it where ISO8859-10 does, but not where DOS does.
        is_true = "Ø" not in text.start.upper() and not (name == "DOSN8" and text.find("Ø"))
        self._code_page = _CODE_PAGES.get(name, "") if is_true else ""
        text.code_page = self._code_page or text.code_page

    def text(self, element: Element | None) -> str:
        """Its values, with a space between them unless & joins them."""
        parts = (word.text for word in element.words) if element else ()
        text = "\0".join("\1" if part == "&" else _unquoted(part) for part in parts)
        text = text.replace("\0\1\0", "").replace("\0", " ").replace("\1", "&")
        if self._code_page and not text.isascii():
            return "".join(map(self._letters, text))
        return text.translate(_SEVEN_BITS) if self._is_seven_bits else text

    def _letters(self, letter: str) -> str:
        """Sami ášš and áŋŋ happen to be one valid character of UTF-8, and have been read as that."""
        return letter if letter.encode(self._code_page, "ignore") else letter.encode().decode(self._code_page)


def _unquoted(word: str) -> str:
    mark = word[0]
    return word[1:-1].replace(2 * mark, mark) if mark in "\"'" and word[1:].endswith(mark) else word
