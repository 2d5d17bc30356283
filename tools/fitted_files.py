"""What the scripts that write resources/fitted have in common."""

from __future__ import annotations

from typing import Any

from euref89.plugin.engine.fields import Grid
from euref89.plugin.engine.fitted import FOLDER
from euref89.plugin.formats.text.json_text import readable_json
from euref89.plugin.grids import store


def official_grid(name: str) -> Grid:
    """A verified grid, from wherever the plugin would find it."""
    return store.load([name], "This script", [])[name]


def write(name: str, document: dict[str, Any]) -> None:
    """Store one of the files."""
    (FOLDER / f"{name}.json").write_text(readable_json(document), encoding="utf-8")
