"""The steps that strategies are chained from. With `Helmert`, these are all there are."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

import numpy as np

from .block import Block, FieldSource
from .helmert import Helmert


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
