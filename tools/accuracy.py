"""Print the figures of docs/strategies.md: make accuracy"""

from __future__ import annotations

import os

import numpy as np

import euref89
from euref89.plugin.engine import catalogue, fitting
from euref89.plugin.engine.coverage import on_mainland
from euref89.plugin.engine.ellipsoid import GRS80
from euref89.plugin.engine.residuals import column_rms, local_mm, total_rms

from . import DATA, paper, stations


def main() -> None:
    os.environ["EUREF89_GRIDS"] = str(DATA / "grids")
    names, itrf, known = stations.read()
    with_height = np.ones(len(names), dtype=bool)
    results = {name: euref89.transform(itrf, stations.EPOCH, stations.FRAME, name).xyz for name in catalogue.STRATEGIES}
    print(f"Rms in mm at {len(names)} stations\n\n| strategy | north | east | up |\n|---|--:|--:|--:|")
    for name, xyz in {**results, "no transformation": itrf}.items():
        cells = " | ".join(f"{value:.1f}" for value in column_rms(local_mm(xyz, known, with_height)))
        print(f"| {catalogue.strategy_label(name)} | {cells} |")
    fit = fitting.fit("HELMERT7", results["NKG2020"], known, with_height, np.full(len(names), stations.EPOCH), names)
    print(f"\nNKG2020, 3D rms: {total_rms(fit.before_mm):.2f} mm")
    print(f"HELMERT7 on it, leave-one-out: {total_rms(fit.leave_one_out_mm):.2f} mm; flagged: {fit.blunders.sum()}")

    lon, lat = np.random.default_rng(1).uniform((3, 57), (33, 72), (1_000_000, 2)).T
    inside = on_mainland(lon, lat)
    xyz = GRS80.geocentric(lon[inside], lat[inside], 0 * lon[inside]).T
    print(f"\nCOMPACT minus NKG2020 in mm, at {len(xyz)} random points")
    for epoch in (2026.0, 2040.0):
        gap = 1000 * np.subtract(
            *(euref89.transform(xyz, epoch, strategy=name).shift for name in ("COMPACT", "NKG2020"))
        )
        worst = np.linalg.norm(gap, axis=1).max()
        print(f"{epoch}: rms {total_rms(gap[:, :2]):.2f} horizontal, {total_rms(gap[:, 2:]):.2f} up; worst {worst:.1f}")

    print("\nEach minus AB2002, against the paper: the largest misfit")
    for name in ("AB1998", "KETAL2002", "NMA2001"):
        position, rate = paper.misfit(catalogue.STRATEGIES[name])
        print(f"{name}: Table 1 {np.abs(position).max():.2f} mm, Table 2 {np.nanmax(np.abs(rate)):.2f} mm/yr")


if __name__ == "__main__":
    main()
