"""Quantities that vary over the country: a grid of nodes, or a compact smooth fit to one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .fitted import fitted


class Field(Protocol):
    """Velocities are north, east, up in mm/yr; translations X, Y, Z in m; a geoid is one height in m."""

    def sample(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """The values at n places, shape (components, n); NaN where the field has none."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Bilinear interpolation between nodes. `values` is (components, rows from the south, columns)."""

    west_deg: float
    south_deg: float
    lon_step_deg: float
    lat_step_deg: float
    values: np.ndarray

    @cached_property
    def _interleaved(self) -> np.ndarray:
        """A node's components side by side, so that a scattered point costs two reads from memory, not six."""
        return np.ascontiguousarray(self.values.transpose(1, 2, 0)).ravel()

    def sample(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """NaN outside the grid, and in every cell that lacks one of its four nodes."""
        components, rows, columns = self.values.shape
        x = (lon_deg - self.west_deg) / self.lon_step_deg
        y = (lat_deg - self.south_deg) / self.lat_step_deg
        outside = ~((x >= 0) & (x <= columns - 1) & (y >= 0) & (y <= rows - 1))
        x[outside] = y[outside] = 0
        column, row = np.minimum(np.floor(x), columns - 2), np.minimum(np.floor(y), rows - 2)
        eastward, northward = (x - column).astype(np.float32), (y - row).astype(np.float32)
        eastward[outside] = np.nan
        first = ((row * columns + column) * components).astype(np.intp)
        sampled = np.empty((components, len(first)))
        for component in range(components):  # by indexing: on numpy 2, `take` is three times as slow
            south_west, south_east, north_west, north_east = (
                self._interleaved[component + node * components :][first] for node in (0, 1, columns, columns + 1)
            )
            south = south_west + (south_east - south_west) * eastward
            north = north_west + (north_east - north_west) * eastward
            sampled[component] = south + (north - south) * northward
        return sampled


@dataclass(frozen=True)
class CountryAxes:
    """Plane coordinates along and across Norway, each from -1 to 1 over the coverage."""

    along_km: tuple[float, float]
    across_km: tuple[float, float]

    @staticmethod
    def kilometres(lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """A polar projection, turned so that its first axis runs from Lindesnes to Varanger."""
        from_pole_km, bearing = (90 - lat_deg) * 111.2, np.radians(lon_deg + 12)
        return np.array([-from_pole_km * np.cos(bearing), from_pole_km * np.sin(bearing)])

    def polynomials(self, km: np.ndarray, degrees: tuple[int, int]) -> list[np.ndarray]:
        """The Chebyshev polynomials of each axis, shape (n, degree + 1)."""
        return [
            chebvander((2 * axis - high - low) / (high - low), degree)
            for axis, (low, high), degree in zip(km, (self.along_km, self.across_km), degrees)
        ]


def peak(km: np.ndarray, along_km: float, across_km: float, reach_km: float) -> np.ndarray:
    """A local cone, for the sharp spots round single stations that no polynomial follows."""
    return np.exp(np.sqrt((km[0] - along_km) ** 2 + (km[1] - across_km) ** 2) / -reach_km)


@dataclass(frozen=True)
class CompactField:
    """The project's own fit to an official grid. It runs wild outside the mainland's outline."""

    name: str

    @cached_property
    def _model(self) -> tuple[CountryAxes, np.ndarray, list[list[float]]]:
        document = fitted("compact")
        field = document["fields"][self.name]
        terms = np.array(field["chebyshev"])
        along, across = terms[:, :2].astype(int).T
        coefficients = np.zeros((3, across.max() + 1, along.max() + 1))
        coefficients[:, across, along] = terms[:, 2:].T
        return CountryAxes(**document["axes"]), coefficients, field["peaks"]

    def sample(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """Evaluate the fit."""
        axes, coefficients, peaks = self._model
        km = axes.kilometres(lon_deg, lat_deg)
        along, across = axes.polynomials(km, (coefficients.shape[2] - 1, coefficients.shape[1] - 1))
        values = (np.einsum("cji,in->cjn", coefficients, along.T) * across.T).sum(axis=1)
        for along_km, across_km, reach_km, *heights in peaks:
            values += np.array(heights)[:, None] * peak(km, along_km, across_km, reach_km)
        return values


@dataclass(frozen=True)
class UpliftOnly:
    """A velocity field without its horizontal part."""

    velocity: Field

    def sample(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """North and east are zero."""
        values = self.velocity.sample(lon_deg, lat_deg)
        values[:2] = 0
        return values
