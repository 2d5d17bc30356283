"""The causes of residuals by every route, what they say, and that their settings take them away."""

import re
import tracemalloc

import numpy as np
import pytest

from euref89.plugin.layers.progress import KeepingFeedback
from euref89.plugin.messages.codes import Code
from euref89.plugin.quality.matches import MOST_DRAWN, MOST_WORST, MatchSample
from support import surveys
from support.layers import Feedback, layer, run
from support.oracle import OSLO, OSLO_EUREF89, geocentric, geographic, proj
from support.surveys import moved

pytestmark = pytest.mark.usefixtures("qgis", "grids")
PARAMETER = re.compile(r"--[a-z]|[A-Z]+_[A-Z]+|\bEPOCH\b|euref89:")


class Keeping(KeepingFeedback):
    notes = warnings = errors = ""
    reportError = Feedback.reportError


@pytest.fixture
def site(grids):
    """Six points with 8 mm of noise, and their exact places in EUREF89."""
    return surveys.draw(np.random.default_rng(3), 6, 8, is_one_site=True)


@pytest.fixture
def survey(site):
    return site[0]


def check(survey, name="transform", control_crs="EPSG:4258", epochs=None, **parameters):
    ends = [(survey.itrf, "EPSG:9000"), (survey.euref89, control_crs)][:: -1 if name == "inverse" else 1]
    source, control = (
        layer(places.tolist(), crs, name=survey.names, **({"when": list(epochs)} if epochs else {}))
        for places, crs in ends
    )
    feedback = Keeping()
    given = {"EPOCH": None if epochs else str(survey.epoch), "TARGET_FRAME": "ITRF2014", **parameters}
    result = run(name, feedback, INPUT=source, CONTROL=control, **given)
    result.log, result.causes = feedback.log, feedback.log.causes
    for cause in result.causes:
        assert cause.message in result.log.warnings and cause.message.code is Code.RESIDUALS
        assert not PARAMETER.search(cause.message.cause)
    return result


def settings_of(result):
    return [values for cause in result.causes for _, values in cause.settings]


@pytest.mark.parametrize("name", ["transform", "inverse"])
def test_sound_residuals_and_no_control_have_no_cause(survey, name):
    assert check(survey, name)["CAUSES"] == ""
    plain = run("transform", INPUT=layer(), EPOCH="2025")
    assert (plain["CAUSES"], plain["OVER_COUNT"]) == ("", None)


@pytest.mark.parametrize("name", ["transform", "inverse"])
def test_the_epoch_that_fits_takes_the_cause_away_and_no_coordinate_changes(survey, name):
    wrong = survey.changed(epoch=survey.true_epoch - 7)
    result = check(wrong, name)
    (values,) = settings_of(result)
    assert result["CAUSES"] == "EPOCH" and float(values["EPOCH"]) == pytest.approx(survey.true_epoch, abs=0.6)
    assert check(wrong, name, **values)["CAUSES"] == ""
    assert (
        result.vertices()
        == check(wrong.changed(**{"itrf" if name == "inverse" else "euref89": wrong.itrf}), name).vertices()
    )


def test_each_points_own_epoch(survey):
    days = [survey.true_epoch + 5 + day / 365 for day in range(6)]
    (values,) = settings_of(check(survey, epochs=days, EPOCH_FIELD="when"))
    assert check(survey, epochs=days, **{"EPOCH_FIELD": "when", **values})["CAUSES"] == ""
    places, itrf, _ = surveys.country()
    series = surveys.Survey(
        np.array([itrf[epoch][row] for row, epoch in enumerate(surveys.EPOCHS)]),
        places[:4],
        {},
        0,
        0,
        0,
        names=[*"abcd"],
    )
    (cause,) = check(series, epochs=[epoch - 10 for epoch in surveys.EPOCHS], EPOCH_FIELD="when").causes
    assert "+10.0 ±" in cause.message and not cause.settings


def test_points_with_their_own_velocities_and_in_geocentric_columns(survey):
    velocity = (-0.0137, 0.0158, 0.0104)
    xyz = geocentric(survey.itrf)
    known = geographic(proj("NKG:ITRF2014_TO_NO", xyz - np.multiply(velocity, 2020 - 1995), 1995.0))
    columns = {**dict(zip("xyz", xyz.T.tolist())), **{f"v{axis}": [each] * 6 for axis, each in zip("xyz", velocity)}}
    fields = {f"{name.upper()}_FIELD": name for name in columns}
    source = layer([None] * 6, "", "None", name=survey.names, **columns)
    control = layer(known.tolist(), "EPSG:4937", name=survey.names)
    result = run("transform", INPUT=source, SOURCE_CRS="EPSG:7789", CONTROL=control, EPOCH="2010", **fields)
    assert result["CAUSES"] == "EPOCH" and "fits is 2020.0 ±" in result.warnings


def test_an_epoch_in_the_future_is_not_offered(survey):
    there = np.array(check(survey.changed(epoch=2090)).vertices())
    (cause,) = check(survey.changed(euref89=there)).causes
    assert "2090.0" in cause.message and "future" in cause.message and not cause.settings


def test_data_from_cpos_with_nn2000_heights_is_sent_to_convert_heights(site):
    survey = site[0].changed(itrf=site[1]).lowered("itrf", "NN2000")
    result = check(survey)
    assert result["CAUSES"] == "ALREADY_EUREF89,GEOID"
    assert settings_of(result)[:2] == [
        {"SOURCE_FRAME": "EUREF89"},
        {"SOURCE_FRAME": "EUREF89", "SOURCE_HEIGHTS": "NN2000"},
    ]
    source = layer(survey.itrf.tolist(), "EPSG:4326")
    again = run("heights", INPUT=source, HEIGHT_SYSTEM="ELLIPSOIDAL", **settings_of(result)[1])
    assert np.allclose(again.vertices(), site[1], rtol=0, atol=1e-4)
    assert check(site[0].changed(itrf=site[1]), "inverse")["CAUSES"] == "ALREADY_EUREF89"


@pytest.mark.parametrize(
    ("parameters", "first"),
    [
        ({"CONTROL_HEIGHT_SYSTEM": "NN2000"}, "input"),
        ({"SOURCE_HEIGHTS": "ELLIPSOIDAL"}, "control"),
    ],
)
def test_both_sides_are_named_and_the_assumed_one_first(survey, parameters, first):
    parameters = {"TARGET_CRS": "EPSG:5973", **parameters}
    result = check(survey, **{"HEIGHT_SYSTEM": "NN2000", "CONTROL_HEIGHT_SYSTEM": "AUTO", **parameters})
    (cause,) = result.causes
    sides = re.findall(r"The (input|control)'s heights were taken", cause.message.cause)
    assert cause.code == "GEOID" and sides[0] == first and set(sides) == {"control", "input"}
    assert [check(survey, **{**parameters, **values})["CAUSES"] for values in settings_of(result)] == [""] * len(sides)


def test_heights_that_are_right_in_nn2000_but_taken_as_ellipsoidal(site):
    survey = site[0].changed(itrf=np.column_stack([site[0].itrf[:, :2], site[1][:, 2]])).lowered("itrf", "NN2000")
    (cause,) = check(survey).causes
    assert cause.code == "GEOID" and "lack the shift" not in cause.message
    assert cause.settings[0][1]["SOURCE_HEIGHTS"] == "KEEP"
    assert "lack the shift" in check(site[0].lowered("itrf", "NN2000")).causes[0].message


def test_a_receivers_sea_level_and_the_inverses_input(survey):
    for name, wrong, kind in (
        ("transform", survey.lowered("itrf", "EGM96"), "EGM96"),
        ("inverse", survey.lowered("euref89", "NN2000"), "NN2000"),
    ):
        (values,) = (each for each in settings_of(check(wrong, name)) if each["SOURCE_HEIGHTS"] == kind)
        assert check(wrong, name, **values)["CAUSES"] == ""


def test_two_height_systems_and_a_control_that_states_the_wrong_one():
    # Kartverket's grids put NN1954 15 cm below NN2000 at Oslo.
    places = moved(np.tile(OSLO, (5, 1)), np.arange(15).reshape(5, 3) * 1e4)
    known = places + np.subtract(OSLO_EUREF89, OSLO)
    known[:, 2] -= surveys.surface_m("NN1954", known)
    survey = surveys.Survey(places, known, {}, 0, 2025, 2025, names=[*"abcde"])
    result = check(survey, HEIGHT_SYSTEM="NN2000")
    assert result["CAUSES"] == "HEIGHT_SYSTEM" and "NN2000:2018 and NN1954" in result.causes[0].message
    assert check(survey, HEIGHT_SYSTEM="NN2000", **settings_of(result)[0])["CAUSES"] == ""
    stated = check(survey, control_crs="EPSG:5942")
    assert stated["CAUSES"] == "HEIGHT_SYSTEM" and not settings_of(stated) and "its CRS" in stated.causes[0].message


def test_an_antenna_height_alone_and_on_top_of_the_geoid(survey):
    high = survey.changed(itrf=moved(survey.itrf, [[0, 0, 1800]] * 6))
    (cause,) = check(high).causes
    assert float(re.search(r"all (\S+) m above", cause.message)[1]) == pytest.approx(1.8, abs=0.015)
    assert cause.code == "HEIGHT_OFFSET" and "antenna" in cause.message.cause
    assert check(high.lowered("euref89", "NN2000"))["CAUSES"] == "GEOID,HEIGHT_OFFSET"


def test_two_swapped_ids_are_named_with_the_rms_without_them_even_beside_a_wrong_epoch(survey):
    swapped = survey.changed(euref89=survey.euref89[[1, 0, 2, 3, 4, 5]])
    rest = check(survey.changed(itrf=survey.itrf[2:], euref89=survey.euref89[2:], names=survey.names[2:]))
    (cause,) = check(swapped).causes
    assert sorted(re.findall(r"P\d+", cause.message)) == sorted(survey.names[:2])
    assert f"{rest['RMS_H']:.1f} mm horizontal, {rest['RMS_U']:.1f} mm up" in cause.message
    assert check(swapped.changed(epoch=2000))["CAUSES"] == "EPOCH,BLUNDER"


@pytest.mark.parametrize("error_mm", [(300, -400, 0), (9e6, 3e8, 0)])
def test_a_shift_across_the_plates_motion_is_unexplained(survey, error_mm):
    assert check(survey.changed(euref89=moved(survey.euref89, [error_mm] * 6)))["CAUSES"] == "UNEXPLAINED"


def test_with_no_heights_the_plan_is_still_judged(survey):
    assert check(survey.changed(itrf=survey.itrf[:, :2], epoch=2000))["CAUSES"] == "EPOCH"


def test_one_control_point_proves_little(survey):
    one = survey.changed(itrf=survey.itrf[:1], euref89=survey.euref89[:1], names=["a"])
    assert "proves little" in check(one.changed(epoch=2000)).causes[0].message.cause
    sound = check(one)
    assert sound["CAUSES"] == "" and any("proves little" in note for note in sound.log.notes)


def test_svalbards_uplift_is_not_blamed_on_an_antenna():
    places = moved(np.tile((11.87, 78.93, 80.0), (8, 1)), np.arange(24).reshape(8, 3) * 1e4)
    survey = surveys.Survey(places, places, {}, 0, 2021, 2021, names=[*"abcdefgh"])
    result = np.array(check(survey, STRATEGY="AB2002").vertices())
    for up_mm, expected in ((200, ""), (2000, "HEIGHT_OFFSET")):
        assert (
            check(survey.changed(euref89=moved(result, [[0, 0, -up_mm]] * 8)), STRATEGY="AB2002")["CAUSES"] == expected
        )


@pytest.mark.parametrize("strategy", ["AB1998", "AB2002"])
def test_an_older_strategy_still_finds_a_real_mistake(survey, strategy):
    assert check(survey, STRATEGY=strategy)["CAUSES"] == ""
    rest = check(
        survey.changed(itrf=survey.itrf[1:], euref89=survey.euref89[1:], names=survey.names[1:]), STRATEGY=strategy
    )
    (cause,) = check(survey.changed(itrf=moved(survey.itrf, np.eye(6, 3) * [900, 0, 0])), STRATEGY=strategy).causes
    assert f"{rest['RMS_H']:.1f} mm horizontal, {rest['RMS_U']:.1f} mm up" in cause.message
    (values,) = settings_of(check(survey.changed(epoch=2000), STRATEGY=strategy))
    assert float(values["EPOCH"]) == pytest.approx(survey.true_epoch, abs=2.5)


def test_the_count_over_the_tolerances_needs_no_report(survey):
    survey = survey.changed(itrf=moved(survey.itrf, [[80, 0, 0], [0, 0, -90], *[[0, 0, 0]] * 4]))
    counts = [
        check(survey, **each)["OVER_COUNT"]
        for each in ({}, {"TOLERANCE_H": 50}, {"TOLERANCE_H": 50, "TOLERANCE_U": 50})
    ]
    assert counts == [None, 1, 2]
    assert check(survey.changed(itrf=survey.itrf[:, :2]), TOLERANCE_U=50)["OVER_COUNT"] is None


def _as_text(survey, places):
    return "name,lon,lat,h\n" + "".join(
        f"{name},{x},{y},{z}\n" for name, (x, y, z) in zip(survey.names, places.tolist())
    )


@pytest.mark.parametrize("name", ["transform", "inverse"])
@pytest.mark.parametrize("with_grids", [True, False])
def test_the_command_line(survey, command, tmp_path, monkeypatch, grid_folder, name, with_grids):
    if not with_grids:
        monkeypatch.setenv("EUREF89_GRIDS", str(grid_folder))
    survey = survey.lowered("euref89", "NN2000")
    given, known = (survey.itrf, survey.euref89)[:: -1 if name == "inverse" else 1]
    (tmp_path / "known.csv").write_text(_as_text(survey, known))
    result = command(
        name, _as_text(survey, given), "--frame ITRF2014 --epoch 2000 --control known.csv --tolerance-h 50"
    )
    assert result.status == 0 and "the geoid's height" in result.said and "6 of the 6" in result.said
    assert float(re.search(r"epoch that fits is (\S+)", result.said)[1]) == pytest.approx(survey.true_epoch, abs=0.6)
    assert ("may be NN2000:2018" if with_grids else "may be above sea level") in result.said


def test_one_blunder_at_the_end_of_a_long_series(survey, command, tmp_path):
    count, random = 20_000, np.random.default_rng(1)
    rows, errors = np.arange(count) % 6, random.normal(0, 25, (count, 3))
    errors[-1] = 0, 0, 900
    series = survey.changed(names=[survey.names[row] for row in rows])
    (tmp_path / "known.csv").write_text(_as_text(survey, survey.euref89))
    options = f"--frame ITRF2014 --epoch {survey.epoch} --control known.csv"
    said = command("transform", _as_text(series, moved(survey.itrf[rows], errors)), options).said
    assert f"far off: {series.names[-1]}. Without" in said and "no known cause" not in said
    whole, without = (float(re.search(rf"{words} (\S+) mm", said)[1]) for words in ("control:", "rms is"))
    assert without == pytest.approx(whole, rel=0.03)


def test_memory_is_bounded_on_a_million_matches():
    sample, random = MatchSample(), np.random.default_rng(1)
    tracemalloc.start()
    for _ in range(100):
        residuals = random.normal(0, 10, (10_000, 3))
        sample.fill(residual_mm=residuals[sample.pick(residuals)])
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(sample.rows) <= MOST_DRAWN + 2 * MOST_WORST and peak_bytes < 5e6
    assert sample.weights.sum() == pytest.approx(1e6)
    assert np.average(sample.rows["residual_mm"] ** 2, 0, sample.weights) == pytest.approx(100, rel=0.1)
