"""euref89:surveyfile. What becomes of a file is tested through the command line, which runs the same job."""

from pathlib import Path

import pytest
from qgis.core import QgsProcessingException, QgsProcessingUtils

from support.layers import Feedback, run
from support.oracle import OSLO_IN_UTM, OSLO_NN2000, OSLO_UTM32
from support.survey_files import (
    EVERY_KIND,
    NN1954_TO_NN2000,
    all_else,
    by_proj,
    kof_vertices,
    sosi_vertices,
    worst_step_mm,
)

ITRF_KOF = f" 09 91\n 50 a                    {OSLO_IN_UTM[1]:11.3f} {OSLO_IN_UTM[0]:11.3f}  100.000\n 09 99\n"
FROM_ITRF = {"SOURCE_FRAME": "ITRF2014", "EPOCH": "2025", "SOURCE_CRS": "EPSG:32632", "HEIGHT_SYSTEM": "NN2000"}


@pytest.fixture
def convert(tmp_path, grids):
    def do(text, **parameters):
        (tmp_path / "in.txt").write_text(text, "utf-8")
        return run("surveyfile", INPUT=str(tmp_path / "in.txt"), **parameters)

    return do


@pytest.mark.parametrize("parameters", [{}, {"HEIGHTS_ONLY": True}, {"SOURCE_FRAME": "EUREF89"}])
def test_a_file_in_euref89_needs_only_its_target(convert, parameters):
    result, given = convert(EVERY_KIND, TARGET_CRS="EPSG:5973", **parameters), EVERY_KIND.encode()
    written = Path(result["OUTPUT"]).read_bytes()
    assert worst_step_mm(sosi_vertices(written), by_proj(sosi_vertices(given), 22, 23, NN1954_TO_NN2000)) <= 5
    assert all_else(written) == all_else(given) and (result["TRANSFORMED_COUNT"], result["STRATEGY_USED"]) == (10, "")


@pytest.mark.parametrize("in_a_model", [False, True])
def test_kof_goes_from_an_itrf_and_a_temporary_result_is_named_as_kof(convert, in_a_model):
    output = QgsProcessingUtils.generateTempFilename("OUTPUT.sos") if in_a_model else "TEMPORARY_OUTPUT"
    result = convert(ITRF_KOF, OUTPUT=output, **FROM_ITRF)
    assert result["OUTPUT"].endswith(".kof") and result["STRATEGY_USED"] == "NKG2020"
    assert kof_vertices(Path(result["OUTPUT"]).read_bytes())[0] == pytest.approx([*OSLO_UTM32, OSLO_NN2000], abs=0.0015)


def test_rejected_kof_records_are_listed(convert, tmp_path):
    result = convert(ITRF_KOF + " 50 b 6000000.000 597867.000 1.000\n", REJECTED=str(tmp_path / "bad.csv"), **FROM_ITRF)
    assert (result["TRANSFORMED_COUNT"], result["REJECTED_COUNT"]) == (1, 1) and "50 b" in (
        tmp_path / "bad.csv"
    ).read_text()


@pytest.mark.parametrize(
    ("text", "name", "parameters", "cause"),
    [
        (EVERY_KIND, "a.sos", {}, "Choose the heights to convert to"),
        (EVERY_KIND, "a.sos", {"EPOCH": "2025"}, "looks transformed already"),
        (EVERY_KIND, "a.sos", {"EPOCH": "2025", "HEIGHTS_ONLY": True}, "takes no epoch"),
        (EVERY_KIND, "a.sos", {"TARGET_CRS": "EPSG:4258"}, "no system code"),
        (EVERY_KIND, "a.sos", {"HEIGHT_SYSTEM": "CHART_DATUM"}, "these are depths"),
        (EVERY_KIND.replace("SYS 22", "SYS 5"), "a.sos", {"TARGET_CRS": "EPSG:25832"}, "NGO1948"),
        (EVERY_KIND, "a.kof", {"TARGET_CRS": "EPSG:25833"}, r"ends in \.sos"),
        (EVERY_KIND, "in.txt", {"TARGET_CRS": "EPSG:25833"}, "would overwrite"),
        (ITRF_KOF, "a.kof", {**FROM_ITRF, "EPOCH": None}, "No observation epoch"),
        ("lat,lon\n60,10\n", "a.kof", {}, "neither SOSI nor KOF"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_writes_nothing(convert, tmp_path, text, name, parameters, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        convert(text, OUTPUT=str(tmp_path / name), **parameters)
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == [text]


def test_a_cancelled_run_leaves_the_old_file(convert, tmp_path):
    feedback, output = Feedback(), tmp_path / "a.sos"
    feedback.progressChanged.connect(lambda percent: percent > 50 and feedback.cancel())
    output.write_text("old")
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        convert(EVERY_KIND, feedback=feedback, TARGET_CRS="EPSG:25833", OUTPUT=str(output))
    assert output.read_text() == "old" and len(list(tmp_path.iterdir())) == 2
