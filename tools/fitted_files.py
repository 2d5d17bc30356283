"""What the scripts that write resources/fitted have in common."""

from __future__ import annotations

import json
import re
from typing import Any

from euref89.plugin.engine.fields import Grid
from euref89.plugin.engine.fitted import FOLDER
from euref89.plugin.grids import store


def official_grid(name: str) -> Grid:
    """A verified grid, from wherever the plugin would find it."""
    return store.load([name], "This script", [])[name]


def write(name: str, document: dict[str, Any]) -> None:
    """Store a document with each innermost list on one line, so that a change reads well in a diff."""
    text = json.dumps(document, indent=1, ensure_ascii=False)
    text = re.sub(r"\[([^][{}]*)\]", lambda match: "[" + " ".join(match[1].split()) + "]", text)
    (FOLDER / f"{name}.json").write_text(text + "\n", encoding="utf-8")
