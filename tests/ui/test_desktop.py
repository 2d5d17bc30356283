"""The built ZIP in the real desktop, under Xvfb. One start serves every test here."""

import re
from pathlib import Path

import pytest

from euref89.plugin.grids.registry import GRID_FILES
from euref89.plugin.layers.file_formats import EXTENSIONS
from support.grid_server import GridServer
from support.oracle import OSLO, OSLO_EUREF89, OSLO_NTM10, OSLO_UTM32, geocentric, worst_mm
from tools import DATA
from tools.scratch_profile import ScratchProfile

# The tolerance covers COMPACT, which runs until the grids are downloaded.
IN_UTM, IN_NTM = (pytest.approx((*plan, OSLO_EUREF89[2]), abs=0.002) for plan in (OSLO_UTM32, OSLO_NTM10))


@pytest.fixture(scope="module")
def seen(tmp_path_factory, wording):
    with GridServer() as server, pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("desktop")
        patch.setenv("XDG_DATA_HOME", str(folder))  # hides any grids in PROJ's folder for the user
        patch.setenv("STAND_INS", "" if wording == "english" else "1")
        server.files = {path.name: path.read_bytes() for path in (DATA / "grids").glob("*.tif")}
        profile = ScratchProfile(folder, settings=f"[euref89]\ngrid_address={server.address}\n")
        return {**profile.desktop(Path(__file__).with_name("desktop_script.py")), "home": profile.home}


def test_the_installed_plugin_has_its_menu_button_and_provider(seen):
    assert (
        seen["loaded"] == [1, 1, True] and seen["plugin file"].startswith(str(seen["home"])) and not seen["grids read"]
    )


def test_run_is_off_with_the_reason_until_the_input_can_work(seen):
    for state, reason in (("no epoch", "Enter the epoch"), ("transformed already", "already")):
        assert not seen[state]["run"] and reason in seen[state]["error"]
    assert seen["ready"]["run"] and seen["ready"]["frame"] == "ITRF2014 (from the CRS)"
    assert seen["no epoch"]["marked"] == ["epoch"] and seen["ready"]["marked"] == []


def test_the_preview_shows_the_first_point(seen):
    ready = seen["ready"]
    assert ready["shift"] == "0.82 m south-west, 17 cm down" and "COMPACT (approximate)" in ready["route"]
    assert (
        "59.91000000°" in ready["before"]
        and "6642680.8" in ready["after"]
        and ready["advice"].startswith("COMPACT (approximate)")
        and ready["grids"]
    )
    assert (
        ready["uncertainty"].startswith("north 4.6 mm, east 2.8 mm, up 6.0 mm") and "estimate" in ready["uncertainty"]
    )


def test_two_runs_add_styled_layers(seen):
    for run in ("first run", "second run"):
        result, rejected = seen[run]["survey (EUREF89)"], seen[run]["survey (rejected)"]
        assert (result["count"], result["crs"], result["obs_epoch"], result["style"]) == (
            1,
            "EPSG:25832",
            2025.0,
            "RuleRenderer",
        )
        assert result["point"] == IN_UTM and "Outside" in rejected["reason"]
    assert seen["second run"]["survey (EUREF89)"]["res_h"] < 2


def test_a_run_over_a_loaded_result_renews_that_layer(seen):
    added, renewed, summary = seen["over the last"]
    assert added == ["survey (rejected)"] and "Transformed: 1" in summary
    assert (renewed["crs"], renewed["point"], "res_h" in renewed) == ("EPSG:5110", IN_NTM, False)


def test_after_a_run_come_counts_rms_the_rejected_and_history(seen):
    assert (
        "Transformed: 1. Rejected: 1." in seen["after"]["summary"] and "Rms against control" in seen["after"]["summary"]
    )
    assert seen["after"]["rejected"] and "survey (rejected)" in seen["rejected table"][0]
    assert sum("euref89:transform" in command for command in seen["history"]) == 2


def test_it_fits_a_small_screen_and_works_by_keyboard(seen):
    sizes = [state["size"] for state in seen.values() if isinstance(state, dict) and "size" in state]
    assert max(width for width, _ in sizes) <= 1100 and max(height for _, height in sizes) <= 700
    wanted = ["openFile", "direction", "epochText", "strategy", "download", "selector", "useNtm", "heights", "fold"]
    wanted += ["control", "toleranceU", "output", "change frame", "change epoch", "openReport", "fit", "help", "run"]
    assert [name for name in seen["tab order"] if name in wanted] == wanted


def test_a_conversion_of_heights_is_held_against_control(seen, official_grids):
    is_offered, _, summary = seen["heights"]
    assert is_offered and "30.0 mm horizontal, 1800." in summary and "1 of 1" in summary and "antenna height" in summary


def test_a_missing_grid_is_one_click_away(seen, official_grids):
    assert seen["no grid"]["grids"] and not seen["no grid"]["run"]
    assert seen["no grid"]["error"].endswith("Get it with “Download grids”.")
    after = seen["after download"]
    assert (
        after["run"]
        and not after["grids"]
        and "60.727 m (NN2000:2018)" in after["after"]
        and "NKG2020" in after["route"]
    )
    installed = {path.name for path in (seen["home"] / "euref89" / "grids").iterdir()}
    assert installed == set(GRID_FILES), after["summary"]


def test_it_offers_the_inverse(seen):
    assert worst_mm(geocentric(seen["inverse"]["control (ITRF)"]["point"]), geocentric(OSLO)) < 2


def test_the_toolbox_batch_mode_and_the_model_designer(seen):
    result = seen["toolbox"]["Transformed"]
    assert (result["point"], result["strategy"], result["style"]) == (IN_UTM, "COMPACT", "RuleRenderer")
    assert [each["obs_epoch"] for each in seen["batch"]] == [2020, 2025] and seen["batch"][1]["point"] == IN_UTM
    assert seen["toolbox defaults"] == [""] * 4
    assert seen["model"] == [["keep", "transform"], []]


def test_twenty_background_runs_in_a_row(seen):
    assert seen["twenty"] == [IN_NTM] * 20


def test_two_runs_at_once(seen):
    assert [(each["count"], each["point"]) for each in seen["two at once"]] == [(120_000, IN_UTM), (120_000, IN_NTM)]
    assert seen["turns"] > 1 and not seen["on main thread"]


def test_a_cancel_in_the_middle_adds_no_layer(seen):
    assert 0 < seen["cancelled at"] < 100 and seen["cancel"] == {}
    assert "Cancelled" in seen["after cancel"]["summary"] and seen["after cancel"]["run"]


def test_it_unloads_reloads_and_remembers_all_but_the_epoch(seen):
    assert seen["unloaded"] == [0, 0, False, 0] and seen["reloaded"] == [1, 1, True]
    assert (
        seen["remembered"] == ["EPSG:5110", True, ""]
        and seen["run after reload"]["survey (EUREF89)"]["point"] == IN_NTM
    )


def test_a_crs_with_no_code_outlives_the_task_that_made_it(seen):
    assert all("ITRF2008 / UTM zone 32N" in wkt for wkt in seen["CRS made in a task"])


def test_the_output_offers_the_formats_that_can_be_written(seen):
    assert re.findall(r"\*\.(\w+)", seen["save filter"]) == EXTENSIONS
