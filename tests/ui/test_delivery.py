"""Save… hands over a file that can be delivered. The desktop is in Bokmål."""

import re

import pytest
from pyproj import Transformer

from support.oracle import OSLO_EUREF89, OSLO_NTM10
from tools.pictures import NORWEGIAN


@pytest.fixture(scope="module")
def seen(desktop, official_grids):
    return desktop("delivery_script.py", NORWEGIAN)


@pytest.fixture(scope="module")
def oslo(official_grids):
    """North and east in NTM 10, and the height in NN2000, by PROJ."""
    geoid = Transformer.from_pipeline(f"+proj=vgridshift +grids={official_grids}/no_kv_HREF2018B_NN2000_EUREF89.tif")
    return pytest.approx([*OSLO_NTM10[::-1], geoid.transform(*OSLO_EUREF89)[2]], abs=0.0015)


def points_in(kof):
    return [line.split()[1:] for line in kof.splitlines() if line.startswith(" 05")]


def test_a_norwegian_csv_becomes_a_kof_in_ntm_and_nn2000_in_seven_clicks(seen, oslo):
    first, second = points_in(seen["kof"])
    assert seen["clicks"] <= 7 and list(map(float, first[2:])) == oslo
    assert [first[:2], second[:2]] == [["Grense1", "4051"], ["Grense2", "4052"]]
    assert re.search(r"^ 01 .* 210\b", seen["kof"], re.MULTILINE) and "NN2000" in seen["kof"]


def test_it_offers_what_the_result_can_be_saved_as(seen):
    assert seen["kinds"][:2] == ["KOF, NN2000:2018 (*.kof)", "SOSI, NN2000:2018 (*.sos)"] and len(seen["kinds"]) == 4
    assert "KOORDSYS 210" in seen["levering.sos"] and not seen["result removed"]["save"]


def test_the_coordinate_list_suits_a_norwegian_excel_and_is_read_back(seen, oslo):
    cells = next(line for line in seen["liste.csv"].splitlines() if line.startswith("Grense1")).split(";")
    assert [float(cell.replace(",", ".")) for cell in cells[1:4]] == oslo and "." not in "".join(cells[1:4])
    back = seen["list read back"]
    assert cells[4] == "4051" and "NTM" in back["crs"] and back["heights"].startswith("NN2000:2018")


def test_the_full_table_does_not_call_its_coordinates_itrf(seen):
    header, first = (line.split(";") for line in seen["tabell.csv"].splitlines()[:2])
    assert "strategy" in header and "ITRF" not in dict(zip(header, first)).get("frame", "")


def test_copy_has_decimal_commas(seen, oslo):
    cells = seen["copied"].splitlines()[1].split("\t")
    assert [float(cell.replace(",", ".")) for cell in cells[1:3]] == pytest.approx(OSLO_NTM10[::-1], abs=0.0015)
    assert "." not in "".join(cells[1:4])


def test_ellipsoidal_heights_are_converted_or_refused_and_never_relabelled(seen, oslo):
    (point,) = points_in(seen["stated"]["kof"])
    assert list(map(float, point[-3:])) == oslo and "NN2000:2018" in seen["stated"]["summary"]
    assert seen["assumed"]["kof"] is None and "Ingenting ble lagret" in seen["assumed"]["summary"]


def test_points_with_no_name_get_a_warning(seen):
    assert "navn" in seen["stated"]["summary"]


def test_a_survey_file_can_be_rewritten_whole(seen):
    assert seen["whole file"] == "euref89:surveyfile"
