"""Published figures: Tables 1 and 2 of Nørbech & Plag (2002)."""

from __future__ import annotations

import numpy as np

from euref89.plugin.engine.catalogue import AB2002
from euref89.plugin.engine.ellipsoid import GRS80
from euref89.plugin.engine.strategy import Strategy
from euref89.plugin.engine.transform import transform

from . import SAMPLE

MID_EPOCH = 2000.5  # of the paper's time series, 1998.73-2002.27
COLUMNS = ("AB1998", "AB2002", "KETAL2002", "NMA2001")

# fmt: off
# A row for each station of the sample, with north and east for each of COLUMNS:
# deviations in mm, then velocities in mm/yr.
TABLE_1 = np.array([
    (1.6, -7.5, 3.3, -0.7, 4.4, 1.0, 3.0, 8.0),
    (1.5, -10.1, 4.1, -2.6, 3.4, -1.0, 3.3, 5.3),
    (-0.3, -10.1, 2.3, -1.9, 0.7, 1.4, 1.4, 5.2),
    (0.1, -12.2, 0.6, -4.5, 2.0, -2.5, 1.2, 2.8),
    (-2.0, -11.4, -0.1, -1.9, -3.8, 2.0, -0.7, 3.6),
    (2.2, -15.2, 2.3, -5.4, -1.7, -1.8, 2.7, -0.8),
    (-0.1, -14.6, -2.2, -2.9, -6.9, 0.0, -1.3, -1.3),
    (9.2, -13.4, 4.9, -0.6, 0.3, 0.0, 6.5, -1.2),
    (4.8, -13.8, -4.2, -2.6, -4.8, -6.4, 0.8, -4.5),
])
TABLE_2 = np.array([
    (0.7, -1.6, 1.0, -0.4, 1.2, -0.1, 0.4, 0.8),
    (0.8, -1.7, 1.2, -0.5, 1.1, -0.1, 0.4, 0.5),
    (0.3, -1.8, 0.7, -0.3, 0.4, 0.2, -0.1, 0.5),
    (0.8, -2.2, 0.9, -0.9, 1.2, -0.5, 0.3, 0.1),
    (1.7, -2.1, 2.0, -0.5, 1.3, 0.2, 1.3, -0.1),
    (np.nan, -2.6, 1.7, -0.9, 1.0, -0.3, 1.2, -0.5),  # printed as -0.2, a misprint for about 1.7
    (2.3, -2.6, 1.9, -0.6, 1.0, -0.1, 1.7, -0.6),
    (4.6, -2.8, 3.8, -0.7, 3.0, -0.5, 3.8, -0.7),
    (1.8, -1.4, 0.2, 0.5, 0.1, -0.2, 0.6, 0.6),
])
# fmt: on
POSITIONS = np.loadtxt(SAMPLE / "stations_itrf2014.csv", delimiter=",", skiprows=2, usecols=(1, 2, 3), encoding="utf-8")


def printed_difference(table: np.ndarray, strategy: str) -> np.ndarray:
    """A strategy's column minus AB2002's, (9, 2). The unpublished time series cancel in it."""
    column = 2 * COLUMNS.index(strategy)
    return table[:, column : column + 2] - table[:, 2:4]


def computed_difference(strategy: Strategy) -> tuple[np.ndarray, np.ndarray]:
    """The same from the engine, (9, 3) with up: in mm at the middle epoch, and its rate in mm/yr."""
    site = GRS80.locate(POSITIONS.T)

    def at(epoch: float) -> np.ndarray:
        first, second = (transform(each, POSITIONS, epoch, "ITRF2000").xyz for each in (strategy, AB2002))
        return site.to_local((first - second).T).T * 1000

    return at(MID_EPOCH), at(MID_EPOCH + 0.5) - at(MID_EPOCH - 0.5)


def misfit(strategy: Strategy) -> np.ndarray:
    """Computed minus printed differences from AB2002, for Table 1 and Table 2: (2, 9, 2)."""
    printed = [printed_difference(table, strategy.name) for table in (TABLE_1, TABLE_2)]
    return np.array(computed_difference(strategy))[:, :, :2] - printed
