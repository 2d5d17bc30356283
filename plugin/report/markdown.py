"""The Markdown that the manual is written in, as HTML. Qt's own reader drops code's formatting, and has no anchors."""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import escape
from itertools import takewhile
from typing import Callable

Relink = Callable[[str], str]  # a link's new address; empty if it leads nowhere

_ITEM = re.compile(r"(?:[-*]|(\d+)\.) +")
_HEADING = re.compile(r"(#{1,6}) +(.*)")
_INLINE = re.compile(
    r"\\(?P<escaped>[^\w\s])|(?P<ticks>`+)(?P<code>.+?)(?P=ticks)"
    r"|(?P<picture>!?)\[(?P<label>[^\]]*)\]\((?P<address>[^)\s]+)\)"
    r"|\*\*(?P<strong>.+?)\*\*|(?<![\w*])\*(?P<em>[^*\s][^*]*)\*",
    re.DOTALL,
)


def anchor(heading: str) -> str:
    """As GitHub makes it, so that the same links work in both places.

    >>> anchor("euref89:import and `euref89:exportkof`")
    'euref89import-and-euref89exportkof'
    """
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def to_html(markdown: str, relink: Relink) -> str:
    """Headings, paragraphs, lists, quotes, tables and fenced code; any HTML in the text stays text."""
    return "\n".join(_blocks(markdown.splitlines(), relink))


def _blocks(lines: list[str], relink: Relink) -> Iterator[str]:
    while lines:
        first = lines[0]
        block = [first]
        if first.startswith("```"):
            code = list(takewhile(lambda line: not line.startswith("```"), lines[1:]))
            block += [*code, "```"]
            yield "<pre><code>" + escape("\n".join(code)) + "</code></pre>"
        elif heading := _HEADING.match(first):
            level = len(heading[1])
            yield f'<h{level} id="{anchor(heading[2])}">{_inline(heading[2], relink)}</h{level}>'
        elif first.startswith("|"):
            block = list(takewhile(lambda line: line.startswith("|"), lines))
            yield _table(block, relink)
        elif first.startswith(">"):
            block = list(takewhile(lambda line: line.startswith(">"), lines))
            yield "<blockquote>" + "".join(_blocks([line[1:].strip() for line in block], relink)) + "</blockquote>"
        elif _ITEM.match(first):
            block = list(takewhile(_continues, lines))
            yield _list(block, relink)
        elif first.strip():
            block += takewhile(lambda line: _continues(line) and not re.match(r"[-*] |1\. ", line), lines[1:])
            yield "<p>" + _inline("\n".join(block), relink) + "</p>"
        lines = lines[len(block) :]


def _continues(line: str) -> bool:
    return bool(line.strip()) and not line.startswith(("```", "|")) and not _HEADING.match(line)


def _list(lines: list[str], relink: Relink) -> str:
    items: list[list[str]] = []
    for line in lines:
        if marker := _ITEM.match(line):
            items.append([line[marker.end() :]])
        else:
            items[-1].append(line.strip())
    number = lines[0].partition(".")[0]
    start, end = (f'<ol start="{number}">', "</ol>") if number.isdigit() else ("<ul>", "</ul>")
    return start + "".join(f"<li>{''.join(_blocks(item, relink))}</li>" for item in items) + end


def _table(lines: list[str], relink: Relink) -> str:
    def row(line: str, tag: str) -> str:
        cells = (cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", line.strip())[1:-1])
        return "<tr>" + "".join(f"<{tag}>{_inline(cell, relink)}</{tag}>" for cell in cells) + "</tr>"

    return "\n".join(["<table>", row(lines[0], "th"), *(row(line, "td") for line in lines[2:]), "</table>"])


def _inline(text: str, relink: Relink) -> str:
    parts, end = [], 0
    for match in _INLINE.finditer(text):
        parts += [escape(text[end : match.start()]), _span(match, relink)]
        end = match.end()
    return "".join(parts) + escape(text[end:])


def _span(match: re.Match[str], relink: Relink) -> str:
    if match["escaped"]:
        return escape(match["escaped"])
    if match["code"]:
        return f"<code>{escape(match['code'])}</code>"
    if not match["address"]:
        tag = "strong" if match["strong"] else "em"
        return f"<{tag}>{_inline(match[tag], relink)}</{tag}>"
    address, label = escape(relink(match["address"])), _inline(match["label"], relink)
    if not address:
        return label
    return (
        f'<img src="{address}" alt="{escape(match["label"])}">'
        if match["picture"]
        else f'<a href="{address}">{label}</a>'
    )
