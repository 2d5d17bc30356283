"""Kartverket's permanent stations are sound, whatever the strategy."""

import numpy as np
import pytest

from euref89.plugin.engine.catalogue import STRATEGIES
from euref89.plugin.engine.coverage import on_mainland
from support.oracle import geographic
from support.surveys import Survey


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_data_is_not_blamed(data, request, strategy):
    if STRATEGIES[strategy].grid_names:
        request.getfixturevalue("grids")
    table = np.genfromtxt(data / "stations.csv", delimiter=",", skip_header=1, usecols=range(2, 8))
    table = table[np.isfinite(table).all(axis=1)]
    itrf, known = geographic(table[:, :3]), geographic(table[:, 3:])
    rows = np.flatnonzero(on_mainland(*known[:, :2].T) | (not STRATEGIES[strategy].mainland_only))
    # All of them; and neighbours, who share the strategy's error as if it were the data's.
    groups = [rows]
    for centre in rows[::10]:
        nearest = rows[np.argsort(np.linalg.norm(table[rows, 3:] - table[centre, 3:], axis=1))]
        groups += [nearest[:1], nearest[:5]]
    for number, group in enumerate(groups):
        survey = Survey(itrf[group], known[group], {}, 5, 2020.0, 2020.0, names=list(map(str, group)))
        for inverse in (False, True)[: 1 if number else 2]:
            assert [cause.message for cause in survey.causes(inverse, strategy=strategy)] == []
