"""The libraries under the project: their versions, and the oldest that will do."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.translation import tr
from . import proj

OLDEST = {"GDAL": (3, 3), "PROJ": (8, 1), "pyproj": (3, 2), "numpy": (1, 20)}


def versions() -> dict[str, str]:
    """Of those that every run needs."""
    try:
        return {"PROJ": proj.version(), "pyproj": proj.pyproj_version(), "numpy": np.__version__}
    except ImportError as error:
        raise refused(
            Code.MISSING_SOFTWARE,
            tr("The Python package pyproj cannot be loaded: {cause}. Install it, or install QGIS anew.", cause=error),
        ) from None


def refuse_older(found: Mapping[str, str]) -> None:
    """Stop before an old library fails in its own words, or does not fail."""
    for name, version in found.items():
        if tuple(map(int, re.findall(r"\d+", version)[:2])) < OLDEST.get(name, ()):
            raise refused(
                Code.MISSING_SOFTWARE,
                tr(
                    "This needs {name} {oldest} or later, and found {version}. Install a newer QGIS or {name}.",
                    name=name,
                    oldest=".".join(map(str, OLDEST[name])),
                    version=version,
                ),
            )
