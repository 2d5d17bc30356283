"""The settings in released/ are as version 1's dialog wrote them, and the points are what it then gave."""

from pathlib import Path

import pytest

from tools.scratch_profile import ScratchProfile

HERE = Path(__file__).parent
POINTS = {"forward": (113987.31704, 1212788.90124, 60.73119), "inverse": (262409.75611, 6649017.75179, 99.87146)}


@pytest.mark.parametrize("name", POINTS)
def test_they_open_whole_and_give_the_same_result(name, tmp_path, official_grids):
    profile = ScratchProfile(tmp_path, official_grids, (HERE / "released" / f"{name}.ini").read_text())
    seen = profile.desktop(HERE / "settings_script.py")
    assert seen["point"] == pytest.approx(POINTS[name], abs=2e-5)
    assert len(seen["before"]) == 8 and seen["after"] == seen["before"]
    if name == "inverse":  # whose stored height system was the source's, and must not be that any more
        assert not seen["asked"]["run"] and seen["asked"]["marked"] == ["heights"]
