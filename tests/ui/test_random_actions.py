"""Whatever has been done to the dialog, what it shows is what it does. DIALOG_SEED and DIALOG_STEPS try more."""

import re

import pytest


@pytest.fixture(scope="module")
def steps(desktop):
    return desktop("random_script.py", wording="stand-ins")


def numbers(text):
    return [float(each.replace(",", ".")) for each in re.findall(r"-?\d+[.,]\d+", text)][:3]


def as_shown(point, preview):
    plan = 1e-8 if "°" in preview else 0.0006
    return [pytest.approx(point[0], abs=plan), pytest.approx(point[1], abs=plan), pytest.approx(point[2], abs=0.0006)]


def test_the_run_gives_the_previews_first_point(steps):
    runs = [step for step in steps if "run" in step]
    assert len(runs) > len(steps) / 2
    for step in runs:
        east, north, height = step["run"]
        assert numbers(step["preview"]) == as_shown([north, east, height], step["preview"]), step


def test_a_new_dialog_gives_the_same_for_the_choices_on_screen(steps):
    assert [(at, step) for at, step in enumerate(steps) if step["new dialog"] != step["preview"]] == []


def test_what_can_be_saved_is_what_the_preview_shows(steps):
    saved = [step for step in steps if "saved" in step and step["preview"]]
    assert saved
    for step in saved:
        row = step["saved"].splitlines()[-1]
        point = numbers(" ".join(row.split(";" if ";" in row else ",")))
        assert numbers(step["preview"]) == pytest.approx(point, abs=0.0011), step


def test_no_layer_is_left_to_the_garbage_collector(steps):
    """In a background run's thread, deleting one crashes QGIS."""
    assert [name for step in steps for name in step["stray layers"]] == []
