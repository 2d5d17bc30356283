"""Results that replace a file which the project shows, where an open file cannot be replaced."""

import stat
import threading

import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsNullSymbolRenderer,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop

from support import rasters, samples
from support.layers import Feedback, layer, rows, run, transform
from support.open_files import as_on_windows, is_open, locked, no_garbage_collection

USUAL = {"SOURCE_FRAME": "ITRF2014", "EPOCH": "2025.0"}


@pytest.fixture(autouse=True)
def _windows():
    with as_on_windows():
        yield


def in_background(project, name, **parameters):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"euref89:{name}")
    context, feedback, loop = QgsProcessingContext(), Feedback(), QEventLoop()
    context.setProject(project)
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda *_: loop.quit())
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    context.temporaryLayerStore().removeAllMapLayers()
    assert not feedback.errors


def shown(project, path, kind=QgsVectorLayer):
    loaded = project.addMapLayer(kind(str(path), "Last week"))
    if kind is QgsVectorLayer:
        assert rows(loaded)
    else:
        assert loaded.dataProvider().bandStatistics(1).maximumValue
    return loaded


@pytest.mark.parametrize("suffix", ["shp", "geojson", "fgb", "gml", "csv", "xlsx", "gpkg"])
def test_a_loaded_file_is_replaced_and_its_layer_keeps_its_style(tmp_path, project, suffix):
    loaded = shown(project, transform(layer(name=["old"]), OUTPUT=str(tmp_path / f"out.{suffix}"))["OUTPUT"])
    threads = set()
    loaded.dataSourceChanged.connect(lambda: threads.add(threading.current_thread()))
    output = QgsProcessingOutputLayerDefinition(loaded.source(), project)
    in_background(project, "transform", INPUT=layer(name=["new"]), OUTPUT=output, **USUAL)
    assert loaded.isValid() and rows(loaded)[0]["name"] == "new" and threads == {threading.main_thread()}
    assert not list(tmp_path.glob(".*"))
    loaded.setRenderer(QgsNullSymbolRenderer())  # a run that is asked to load its result gives that the usual style
    transform(layer(name=["newer"]), OUTPUT=loaded.source())
    assert rows(loaded)[0]["name"] == "newer"
    assert not loaded.isSpatial() or loaded.renderer().type() == "nullSymbol"


def test_a_loaded_coordinate_list_is_replaced(tmp_path, project):
    path = tmp_path / "list.csv"
    path.write_text("Navn,Kode\nold,1\n")
    loaded = shown(project, path)
    result = transform(layer(name=["new"]), TARGET_CRS="EPSG:25832")
    run("exportlist", INPUT=result.layer(), OUTPUT=str(path))
    assert "new" in rows(loaded)[-1].values()


def test_a_loaded_raster_is_replaced_and_shows_the_new_heights(tmp_path, project):
    source, output = samples.raster(tmp_path / "in.tif"), rasters.write(tmp_path / "out.tif")
    loaded = shown(project, output, QgsRasterLayer)
    in_background(project, "raster", INPUT=str(source), OUTPUT=str(output), **USUAL)
    assert (loaded.width(), loaded.crs().authid()) == (4, "EPSG:25832")
    assert loaded.dataProvider().bandStatistics(1).maximumValue == pytest.approx(99.83, abs=0.01)


@pytest.mark.parametrize("name", ["out.tif", "out.shp"])
def test_where_another_holds_it_too_the_layer_is_named_and_is_as_it_was(tmp_path, project, name):
    path = tmp_path / name
    if name == "out.tif":
        loaded, given = shown(project, rasters.write(path), QgsRasterLayer), str(samples.raster(tmp_path / "in.tif"))
    else:
        loaded, given = shown(project, transform(layer(), OUTPUT=str(path))["OUTPUT"]), layer()
    loaded.setCrs(QgsCoordinateReferenceSystem("EPSG:5110"))
    if name == "out.tif":
        loaded.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 1)])
    else:
        loaded.setProviderEncoding("ISO-8859-1")
        loaded.selectAll()
    with path.open("rb") as other, pytest.raises(QgsProcessingException, match="open as the layer “Last week”"):
        before = other.read()
        run("raster" if name == "out.tif" else "transform", INPUT=given, OUTPUT=str(path), **USUAL)
    assert path.read_bytes() == before and not list(tmp_path.glob(".*"))
    assert (loaded.isValid(), loaded.source(), loaded.crs().authid()) == (True, str(path), "EPSG:5110")
    if name == "out.tif":
        assert loaded.dataProvider().userNoDataValues(1) == [QgsRasterRange(0, 1)]
    else:
        assert (loaded.dataProvider().encoding(), loaded.selectedFeatureCount()) == ("ISO-8859-1", 1)


def test_a_raster_in_the_same_geopackage_is_left_alone(tmp_path, project):
    path = tmp_path / "all.gpkg"
    gdal.Translate(str(path), str(samples.raster(tmp_path / "in.tif")))
    loaded = shown(project, path, QgsRasterLayer)
    loaded.setCrs(QgsCoordinateReferenceSystem("EPSG:5110"))
    transform(layer(), OUTPUT=f"{path}|layername=points")
    assert loaded.crs().authid() == "EPSG:5110"


@pytest.mark.parametrize(("name", "protected"), [("out.gpkg", "out.gpkg"), ("out.shp", "out.dbf"), ("o.sqlite",) * 2])
def test_a_read_only_file_of_a_layer_is_refused(tmp_path, name, protected):
    transform(layer(name=["old"]), OUTPUT=str(tmp_path / name))
    (tmp_path / protected).chmod(stat.S_IREAD)
    with pytest.raises(QgsProcessingException, match=f"{protected}: it is read-only"):
        transform(layer(name=["new"]), OUTPUT=str(tmp_path / name))
    assert rows(QgsVectorLayer(str(tmp_path / name)))[0]["name"] == "old" and not list(tmp_path.glob(".*"))


@pytest.mark.parametrize(
    ("algorithm", "name"), [("cloud", "in.laz"), ("raster", "in.tif"), ("surveyfile", "in.kof"), ("import", "in.csv")]
)
def test_an_input_is_said_to_be_locked_and_is_closed_after_a_refusal(tmp_path, algorithm, name):
    source = samples.write(tmp_path / name)
    given = {"FILE" if algorithm == "import" else "INPUT": str(source), **USUAL}
    feedback, context = Feedback(), QgsProcessingContext()
    with locked(source), pytest.raises(QgsProcessingException, match="locked by another program"):
        run(algorithm, Feedback(), context, **given)
    feedback.cancel()
    with no_garbage_collection():
        with pytest.raises(QgsProcessingException):
            run(algorithm, feedback, context, **given)
        context.temporaryLayerStore().removeAllMapLayers()  # QGIS itself opens a raster, to check the parameter
        assert not is_open(source)


@pytest.mark.parametrize("raises", [False, True], ids=["GDAL logs", "GDAL raises"])
@pytest.mark.parametrize("name", ["måling.gpkg", "Tromsø.gpkg", "Čáhci ÅS.gpkg", "Tromsø.sqlite", "Tromsø.shp"])
def test_a_name_with_norwegian_letters_is_written_twice_and_read(tmp_path, request, name, raises):
    request.addfinalizer(gdal.UseExceptions if gdal.GetUseExceptions() else gdal.DontUseExceptions)
    (gdal.UseExceptions if raises else gdal.DontUseExceptions)()
    path = str(tmp_path / name)
    for text in ("first", "second"):
        result = transform(layer(name=[text]), OUTPUT=path)
        result.context.temporaryLayerStore().removeAllMapLayers()
    back = run("inverse", INPUT=path, EPOCH="2025", TARGET_FRAME="ITRF2014", OUTPUT=str(tmp_path / "høst.gpkg"))
    assert [row["name"] for row in back.rows()] == ["second"]
