"""Mistakes planted in seeded synthetic surveys are named, and sound surveys get no cause."""

import os
import re

import numpy as np
import pytest

from support import surveys
from support.surveys import moved

pytestmark = pytest.mark.usefixtures("grids")
RUNS = int(os.environ.get("EUREF89_PLANTED_RUNS", "40"))
PLATE_MM_PER_YEAR = 23  # roughly; it only sizes the mistakes


def _size_mm(random, survey, largest_mm):
    """From five times the noise upwards, with the small sizes as common as the large."""
    return random.choice([-1, 1]) * np.exp(random.uniform(np.log(5 * survey.noise_mm), np.log(largest_mm)))


def already_euref89(random, survey, right):
    return survey.changed(itrf=right)


def epoch(random, survey, _):
    return survey.changed(epoch=survey.true_epoch + _size_mm(random, survey, 450) / PLATE_MM_PER_YEAR)


def geoid(random, survey, _):
    side, other_side_is_right = random.choice(["itrf", "euref89"]), random.random() < 0.5
    if side == "itrf" and other_side_is_right:
        return survey.lowered("itrf", "NN2000").lowered("euref89", "NN2000").changed(height_system="NN2000")
    if side == "euref89" and other_side_is_right:
        return survey.changed(height_system="NN2000")
    return survey.lowered(side, "NN2000")


def unmodelled_geoid(random, survey, _):
    return survey.lowered(random.choice(["itrf", "euref89"]), "NN2000")


def height_system(random, survey, _):
    real, said = random.permutation(["NN2000", "NN2000:2025", "NN1954"])[:2]
    if np.sqrt(np.mean((survey.surfaces[real] - survey.surfaces[said]) ** 2)) * 1000 > 5 * survey.noise_mm:
        return survey.lowered("euref89", real).changed(height_system=said)
    return None


def height_offset(random, survey, _):
    return survey.changed(itrf=survey.itrf + np.array([0, 0, _size_mm(random, survey, 2500) / 1000]))


def blunder(random, survey, _):
    errors = np.zeros_like(survey.itrf)
    for row in range(1 + (len(errors) > 7 and random.random() < 0.5)):
        direction = np.eye(3)[2] if random.random() < 0.5 else np.append(random.normal(size=2), 0)
        errors[row] = direction / np.linalg.norm(direction) * _size_mm(random, survey, 10_000)
    return survey.changed(itrf=moved(survey.itrf, errors))


def unexplained(random, survey, _):
    return survey.changed(itrf=moved(survey.itrf, random.normal(0, 1000, survey.itrf.shape)))


def named_share(mistakes, runs):
    """The share of runs in which every planted cause is named."""
    random, found = np.random.default_rng(list(map(ord, mistakes[-1].__name__))), []
    wanted = {each.__name__.upper().replace("UNMODELLED_", "") for each in mistakes}
    while len(found) < runs:
        survey, right = surveys.draw(random)
        for mistake in mistakes:
            survey = mistake(random, survey, right)
        if survey:
            codes = {cause.code for cause in survey.causes(inverse=random.random() < 0.3)}
            found.append(wanted <= codes)
    print(f"{' + '.join(sorted(wanted))}: named in {sum(found)} of {runs}")
    return np.mean(found)


@pytest.mark.parametrize(
    "mistakes",
    [
        *([each] for each in (already_euref89, epoch, geoid, height_system, height_offset, blunder, unexplained)),
        [already_euref89, geoid],
        [already_euref89, height_system],
        [epoch, geoid],
        [epoch, height_offset],
    ],
    ids=lambda mistakes: "+".join(each.__name__ for each in mistakes),
)
def test_a_planted_mistake_is_named(mistakes):
    assert named_share(mistakes, RUNS) >= 0.95


@pytest.mark.parametrize("mistakes", [[unmodelled_geoid], [epoch, height_offset]], ids=["geoid", "epoch+offset"])
def test_without_grids(mistakes, grid_folder, monkeypatch):
    surveys.country()
    monkeypatch.setenv("EUREF89_GRIDS", str(grid_folder))
    assert named_share(mistakes, RUNS) >= 0.95


@pytest.mark.parametrize("up_factor", [1, 2])
def test_sound_surveys_get_no_cause(up_factor):
    random = np.random.default_rng(0)
    runs = [surveys.draw(random, up_factor=up_factor)[0].causes(inverse=run % 3 == 0) for run in range(4 * RUNS)]
    blamed = [causes for causes in runs if causes]
    print(f"Sound, up noise × {up_factor}: a cause in {len(blamed)} of {len(runs)}")
    assert len(blamed) < 0.01 * len(runs)


def test_the_true_epoch_lies_within_two_standard_errors():
    random, scores = np.random.default_rng(1), []
    for run in range(RUNS):
        survey = surveys.draw(random)[0].changed(epoch=2000.0)
        (cause,) = (each for each in survey.causes(inverse=run % 2 == 0) if each.code == "EPOCH")
        fitted, error = map(float, re.search(r"(\d+\.\d) ± (\d\.\d)", cause.message).groups())
        scores.append((fitted - survey.true_epoch) / error)
    assert np.mean(np.abs(scores) < 2) > 0.9 and np.std(scores) > 0.4
