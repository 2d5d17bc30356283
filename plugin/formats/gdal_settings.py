"""GDAL's configuration options, for the length of a block."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager


@contextmanager
def gdal_settings(settings: Mapping[str, str]) -> Iterator[None]:
    """For this thread alone. GDAL 3.3's Python can only set them for the whole process."""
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
