"""A batch of features, as coordinates, epochs and names."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from .transform import Velocities


@dataclass
class Points:
    """A batch of n features. Each has at least one vertex: NaN, with a problem, if it has no geometry."""

    coordinates: np.ndarray  # (vertices, 3) as x, y, z; z is NaN where there is no height
    epochs: np.ndarray  # (n,)
    ids: list[str]  # empty if no id is needed
    problems: dict[int, str] = field(default_factory=dict)  # features that cannot be used, and why
    vertex_counts: np.ndarray | None = None  # (n,); None if every feature is one point
    velocities: Velocities | None = None  # (n, 3)

    def __len__(self) -> int:
        return len(self.epochs)

    @property
    def first_vertices(self) -> np.ndarray | slice:
        """An index of each feature's first vertex."""
        return slice(None) if self.vertex_counts is None else np.cumsum(self.vertex_counts) - self.vertex_counts

    def for_vertices(self, values: np.ndarray) -> np.ndarray:
        """One value a feature as one a vertex."""
        return values if self.vertex_counts is None else np.repeat(values, self.vertex_counts, axis=0)

    def by_feature(self, reasons: dict[int, str]) -> dict[int, str]:
        """Reasons by vertex as the first reason of each feature."""
        if self.vertex_counts is None or not reasons:
            return reasons
        owners = self.for_vertices(np.arange(len(self))).tolist()
        return {owners[vertex]: reasons[vertex] for vertex in sorted(reasons, reverse=True)}

    def judged(self, by_vertex: dict[int, str]) -> tuple[dict[int, str], np.ndarray]:
        """The reasons by rejected feature, its own problems first; and which features are accepted."""
        reasons = {**self.by_feature(by_vertex), **self.problems}
        accepted = np.ones(len(self), dtype=bool)
        accepted[list(reasons)] = False
        return reasons, accepted


def gather(batches: Iterable[Points]) -> Points:
    """All batches as one, a point a feature, for the work that must see everything at once."""
    coordinates, epochs, velocities = [np.empty((0, 3))], [np.empty(0)], []
    ids: list[str] = []
    problems: dict[int, str] = {}
    for batch in batches:
        problems.update({len(ids) + row: reason for row, reason in batch.problems.items()})
        ids += batch.ids
        coordinates.append(batch.coordinates[batch.first_vertices])
        epochs.append(batch.epochs)
        velocities += [batch.velocities] if batch.velocities else []
    points = Points(np.concatenate(coordinates), np.concatenate(epochs), ids, problems)
    if velocities:
        points.velocities = Velocities(np.concatenate([each.m_per_year for each in velocities]), velocities[0].local)
    return points
