"""Read rasters and write GeoTIFF with GDAL's own bindings, which QGIS brings.

Pixels pass as plain buffers: GDAL's numpy bridge breaks when numpy is upgraded under it.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..gdal_session import close_dataset, listening
from .layout import Band, Layout, Tags, Window

__all__ = ["Dataset", "listening"]

_TYPES = {
    "Byte": "uint8",
    **{f"{kind}{bits}": f"{kind.lower()}{bits}" for kind in ("Int", "UInt", "Float") for bits in (8, 16, 32, 64)},
}
_NOWHERE = (0, 1, 0, 0, 0, 1)


def _required(result: Any) -> Any:
    if result is None:
        raise OSError(gdal.GetLastErrorMsg())
    return result


def _metadata(owner: Any) -> Tags:
    domains = {"", *(owner.GetMetadataDomainList() or ())}
    return {name: {} if name.startswith(("xml:", "json:")) else owner.GetMetadata_Dict(name) for name in domains}


def _band(band: Any) -> Band:
    is_signed = band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE"  # before GDAL 3.7
    table, scale = band.GetColorTable(), band.GetScale()
    return Band(
        "int8" if is_signed else _TYPES.get(gdal.GetDataTypeName(band.DataType), ""),
        band.GetNoDataValue(),
        1.0 if scale is None else scale,
        band.GetOffset() or 0.0,
        band.GetUnitType(),
        band.GetDescription(),
        band.GetColorInterpretation(),
        tuple(table.GetColorEntry(index) for index in range(table.GetCount())) if table else (),
        _metadata(band),
    )


class Dataset:
    """An open file. Arrays are (bands, rows, columns); a mask is (rows, columns), and 0 where it hides."""

    def __init__(self, dataset: Any) -> None:
        self._dataset = _required(dataset)

    @classmethod
    def open(cls, path: Path) -> Dataset:
        """For reading."""
        return cls(gdal.OpenEx(str(path), gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR))

    @classmethod
    def create(cls, path: Path, layout: Layout, options: Mapping[str, str]) -> Dataset:
        """A GeoTIFF with no pixels yet."""
        name = next(name for name, each in _TYPES.items() if each == layout.dtype.name)
        if not (code := gdal.GetDataTypeByName(name)):
            code, options = gdal.GDT_Byte, {**options, "PIXELTYPE": "SIGNEDBYTE"}
        words = [f"{option}={value}" for option, value in options.items()]
        driver = gdal.GetDriverByName("GTiff")
        return cls(driver.Create(str(path), layout.width, layout.height, len(layout.bands), code, words))

    @property
    def _bands(self) -> list[Any]:
        return [self._dataset.GetRasterBand(index + 1) for index in range(self._dataset.RasterCount)]

    def layout(self) -> Layout:
        """What the file holds."""
        dataset, bands = self._dataset, self._bands
        crs, geotransform = dataset.GetSpatialRef(), dataset.GetGeoTransform()
        return Layout(
            dataset.RasterXSize,
            dataset.RasterYSize,
            tuple(map(_band, bands)),
            () if geotransform == _NOWHERE else geotransform,
            crs.ExportToWkt(["FORMAT=WKT2_2018"]) if crs else "",
            _metadata(dataset),
            bands[0].GetMaskFlags() == gdal.GMF_PER_DATASET,
            dataset.GetDriver().ShortName,
            crs.GetCoordinateEpoch() if hasattr(crs, "GetCoordinateEpoch") else 0.0,  # from GDAL 3.4
            tuple(bands[0].GetBlockSize()),
            bool(dataset.GetGCPCount() or dataset.GetMetadata("RPC")),
            bool(bands[0].GetOverviewCount()),
            tuple(dataset.GetFileList() or ()),
        )

    def describe(self, layout: Layout) -> None:
        """Give a new file all but its pixels."""
        dataset = self._dataset
        for owner, metadata in zip((dataset, *self._bands), (layout.metadata, *(b.metadata for b in layout.bands))):
            for domain, items in metadata.items():
                owner.SetMetadata(dict(items), domain)
        dataset.SetGeoTransform(layout.geotransform)
        dataset.SetProjection(layout.wkt)
        for made, band in zip(self._bands, layout.bands):
            if band.palette:
                table = gdal.ColorTable()
                for index, entry in enumerate(band.palette):
                    table.SetColorEntry(index, entry)
                made.SetColorTable(table)
            made.SetColorInterpretation(band.colour)
            made.SetDescription(band.description)
            made.SetUnitType(band.unit)
            if band.no_data is not None:
                made.SetNoDataValue(band.no_data)
            if (band.scale, band.offset) != (1, 0):
                made.SetScale(band.scale)
                made.SetOffset(band.offset)
        if layout.has_mask:
            dataset.CreateMaskBand(gdal.GMF_PER_DATASET)

    def set_item(self, name: str, value: str) -> None:
        """Of the default metadata."""
        self._dataset.SetMetadataItem(name, value)

    def read(self, window: Window, dtype: np.dtype) -> np.ndarray:
        """Every band."""
        content = _required(self._dataset.ReadRaster(*window))
        return np.frombuffer(content, dtype).reshape(-1, window.height, window.width)

    def read_mask(self, window: Window) -> np.ndarray:
        """The file's own."""
        content = _required(self._bands[0].GetMaskBand().ReadRaster(*window))
        return np.frombuffer(content, np.uint8).reshape(window.height, window.width)

    def write(self, window: Window, pixels: np.ndarray, mask: np.ndarray | None) -> None:
        """Every band, and the mask if the file has one."""
        self._dataset.WriteRaster(*window, np.ascontiguousarray(pixels).data)
        if mask is not None:
            self._bands[0].GetMaskBand().WriteRaster(*window, np.ascontiguousarray(mask).data)

    def release_blocks(self, has_mask: bool) -> None:
        """GDAL's cache would grow with the file, and its limit is all of QGIS's."""
        for band in self._bands:
            band.FlushCache()
        if has_mask:  # to ask GDAL would make it free tags that its compressing threads are using
            self._bands[0].GetMaskBand().FlushCache()

    def close(self) -> None:
        """Write what is left."""
        close_dataset(self._dataset)
