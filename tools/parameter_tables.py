"""Remake the manual's tables of parameters from the algorithms' declarations: python -m tools.parameter_tables

Such a table is known by its first header cell, which is the algorithm's id.
"""

from __future__ import annotations

import re
from itertools import groupby
from pathlib import Path

from euref89.plugin.tasks.algorithms import ALGORITHMS, TRANSFORM
from euref89.plugin.tasks.declaration import Option, Task

PAGES = sorted((Path(__file__).resolve().parents[1] / "docs").glob("*.md"))
TABLE = re.compile(r"(?m)^\| `euref89:(\w+)` \|.*\n(?:\|.*\n)*")
_MOST_CHOICES_LISTED = 5  # longer lists have pages of their own
_SEE = {
    "STRATEGY": "See [strategies](strategies.md).",
    "SOURCE_HEIGHTS": "See [heights](heights.md).",
    "HEIGHT_SYSTEM": "See [heights](heights.md).",
}


def _meaning(option: Option) -> str:
    if option.name == "STRATEGY":  # its help is a line on each
        return f"AUTO is {option.auto}. {_SEE[option.name]}"
    choices = ", ".join(f"`{each}`" for each in option.choices)
    listed = f"One of {choices}." if 0 < len(option.choices) <= _MOST_CHOICES_LISTED else ""
    whose = f"{option.label}." if option.name.endswith("HEIGHT_SYSTEM") else ""  # it has several meanings
    return " ".join(filter(None, (whose, option.full_help, listed, _SEE.get(option.name))))


def _names(named: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in named)


def table_of(task: Task) -> str:
    """Neighbours with one meaning share a row. So do those that mean the same as transform's, if there are many."""
    known = {each.name: _meaning(each) for each in TRANSFORM.options if task is not TRANSFORM}
    shared = [each for each in task.options if known.get(each.name) == _meaning(each)]
    own = [each for each in task.options if each not in shared or len(shared) < 3]
    rows = [(_names([each.name for each in group]), meaning) for meaning, group in groupby(own, _meaning)]
    if len(own) < len(task.options):
        rows.append(
            (_names([each.name for each in shared]), "As in [euref89:transform](algorithms.md#euref89transform).")
        )
    rows.append((_names([each.name for each in task.results]), "What it returns."))
    lines = [f"| `euref89:{task.id}` | meaning |", "|---|---|", *(f"| {names} | {text} |" for names, text in rows)]
    return "\n".join(lines) + "\n"


def remade(page: str) -> str:
    """A page's text, with its tables current."""
    tasks = {task.id: task for task in ALGORITHMS}
    return TABLE.sub(lambda found: table_of(tasks[found[1]]), page)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(remade(path.read_text(encoding="utf-8")), encoding="utf-8")
