"""Bokmål has the longest labels. These are the states that `make pictures` shows."""

import pytest

from tools.pictures import NORWEGIAN, POSING


@pytest.fixture(scope="module")
def states(desktop):
    return desktop(POSING, NORWEGIAN)


def test_every_state_fits_a_small_screen_with_no_clipped_label(states):
    assert {name: each["clipped"] for name, each in states.items() if each["clipped"]} == {}
    assert all(width <= 1100 and height <= 700 for width, height in (each["size"] for each in states.values()))


def test_no_two_shortcuts_have_the_same_letter(states):
    assert "j" in states["dialog.png"]["shortcuts"]  # Kjør
    for name, each in states.items():
        assert sorted(each["shortcuts"]) == sorted(set(each["shortcuts"])), name
