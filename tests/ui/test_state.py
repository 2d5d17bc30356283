"""No choice changes unseen, and a result says what it holds. One start of the real desktop serves every test here."""

import pytest

from support.oracle import OSLO_EUREF89, OSLO_UTM32

SHIFT_UP_M = OSLO_EUREF89[2] - 100


@pytest.fixture(scope="module")
def seen(desktop, wording):
    return desktop("state_script.py", wording=wording)


def heights_of(layers):
    results = {name: each for name, each in layers.items() if name.endswith("(EUREF89)")}
    return {name[:-10]: round(each["point"][2] - SHIFT_UP_M, 1) for name, each in results.items()}


def test_the_sample_raises_no_banner(seen):
    assert seen["banners"] == [] and seen["transformations"] == 0


def test_assumed_heights_that_are_not_converted_need_no_answer(seen):
    state = seen["no conversion"]
    assert state["run"] and not state["answers"] and state["target heights"] == "As the input: ellipsoidal"


def test_assumed_heights_are_asked_for_once_before_they_are_converted(seen, official_grids):
    assert not (seen["asked"]["run"] or seen["asked"]["after"])
    assert seen["asked"]["answers"] == ["Ellipsoidal", "Above sea level: keep Z as it is"]
    assert "60.727 m (NN2000:2018)" in seen["answered"]["after"] and "60.577 m (NN1954)" in seen["asked once"]["after"]
    assert "100.000 m (above sea level)" in seen["kept"]["after"]
    assert seen["kept"]["target heights"] == "As the input: above sea level"


def test_the_preview_accounts_for_the_whole_change_of_z(seen, official_grids):
    assert seen["answered"]["height"] == "-39.273 m in all: -0.169 m by the frame, -39.104 m to NN2000:2018"


def test_target_heights_never_become_the_sources(seen):
    for state in (seen["inverse"], seen["inverse's next"]):
        assert not state["run"] and state["marked"] == ["heights"] and "NN2000:2018" in state["answers"]
    assert "99.831 m (ellipsoidal)" in seen["inverse answered"]["before"]


def test_the_inverses_target_is_shown_as_an_itrf(seen):
    state = seen["inverse answered"]
    assert (state["target's text"], state["target heights"]) == ("ITRF2020 / UTM zone 32N", "Ellipsoidal")


def test_the_result_says_what_it_holds(seen):
    summary = seen["with control"]["summary"]
    assert "CRS: ETRS89 / UTM zone 32N. Heights: ellipsoidal. Epoch: 2025.0000." in summary
    assert "Control: “known”." in summary and "Over the tolerances (horizontal 20 mm): 1 of 2." in summary


def test_the_wheel_changes_no_choice(seen):
    assert len(seen["scrolled"]) > 30 and all(seen["scrolled"])


def test_a_removed_layer_is_not_replaced_by_a_neighbour(seen):
    assert seen["control removed"]["control"] == "" and "res_h" not in seen["run with no control"]["survey (EUREF89)"]
    assert seen["input removed"]["input"] == "" and not seen["input removed"]["run"]


def test_nothing_under_the_fold_works_unseen(seen):
    assert "control layer" in seen["folded"]["fold"] and seen["next tolerances"] == [0, 0, ""]


def test_a_result_that_is_out_of_date_is_marked_and_cannot_be_saved(seen):
    states = [seen[name] for name in ("fresh", "folded", "other zone", "zone again", "edited", "control removed")]
    assert [bool(each["outdated"]) for each in states] == [False, False, True, False, True, True]
    assert [each["save"] for each in states] == [True, True, False, True, False, False]
    assert "50.000 m" in seen["edited"]["before"] and "UTM zone 32N" in seen["other zone"]["summary"]


def test_rows_that_the_import_lost_are_in_the_result(seen):
    state = seen["unread rows"]
    assert "Transformed: 2. Rejected: 2." in state["summary"] and state["rejected"]
    assert "Line 3" in state["summary"] and "Line 5" in state["summary"] and "2 of 2" not in seen["report"]


def test_a_file_that_is_corrected_is_read_again(seen):
    assert seen["corrected"]["outdated"] and not seen["corrected"]["warnings"].count("Line")
    assert heights_of(seen["run at once"])["rows"] == pytest.approx(25.25, abs=0.06)


def test_a_removed_import_stays_removed(seen):
    state = seen["import removed"]
    assert state["layers"] == 0 and state["input"] == "" and not state["run"]


def test_a_result_that_is_written_again_gets_its_new_name(seen, official_grids):
    assert seen["names"] == ["CPOS (NN1954)"]


def test_a_look_at_the_other_tab_changes_nothing(seen):
    before, after = ({**seen[name], "size": 0} for name in ("before the look", "after the look"))
    assert before == after and "ITRF2008 (2025.00)" in after["route"] and seen["typed tab"]["epoch's text"] == ""


def test_the_preview_follows_the_selection(seen):
    assert "empty" in seen["none selected"]["error"] and not seen["none selected"]["run"]
    assert "50.000 m" in seen["one selected"]["before"]


def test_a_run_does_not_outlive_its_project(seen):
    assert seen["next project"]["layers"] == 0 and not seen["next project"]["summary"]
    assert seen["layers after typed points"] == 0


def test_several_files_get_a_result_each_until_one_is_read_differently(seen):
    assert seen["folder"]["files"].startswith("File 1 of 5.") and heights_of(seen["first files"]) == {"a": 10, "b": 20}
    assert "read differently" in seen["stopped"]["files"] and seen["stopped"]["frame"].startswith("ITRF2008")
    assert list(heights_of(seen["third file"])) == ["c"] and "d.txt" in seen["notes"]["error"]
    assert heights_of(seen["last file"]) == {"e": 40} and heights_of(seen["two files"]) == {"a": 10, "b": 20}
    assert "19.83" in seen["second's list"].replace(",", ".")


def test_a_date_field_is_offered_as_the_epoch(seen):
    assert "(2025.00)" in seen["date field"]["route"]


def test_a_chosen_epoch_rescues_rows_whose_own_cannot_be_read(seen):
    result = seen["dates overruled"]["bad dates (EUREF89)"]
    assert result["count"] == 2 and result["point"][:2] == pytest.approx(OSLO_UTM32, abs=0.002)


def test_the_comparison_opens_and_a_fit_is_one_click_away(seen):
    (page,) = seen["comparison"]
    result = seen["fitted"]["survey (EUREF89)"]
    assert "AB2002" in page and result["strategy"] == "CUSTOM" and result["res_h"] < 2


def test_the_cause_of_the_residuals_is_offered_as_a_button(seen):
    assert seen["no shift needed"]["remedies"] and seen["remedied"]["frame"] == "EUREF89 (as chosen)"


def test_a_zone_says_nothing_of_a_layers_frame(seen):
    assert seen["zone alone"]["crs"] == "UTM 32 (as chosen)" and "frame" in seen["zone alone"]["marked"]
    assert seen["zone and frame"]["survey (EUREF89)"]["point"][:2] == pytest.approx(OSLO_UTM32, abs=0.002)
