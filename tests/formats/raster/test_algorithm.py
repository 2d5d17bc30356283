"""euref89:raster, in QGIS."""

import subprocess
import sys

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
)

from euref89.plugin.layers.progress import KeepingFeedback
from support.clouds import by_proj
from support.layers import Feedback, run
from support.rasters import assert_heights, hills, read, write
from tools import ROOT

pytestmark = pytest.mark.usefixtures("qgis")
USUAL = {"SOURCE_FRAME": "ITRF2014", "EPOCH": "2025.0"}


@pytest.fixture
def source(tmp_path):
    return write(tmp_path / "in.tif", hills(1024, 12))


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().removeAllMapLayers()


@pytest.mark.parametrize("target", ["EPSG:5972", "EPSG:11403"])
def test_the_result_loads_in_its_place(source, tmp_path, grids, project, target):
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / "out.tif"), project)
    result = run("raster", INPUT=QgsRasterLayer(str(source)), TARGET_CRS=target, OUTPUT=output, **USUAL)
    assert (result["TRANSFORMED_COUNT"], result["STRATEGY_USED"], result["SHIFT_ERROR"]) == (12288, "NKG2020", 0.1)
    assert result.context.willLoadLayerOnCompletion(result["OUTPUT"])
    grid = "no_kv_HREF2018B_NN2000_EUREF89.tif" if target == "EPSG:5972" else "no_kv_HREF2025A_NN2000_EUREF89.tif"
    x, y, z = by_proj(read(source).xyz[7, 5:7], grid=grid)[0]
    layer = result.layer()
    assert layer.dataProvider().sample(QgsPointXY(x, y), 1) == (pytest.approx(z, abs=1e-4), True)
    assert "+zone=32 +ellps=GRS80" in layer.crs().toProj()


def test_a_model_transforms_and_then_converts_the_heights(source, tmp_path, grids):
    fixed, output = QgsProcessingModelChildParameterSource.fromStaticValue, tmp_path / "out.tif"
    earlier = QgsProcessingModelChildParameterSource.fromChildOutput("moved", "OUTPUT")
    steps = {
        "moved": {"INPUT": fixed(str(source)), **{name: fixed(value) for name, value in USUAL.items()}},
        "heights": {"INPUT": earlier, "HEIGHTS_ONLY": fixed(True), "HEIGHT_SYSTEM": fixed("NN2000")},
    }
    model, feedback = QgsProcessingModelAlgorithm(), Feedback()
    for name, parameters in steps.items():
        child = QgsProcessingModelChildAlgorithm("euref89:raster")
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
    (destination,) = model.destinationParameterDefinitions()
    assert model.run({destination.name(): str(output)}, QgsProcessingContext(), feedback)[1], feedback.errors
    assert np.abs(read(output).xyz.reshape(-1, 3) - by_proj(read(source).xyz.reshape(-1, 3))).max() < 1.3e-4


def test_a_layer_s_own_crs_counts_as_chosen(tmp_path, grids, project):
    layer = project.addMapLayer(QgsRasterLayer(str(write(tmp_path / "in.tif", crs="")), "dem"))
    with pytest.raises(QgsProcessingException, match="has no CRS"):
        run("raster", INPUT=layer.id(), **USUAL)
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    for given in (layer.id(), layer.source()):
        made = read(run("raster", INPUT=given, HEIGHT_SYSTEM="NN2000", **USUAL)["OUTPUT"])
        assert_heights(made.pixels.ravel(), by_proj(read(layer.source()).xyz.reshape(-1, 3))[:, 2])


def test_a_layer_of_an_earlier_result_shows_the_new_one(source, tmp_path, grids, project):
    given = {"INPUT": str(source), "OUTPUT": str(tmp_path / "out.tif"), "SOURCE_FRAME": "ITRF2014"}
    layer = project.addMapLayer(QgsRasterLayer(run("raster", EPOCH="2000", **given)["OUTPUT"], "result"))
    layer.dataProvider().bandStatistics(1)  # which GDAL saves beside the file when the layer lets go of it
    run("raster", EPOCH="2025", HEIGHT_SYSTEM="NN2000", **given)
    made = read(given["OUTPUT"])
    assert layer.extent().xMinimum() == pytest.approx(made.geotransform[0], abs=1e-6)
    assert layer.dataProvider().bandStatistics(1).maximumValue == pytest.approx(made.pixels.max())
    project.removeAllMapLayers()
    assert read(given["OUTPUT"]).info["bands"][0].get("max", made.pixels.max()) == pytest.approx(
        made.pixels.max(), abs=1
    )


@pytest.mark.parametrize("at_percent", [50, 100])
def test_progress_and_cancelling(source, tmp_path, at_percent):
    feedback, seen = Feedback(), []
    feedback.progressChanged.connect(lambda percent: seen.append(percent) or percent < at_percent or feedback.cancel())
    outputs = {"OUTPUT": str(tmp_path / "out.tif"), "REJECTED": str(tmp_path / "left.tif")}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("raster", feedback, INPUT=str(source), **outputs, **USUAL)
    assert 25 in seen and all(path.name.startswith("in.tif") for path in tmp_path.iterdir())


def test_refusals(source, tmp_path, qgis):
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("raster", INPUT=str(source), OUTPUT=str(source), **USUAL)
    with pytest.raises(QgsProcessingException, match="not a raster file"):
        run("raster", INPUT=__file__, **USUAL)
    (tmp_path / "cut.tif").write_bytes(source.read_bytes()[:60])
    with pytest.raises(QgsProcessingException, match="cut off"):
        run("raster", INPUT=str(tmp_path / "cut.tif"), **USUAL)
    feedback, algorithm = KeepingFeedback(), qgis.processingRegistry().createAlgorithmById("euref89:raster")
    given = {"INPUT": str(write(tmp_path / "int.tif", hills(dtype="int16"))), "OUTPUT": "TEMPORARY_OUTPUT", **USUAL}
    algorithm.run(given, QgsProcessingContext(), feedback)
    assert feedback.refusal.parameter == "CONTENT" and "CONTENT" not in feedback.refusal.cause


def test_in_background_tasks_with_gdal_s_exceptions_on(source, tmp_path):
    script = """
import sys
from osgeo import gdal
from qgis.core import *
from qgis.PyQt.QtCore import QEventLoop
from tools import qgis_app
qgis_app.start()
gdal.UseExceptions()
for path in sys.argv[1:]:
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("euref89:raster")
    context, feedback, loop = QgsProcessingContext(), QgsProcessingFeedback(), QEventLoop()
    parameters = {"INPUT": path, "EPOCH": "2025", "OUTPUT": "TEMPORARY_OUTPUT"}
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda *_: (print(feedback.textLog(), flush=True), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
"""
    (cut := tmp_path / "cut.tif").write_bytes(source.read_bytes()[:30_000])
    done = subprocess.run([sys.executable, "-c", script, source, cut, source], cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout.count("cut off or damaged"), done.stdout.count("The result is in")) == (1, 3), done.stderr
    assert "Traceback" not in done.stdout + done.stderr
