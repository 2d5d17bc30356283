"""Recover the parameters of KETAL2002 and NMA2001 from the paper's tables: python -m tools.reconstruct

The originals are not public. A column of a table minus AB2002's depends on the two methods alone, and is
linear in the parameters. So their agreement with the tables is a fit; only real stations validate them.
"""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from euref89.plugin.engine import catalogue
from euref89.plugin.engine.ellipsoid import GRS80
from euref89.plugin.engine.helmert import Helmert, vector
from euref89.plugin.engine.strategy import REFERENCE_EPOCH

from . import paper
from .fitted_files import write


def _least_squares(misfit: Callable[[np.ndarray], np.ndarray], count: int) -> np.ndarray:
    """The parameters that bring a linear function nearest to zero."""
    at_zero = misfit(np.zeros(count)).ravel()
    design = np.column_stack([misfit(unit).ravel() - at_zero for unit in np.eye(count)])
    return np.linalg.lstsq(design, -at_zero, rcond=None)[0]


def _ketal2002_misfit(rotation: np.ndarray) -> np.ndarray:
    """Both tables at once. Each is printed to 0.1 of its unit, so they weigh alike."""
    return paper.misfit(catalogue.ketal2002(vector(rotation)))


def _nma2001(rotation: np.ndarray, seven: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    tie = Helmert(vector(seven[:3]), vector(seven[3:6]), seven[6])
    return paper.computed_difference(catalogue.nma2001(vector(rotation), tie))


def reconstruct() -> dict[str, Any]:
    """The content of reconstructed.json."""
    rates = paper.printed_difference(paper.TABLE_2, "NMA2001")
    rotation = np.round(_least_squares(lambda w: _nma2001(w, np.zeros(7))[1][:, :2] - rates, 3), 4)
    # The tables have no heights. Those are tied to AB2002's, less the uplift since 1995.
    site = GRS80.locate(paper.POSITIONS.T)
    uplift = catalogue.VELOCITY_2003_FIT.sample(site.lon_deg, site.lat_deg)[2]
    wanted = np.column_stack(
        [paper.printed_difference(paper.TABLE_1, "NMA2001"), uplift * (REFERENCE_EPOCH - paper.MID_EPOCH)]
    )
    seven = np.round(_least_squares(lambda p: _nma2001(rotation, p)[0] - wanted, 7), 3).tolist()
    return {
        "credit": "Reconstructed by tools/reconstruct.py from Tables 1 and 2 of Nørbech & Plag (2002). "
        "These are not the original parameters.",
        "KETAL2002": {"rotation_mas_per_year": np.round(_least_squares(_ketal2002_misfit, 3), 4).tolist()},
        "NMA2001": {
            "rotation_mas_per_year": rotation.tolist(),
            "translation_mm": seven[:3],
            "rotation_mas": seven[3:6],
            "scale_ppb": seven[6],
        },
    }


if __name__ == "__main__":
    write("reconstructed", reconstruct())
