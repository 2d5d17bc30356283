"""The same as `by_gdal`, with rasterio, for the installed package."""

from __future__ import annotations

import logging
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from ..gdal_session import GdalMessages
from .layout import PALETTE, Band, Layout, Tags, Window

_CACHE_BYTES = 16 << 20  # rasterio cannot release a file's blocks, so the cache is kept small instead


class _Listener(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.messages = GdalMessages()

    def emit(self, record: logging.LogRecord) -> None:
        """rasterio logs GDAL's failures as information, and does not raise them all."""
        if record.name in ("rasterio._env", "rasterio._err"):
            is_failure = record.levelno != logging.WARNING
            text = record.args[-1] if isinstance(record.args, tuple) and record.args else record.getMessage()
            self.messages.add(text.decode(errors="replace") if isinstance(text, bytes) else str(text), is_failure)


@contextmanager
def listening(settings: Mapping[str, str]) -> Iterator[GdalMessages]:
    """Collect the messages of the GDAL that rasterio brings, which osgeo cannot reach."""
    logger, listener = logging.getLogger("rasterio"), _Listener()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(listener)
    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, **settings):
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            yield listener.messages
    except (RasterioError, CPLE_BaseError) as error:
        raise OSError(str(error.__cause__ or error)) from None
    finally:
        logger.removeHandler(listener)
        logger.setLevel(level)


class Dataset:
    """An open file."""

    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset

    @classmethod
    def open(cls, path: Path) -> Dataset:
        """For reading."""
        return cls(rasterio.open(path))

    @classmethod
    def create(cls, path: Path, layout: Layout, options: Mapping[str, str]) -> Dataset:
        """A GeoTIFF with no pixels yet."""
        size = layout.width, layout.height, len(layout.bands)
        return cls(rasterio.open(path, "w", "GTiff", *size, dtype=layout.dtype.name, **options))

    def _metadata(self, index: int) -> Tags:
        dataset = self._dataset
        domains = {"", *dataset.tag_namespaces(index)}
        return {name: {} if name.startswith(("xml:", "json:")) else dataset.tags(index, name) for name in domains}

    def _band(self, at: int) -> Band:
        dataset, name = self._dataset, self._dataset.dtypes[at]
        return Band(
            "" if name.startswith("complex") else name,
            dataset.nodatavals[at],
            dataset.scales[at],
            dataset.offsets[at],
            dataset.units[at] or "",
            dataset.descriptions[at] or "",
            int(dataset.colorinterp[at]),
            tuple(dataset.colormap(at + 1).values()) if dataset.colorinterp[at] == PALETTE else (),
            self._metadata(at + 1),
        )

    def _coordinate_epoch(self) -> float:
        """rasterio has no word for it, but GDAL puts it in a VRT."""
        with MemoryFile(ext=".vrt") as file:
            rasterio.shutil.copy(self._dataset, file.name, driver="VRT")
            found = re.search(rb'<SRS [^>]*coordinateEpoch="([\d.]+)"', file.read())
        return float(found[1]) if found else 0.0

    def layout(self) -> Layout:
        """What the file holds."""
        dataset = self._dataset
        return Layout(
            dataset.width,
            dataset.height,
            tuple(map(self._band, range(dataset.count))),
            () if dataset.transform == Affine.identity() else dataset.transform.to_gdal(),
            dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else "",
            self._metadata(0),
            list(dataset.mask_flag_enums[0]) == [MaskFlags.per_dataset],
            dataset.driver,
            self._coordinate_epoch(),
            dataset.block_shapes[0][::-1],
            bool(dataset.gcps[0] or dataset.tags(ns="RPC")),
            bool(dataset.overviews(1)),
            tuple(dataset.files),
        )

    def describe(self, layout: Layout) -> None:
        """Give a new file all but its pixels."""
        dataset, bands = self._dataset, layout.bands
        for index, metadata in enumerate((layout.metadata, *(band.metadata for band in bands))):
            for domain, items in metadata.items():
                dataset.update_tags(index, domain or None, **items)
        dataset.transform = Affine.from_gdal(*layout.geotransform)
        if layout.wkt:
            dataset.crs = layout.wkt
        if bands[0].palette:
            dataset.write_colormap(1, dict(enumerate(bands[0].palette)))
        dataset.colorinterp = [ColorInterp(band.colour) for band in bands]
        dataset.descriptions, dataset.units = [band.description for band in bands], [band.unit for band in bands]
        if bands[0].no_data is not None:
            dataset.nodata = bands[0].no_data
        if any((band.scale, band.offset) != (1, 0) for band in bands):
            dataset.scales, dataset.offsets = [band.scale for band in bands], [band.offset for band in bands]

    def set_item(self, name: str, value: str) -> None:
        """Of the default metadata."""
        self._dataset.update_tags(**{name: value})

    def read(self, window: Window, dtype: np.dtype) -> np.ndarray:
        """Every band."""
        return self._dataset.read(window=rasterio.windows.Window(*window))

    def read_mask(self, window: Window) -> np.ndarray:
        """The file's own."""
        return self._dataset.read_masks(1, window=rasterio.windows.Window(*window))

    def write(self, window: Window, pixels: np.ndarray, mask: np.ndarray | None) -> None:
        """Every band, and the mask if the file has one."""
        if mask is not None:  # first, since making it frees tags that GDAL's compressing threads would be using
            self._dataset.write_mask(mask, window=rasterio.windows.Window(*window))
        self._dataset.write(pixels, window=rasterio.windows.Window(*window))

    def release_blocks(self, has_mask: bool) -> None:
        """The small cache sees to that."""

    def close(self) -> None:
        """Write what is left."""
        self._dataset.close()
