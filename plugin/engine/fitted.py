"""The figures that the scripts in tools/ derive, as stored in resources/fitted."""

import json
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).resolve().parents[2] / "resources" / "fitted"


@cache
def fitted(name: str) -> dict[str, Any]:
    """The content of one of the files."""
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))
