"""Quote a command for cmd.exe.

Two programs read the line. cmd.exe cuts it at `&` and `|` outside quotes, and counts every `"`. The program then
splits it at spaces outside quotes, and does not count a `\\"`. A bare `"` turns the quoting for both, so one is put
in wherever the next character needs it. A `^` would be used up before a batch file, such as QGIS's, reads it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

_PLAIN = re.compile(r"[\w@+=:,./\\-]+")
_SPECIAL_TO_CMD = "&|<>^()"
_VARIABLE = re.compile(r"%[^\W\d][^%]*%")


def quote_for_cmd(words: Sequence[str]) -> str:
    """One line, from which the program gets these words.

    >>> print(quote_for_cmd(["run", "INPUT=a.gpkg|layername=b", "R&D.csv"]))
    run "INPUT=a.gpkg|layername=b" "R&D.csv"
    """
    # A line break cannot be quoted. It occurs only as white space, in WKT and SQL.
    words = [re.sub(r"[\r\n]+", " ", word) for word in words]
    line, cmd_is_inside = "", False
    for number, word in enumerate(words):
        line += " " * bool(line)
        if _PLAIN.fullmatch(word):
            line += word
            continue
        line, is_inside, cmd_is_inside = line + '"', True, not cmd_is_inside
        rest = " ".join(words[number:])
        for at, letter in enumerate(word):
            # cmd.exe expands %NAME% even inside quotes, but not with a quote in the name.
            opens_variable = at > 0 and _VARIABLE.match(rest, at - 1)
            needs_cmd = letter in _SPECIAL_TO_CMD and not cmd_is_inside
            if needs_cmd and not at:  # two bare quotes in a row would be read as one in the word
                line, is_inside, cmd_is_inside = line[:-1], False, True
            elif opens_variable or needs_cmd or (letter in " \t" and not is_inside):
                line, is_inside, cmd_is_inside = _before_quote(line) + '"', not is_inside, not cmd_is_inside
            if letter == '"':
                line, cmd_is_inside = _before_quote(line) + "\\", not cmd_is_inside
            line += letter
        if is_inside:
            line, cmd_is_inside = _before_quote(line) + '"', not cmd_is_inside
    return line


def _before_quote(line: str) -> str:
    """Backslashes are doubled before a quote, and only there."""
    return line + line[len(line.rstrip("\\")) :]
