"""The paper's ad hoc method: a correction to a base strategy, fitted to control points by least squares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.translation import mark, tr
from .comparison import SHORTEST_TREND_YEARS
from .ellipsoid import GRS80
from .helmert import Helmert, plate_rotation, vector
from .residuals import column_mean, local_mm, rows_by_station
from .strategy import REFERENCE_EPOCH

FEWEST_STATIONS = {"TRANSLATION": 2, "HELMERT7": 3, "ROTATION_RATE": 2}
MODELS = tuple(FEWEST_STATIONS)
_NARROWEST = 0.02  # width over length, under which points count as a line
_SINGULAR = 1e-14
_BLUNDER_SIGMAS, _SMALLEST_BLUNDER_MM = 5.0, 20.0


class Parameter(NamedTuple):
    """An estimate with its standard error."""

    name: str
    unit: str
    value: float
    standard_error: float


@dataclass(frozen=True)
class Fit:
    """A fitted step. The arrays have a row for each station; vectors are mean north, east, up in mm."""

    model: str
    step: Helmert
    parameters: list[Parameter]
    sigma_mm: float  # of one coordinate
    stations: list[str]
    xyz: np.ndarray  # the control positions
    counts: np.ndarray  # of observations
    before_mm: np.ndarray  # the base strategy's residuals
    residuals_mm: np.ndarray
    leave_one_out_mm: np.ndarray  # NaN where the other stations do not determine the model
    blunders: np.ndarray
    used: np.ndarray


class _Equations(NamedTuple):
    """One station's share: `design` (n, 3, parameters) in mm for each unit, and `misfit` (n, 3) in mm."""

    design: np.ndarray
    misfit: np.ndarray

    def rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The known components, weighted so that a station counts once however many epochs it has."""
        known, weight = np.isfinite(self.misfit), len(self.misfit) ** -0.5
        return self.design[known] * weight, self.misfit[known] * weight

    def mean_residual(self, solution: np.ndarray | None) -> np.ndarray:
        return np.full(3, np.nan) if solution is None else column_mean(self.misfit + self.design @ solution)


class _Adjustment:
    """Normal equations kept station by station, so that leaving one out is a subtraction."""

    def __init__(self, equations: list[_Equations]) -> None:
        self.equations = equations
        rows = [each.rows() for each in equations]
        # In their own units the parameters' effects differ by many powers of ten on a small site.
        self.scale = np.linalg.norm(np.vstack([design for design, _ in rows]), axis=0)
        self.normals = np.array([(design / self.scale).T @ (design / self.scale) for design, _ in rows])
        self.sides = np.array([-(design / self.scale).T @ misfit for design, misfit in rows])
        self.coordinates = np.array([np.isfinite(each.misfit).any(axis=0).sum() for each in equations])

    def solve(self, used: np.ndarray) -> np.ndarray | None:
        return self._solution(self.normals[used].sum(axis=0), self.sides[used].sum(axis=0))

    def _solution(self, normal: np.ndarray, side: np.ndarray) -> np.ndarray | None:
        if np.linalg.eigvalsh(normal)[0] < _SINGULAR:
            return None
        return np.linalg.solve(normal, side) / self.scale

    def redundancy(self, used: np.ndarray) -> int:
        return int(self.coordinates[used].sum()) - len(self.scale)

    def residuals(self, solution: np.ndarray | None) -> np.ndarray:
        return np.array([each.mean_residual(solution) for each in self.equations])

    def leave_one_out(self, used: np.ndarray) -> np.ndarray:
        normals, sides = self.normals * used[:, None, None], self.sides * used[:, None]
        solutions = map(self._solution, normals.sum(axis=0) - normals, sides.sum(axis=0) - sides)
        return np.array([each.mean_residual(solution) for each, solution in zip(self.equations, solutions)])

    def blunders(self) -> np.ndarray:
        """Flag, worst first, each station that the others contradict by five times their own scatter."""
        clean = np.ones(len(self.equations), dtype=bool)
        while clean.sum() > len(clean) / 2 + 1:
            left_out = self.leave_one_out(clean)
            # Residual times left-out residual is what the sum of squares falls by without the station.
            fall = np.nansum(self.residuals(self.solve(clean)) * left_out, axis=1) * clean
            worst = int(fall.argmax())
            others = clean & (np.arange(len(clean)) != worst)
            redundancy = self.redundancy(others)
            if redundancy < 2 or np.nansum(left_out[worst] ** 2) < _SMALLEST_BLUNDER_MM**2:
                break
            # The median, so that a second blunder does not hide the first; widened when it rests on little.
            sigma = 1.4826 * np.nanmedian(np.abs(self.residuals(self.solve(others))[others]))
            variance = sigma**2 * (1 + len(self.scale) / redundancy) * (1 + 6 / redundancy)
            if fall[worst] <= _BLUNDER_SIGMAS**2 * variance:
                break
            clean = others
        return ~clean


def _model_steps(model: str, centre: np.ndarray, heights: bool) -> dict[tuple[str, str], Helmert]:
    """Each parameter's name and unit, with the step that one unit of it makes."""
    if model == "TRANSLATION":
        axes = GRS80.locate(centre).to_geocentric(np.eye(3)).T
        names = ("north", "east", "up")[: 3 if heights else 2]
        return {(name, "mm"): Helmert(vector(axis)) for name, axis in zip(names, axes)}
    units = {name: vector(unit) for name, unit in zip("xyz", np.eye(3))}
    if model == "ROTATION_RATE":
        return {(f"w{name}", mark("mas/yr")): plate_rotation(unit, REFERENCE_EPOCH) for name, unit in units.items()}
    about = vector(centre)
    return {
        **{(f"t{name}", "mm"): Helmert(unit, centre_m=about) for name, unit in units.items()},
        **{(f"r{name}", "mas"): Helmert(rotation_mas=unit, centre_m=about) for name, unit in units.items()},
        (mark("scale"), "ppb"): Helmert(scale_ppb=1, centre_m=about),
    }


def _combined(steps: Sequence[Helmert], solution: np.ndarray) -> Helmert:
    def total(parameter: str) -> np.ndarray:
        return solution @ np.array([getattr(step, parameter) for step in steps])

    return Helmert(
        vector(total("translation_mm")),
        vector(total("rotation_mas")),
        float(total("scale_ppb")),
        rotation_mas_per_year=vector(total("rotation_mas_per_year")),
        epoch=steps[0].epoch,
        centre_m=steps[0].centre_m,
    )


def _refuse_weak_geometry(model: str, names: list[str], xyz: np.ndarray, heights: np.ndarray) -> None:
    listed = ", ".join(names[:20]) or "-"
    if len(names) < FEWEST_STATIONS[model]:
        raise refused(
            Code.CONTROL,
            tr(
                "Too few control points: {model} needs {needed}, and {count} matched ({names}). Add points, "
                "or check the ids.",
                model=model,
                needed=FEWEST_STATIONS[model],
                count=len(names),
                names=listed,
            ),
        )
    if model != "HELMERT7":
        return
    if heights.sum() < 3:
        raise refused(Code.CONTROL, tr("Too few heights: HELMERT7 needs three points that have one. Use TRANSLATION."))
    centre = xyz[heights].mean(axis=0)
    plan = GRS80.locate(centre).to_local((xyz[heights] - centre).T)[:2]
    length, width = np.linalg.svd(plan, compute_uv=False)
    if width <= _NARROWEST * length or length < 1:
        raise refused(
            Code.CONTROL,
            tr(
                "The control points are collinear ({names}), so the rotation about their line is unknown. "
                "Add a point off the line, or use TRANSLATION.",
                names=listed,
            ),
        )


def fit(
    model: str,
    transformed: np.ndarray,
    control: np.ndarray,
    with_height: np.ndarray,
    epochs: np.ndarray,
    names: Sequence[str],
    exclude_blunders: bool = False,
) -> Fit:
    """Fit `model` to observations as the base strategy `transformed` them, each beside its `control`."""
    groups = rows_by_station(names)
    stations = list(groups)
    xyz = np.array([control[rows[0]] for rows in groups.values()]).reshape(-1, 3)
    heights = np.array([with_height[rows].any() for rows in groups.values()], dtype=bool)
    _refuse_weak_geometry(model, stations, xyz, heights)
    if model == "ROTATION_RATE" and np.ptp(epochs) < SHORTEST_TREND_YEARS:
        raise refused(
            Code.CONTROL,
            tr("ROTATION_RATE needs observations from several epochs, a year or more apart. Use another model."),
        )

    steps = _model_steps(model, np.round(xyz.mean(axis=0), 3), bool(heights.any()))
    site, misfit = GRS80.locate(control.T), local_mm(transformed, control, with_height)
    effects = [np.broadcast_to(step.displacement(transformed.T, epochs), control.T.shape) for step in steps.values()]
    design = np.stack([site.to_local(effect).T * 1000 for effect in effects], axis=-1)
    adjustment = _Adjustment([_Equations(design[rows], misfit[rows]) for rows in groups.values()])

    blunders = adjustment.blunders()
    used = ~blunders if exclude_blunders else np.ones(len(stations), dtype=bool)
    _refuse_weak_geometry(model, np.array(stations)[used].tolist(), xyz[used], heights[used])
    solution = adjustment.solve(used)
    if solution is None:
        raise refused(
            Code.CONTROL, tr("The control points lie too close together for {model}. Add points.", model=model)
        )
    residuals = adjustment.residuals(solution)
    sigma = float(np.sqrt(np.nansum(residuals[used] ** 2) / adjustment.redundancy(used)))
    errors = sigma * np.sqrt(np.diag(np.linalg.inv(adjustment.normals[used].sum(axis=0)))) / adjustment.scale
    return Fit(
        model,
        _combined(list(steps.values()), solution),
        [Parameter(*label, float(value), float(error)) for label, value, error in zip(steps, solution, errors)],
        sigma,
        stations,
        xyz,
        np.array([len(rows) for rows in groups.values()]),
        adjustment.residuals(0 * solution),
        residuals,
        adjustment.leave_one_out(used),
        blunders,
        used,
    )


def area_of_validity(xyz: np.ndarray) -> list[list[float]]:
    """A convex outline round the points, with a margin of a tenth of their spread: 100 m to 25 km."""
    site = GRS80.locate(xyz.T)
    margin_deg = np.clip(np.linalg.norm(xyz - xyz.mean(axis=0), axis=1).max() / 10, 100, 25_000) / 111_200
    stretch = 1 / np.cos(np.radians(site.lat_deg.mean()))
    plan = np.column_stack([site.lon_deg / stretch, site.lat_deg])
    # Each corner is where two neighbouring supporting lines cross, so that no point is cut off.
    angles = np.linspace(0, 2 * np.pi, 17)
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    reach = (plan @ normals.T).max(axis=0) + margin_deg
    corners = np.array([np.linalg.solve(normals[i : i + 2], reach[i : i + 2]) for i in range(16)])
    return np.round(corners * [stretch, 1], 6).tolist()
