"""Each case gives its one answer by every route."""

import csv
import shlex

import pytest
from qgis.core import QgsFeatureRequest, QgsProcessingException, QgsVectorLayer

from euref89.plugin.cli.main import main
from support.cases import CASES, FOLDER, check_points, check_refusal, parameters, title
from support.layers import run

OF_THE_RUN = ("EPOCH", "TARGET_CRS", "HEIGHT_SYSTEM", "SOURCE_HEIGHTS")
OF_THE_FILE = ("SOURCE_FRAME", "SOURCE_CRS", "SOURCE_HEIGHTS", "X_FIELD", "Y_FIELD", "Z_FIELD")
# QGIS's own CSV reader makes features of these files' comments and titles, and knows no packed files.
AS_TABLES = [
    each for each in CASES if each["file"].endswith(".csv") and not each["file"].startswith(("commented", "title"))
]
pytestmark = pytest.mark.usefixtures("qgis", "grids")


def check(case, route):
    try:
        result = route()
    except QgsProcessingException as error:
        check_refusal(case, str(error))
    else:
        check_points(case, result.vertices())
        return result
    return None


@pytest.mark.parametrize("case", CASES, ids=title)
def test_by_the_command_line(case, capfd):
    status = main(["transform", str(FOLDER / case["file"]), "-", *shlex.split(case["options"])])
    out, said = capfd.readouterr()
    if status == 2:
        check_refusal(case, said.rpartition("error:")[2])
        return
    rows = list(csv.DictReader(out.splitlines()))
    check_points(case, [[float(row[axis] or "nan") for axis in ("east", "north", "height")] for row in rows])
    assert status == case.get("status", 0)
    assert [row["name"] for row in rows] == case.get("names", [row["name"] for row in rows])


@pytest.mark.parametrize("suffix", ["", "gpkg", "shp"])
@pytest.mark.parametrize("case", CASES, ids=title)
def test_by_import_then_transform(case, suffix, tmp_path):
    def route():
        output = str(tmp_path / f"imported.{suffix}") if suffix else "memory:"
        imported = run("import", FILE=str(FOLDER / case["file"]), OUTPUT=output, **parameters(case, *OF_THE_FILE))
        return run("transform", INPUT=imported.layer(), **parameters(case, *OF_THE_RUN))

    if (result := check(case, route)) and "names" in case:
        assert [row["name"] for row in result.rows()] == case["names"]


@pytest.mark.parametrize("kept", ["as text", "as a geometry"])
@pytest.mark.parametrize("case", [each for each in CASES if "layer" in each], ids=title)
def test_as_a_delimited_text_layer(case, kept):
    x, y, z, crs = case["layer"]
    address = f"{(FOLDER / case['file']).as_uri()}?type=csv&xField={x}&yField={y}&zField={z}&crs={crs}"
    layer = QgsVectorLayer(address, "points", "delimitedtext")
    if kept == "as a geometry":
        layer = layer.materialize(QgsFeatureRequest())
    check(case, lambda: run("transform", INPUT=layer, **parameters(case, *OF_THE_RUN, "SOURCE_FRAME")))


@pytest.mark.parametrize("case", AS_TABLES, ids=title)
def test_as_a_raw_table_with_no_fields_named(case):
    check(
        case, lambda: run("transform", INPUT=str(FOLDER / case["file"]), **parameters(case, *OF_THE_RUN, *OF_THE_FILE))
    )
