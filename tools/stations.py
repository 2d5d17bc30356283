"""Kartverket's permanent stations, from the test data. They are for measuring: nothing is fitted to them."""

from __future__ import annotations

import numpy as np

from . import DATA

EPOCH, FRAME = 2020.0, "ITRF2014"


def read() -> tuple[list[str], np.ndarray, np.ndarray]:
    """Names, ITRF and EUREF89 positions of the stations that have both."""
    cells = np.loadtxt(DATA / "stations.csv", dtype=str, delimiter=",", skiprows=1)
    cells = cells[(cells != "").all(axis=1)]
    return cells[:, 0].tolist(), cells[:, 2:5].astype(float), cells[:, 5:8].astype(float)
