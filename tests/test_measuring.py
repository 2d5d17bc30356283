"""How the benchmark judges, on made-up times."""

import pytest

from tools import measuring


@pytest.mark.parametrize(
    ("limit", "reached"),
    [
        ({"times_faster": 15}, True),
        ({"times_faster": 15, "every_run": True}, False),
        ({"at_most": 0.06}, True),
        ({"at_most": 0.06, "every_run": True}, False),
        ({"at_most": 0.04}, False),
    ],
)
def test_one_slow_run_shows_in_the_range_and_fails_a_limit_on_every_run(monkeypatch, capsys, limit, reached):
    monkeypatch.setattr(measuring, "missed", [])
    measuring.report("work", [1, 2, 1], [20, 20, 20], **limit)
    assert measuring.missed == ([] if reached else ["work"]) and "| 1.00-2.00 s |" in capsys.readouterr().out
