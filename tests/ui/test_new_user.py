"""A first day with the dialog, in the real desktop. One start serves every test here."""

import csv
import io
import re

import pytest
from pyproj import Transformer

from support.oracle import OSLO, OSLO_EUREF89, OSLO_UTM32

IN_UTM = pytest.approx((*OSLO_UTM32, OSLO_EUREF89[2]), abs=0.0015)


@pytest.fixture(scope="module")
def seen(desktop, wording):
    return desktop("new_user_script.py", wording=wording)


def by_proj(grids, model, point):
    return Transformer.from_pipeline(f"+proj=vgridshift +grids={grids}/no_kv_{model}_NN2000_EUREF89.tif").transform(
        *point
    )[2]


def east_north_height(text):
    north, east, height = map(float, re.findall(r"-?\d+\.\d+", text.replace(",", ".")))
    return east, north, height


def test_it_opens_with_a_hint_and_the_strategy_and_no_error(seen, official_grids):
    empty = seen["empty"]
    assert "drop one here" in empty["hint"] and not (empty["error"] or empty["warnings"] or empty["run"])
    assert empty["advice"].startswith("NKG2020 (official)") and "5 mm" in empty["advice"] and not empty["grids"]
    assert seen["all removed"]["hint"] and not seen["all removed"]["run"]


def test_three_clicks_take_the_sample_to_a_styled_result(seen, official_grids):
    (result,) = seen["sample result"].values()
    assert (result["count"], result["crs"], result["style"], result["strategy"]) == (
        9,
        "EPSG:25833",
        "RuleRenderer",
        "NKG2020",
    )
    assert [result[f"out_{axis}"] for axis in "xyz"] == result["point"]
    assert result["res_h"] < 10 and (result["sigma_n"], result["sigma_e"]) == pytest.approx((4.4, 2.5))
    assert "(matches: 8)" in seen["sample"]["summary"] and seen["sample"]["marked"] == []


def test_the_report_and_the_manual_open(seen, official_grids):
    assert "NKG2020" in seen["report"] and "HREF2025A" in seen["report"] and "qgis_process" in seen["report"]
    assert '<h1 id="the-dialog">' in seen["help"]


def test_the_result_is_saved_as_csv(seen, official_grids):
    text = seen["csv"]
    if ";" in text.splitlines()[0]:  # where the machine's locale has decimal commas
        text = text.replace(",", ".").replace(";", ",")
    rows = list(csv.DictReader(io.StringIO(text)))
    (result,) = seen["sample result"].values()
    assert len(rows) == 9 and (rows[0]["geoid"], rows[0]["strategy"]) == ("HREF2025A", "NKG2020")
    assert rows[0]["out_y"] == f"{result['out_y']:.4f}" and rows[6]["res_h"] == ""


def test_a_result_in_a_height_system_that_qgis_lacks_leaves_its_other_crss_alone(seen):
    assert not seen["an unset CRS is valid"]


def test_compare_and_fit_open_with_the_runs_inputs(seen, official_grids):
    compare, fit = seen["next"]
    assert [(each["id"][8:], each["shown"]) for each in seen["next"]] == [
        ("compare", True),
        ("fit", True),
    ]
    assert fit["STRATEGY"] == "AUTO"
    for each in (compare, fit):
        assert [each[name] for name in ("INPUT", "CONTROL", "ID_FIELD", "HEIGHT_SYSTEM")] == [
            "stations_itrf2014",
            "stations_euref89",
            "name",
            "NN2000:2025",
        ]


def test_a_pasted_point_in_degrees_dms_utm_or_xyz(seen):
    assert [east_north_height(states[-1]["after"]) for states in seen["typed"]] == [IN_UTM] * 4
    assert seen["layers added by typing"] == 0 and "For example: 59.91" in seen["half typed"]["error"]


def test_a_pasted_point_with_one_value_a_line(seen):
    assert east_north_height(seen["one value a line"]["after"]) == IN_UTM


def test_each_pasted_point_is_asked_for_its_own_frame_and_epoch(seen):
    for *no_frame, no_epoch, _ in seen["typed"]:
        assert all("frame" in state["marked"] and not (state["run"] or state["after"]) for state in no_frame)
        assert "epoch" in no_epoch["marked"] and not (no_epoch["run"] or no_epoch["after"])
    with_zone = seen["typed"][2][1]
    assert with_zone["crs"] == "UTM 32 (as chosen)" and with_zone["frame"] == "Not known yet" and not with_zone["offer"]


def test_nobody_is_told_that_a_typed_point_has_no_header(seen):
    warnings = [state["warnings"] for states in seen["typed"] for state in states]
    assert any("ellipsoidal" in each for each in warnings) and not any("no header" in each for each in warnings)


def test_pasted_lines_are_copied_and_added_to_the_map(seen):
    header, first, _, abroad = (line.split("\t") for line in seen["copied"].splitlines())
    assert header == ["Name", "North", "East", "Height (ellipsoidal)", "CRS"] and abroad[:3] == ["C", "Rejected", ""]
    assert first[0] == "'=A" and east_north_height(" ".join(first[1:4])) == IN_UTM and "UTM zone 32" in first[4]
    assert "C: Outside" in seen["lines"]["warnings"] and "Line 4" in seen["lines"]["warnings"]
    result = seen["typed on the map"]["Typed points (EUREF89)"]
    assert (result["count"], result["point"]) == (2, IN_UTM)


def test_typed_points_without_heights_have_north_and_east_under_their_headers(seen):
    first, _ = csv.DictReader(seen["copied without heights"].splitlines(), delimiter="\t")
    assert list(first) == ["Name", "North", "East", "CRS"]
    position = [float(first[axis].replace(",", ".")) for axis in ("East", "North")]  # the mark is the locale's
    assert position == pytest.approx(OSLO_UTM32, abs=0.0015)


def test_an_unknown_table_is_mapped_by_hand(seen):
    table, mapped = seen["table"], seen["mapped"]
    assert not table["run"] and table["input"] == "field.csv" and table["error"].endswith("Say which column is which.")
    assert seen["table's cells"] == [["pkt", "k5"], ["A1", "100,0"]]
    assert mapped["columns"] == "CSV: name = pkt, north = k3, east = k4, height = k5 (as chosen)"
    assert "ETRS89" not in mapped["warnings"]
    assert mapped["marked"] == ["heights"] and seen["imports of the table"] == 1
    result = seen["table's result"]["field (EUREF89)"]
    assert (result["name"], result["point"]) == ("A1", IN_UTM)


def test_roles_that_cannot_be_right_are_refused(seen):
    assert seen["role twice"] == [False, "Two columns have the same role."]
    assert not seen["swapped"]["run"]


def test_a_layer_with_no_geometry_is_mapped_the_same_way(seen):
    assert seen["table layer"]["marked"] == ["frame", "heights"]
    assert seen["table layer's result"]["plain (EUREF89)"]["point"] == IN_UTM


def test_what_the_import_assumed_stays_assumed(seen, official_grids):
    earlier = seen["imported earlier"]
    assert earlier["run"] and earlier["heights"] == "ellipsoidal (assumed)" and earlier["marked"] == ["heights"]
    assert not seen["bare Z"]["run"] and not seen["bare Z"]["after"] and seen["bare Z"]["marked"] == ["heights"]
    step = by_proj(official_grids, "HREF2025A", OSLO) - by_proj(official_grids, "HREF2018B", OSLO)
    assert f"{100 + step:.3f} m (NN2000:2025)" in seen["named Z"]["after"]


def test_a_dropped_nmea_file(seen):
    nmea, result = seen["nmea"], seen["nmea's result"]["log (EUREF89)"]
    assert nmea["columns"].startswith("NMEA") and nmea["frame"] == "ITRF2020 (assumed)" and nmea["marked"] == ["frame"]
    assert (result["count"], round(result["obs_epoch"], 2)) == (3, 2025.5)
    assert result["point"] == pytest.approx((*OSLO_UTM32, OSLO_EUREF89[2]), abs=0.02)  # half a year on, in ITRF2020


def test_cpos_data_that_is_labelled_wgs_84_stays_where_it_is(seen, official_grids):
    assert "CPOS" in seen["nmea"]["offer"] and seen["nmea from CPOS"]["frame"] == "EUREF89 (as chosen)"
    point = seen["nmea's heights"]["log (NN2000:2025)"]["point"]
    assert point[:2] == pytest.approx(OSLO[:2], abs=1e-7)
    assert point[2] == pytest.approx(by_proj(official_grids, "HREF2025A", OSLO), abs=1e-4)


def test_a_file_that_cannot_be_read_does_not_leave_the_last_one_to_run(seen):
    missing = seen["missing file"]
    assert missing["input"] == "missing.txt" and "missing.txt" in missing["error"]
    assert not (missing["run"] or missing["after"] or missing["summary"])


def test_what_holds_no_points_is_refused_by_name(seen):
    for name in ("picture.bin", "markup.csv", "profiles"):
        assert name in seen[name]["error"] and not seen[name]["run"]
    assert "<b>a</b>" in seen["markup.csv"]["error"]


def test_a_dropped_gis_file_is_opened_as_a_layer(seen):
    assert seen["line"]["input"] == "line" and "Transformed: 1." in seen["line"]["summary"]
    assert seen["line"]["kinds"] == ["KOF, no heights (*.kof)", "SOSI, no heights (*.sos)", "Coordinate list (*.csv)"]


def test_a_dropped_cloud_or_raster_opens_its_algorithm(seen):
    assert seen["cloud"]["id"] == "euref89:cloud" and seen["cloud"]["INPUT"].endswith("scan.laz")
    assert seen["raster"]["id"] == "euref89:raster" and seen["raster"]["INPUT"].endswith("terrain.tif")


def test_the_input_is_not_saved_over(seen):
    summary, is_intact = seen["saved over the input"]
    assert "field.csv is the input" in summary and is_intact


def test_an_edited_layer_is_not_replaced_by_a_new_import(seen):
    assert seen["imports after an edit"] == {}


def test_the_zone_follows_the_data_until_one_is_chosen(seen):
    assert [seen[place]["target"] for place in ("Oslo", "Alta", "Oslo after Alta")] == [
        "EPSG:25832",
        "EPSG:25835",
        "EPSG:5123",
    ]
    assert seen["Oslo"]["zone"] == ["Suggested: the data lies here.", "Use NTM 10"]
    assert seen["Oslo after Alta"]["zone"] == ["The data lies outside NTM 23.", "Use UTM 32", "Use NTM 10"]


def test_a_cpos_layer_goes_to_nn2000_2025(seen, official_grids):
    assert seen["cpos"]["offer"] == "Convert heights" and not seen["cpos"]["run"]
    assert seen["cpos's heights"]["marked"] == ["heights"] and not seen["cpos's heights"]["run"]
    result = seen["cpos's result"]["CPOS (NN2000:2025)"]
    height = pytest.approx(by_proj(official_grids, "HREF2025A", OSLO_EUREF89), abs=1e-4)
    assert result["point"] == [*OSLO_UTM32, height] and (result["geoid"], result["out_z"]) == ("HREF2025A", height)
    assert {"NN2000:2018", "NN2000:2025", "Depth below chart datum"} < set(seen["height systems"])


def test_nothing_said_of_one_layer_is_carried_to_the_next(seen):
    after = seen["after cpos"]
    assert after["direction"] == "ITRF → EUREF89" and after["marked"] == ["frame", "heights", "epoch"]
    assert not after["run"] and not after["summary"]


def test_no_state_is_clipped_or_speaks_of_the_command_line(seen, wording):
    states = [each for each in seen.values() if isinstance(each, dict) and "clipped" in each]
    assert len(states) > 15 and (wording != "english" or [each["clipped"] for each in states if each["clipped"]] == [])
    assert [
        text
        for each in states
        for text in (each["error"], each["warnings"])
        if re.search("--|_(FIELD|CRS|FRAME|HEIGHTS|SYSTEM)", text)
    ] == []


def test_the_toolbox_groups_the_algorithms(seen):
    assert seen["groups"] == ["Coordinates and heights", "Files and grids", "Quality control"]
