"""What worked with a release still does. 1.0.0 made the files in tests/released, and each later one its folder."""

import json
import shutil
from pathlib import Path

import pytest
from qgis.core import QgsApplication

from support import released, released_algorithms, released_layers
from support.released_scripts import broken, in_release, pinned  # noqa: F401

FOLDER = Path(__file__).with_name("released")
pytestmark = pytest.mark.usefixtures("qgis")
each_release = pytest.mark.parametrize(
    "folder", [FOLDER, FOLDER / "1.1.0", FOLDER / "1.2.0"], ids=["1.0.0", "1.1.0", "1.2.0"]
)
THEN = pinned("algorithms")  # by 1.2.0


@each_release
def test_every_released_name_is_there_with_its_default(folder):
    then, now = json.loads((folder / "names.json").read_text(encoding="utf-8")), released.names()
    assert {name: now.get(name) for name in then} == then


@each_release
def test_no_newer_parameter_is_mandatory_so_saved_models_stay_valid(folder):
    then = json.loads((folder / "names.json").read_text(encoding="utf-8"))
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
    """But for a last column, which is there since these heights are only assumed."""
    header, row = (FOLDER / "command.csv").read_text(encoding="utf-8").splitlines()
    assert released.command_output(tmp_path) == f"{header},z_basis\n{row},assumed\n"


def test_layers_from_before_the_record_give_the_same_results(grids, tmp_path):
    folder = shutil.copytree(FOLDER / "1.1.0", tmp_path / "layers")
    then, now = json.loads((folder / "results.json").read_text()), released_layers.results(folder)
    for file, expected in then.items():
        assert now[file]["fields"] == expected["fields"], file
        assert now[file]["vertex"] == pytest.approx(expected["vertex"], abs=1e-8, rel=0), file
    assert "assum" in released_layers.next_step(folder, "assumed.shp").warnings


@pytest.mark.parametrize("algorithm", THEN["interface"])
def test_an_algorithm_keeps_its_parameters_defaults_outputs_and_the_order_of_its_options(algorithm):
    assert broken(THEN["interface"][algorithm], released_algorithms.interface()[algorithm]) == []


@pytest.mark.usefixtures("in_release")
@pytest.mark.parametrize("name", THEN["runs"])
def test_an_algorithm_gives_the_same_results(name):
    assert broken(THEN["runs"][name], released_algorithms.run(name)) == []


@pytest.mark.usefixtures("in_release")
def test_a_stored_model_that_makes_a_delivery_gives_the_same_files():
    assert broken(THEN["model"], released_algorithms.run_stored_model()) == []


@pytest.mark.usefixtures("in_release")
@pytest.mark.parametrize("address", THEN["stored"])
def test_a_stored_record_tells_the_next_step_what_the_data_is_and_what_was_assumed(address):
    now = released_algorithms.next_step(address)
    assert broken(THEN["stored"][address], now) == []
    assert "heights_assumed" in now["warnings"] and "frame_assumed" not in now["warnings"]


@pytest.mark.usefixtures("in_release")
@pytest.mark.parametrize("address", [each for each in THEN["stored"] if "forward" in each])
def test_a_stored_result_is_not_transformed_twice(address):
    assert released_algorithms.on_stored(address, is_forward=True, EPOCH="2025") == {"refused": "already_euref89"}
