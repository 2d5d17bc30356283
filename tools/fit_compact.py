"""Fit the compact fields to the official grids: python -m tools.fit_compact

Each field is a Chebyshev series along and across the country. The translation grid also has sharp spots round
single stations; local peaks are added for those, one by one, where the misfit is largest.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from euref89.plugin.engine import catalogue
from euref89.plugin.engine.compact import CountryAxes, peaks
from euref89.plugin.engine.coverage import on_mainland

from .fitted_files import official_grid, write

DEGREES = (22, 10)
PEAK_REACHES_KM = (12.0, 25.0, 50.0, 100.0)
FIELDS = {  # the grid, the number of peaks, the decimals that are stored
    catalogue.VELOCITY_2017_FIT.name: (catalogue.VELOCITY_2017_GRID, 0, 6),
    catalogue.TRANSLATION_FIT.name: (catalogue.TRANSLATION_GRID, 12, 8),
    catalogue.VELOCITY_2003_FIT.name: (catalogue.VELOCITY_2003_GRID, 0, 6),
}


def fitting_points() -> tuple[np.ndarray, np.ndarray]:
    """A 4 km lattice over the coverage and one step beyond, so that the edge is no extrapolation."""
    lon, lat = np.meshgrid(np.arange(4.0001, 32.7, 0.08), np.arange(57.0201, 71.77, 0.04))
    near = [on_mainland(lon + east, lat + north) for east in (-0.08, 0, 0.08) for north in (-0.04, 0, 0.04)]
    return lon[np.any(near, axis=0)], lat[np.any(near, axis=0)]


def _solve(design: np.ndarray, values: np.ndarray) -> np.ndarray:
    # The country fills under half of its rectangle; a faint damping keeps the coefficients small.
    normal = design.T @ design + 1e-8 * len(design) * np.eye(design.shape[1])
    return np.linalg.solve(normal, design.T @ values)


def fit(axes: CountryAxes, km: np.ndarray, values: np.ndarray, peak_count: int, decimals: int) -> dict[str, Any]:
    """One field's entry in the file."""
    along, across = axes.polynomials(km, DEGREES)
    orders = [
        (i, j) for i in range(DEGREES[0] + 1) for j in range(DEGREES[1] + 1) if i / DEGREES[0] + j / DEGREES[1] <= 1.05
    ]
    design = np.column_stack([along[:, i] * across[:, j] for i, j in orders])
    places: list[list[float]] = []

    def misfit(candidate: np.ndarray) -> np.ndarray:
        return np.linalg.norm(values - candidate @ _solve(candidate, values), axis=1)

    for _ in range(peak_count):
        along_km, across_km = np.round(km[:, misfit(design).argmax()], 1).tolist()
        cones = peaks(km, np.array([(along_km, across_km, reach) for reach in PEAK_REACHES_KM]))
        designs = {reach: np.column_stack([design, cone]) for reach, cone in zip(PEAK_REACHES_KM, cones)}
        reach = min(designs, key=lambda each: np.sum(misfit(designs[each]) ** 4))
        design = designs[reach]
        places.append([along_km, across_km, reach])
    remaining = misfit(design)
    print(f"  {design.shape[1]} terms, misfit {np.sqrt(np.mean(remaining**2)):.2g} rms, {remaining.max():.2g} worst")
    solution = np.round(_solve(design, values), decimals).tolist()
    return {
        "chebyshev": [[*order, *row] for order, row in zip(orders, solution)],
        "peaks": [[*place, *row] for place, row in zip(places, solution[len(orders) :])],
    }


def main() -> None:
    lon, lat = fitting_points()
    km = CountryAxes.kilometres(lon, lat)
    axes = CountryAxes(*((float(np.floor(axis.min())), float(np.ceil(axis.max()))) for axis in km))
    fields = {}
    for name, (grid_name, peak_count, decimals) in FIELDS.items():
        print(name)
        fields[name] = fit(axes, km, official_grid(grid_name).sample(lon, lat).T, peak_count, decimals)
    document = {
        "credit": "An approximation, fitted by tools/fit_compact.py to grids of the Nordic Geodetic Commission "
        "and Kartverket (CC BY 4.0). It is not official.",
        "layout": "chebyshev: degree along, degree across, three coefficients. peaks: km along, km across, "
        "reach in km, three heights. Velocities are north, east, up in mm/yr; translations X, Y, Z in m.",
        "axes": vars(axes),
        "fields": fields,
    }
    write("compact", document)


if __name__ == "__main__":
    main()
