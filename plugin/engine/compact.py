"""The project's own smooth fits to the official grids, which tools/fit_compact.py makes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .fields import Grid
from .fitted import fitted

_LATTICE_KM = 2.5  # bilinear interpolation then follows every series within 0.2 mm, even after a century of motion


@dataclass(frozen=True)
class CountryAxes:
    """Plane coordinates along and across Norway, each from -1 to 1 over the coverage."""

    along_km: tuple[float, float]
    across_km: tuple[float, float]

    @staticmethod
    def kilometres(lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """A polar projection, turned so that its first axis runs from Lindesnes to Varanger."""
        from_pole_km, bearing = (90 - lat_deg) * 111.2, (lon_deg + 12) * (np.pi / 180)
        return np.array([-from_pole_km * np.cos(bearing), from_pole_km * np.sin(bearing)])

    def polynomials(self, km: Iterable[np.ndarray], degrees: tuple[int, int]) -> list[np.ndarray]:
        """The Chebyshev polynomials of each axis, shape (n, degree + 1)."""
        return [
            chebvander((2 * axis - high - low) / (high - low), degree)
            for axis, (low, high), degree in zip(km, (self.along_km, self.across_km), degrees)
        ]


def peaks(km: np.ndarray, places_km: np.ndarray) -> np.ndarray:
    """Local cones of height 1, for the sharp spots round single stations that no polynomial follows.

    Each row of `places_km` is a cone's place along and across, and its reach. The result is (cones, n).
    """
    cones = np.empty((len(places_km), km.shape[1]), km.dtype)
    for cone, (along_km, across_km, reach_km) in zip(cones, places_km.tolist()):  # in place, for speed
        np.square(np.subtract(km[0], along_km, out=cone), out=cone)
        cone += np.square(km[1] - across_km)
        np.sqrt(cone, out=cone)
        cone *= -1 / reach_km
    return np.exp(cones, out=cones)


@dataclass(frozen=True)
class CompactField:
    """A Chebyshev series with local peaks. It runs wild outside the mainland's outline."""

    name: str

    @cached_property
    def _series(self) -> Grid:
        """The series on a lattice in km along and across the country.

        On its own axes it is two small matrix products, which take milliseconds. Every point then costs one
        interpolation instead of 138 terms, and gets the same value in whatever company it comes.
        """
        document = fitted("compact")
        axes, terms = CountryAxes(**document["axes"]), np.array(document["fields"][self.name]["chebyshev"])
        along_degree, across_degree = terms[:, :2].astype(int).T
        coefficients = np.zeros((3, across_degree.max() + 1, along_degree.max() + 1))
        coefficients[:, across_degree, along_degree] = terms[:, 2:].T
        km = [np.arange(low, high + _LATTICE_KM, _LATTICE_KM) for low, high in (axes.along_km, axes.across_km)]
        along, across = axes.polynomials(km, (along_degree.max(), across_degree.max()))
        values = np.einsum("rj,cjn->crn", across, np.einsum("cji,in->cjn", coefficients, along.T))
        return Grid(axes.along_km[0], axes.across_km[0], _LATTICE_KM, _LATTICE_KM, values.astype(np.float32))

    @cached_property
    def _peaks(self) -> np.ndarray:
        return np.array(fitted("compact")["fields"][self.name]["peaks"], dtype=np.float32)

    def sample(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
        """Evaluate the fit."""
        # Single precision places a point within a metre, over which no field changes by more than micrometres.
        km = CountryAxes.kilometres(lon_deg.astype(np.float32), lat_deg.astype(np.float32))
        values = self._series.sample(*km)
        if len(self._peaks):  # too sharp for the lattice
            values += np.einsum("pc,pn->cn", self._peaks[:, 3:], peaks(km, self._peaks[:, :3]))
        return values
