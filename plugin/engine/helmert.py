"""The Helmert transformation with rates, in the position-vector convention."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .block import Block

Vector = tuple[float, float, float]
ZERO: Vector = (0.0, 0.0, 0.0)
RADIANS_PER_MAS = np.pi / 180 / 3.6e6


def vector(values: np.ndarray) -> Vector:
    """Three numbers as the tuple that a frozen parameter set holds."""
    x, y, z = map(float, values)
    return x, y, z


def _skew(rotation_mas: Vector) -> np.ndarray:
    """The matrix S of the paper's eq. 4: S X = r × X."""
    x, y, z = np.multiply(rotation_mas, RADIANS_PER_MAS)
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


@dataclass(frozen=True)
class Helmert:
    """X' = X + T + D (X - C) + R × (X - C), with each parameter evaluated at the point's epoch.

    The centre C is the Earth's, except in a local fit, where it keeps the parameters small and readable.
    """

    translation_mm: Vector = ZERO
    rotation_mas: Vector = ZERO
    scale_ppb: float = 0.0
    translation_mm_per_year: Vector = ZERO
    rotation_mas_per_year: Vector = ZERO
    scale_ppb_per_year: float = 0.0
    epoch: float = 0.0
    centre_m: Vector = ZERO
    citation: str = ""

    @cached_property
    def _terms(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The displacement as matrix and offset about the Earth's centre, then the rates of both."""
        scale = self.scale_ppb * 1e-9
        # The factor on the rotation is PROJ's; it reaches 0.1 mm only in a fit to a very small site.
        matrix = scale * np.eye(3) + (1 + scale) * _skew(self.rotation_mas)
        rate = self.scale_ppb_per_year * 1e-9 * np.eye(3) + _skew(self.rotation_mas_per_year)
        offset = np.divide(self.translation_mm, 1000) - matrix @ self.centre_m
        offset_rate = np.divide(self.translation_mm_per_year, 1000) - rate @ self.centre_m
        return matrix, offset[:, None], rate, offset_rate[:, None]

    @property
    def has_rates(self) -> bool:
        """Whether the result depends on the epoch."""
        return any((*self.translation_mm_per_year, *self.rotation_mas_per_year, self.scale_ppb_per_year))

    def at(self, epoch: float) -> Helmert:
        """The seven parameters as they are at one epoch."""
        years = epoch - self.epoch
        return Helmert(
            vector(self.translation_mm + years * np.array(self.translation_mm_per_year)),
            vector(self.rotation_mas + years * np.array(self.rotation_mas_per_year)),
            self.scale_ppb + years * self.scale_ppb_per_year,
            centre_m=self.centre_m,
            citation=self.citation,
        )

    def negated(self) -> Helmert:
        """The reverse as EPSG defines it, by changing signs: exact to a nanometre between ITRFs."""
        return replace(
            self,
            translation_mm=vector(np.negative(self.translation_mm)),
            rotation_mas=vector(np.negative(self.rotation_mas)),
            scale_ppb=-self.scale_ppb,
            translation_mm_per_year=vector(np.negative(self.translation_mm_per_year)),
            rotation_mas_per_year=vector(np.negative(self.rotation_mas_per_year)),
            scale_ppb_per_year=-self.scale_ppb_per_year,
        )

    def drift(self, xyz: np.ndarray) -> np.ndarray:
        """How fast the displacement of these points grows, in m/yr."""
        _, _, rate, offset_rate = self._terms
        return _times(rate, xyz) + offset_rate

    def displacement(self, xyz: np.ndarray, epoch: np.ndarray | float) -> np.ndarray:
        """X' - X in metres, shape (3, n)."""
        matrix, offset, _, _ = self._terms
        moved = _times(matrix, xyz) + offset if matrix.any() else offset
        return moved + self.drift(xyz) * (epoch - self.epoch) if self.has_rates else moved

    def forward(self, xyz: np.ndarray, block: Block) -> np.ndarray:
        """Apply the step."""
        return xyz + self.displacement(xyz, block.epoch)

    def inverse(self, xyz: np.ndarray, block: Block) -> np.ndarray:
        """Undo the step."""
        return xyz - self.displacement(xyz - self.displacement(xyz, block.epoch), block.epoch)

    def proj_step(self) -> str:
        """The step in PROJ's units: metres, arc seconds and parts per million."""
        _, offset, _, offset_rate = self._terms
        names = ["x", "y", "z", "rx", "ry", "rz", "s"]
        values = [*offset.ravel(), *np.divide([*self.rotation_mas, self.scale_ppb], 1000)]
        if self.has_rates:
            names += [*("d" + name for name in names), "t_epoch"]
            values += [*offset_rate.ravel()]
            values += [*np.divide([*self.rotation_mas_per_year, self.scale_ppb_per_year], 1000), self.epoch]
        terms = [f"+{name}={value:.12g}" for name, value in zip(names, values) if value]
        return " ".join(["+proj=helmert", *terms, "+convention=position_vector"])


def _times(matrix: np.ndarray, xyz: np.ndarray) -> np.ndarray:
    # Not `@`: BLAS gains nothing on three rows, and its threads would compete with QGIS's.
    return np.einsum("ij,jn->in", matrix, xyz)


def plate_rotation(vector_mas_per_year: Vector, to_epoch: float) -> Helmert:
    """Carry a point along the rigid plate, V = w × X, from its epoch to `to_epoch` (the paper's eq. 3-5)."""
    backwards = vector(np.negative(vector_mas_per_year))
    return Helmert(rotation_mas_per_year=backwards, epoch=to_epoch)
