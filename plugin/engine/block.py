"""A block of points on its way down a chain of steps."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Union

import numpy as np

from .ellipsoid import Site
from .fields import Field

# An official grid goes by its file name, so that a strategy can be stated without loading it.
FieldSource = Union[Field, str]


@dataclass
class Block:
    """What the steps share while a block of points passes down a chain.

    A chain moves a point by about a metre, over which no field changes by more than a few micrometres.
    So each field is sampled once, at the ITRF position.
    """

    site: Site
    epoch: np.ndarray | float
    grids: Mapping[str, Field]
    _samples: dict[FieldSource, np.ndarray] = field(default_factory=dict)
    _velocities: dict[FieldSource, np.ndarray] = field(default_factory=dict)

    def sample(self, source: FieldSource) -> np.ndarray:
        """A field's values at the points."""
        if source not in self._samples:
            model = self.grids[source] if isinstance(source, str) else source
            self._samples[source] = model.sample(self.site.lon_deg, self.site.lat_deg)
        return self._samples[source]

    def geocentric_velocity(self, source: FieldSource) -> np.ndarray:
        """A velocity field's values as X, Y, Z in mm/yr."""
        if source not in self._velocities:
            self._velocities[source] = self.site.to_geocentric(self.sample(source))
        return self._velocities[source]
