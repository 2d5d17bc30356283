"""The steps that strategies are chained from. With `Helmert`, these are all there are."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Union

import numpy as np

from .ellipsoid import Site
from .fields import Field
from .helmert import Helmert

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


@dataclass(frozen=True)
class IntraplateMotion:
    """Carry a point along a velocity field to `to_epoch`, from its own epoch or from `from_epoch`."""

    source: FieldSource
    to_epoch: float
    from_epoch: float | None = None

    def _displacement(self, block: Block) -> np.ndarray:
        years = self.to_epoch - (block.epoch if self.from_epoch is None else self.from_epoch)
        return block.geocentric_velocity(self.source) * (years / 1000)

    def forward(self, xyz: np.ndarray, block: Block) -> np.ndarray:
        """Apply the step."""
        return xyz + self._displacement(block)

    def inverse(self, xyz: np.ndarray, block: Block) -> np.ndarray:
        """Undo the step."""
        return xyz - self._displacement(block)

    def proj_step(self) -> str | None:
        """The step in PROJ's words; None unless the field is a grid file."""
        if not isinstance(self.source, str):
            return None
        deformation = f"+proj=deformation +grids={self.source} +ellps=GRS80"
        if self.from_epoch is None:
            return f"+inv {deformation} +t_epoch={self.to_epoch:.12g}"
        return f"{deformation} +dt={self.to_epoch - self.from_epoch:.12g}"


@dataclass(frozen=True)
class FieldTranslation:
    """Add a geocentric translation that varies over the country."""

    source: FieldSource

    def forward(self, xyz: np.ndarray, block: Block) -> np.ndarray:
        """Apply the step."""
        return xyz + block.sample(self.source)

    def inverse(self, xyz: np.ndarray, block: Block) -> np.ndarray:
        """Undo the step."""
        return xyz - block.sample(self.source)

    def proj_step(self) -> str | None:
        """The step in PROJ's words; None unless the field is a grid file."""
        return f"+proj=xyzgridshift +grids={self.source} +ellps=GRS80" if isinstance(self.source, str) else None


Step = Union[Helmert, IntraplateMotion, FieldTranslation]
