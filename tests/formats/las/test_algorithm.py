"""euref89:cloud, in QGIS."""

import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProviderRegistry,
)

from euref89.plugin.formats.las import las_file as las
from support.clouds import assert_as_proj, by_proj, positions, site, write
from support.layers import Feedback, run
from tools import ROOT

pytestmark = pytest.mark.usefixtures("qgis")
USUAL = {"SOURCE_FRAME": "ITRF2014", "EPOCH": "2025.0"}


@pytest.fixture
def source(tmp_path):
    return write(tmp_path / "in.laz", scale=1e-5)


def test_to_nn2000_in_a_temporary_file(source, grids):
    result = run("cloud", INPUT=str(source), TARGET_CRS="EPSG:5972", **USUAL)
    assert (result["TRANSFORMED_COUNT"], result["REJECTED_COUNT"], result["STRATEGY_USED"]) == (2000, 0, "NKG2020")
    assert_as_proj(result["OUTPUT"], by_proj(positions(source)))


def test_a_model_transforms_and_then_converts_the_heights(source, tmp_path, grids):
    fixed, output = QgsProcessingModelChildParameterSource.fromStaticValue, tmp_path / "out.laz"
    earlier = QgsProcessingModelChildParameterSource.fromChildOutput("moved", "OUTPUT")
    steps = {
        "moved": {"INPUT": fixed(str(source)), **{name: fixed(value) for name, value in USUAL.items()}},
        "heights": {"INPUT": earlier, "HEIGHTS_ONLY": fixed(True), "HEIGHT_SYSTEM": fixed("NN2000")},
    }
    model = QgsProcessingModelAlgorithm()
    for name, parameters in steps.items():
        child = QgsProcessingModelChildAlgorithm("euref89:cloud")
        child.setChildId(name)
        for parameter, value in parameters.items():
            child.addParameterSources(parameter, [value])
        if name == "heights":
            made = QgsProcessingModelOutput("result")
            made.setChildId(name)
            made.setChildOutputName("OUTPUT")
            child.setModelOutputs({"result": made})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    feedback = Feedback()
    (destination,) = model.destinationParameterDefinitions()
    assert model.run({destination.name(): str(output)}, QgsProcessingContext(), feedback)[1], feedback.errors
    assert_as_proj(output, by_proj(positions(source)))


def test_the_result_is_loaded_only_where_qgis_can_show_it(source, tmp_path):
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / "out.laz"), QgsProject.instance())
    result = run("cloud", INPUT=str(source), OUTPUT=output, **USUAL)
    can_show = "pdal" in QgsProviderRegistry.instance().providerList()
    assert result.context.willLoadLayerOnCompletion(result["OUTPUT"]) == can_show
    assert ("cannot show the result" in result.notes) != can_show


def test_rejected_points(tmp_path):
    xyz = site()
    xyz[7, 0] = 1_000_000
    given = {"INPUT": str(write(tmp_path / "in.las", xyz)), **USUAL}
    with pytest.raises(QgsProcessingException, match=r"Point 8 .*REJECTED"):
        run("cloud", **given)
    result = run("cloud", REJECTED="TEMPORARY_OUTPUT", **given)
    assert (len(positions(result["OUTPUT"])), positions(result["REJECTED"])[:, 0].tolist()) == (1999, [1_000_000])


@pytest.mark.parametrize("at_percent", [50, 100])
def test_progress_and_cancelling(source, tmp_path, monkeypatch, at_percent):
    monkeypatch.setattr(las, "CHUNK_POINTS", 500)
    feedback, seen = Feedback(), []
    feedback.progressChanged.connect(lambda percent: seen.append(percent) or percent < at_percent or feedback.cancel())
    outputs = {"OUTPUT": str(tmp_path / "out.laz"), "REJECTED": str(tmp_path / "left.laz")}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("cloud", feedback, INPUT=str(source), **outputs, **USUAL)
    assert 25 in seen and list(tmp_path.iterdir()) == [source]


def test_refusals(source):
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("cloud", INPUT=str(source), OUTPUT=str(source), **USUAL)
    with pytest.raises(QgsProcessingException, match="takes no epoch"):
        run("cloud", INPUT=str(source), HEIGHTS_ONLY=True, **USUAL)
    with pytest.raises(QgsProcessingException, match="not a LAS or LAZ file"):
        run("cloud", INPUT=str(Path(__file__)), **USUAL)


def in_fresh_qgis(script, source):
    start = "import sys\nfrom tools import qgis_app\nfrom qgis.core import *\n"
    done = subprocess.run([sys.executable, "-c", start + script, source], cwd=ROOT, capture_output=True, text=True)
    return done.stdout + done.stderr


def test_without_laspy_the_plugin_loads_and_says_how_to_install_it(source):
    script = """
sys.modules["laspy"] = sys.modules["lazrs"] = None
qgis_app.start()
sys.prefix = sys.base_prefix  # as in a QGIS that is not in the tests' environment
feedback = QgsProcessingFeedback()
algorithm = QgsApplication.processingRegistry().createAlgorithmById("euref89:cloud")
algorithm.run({"INPUT": sys.argv[1], "OUTPUT": "TEMPORARY_OUTPUT"}, QgsProcessingContext(), feedback)
print(feedback.textLog(), flush=True)
"""
    said = in_fresh_qgis(script, source)
    assert "laspy is missing" in said and "restart QGIS" in said and "Traceback" not in said
    assert f'"{sys.base_prefix}/bin/python3" -m pip install --user' in said


def test_background_tasks_in_a_row_do_not_crash_qgis(source):
    """laspy imports pyproj, whose version 3.7 must never run on Qt's threads."""
    script = """
from qgis.PyQt.QtCore import QEventLoop
qgis_app.start()
for _ in range(3):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("euref89:cloud")
    context, feedback, loop = QgsProcessingContext(), QgsProcessingFeedback(), QEventLoop()
    parameters = {"INPUT": sys.argv[1], "EPOCH": "2025", "OUTPUT": "TEMPORARY_OUTPUT"}
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda _, made: (print("count", made.get("TRANSFORMED_COUNT"), flush=True), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
"""
    assert in_fresh_qgis(script, source).count("count 2000") == 3
