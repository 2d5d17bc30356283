"""Know a file that is no list of points by its first bytes."""

from __future__ import annotations

from pathlib import Path


def is_cloud(path: Path) -> bool:
    """By the signature, and by a byte that no text has: a point may be named LASF."""
    try:
        if not path.is_file():  # a look into a pipe would use it up
            return False
        with path.open("rb") as file:
            start = file.read(26)
    except OSError:
        return False
    return start.startswith(b"LASF") and min(start) <= 1
