"""Transform GNSS coordinates between ITRF and EUREF89: a QGIS plugin, and a Python API that needs no Qt."""

import sys
from typing import Any

__version__ = "1.2.0"

if sys.version_info < (3, 9):  # noqa: UP036  # before the imports, which would fail in Python's own words
    raise ImportError(
        f"EUREF89 Transform needs Python 3.9 or later, and found {sys.version_info[0]}.{sys.version_info[1]}. "
        "Install a newer QGIS, or a newer Python."
    )

from .plugin.api import inverse, proj_pipeline, transform
from .plugin.engine.transform import Result
from .plugin.messages.errors import Euref89Error, Euref89Warning
from .plugin.transformer import Coordinates, Transformer

__all__ = [
    "Coordinates",
    "Euref89Error",
    "Euref89Warning",
    "Result",
    "Transformer",
    "inverse",
    "proj_pipeline",
    "transform",
]


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    from .plugin.qgis_plugin import Euref89Plugin

    return Euref89Plugin(iface)
