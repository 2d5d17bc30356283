"""Geographic and geocentric coordinates, and the local north, east, up axes.

Vectors inside the engine have shape (3, n), so that each component is contiguous.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Site:
    """Where n points lie on the ellipsoid, with the sines and cosines that define their local axes."""

    lon_deg: np.ndarray
    lat_deg: np.ndarray
    height_m: np.ndarray
    sin_lon: np.ndarray
    cos_lon: np.ndarray
    sin_lat: np.ndarray
    cos_lat: np.ndarray

    def to_local(self, xyz: np.ndarray) -> np.ndarray:
        """Turn geocentric vectors into north, east, up."""
        x, y, z = xyz
        outward = self.cos_lon * x + self.sin_lon * y
        north = self.cos_lat * z - self.sin_lat * outward
        up = self.sin_lat * z + self.cos_lat * outward
        return np.array([north, self.cos_lon * y - self.sin_lon * x, up])

    def to_geocentric(self, neu: np.ndarray) -> np.ndarray:
        """Turn north, east, up vectors into geocentric ones."""
        north, east, up = neu
        outward = self.cos_lat * up - self.sin_lat * north
        x = self.cos_lon * outward - self.sin_lon * east
        y = self.sin_lon * outward + self.cos_lon * east
        return np.array([x, y, self.cos_lat * north + self.sin_lat * up])


@dataclass(frozen=True)
class Ellipsoid:
    """An ellipsoid of revolution."""

    semi_major_m: float
    inverse_flattening: float

    @property
    def eccentricity_squared(self) -> float:
        """The first eccentricity, squared."""
        return (2 - 1 / self.inverse_flattening) / self.inverse_flattening

    def geocentric(self, lon_deg: np.ndarray, lat_deg: np.ndarray, height_m: np.ndarray) -> np.ndarray:
        """X, Y, Z in metres, shape (3, n)."""
        e2 = self.eccentricity_squared
        lon, lat = np.radians(lon_deg), np.radians(lat_deg)
        sin_lat = np.sin(lat)
        normal = self.semi_major_m / np.sqrt(1 - e2 * sin_lat**2)
        outward = (normal + height_m) * np.cos(lat)
        z = (normal * (1 - e2) + height_m) * sin_lat
        return np.array([outward * np.cos(lon), outward * np.sin(lon), z])

    def locate(self, xyz: np.ndarray) -> Site:
        """Invert `geocentric` by one round of Bowring's formula, good to a micrometre up to 100 km."""
        a, e2 = self.semi_major_m, self.eccentricity_squared
        b = a * (1 - e2) ** 0.5
        second_e2_b = e2 / (1 - e2) * b
        x, y, z = xyz
        with np.errstate(all="ignore"):  # NaN rows and the Earth's axis are rejected by the caller
            axis_squared = x * x + y * y
            axis = np.sqrt(axis_squared)
            per_axis = 1 / axis
            # A first reduced latitude that is exact on the ellipsoid, and allows for the height off it.
            tan_u = (b / a) * z * per_axis / (1 - e2 * a / np.sqrt(axis_squared + z * z * (1 / (1 - e2))))
            tan_u_squared = tan_u * tan_u
            sec_u_squared = 1 + tan_u_squared
            cos_u_cubed = 1 / (np.sqrt(sec_u_squared) * sec_u_squared)
            tan_lat = (z + second_e2_b * tan_u * tan_u_squared * cos_u_cubed) / (axis - e2 * a * cos_u_cubed)
            cos_lat = 1 / np.sqrt(1 + tan_lat * tan_lat)
            sin_lat = tan_lat * cos_lat
            height = axis * cos_lat + z * sin_lat - a * np.sqrt(1 - e2 * sin_lat * sin_lat)
            lon, lat = np.arctan2(y, x) * (180 / np.pi), np.arctan(tan_lat) * (180 / np.pi)
            return Site(lon, lat, height, y * per_axis, x * per_axis, sin_lat, cos_lat)


GRS80 = Ellipsoid(6378137.0, 298.257222101)
WGS84 = Ellipsoid(6378137.0, 298.257223563)
