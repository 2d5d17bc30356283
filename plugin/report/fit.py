"""The report of a fit: the verdict, the parameters, the residuals, and a map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..engine.ellipsoid import GRS80
from ..engine.residuals import column_rms
from ..messages.translation import tr
from ..quality.fit import FittedStrategy
from . import page, thinning


def fit_report(fitted: FittedStrategy, warnings: Sequence[str]) -> str:
    """The page."""
    fit = fitted.fit
    site = GRS80.locate(fit.xyz.T)
    sets = {tr("Before"): fit.before_mm, tr("After"): fit.residuals_mm, tr("Leave-one-out"): fit.leave_one_out_mm}
    cells = np.hstack(list(sets.values()))
    listed = thinning.largest(np.where(fit.blunders, np.inf, column_rms(fit.residuals_mm.T)))
    return page.render(
        "fit.html",
        {"map": page.arrow_map(fit.stations, np.column_stack([site.lon_deg, site.lat_deg]), sets, listed)},
        title=tr("Fit to control points"),
        verdict=fitted.verdict,
        warnings=warnings,
        fit=fit,
        base=fitted.base,
        groups=list(sets),
        cells=cells,
        listed=listed.tolist(),
        rms=column_rms(cells[fit.used]),
        map_title=tr("Map of the residuals"),
    )
