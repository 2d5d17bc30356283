"""What the parts of the benchmark share: their data, runs taken in turn, and the rows of the table."""

from __future__ import annotations

import time
from collections.abc import Sequence
from statistics import median
from typing import Callable

import numpy as np

from euref89.plugin.engine.coverage import on_mainland
from euref89.plugin.engine.ellipsoid import GRS80

MILLION = 1_000_000
HEADER = "| work | ours | peer | ratio: median (range) | must reach | reached |\n|---|--:|--:|--:|---|---|"
Side = Callable[[], float]  # does the work once, and returns its seconds
missed: list[str] = []


def on_one_site(count: int) -> np.ndarray:
    """Longitude, latitude, height and epoch of a vehicle's winding track over a 10 km site in Oslo."""
    along = np.linspace(0, 1, count)
    east, north = np.sin(along * 200), np.sin(along * 13)
    return np.column_stack([10.75 + 0.09 * east, 59.95 + 0.045 * north, 100 + 20 * east * north, 2025 + along])


def scattered(count: int) -> np.ndarray:
    """The same, at random over the mainland."""
    points = np.random.default_rng(1).uniform((3, 57, 0, 2025), (33, 72, 1500, 2026), (6 * count, 4))
    return points[on_mainland(points[:, 0], points[:, 1])][:count]


def geocentric(points: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(GRS80.geocentric(*points[:, :3].T).T)


def timed(work: Callable[[], object]) -> Side:
    def side() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return side


def in_turn(repeats: int, *sides: Side) -> list[list[float]]:
    """Each side's runs. The sides alternate, so that a change in the machine's load hits all of them."""
    return [list(runs) for runs in zip(*([side() for side in sides] for _ in range(repeats)))]


def span(values: Sequence[float], decimals: int = 2) -> str:
    """The lowest and the highest."""
    return f"{min(values):.{decimals}f}-{max(values):.{decimals}f}"


def row(work: str, reached: bool | None, *cells: str) -> None:
    """Print a row of the table, and remember a miss. `reached` is None where there is no limit."""
    verdict = {True: "yes", False: "NO", None: ""}[reached]
    print(f"| {work} | {' | '.join(cells)} | {verdict} |", flush=True)
    if verdict == "NO":
        missed.append(work)


def report(
    work: str,
    ours: Sequence[float],
    peer: Sequence[float],
    *,
    at_most: float | None = None,
    times_faster: float | None = None,
    every_run: bool = False,
    unit: str = "s",
) -> None:
    """Set each of our runs against the peer's run beside it, and judge the median ratio, or else `every_run`.

    `at_most` limits ours over the peer's, and `times_faster` is the least of the reverse. A row may have no limit.
    """
    if times_faster is None:
        ratios, suffix = [mine / theirs for mine, theirs in zip(ours, peer)], ""
        must = "" if at_most is None else f"≤ {at_most:g}"
        reached = None if at_most is None else (max(ratios) if every_run else median(ratios)) <= at_most
    else:
        ratios, suffix = [theirs / mine for mine, theirs in zip(ours, peer)], " times faster"
        must = f"≥ {times_faster:g}"
        reached = (min(ratios) if every_run else median(ratios)) >= times_faster
    ratio = f"{median(ratios):.2f} ({span(ratios)}){suffix}"
    row(work, reached, f"{span(ours)} {unit}", f"{span(peer)} {unit}", ratio, must + " in every run" * every_run)
