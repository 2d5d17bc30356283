"""Import a package that imports pyproj itself. That must happen on pyproj's thread: see `proj`."""

from __future__ import annotations

import importlib
from types import ModuleType

from .proj import _on_own_thread


@_on_own_thread
def import_module(name: str) -> ModuleType:
    """The package. Whatever in it uses pyproj must not be called."""
    return importlib.import_module(name)
