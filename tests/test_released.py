"""What worked with a release still does. The files in tests/released were made by 1.0.0, and its folder's by 1.1.0."""

import json
import shutil
from pathlib import Path

import pytest
from qgis.core import QgsApplication

from support import released, released_layers

FOLDER = Path(__file__).with_name("released")
pytestmark = pytest.mark.usefixtures("qgis")


@pytest.mark.parametrize("folder", [FOLDER, FOLDER / "1.1.0"], ids=["1.0.0", "1.1.0"])
def test_every_released_name_is_there_with_its_default(folder):
    then, now = json.loads((folder / "names.json").read_text()), released.names()
    assert {name: now.get(name) for name in then} == then


@pytest.mark.parametrize("folder", [FOLDER, FOLDER / "1.1.0"], ids=["1.0.0", "1.1.0"])
def test_no_newer_parameter_is_mandatory_so_saved_models_stay_valid(folder):
    then = json.loads((folder / "names.json").read_text())
    for algorithm in QgsApplication.processingRegistry().providerById("euref89").algorithms():
        keys = {f"{algorithm.id()} {each.name()}": each for each in algorithm.parameterDefinitions()}
        newer = [each for key, each in keys.items() if key not in then] if set(keys) & set(then) else []
        assert [each.name() for each in newer if not each.flags() & each.Flag.FlagOptional] == []


def test_runs_a_stored_model_and_a_stored_strategy_file_give_the_same_fields_and_values(grids):
    then, now = json.loads((FOLDER / "results.json").read_text()), released.results(FOLDER)
    for name, expected in then.items():
        assert (now[name]["count"], list(now[name]["row"])) == (expected["count"], list(expected["row"])), name
        # KETAL2002's field is evaluated in another way, which is within 0.2 mm.
        within = 2e-4 if name == "NN1954" else 1e-6
        assert now[name]["vertex"] == pytest.approx(expected["vertex"], abs=within), name
        assert now[name]["row"] == pytest.approx(
            expected["row"], abs=0.01 if name in ("NN1954", "compare") else 1e-4
        ), name


def test_the_command_lines_csv_is_the_same(grids, tmp_path):
    assert released.command_output(tmp_path) == (FOLDER / "command.csv").read_text(encoding="utf-8")


def test_layers_from_before_the_record_give_the_same_results(grids, tmp_path):
    folder = shutil.copytree(FOLDER / "1.1.0", tmp_path / "layers")
    then, now = json.loads((folder / "results.json").read_text()), released_layers.results(folder)
    for file, expected in then.items():
        assert now[file]["fields"] == expected["fields"], file
        assert now[file]["vertex"] == pytest.approx(expected["vertex"], abs=1e-8, rel=0), file
    assert "assum" in released_layers.next_step(folder, "assumed.shp").warnings
