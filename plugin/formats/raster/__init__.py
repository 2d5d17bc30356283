"""Rasters: elevation models and pictures, and their job."""

from .signatures import is_raster

__all__ = ["is_raster"]
