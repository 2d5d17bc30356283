"""PROJ's database. Other programs point PROJ_LIB at theirs, which a newer PROJ refuses to read."""

from __future__ import annotations

import os
import sqlite3
import sys
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path

_VARIABLES = ("PROJ_DATA", "PROJ_LIB")
_ignored: list[str] = []


def named_folders() -> list[str]:
    """The lists of folders that the environment gives PROJ, or gave it. The user's grids may be in any of them."""
    return [*(os.environ.get(name, "") for name in _VARIABLES), *_ignored]


def ignore_older() -> None:
    """Use this Python's own database, where the environment names an older one or none.

    It changes the process's environment, so it is for the command alone, before PROJ is loaded.
    """
    named = {name: os.environ[name] for name in _VARIABLES if os.environ.get(name)}
    if not (named and (own := _own_folder())):
        return
    for name, folders in named.items():
        if next(filter(None, map(_layout_version, folders.split(os.pathsep))), ()) < _layout_version(own):
            _ignored.append(folders)
            os.environ[name] = own


def _own_folder() -> str:
    """A wheel of rasterio brings a PROJ of its own, which reads the rasters where GDAL is absent."""
    rasterio = None if find_spec("osgeo") else find_spec("rasterio")
    folders = [Path(rasterio.origin).with_name("proj_data")] if rasterio and rasterio.origin else []
    folders += [
        Path(root, under, "proj") for root in (sys.prefix, sys.base_prefix) for under in ("share", "Library/share")
    ]
    return next((str(folder) for folder in folders if (folder / "proj.db").is_file()), "")


def _layout_version(folder: str) -> tuple[int, ...]:
    """Of the database in a folder; empty if there is none. PROJ reads its own layout and newer ones."""
    if not os.path.isfile(path := os.path.join(folder, "proj.db")):
        return ()
    with suppress(sqlite3.Error, ValueError), closing(sqlite3.connect(path)) as database:
        query = "SELECT value FROM metadata WHERE key LIKE 'DATABASE.LAYOUT.VERSION.%' ORDER BY key"
        return tuple(int(value) for (value,) in database.execute(query)) or (0,)
    return (0,)
