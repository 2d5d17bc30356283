"""Run a strategy over geocentric coordinates, either way, and say why a point could not be run."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..messages.translation import tr
from . import coverage, epochs
from .block import Block
from .ellipsoid import GRS80, Site
from .helmert import Helmert
from .steps import IntraplateMotion, Step
from .strategy import REFERENCE_EPOCH, Strategy

BLOCK_SIZE = 32768  # small enough for the processor's cache; large enough that scattered points share grid nodes
_LOWEST_M, _HIGHEST_M = -12_000.0, 100_000.0
_FASTEST_M_PER_YEAR = 0.5
_SUSPECT_RESIDUAL_MM_PER_YEAR = 10.0  # horizontal; in Norway it stays under 3


@dataclass(frozen=True)
class Velocities:
    """Each point's own ITRF velocity, plate motion included: (n, 3) in m/yr."""

    m_per_year: np.ndarray
    local: bool = False  # north, east, up instead of X, Y, Z


@dataclass
class Result:
    """Transformed points. A rejected row is NaN in every array."""

    xyz: np.ndarray  # (n, 3) geocentric, m
    shift: np.ndarray  # (n, 3) result minus input: north, east, up, m
    vres: np.ndarray  # (n, 3) the residual (intraplate) velocity that was removed: north, east, up, mm/yr
    strategy: str  # the one that ran
    rejections: dict[int, str] = field(default_factory=dict)  # the reason for each rejected row
    cautions: Counter[str] = field(default_factory=Counter)  # warnings, each with its number of points

    @cached_property
    def rejected(self) -> np.ndarray:
        """(n,) True in a rejected row."""
        return np.isnan(self.xyz[:, 0])

    @cached_property
    def reasons(self) -> list[str]:
        """Each row's reason for rejection; empty where it was transformed."""
        return [self.rejections.get(row, "") for row in range(len(self.xyz))]


def transform(
    strategy: Strategy,
    xyz: np.ndarray,
    epoch: np.ndarray | float,
    frame: str,
    velocities: Velocities | None = None,
    inverse: bool = False,
) -> Result:
    """From `frame` at `epoch` to EUREF89, or back. `xyz` is (n, 3) in metres, `epoch` scalar or (n,)."""
    steps = strategy.steps(frame)
    count = len(xyz)
    epoch = np.broadcast_to(np.asarray(epoch, dtype=float), count)
    moved, shift, vres = np.empty((3, 3, count))
    result = Result(moved.T, shift.T, vres.T, strategy.name)
    with np.errstate(all="ignore"):  # bad rows run through as NaN or inf, and are rejected afterwards
        for start in range(0, count, BLOCK_SIZE):
            rows = slice(start, start + BLOCK_SIZE)
            given = np.ascontiguousarray(xyz[rows].T)
            own = velocities and Velocities(velocities.m_per_year[rows], velocities.local)
            run = _Run(strategy, steps, given, epoch[rows], own)
            moved[:, rows] = run.inverse() if inverse else run.forward()
            shift[:, rows] = run.block.site.to_local(moved[:, rows] - given)
            vres[:, rows] = run.residual_velocity()
            _judge(run, result, rows)
    return result


class _Run:
    """One block of points on its way through the chain.

    With their own velocities, the points are carried to the reference epoch first (the paper's eq. 1).
    The chain then runs at that epoch, where its velocity models move nothing.
    """

    def __init__(
        self,
        strategy: Strategy,
        steps: tuple[Step, ...],
        xyz: np.ndarray,
        epoch: np.ndarray,
        own: Velocities | None,
    ) -> None:
        self.strategy, self.steps, self.given, self.epoch = strategy, steps, xyz, epoch
        self.block = Block(GRS80.locate(xyz), REFERENCE_EPOCH if own else epoch, strategy.grids)
        self.velocity: np.ndarray | None = None
        if own:
            self.velocity = self.block.site.to_geocentric(own.m_per_year.T) if own.local else own.m_per_year.T

    def forward(self) -> np.ndarray:
        xyz = self.given
        if self.velocity is not None:
            xyz = xyz + self.velocity * (REFERENCE_EPOCH - self.epoch)
        for step in self.steps:
            xyz = step.forward(xyz, self.block)
        return xyz

    def inverse(self) -> np.ndarray:
        # The first pass finds the ITRF position, where `forward` samples its fields; the second uses it.
        self.block = Block(GRS80.locate(self._undo()), self.block.epoch, self.block.grids)
        return self._undo()

    def _undo(self) -> np.ndarray:
        xyz = self.given
        for step in reversed(self.steps):
            xyz = step.inverse(xyz, self.block)
        return xyz if self.velocity is None else xyz - self.velocity * (REFERENCE_EPOCH - self.epoch)

    def residual_velocity(self) -> np.ndarray | float:
        """North, east, up in mm/yr: the field's, or the point's own less the rigid plate's."""
        if self.velocity is not None:
            drift = sum(step.drift(self.given) for step in self.steps if isinstance(step, Helmert))
            return self.block.site.to_local(self.velocity + drift) * 1000
        motions = (step for step in self.steps if isinstance(step, IntraplateMotion))
        return sum(self.block.sample(step.source) for step in motions if step.from_epoch is None)


def _judge(run: _Run, result: Result, rows: slice) -> None:
    """Reject what must not be delivered, and count what deserves a warning."""
    strategy, site = run.strategy, run.block.site
    mainland = coverage.on_mainland(site.lon_deg, site.lat_deg)
    good = mainland if strategy.mainland_only else coverage.in_extent(site.lon_deg, site.lat_deg)
    good = good & epochs.is_plausible(run.epoch) & _near_surface(site) & np.isfinite(result.xyz[rows, 0])
    if run.velocity is not None:
        good &= _is_velocity(run.velocity)
    if not good.all():
        bad = np.flatnonzero(~good)
        result.rejections.update(zip((bad + rows.start).tolist(), _reasons(run, bad)))
        for array in (result.xyz, result.shift, result.vres):
            array[bad + rows.start] = np.nan

    def caution(text: str, which: np.ndarray) -> None:
        if count := int(np.count_nonzero(which & good)):
            result.cautions[text] += count

    caution(tr("Off the mainland no official procedure is known, and land uplift is not modelled."), ~mainland)
    if run.velocity is None and not mainland.all():  # a point's own velocity has the uplift in it
        text = tr(
            "Svalbard rises by about 8 mm a year, and a rigid plate keeps that uplift in the heights: at Ny-Ålesund "
            "they are 10 cm too high in 2010, and 20 cm too high in 2021. Use each point's own velocity, or fit to "
            "control."
        )
        caution(text, site.lat_deg > coverage.SVALBARD_SOUTH)
    if strategy.area:
        caution(
            tr("Outside the area that the strategy file is valid for. The fit is extrapolated there."),
            ~coverage.contains(strategy.area, site.lon_deg, site.lat_deg),
        )
    if run.velocity is not None:
        caution(
            tr(
                "The velocity differs from the plate's by over 10 mm/yr. Check its unit, and that it is "
                "the whole ITRF velocity."
            ),
            np.hypot(*result.vres[rows, :2].T) > _SUSPECT_RESIDUAL_MM_PER_YEAR,
        )


def _near_surface(site: Site) -> np.ndarray:
    return (site.height_m > _LOWEST_M) & (site.height_m < _HIGHEST_M)


def _is_velocity(m_per_year: np.ndarray) -> np.ndarray:
    return (np.abs(m_per_year) < _FASTEST_M_PER_YEAR).all(axis=0)


def _reasons(run: _Run, bad: np.ndarray) -> list[str]:
    """The first cause that applies to each bad row."""
    given, name = run.given[:, bad], run.strategy.name
    site = GRS80.locate(given)
    lon, lat = site.lon_deg, site.lat_deg
    outside = ~coverage.in_extent(lon, lat)
    causes = [
        (~np.isfinite(given).all(axis=0), tr("A coordinate is missing or not a number. Correct the point.")),
        (
            ~_near_surface(site),
            tr("The point is far from the Earth's surface. Check the CRS, the unit and the height."),
        ),
        (
            outside & coverage.in_extent(lat, lon),
            tr("Outside EUREF89's coverage. The axes look swapped: x must be the longitude."),
        ),
        (outside, tr("Outside EUREF89's coverage. Check the coordinates and their CRS.")),
    ]
    if run.velocity is not None:
        text = tr("The velocity is missing or implausible. Check the velocity fields and their unit.")
        causes.append((~_is_velocity(run.velocity[:, bad]), text))
    if run.strategy.mainland_only:
        off = ~coverage.on_mainland(run.block.site.lon_deg[bad], run.block.site.lat_deg[bad])
        causes += [
            (
                off & coverage.contains(coverage.SHELF_AND_SVALBARD, lon, lat),
                tr(
                    "Outside the coverage of {strategy}, which is mainland Norway. AB2002 works on Svalbard "
                    "and offshore.",
                    strategy=name,
                ),
            ),
            (
                off,
                tr(
                    "Outside the coverage of {strategy}, which is mainland Norway. Other countries have "
                    "their own transformations.",
                    strategy=name,
                ),
            ),
        ]
    texts = [text for _, text in causes]
    texts.append(tr("Outside the coverage of the strategy's velocity grid. Use a strategy that covers it."))
    first = np.argmax([*(which for which, _ in causes), np.ones(len(bad), dtype=bool)], axis=0)
    return [
        texts[cause] if epochs.EARLIEST <= epoch <= epochs.LATEST else epochs.refusal(epoch)
        for cause, epoch in zip(first.tolist(), run.epoch[bad].tolist())
    ]
