"""A script that worked with 1.2.0 still does, also on the files that it stored. Nothing here needs QGIS or osgeo."""

from pathlib import Path

import pyproj
import pytest

import euref89
from support import released_scripts
from support.released_scripts import broken, in_release, pinned  # noqa: F401

THEN = pinned("scripts")


@pytest.mark.parametrize("part", THEN["interface"])
def test_every_name_is_there_as_it_was(part):
    assert broken(THEN["interface"][part], released_scripts.interface()[part]) == []


@pytest.mark.usefixtures("in_release")
@pytest.mark.parametrize("name", THEN["calls"])
def test_a_call_gives_the_same_values_and_codes(name):
    assert broken(THEN["calls"][name], released_scripts.call(name)) == []


def test_a_pipeline_gives_the_same_values():
    pipeline = pyproj.Transformer.from_pipeline(euref89.proj_pipeline("AB2002", "ITRF2020"))
    then = THEN["calls"]["transform by position"]["xyz"][1]
    assert broken(then, list(pipeline.transform(*released_scripts.XYZ[1], 2020.0)[:3])) == []


@pytest.mark.usefixtures("in_release")
@pytest.mark.parametrize("line", THEN["commands"])
def test_a_command_gives_the_same_status_and_files(line):
    assert broken(THEN["commands"][line], released_scripts.command(line)) == []


@pytest.mark.usefixtures("in_release")
@pytest.mark.parametrize("file", THEN["stored"])
def test_a_stored_record_tells_the_next_command_what_the_data_is(file, capfd):
    assert broken(THEN["stored"][file], released_scripts.next_command(file)) == []
    assert "warning:" in capfd.readouterr().err  # that the heights are assumed; the command shows no codes


@pytest.mark.usefixtures("in_release")
@pytest.mark.parametrize("file", released_scripts.FORWARD_FILES)
def test_a_stored_result_is_not_transformed_twice_whatever_frame_is_named(file):
    options = "--frame ITRF2020 --epoch 2025 --source-heights KEEP"
    assert released_scripts.command(f"transform {file} out{Path(file).suffix} {options}") == {"status": 2, "files": {}}


@pytest.mark.parametrize(
    ("then", "allowed", "forbidden"),
    [
        ({"a": 1}, {"a": 1, "b": 2}, {"b": 2}),
        ({"options": ["A", "B"]}, {"options": ["A", "B", "C"]}, {"options": ["A", "C", "B"]}),
        ({"members": ["a", "c"]}, {"members": ["a", "b", "c"]}, {"members": ["a", "b"]}),
        ({"required": ["a"]}, {"required": []}, {"required": ["a", "b"]}),
        ({"xyz": [[1.0]]}, {"xyz": [[1.0001]]}, {"xyz": [[1.0002]]}),
        ({"xyz": [1.0]}, {"xyz": [1]}, {"xyz": [1.0, 2.0]}),
        ({"latitude": 60.0}, {"latitude": 60.000000001}, {"latitude": 60.00000001}),
        ({"res_n": 1.0}, {"res_n": 1.1}, {"res_n": float("nan")}),
    ],
)
def test_the_comparison_allows_only_additions_and_rounding(then, allowed, forbidden):
    assert not broken(then, allowed) and broken(then, forbidden)
