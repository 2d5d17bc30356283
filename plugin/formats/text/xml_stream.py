"""XML as a stream of closed elements, within limits, for the GPX and KML readers."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple
from xml.parsers import expat

from ...messages.translation import tr
from .text_file import TextFile

DEEPEST = 100  # elements inside each other
_LONGEST_TAG = 4_000_000  # characters; older parsers read an unfinished tag again for every piece of it
PROLOGUE = r"(?s)\s*(?:(?:<\?(?:(?!\?>).)*\?>|<!--(?:(?!-->).)*-->)\s*)*"


class Element(NamedTuple):
    """An element at its end. Names are without their prefixes."""

    path: tuple[str, ...]  # from the root down to itself
    attributes: dict[str, str]
    text: str
    line: int


def has_root(text: TextFile, name: str) -> bool:
    """Whether the file is XML of this kind."""
    rest = text.start[re.match(PROLOGUE, text.start).end() :]  # type: ignore[union-attr]
    return bool(re.match(rf"<(?:\w+:)?{name}[\s>]", rest) or (rest.startswith("<!DOCTYPE") and f"<{name}" in rest))


def elements(text: TextFile, wanted: Collection[str]) -> Iterator[Element]:
    """Each element with a wanted name."""
    parser = expat.ParserCreate("utf-8")  # whatever it declares: the text is decoded already
    parser.buffer_text = True
    path: list[str] = []
    opened: list[tuple[dict[str, str], list[str], int]] = []
    closed: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        path.append(name.rpartition(":")[2])
        opened.append((attributes, [], parser.CurrentLineNumber))
        if len(path) > DEEPEST:
            raise text.error(tr("Its XML is nested over {limit} levels deep, so it is no point list.", limit=DEEPEST))

    def end(_name: str) -> None:
        attributes, pieces, line = opened.pop()
        if path[-1] in wanted:
            closed.append(Element(tuple(path), attributes, "".join(pieces).strip(), line))
        path.pop()

    def characters(piece: str) -> None:
        if path and path[-1] in wanted:
            opened[-1][1].append(piece)

    def refuse_entity(*_declaration: object) -> None:
        raise text.error(tr("It declares an XML entity, which is not read. Export it again, with no DOCTYPE."))

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
    parser.EntityDeclHandler = refuse_entity
    fed_bytes = 0
    try:
        for chunk in text.chunks():
            piece = (chunk if fed_bytes else chunk.lstrip()).encode()
            parser.Parse(piece, False)
            if (fed_bytes := fed_bytes + len(piece)) - parser.CurrentByteIndex > _LONGEST_TAG:
                raise text.error(
                    tr("Line {line} is over 1 MB long, so this is no point list.", line=parser.CurrentLineNumber)
                )
            yield from closed
            closed.clear()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise text.error(tr("Its XML is cut off or damaged ({cause}). Export it again.", cause=error)) from None
    yield from closed
