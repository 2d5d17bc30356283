"""A conversion of heights is held against control as a transformation is, and control may be a plain table."""

import re

import numpy as np
import pytest

from support import one_survey, survey_files
from support.clouds import by_proj
from support.front_ends import ITRF, succeeded
from support.one_survey import EUREF89, NAMES, NN2000, POINTS, WGS84, columns, regridded, report_text, write_table
from support.oracle import local_mm

NOISE_M = np.random.default_rng(3).uniform(-0.005, 0.005, POINTS.shape)
ANTENNA_M = np.tile([0, 0, 1.8], (12, 1))
BLUNDER_M = np.outer(np.array(NAMES) == "P07", [0, 0.4, 0])
# What is wrong with the points, the causes, and the count over 30 mm.
MISTAKES = {
    "sound": (0, set(), 0),
    "antenna": (ANTENNA_M, {"HEIGHT_OFFSET"}, 12),
    "blunder": (BLUNDER_M, {"BLUNDER"}, 1),
    "both": (ANTENNA_M + BLUNDER_M, {"HEIGHT_OFFSET", "BLUNDER"}, 12),
}
# The input's CRS, the options, and where PROJ takes the points in UTM 32 with NN2000.
JOBS = {
    "heights": (EUREF89, {"HEIGHT_SYSTEM": "NN2000"}, regridded),
    "zone": (NN2000, {"TARGET_CRS": "EPSG:5110"}, np.array),
    "transform": (WGS84, {**ITRF, "TARGET_CRS": "EPSG:5972"}, by_proj),
}


def residuals_mm(errors_m):
    """North, east, up and horizontal, from errors along UTM's axes."""
    ends = zip(one_survey.geocentric(POINTS), one_survey.geocentric(POINTS - errors_m))
    north, east, up = np.vstack([local_mm(*each) for each in ends]).T
    return np.column_stack([north, east, up, np.hypot(north, east)])


def assert_residuals(done, errors_m):
    found = columns(succeeded(done).path, "res_n", "res_e", "res_u", "res_h")
    assert found == pytest.approx(residuals_mm(errors_m), abs=0.15)


@pytest.fixture
def check(front_end, tmp_path):
    """Runs a job against a control file."""

    def run(job, control, source=None, **more):
        epsg, options, _ = JOBS[job]
        source = source or one_survey.write(tmp_path, "csv", epsg)
        task = "transform" if job == "transform" else "heights"
        return succeeded(front_end(task, source, "result.csv", CONTROL=control, **options, **more))

    return run


@pytest.fixture
def control(front_end, by_command, tmp_path):
    """Writes known points as the front end has always taken them: a CSV with its CRS, or a layer."""

    def write(xyz, crs="EPSG:5972", **names):
        names = names or {"name": NAMES}
        if front_end is by_command:
            return write_table(tmp_path / "known.csv", xyz, "east,north,height", **{"name": None, **names}, crs=crs)
        from support.layers import layer

        return layer(xyz.tolist(), crs, **names)

    return write


@pytest.mark.parametrize(
    ("job", "mistake"),
    [*(("heights", each) for each in MISTAKES), ("zone", "sound"), ("zone", "both"), ("transform", "both")],
)
def test_residuals_tolerances_and_causes(check, control, tmp_path, job, mistake):
    planted_m, causes, over_count = MISTAKES[mistake]
    errors_m, report = NOISE_M + planted_m, tmp_path / "report.html"
    done = check(job, control(JOBS[job][2](POINTS) - errors_m), TOLERANCE_H=30, TOLERANCE_U=30, REPORT=report)
    assert_residuals(done, errors_m)

    lead, _, over = report_text(report).partition("Over the tolerance")
    assert "Against control" in lead and ("What the residuals point to" in lead) == bool(causes)
    assert len(set(re.findall(r"P\d\d", over.partition("The points")[0]))) == over_count
    for text in (" ".join(done.warnings), lead):
        assert ("antenna height" in text, "P07" in text) == ("HEIGHT_OFFSET" in causes, "BLUNDER" in causes)

    if values := getattr(done, "values", None):  # the command returns none
        rms_u, rms_h = np.sqrt((residuals_mm(errors_m)[:, 2:] ** 2).mean(axis=0))
        assert (values["RMS_H"], values["RMS_U"]) == pytest.approx((rms_h, rms_u), abs=0.15)
        assert (values["MATCHED_COUNT"], values["OVER_COUNT"]) == (12, over_count)
        assert set(re.findall(r"\w+", values["CAUSES"])) == causes


def test_heights_matches_by_the_id_fields_that_are_named(check, control, tmp_path):
    source = write_table(tmp_path / "points.csv", name=NAMES[::-1], lapp=NAMES, crs="EPSG:25832")
    known = control(regridded(POINTS) - NOISE_M, name=NAMES[1:] + NAMES[:1], bolt=NAMES)
    assert_residuals(check("heights", known, source, ID_FIELD="lapp", CONTROL_ID_FIELD="bolt"), NOISE_M)


def test_heights_takes_control_in_another_height_system(check, control):
    newer = survey_files.by_proj(regridded(POINTS) - NOISE_M, 22, 22, survey_files.TO_NN2000_2025)
    assert_residuals(check("heights", control(newer, "EPSG:25832"), CONTROL_HEIGHT_SYSTEM="NN2000:2025"), NOISE_M)


@pytest.mark.parametrize("job", ["heights", "transform"])
def test_control_may_be_a_table_with_no_geometry(check, tmp_path, job):
    known = write_table(tmp_path / "known.csv", JOBS[job][2](POINTS) - NOISE_M, "east,north,height")
    assert_residuals(check(job, known, CONTROL_CRS="EPSG:5972"), NOISE_M)


@pytest.mark.parametrize("job", ["heights", "transform"])
def test_the_controls_columns_are_read_as_named(check, tmp_path, job):
    right = JOBS[job][2](POINTS) - NOISE_M
    named = dict(zip(("ka", "kb", "kc"), right.T.round(5)))
    known = write_table(tmp_path / "known.csv", right + 1, "east,north,height", **named)
    fields = {"CONTROL_X_FIELD": "ka", "CONTROL_Y_FIELD": "kb", "CONTROL_Z_FIELD": "kc"}
    assert_residuals(check(job, known, CONTROL_CRS="EPSG:5972", **fields), NOISE_M)


def test_nn1954_goes_by_one_model_on_both_sides(by_command, tmp_path):
    """Its own geoid and its tie to NN2000 differ by centimetres."""
    source = one_survey.write(tmp_path, "csv", NN2000)
    known = succeeded(by_command("heights", source, "known.csv", HEIGHT_SYSTEM="NN1954")).path
    done = succeeded(by_command("heights", source, "again.csv", HEIGHT_SYSTEM="NN1954", CONTROL=known))
    assert np.abs(columns(done.path, "res_u")).max() <= 0.1
