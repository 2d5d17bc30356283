"""Every kind of file goes forward, back and by heights alone, with a report, in both front ends."""

import pytest

from support import one_survey
from support.clouds import by_proj
from support.front_ends import ITRF, TO_ITRF, succeeded
from support.one_survey import EUREF89, NN2000, POINTS, SUFFIXES, WGS84, assert_holds, back_by_proj, regridded

# The input's CRS, the options, PROJ's answer, and what the report must say.
TASKS = {
    "transform": (
        WGS84,
        {**ITRF, "TARGET_CRS": "EPSG:5972"},
        lambda: by_proj(POINTS),
        ["from ITRF2014 to EUREF89", "NKG2020", "NN2000"],
    ),
    "inverse": (
        NN2000,
        TO_ITRF,
        lambda: back_by_proj(regridded(POINTS, "INVERSE")),
        ["from EUREF89 to ITRF2014", "NKG2020", "ellipsoidal"],
    ),
    "heights": (
        EUREF89,
        {"SOURCE_HEIGHTS": "ELLIPSOIDAL", "HEIGHT_SYSTEM": "NN2000"},
        lambda: regridded(POINTS),
        ["from ellipsoidal to NN2000"],
    ),
}


@pytest.fixture
def convert(front_end, by_command, tmp_path):
    """Runs a task on a kind of file. An inverse is given a zone only where it does not stay in its own."""

    def run(task, kind, **more):
        epsg, options, _, _ = TASKS[task]
        if task == "inverse" and (kind == "csv" or (kind in ("kof", "sosi") and front_end is by_command)):
            more["TARGET_CRS"] = "EPSG:25832"
        if task == "inverse" and kind == "kof":
            more["SOURCE_HEIGHTS"] = "NN2000"
        source = one_survey.write(tmp_path, kind, epsg)
        return succeeded(front_end(task, source, f"result{SUFFIXES[kind]}", **options, **more))

    return run


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("kind", SUFFIXES)
def test_the_result_is_projs_and_the_report_tells_of_it(convert, tmp_path, kind, task):
    _, _, expected, words = TASKS[task]
    done = convert(task, kind, REPORT=tmp_path / "report.html")
    assert_holds(done.path, expected())
    report = one_survey.report_text(tmp_path / "report.html")
    assert [each for each in ("bjerke", "12 of 12", *words) if each not in report] == []
    assert task != "heights" or "NKG2020" not in report


@pytest.mark.parametrize("kind", SUFFIXES)
def test_an_inverses_result_knows_its_frame_epoch_and_heights_and_returns_to_the_start(convert, front_end, kind):
    there = convert("inverse", kind)
    back = front_end("transform", there.path, f"back{SUFFIXES[kind]}", TARGET_CRS="EPSG:5972")
    assert_holds(succeeded(back).path, POINTS, roundings=2)
    assert not [each for each in back.warnings if "assum" in each]
