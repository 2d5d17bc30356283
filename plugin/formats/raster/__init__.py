"""Rasters: elevation models and pictures."""

from .signatures import is_raster

__all__ = ["is_raster"]
