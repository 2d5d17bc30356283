"""The other kinds of height that an input or its control may hold, and what each would do to the residuals."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..engine.causes import Misreading
from ..engine.ellipsoid import GRS80, Site
from ..engine.heights import ELLIPSOIDAL, HeightKind
from ..grids import store
from ..resolve.space import Space

_SYSTEMS = (HeightKind.NN2000, HeightKind.NN2000_2025, HeightKind.NN1954, HeightKind.SVD2024)


class Side(NamedTuple):
    """The input or the control, as its heights were read."""

    space: Space
    is_control: bool
    is_itrf: bool
    is_assumed: bool


def _sample(grid_name: str, site: Site) -> np.ndarray:
    grid = store.find(grid_name).grid
    return grid.sample(site.lon_deg, site.lat_deg)[0] if grid else np.full(len(site.lon_deg), np.nan)


def _surfaces_m(kind: HeightKind, site: Site) -> Iterator[np.ndarray]:
    """The ellipsoidal height of what a kind counts from. NN1954 has two: its own model, and its tie to NN2000."""
    if not (system := kind.system):
        yield np.zeros(len(site.lon_deg))
        return
    yield _sample(system.grid_name, site)
    if system.tie:
        yield next(_surfaces_m(HeightKind(system.tie.system), site)) + _sample(system.tie.grid_name, site)


def misreadings(side: Side, xyz: np.ndarray, likeliest: HeightKind) -> Iterator[Misreading]:
    """For one side's (n, 3) positions as they were read. No grid is required: one that is missing gives NaN."""
    site, taken_as = GRS80.locate(xyz.T), side.space.height_kind
    z, _ = side.space.from_ellipsoid(site.lon_deg, site.lat_deg, site.height_m)
    # A Z that is kept was never taken to the ellipsoid.
    height_m = z + next(_surfaces_m(taken_as, site)) if side.space.kept else site.height_m
    kinds = [ELLIPSOIDAL, *sorted(_SYSTEMS, key=lambda kind: kind is not likeliest)]
    if side.is_itrf and taken_as is ELLIPSOIDAL:
        kinds.append(HeightKind.EGM96)
    for kind in kinds:
        for surface_m in _surfaces_m(kind, site) if kind is not taken_as else ():
            too_high_mm = (height_m - (surface_m + z)) * 1000
            yield Misreading(
                side.is_control, taken_as, kind, -too_high_mm if side.is_control else too_high_mm, side.is_itrf
            )
