"""Processing's own forms, in the real desktop. They check an output's name, which `processing.run` does not."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

from support import clouds, samples
from tools.scratch_profile import ScratchProfile


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("forms")


@pytest.fixture(scope="module")
def seen(folder, official_grids):
    xyz = clouds.site(50_000)
    xyz[:, 2] = 120 + 15 * np.sin(xyz[:, 0] / 30) * np.cos(xyz[:, 1] / 40)
    clouds.write(folder / "in.laz", xyz)
    for name in ("in.tif", "in.csv"):
        samples.write(folder / name)
    profile = ScratchProfile(folder, official_grids)
    profile.environment["TESTS_PATH"] = os.pathsep.join(each for each in sys.path if each.endswith("site-packages"))
    return profile.desktop(Path(__file__).with_name("forms_script.py"))


def test_every_algorithm_runs_from_its_form(seen):
    forms = {name: seen["forms"].get(name, {}) for name in seen["algorithms"]}
    assert len(forms) >= 15 and {name: each for name, each in forms.items() if not each.get("ran")} == {}


def test_clouds_run_in_batch_mode(seen, folder, grids):
    assert seen["forms"]["cloud, batch"]["said"] == []
    for name in ("a.laz", "b.las"):
        clouds.assert_as_proj(folder / name, clouds.by_proj(clouds.positions(folder / "in.laz")[::100]), every=100)


@pytest.mark.needs("pdal")
def test_the_cloud_is_drawn_on_the_map(seen):
    assert seen["cloud"]["crs"] == "EPSG:5972" and seen["cloud"]["pixels"] > 1000


def test_a_file_that_is_dropped_on_the_dialog_is_not_held(seen):
    assert not seen["held"]["dropped"]


def test_the_file_of_a_removed_result_is_not_held(seen):
    assert not seen["held"]["removed"]


def test_the_language_of_qgiss_command_line_is_the_plugins(tmp_path):
    script = tmp_path / "name.py"
    script.write_text(
        "from qgis.core import QgsApplication\n"
        "def main(*_): return QgsApplication.processingRegistry().algorithmById('euref89:cloud').displayName()\n"
    )
    profile = ScratchProfile(tmp_path)
    profile.environment.update(LC_ALL="C.UTF-8", LANG="C.UTF-8")
    assert profile.desktop(script, "--lang", "nb") == "Transformer punktsky"
