"""What every use of GDAL shares: capturing its errors, setting its options, and closing a data set.

osgeo is imported only where it is called, since the installed command may have rasterio alone.
"""

from __future__ import annotations

import errno
import gc
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_MOST_WARNINGS = 1000  # a driver may give one for each feature
_ALMOST_FULL_BYTES = 1 << 20


@dataclass
class GdalMessages:
    """What GDAL has reported, the oldest first."""

    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, text: str, is_failure: bool) -> None:
        """Keep a failure or a warning."""
        if is_failure:
            self.failures.append(text)
        elif len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(text)

    def check(self) -> None:
        """Raise OSError if anything has failed so far."""
        if self.failures:
            raise OSError(self.failures[0])


@contextmanager
def listening(settings: Mapping[str, str] | None = None) -> Iterator[GdalMessages]:
    """Collect GDAL's messages on this thread, and keep them from QGIS's log and the terminal.

    `settings` are configuration options for the block. A failure also raises RuntimeError, where another plugin has
    turned GDAL's exceptions on.
    """
    from osgeo import gdal

    messages = GdalMessages()

    def handler(level: int, number: int, text: str) -> None:
        if level >= gdal.CE_Warning:
            messages.add(text, is_failure=level >= gdal.CE_Failure)

    if collecting := gc.isenabled():
        gc.disable()  # what GDAL says of an old layer that is collected would be taken for our own failure
    gdal.PushErrorHandler(handler)
    try:
        with gdal_settings(settings or {}):
            yield messages
    finally:
        gdal.PopErrorHandler()
        if collecting:
            gc.enable()


@contextmanager
def gdal_settings(settings: Mapping[str, str]) -> Iterator[None]:
    """Configuration options for this thread alone. GDAL 3.3's Python can only set them for the whole process."""
    from osgeo import gdal

    read = getattr(gdal, "GetThreadLocalConfigOption", gdal.GetConfigOption)
    write = getattr(gdal, "SetThreadLocalConfigOption", gdal.SetConfigOption)
    before = {name: read(name, None) for name in settings}
    try:
        for name, value in settings.items():
            write(name, value)
        yield
    finally:
        for name, value in before.items():
            write(name, value)


def close_dataset(dataset: Any) -> None:
    """Close it now, and not when a traceback lets go of it. Before GDAL 3.8 there is no method for that."""
    kind = type(dataset)
    (getattr(kind, "Close", None) or kind.__swig_destroy__)(dataset)


def full_disk_cause(folder: Path) -> str:
    """The system's words for a full disk if the folder's is almost full, else empty. Most drivers do not name it."""
    with suppress(OSError):
        if shutil.disk_usage(folder).free < _ALMOST_FULL_BYTES:
            return os.strerror(errno.ENOSPC)
    return ""
