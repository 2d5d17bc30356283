import numpy as np
import pytest
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsRectangle
from qgis.PyQt.QtCore import QSize

from support.layers import layer, transform
from support.oracle import OSLO_UTM32


def painted(result, colour):
    """Where a colour shows on the map, as centimetres right of and above Oslo."""
    settings, (east, north) = QgsMapSettings(), OSLO_UTM32
    settings.setLayers([result.layer()])
    settings.setOutputSize(QSize(600, 600))
    settings.setOutputDpi(254)
    settings.setExtent(QgsRectangle(east - 500, north - 500, east + 500, north + 500))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    pixels = np.frombuffer(image.bits().asstring(4 * 600 * 600), np.uint32).reshape(600, 600)
    down, right = np.nonzero(pixels == 0xFF000000 + colour)
    return np.column_stack([right - 300, 300 - down]) / 100


def title(result):
    return result.layer().renderer().rootRule().children()[0].label()


def test_a_residual_arrow_has_the_stated_scale_and_its_classs_colour(grids):
    control = layer([(OSLO_UTM32[0] - 0.04, OSLO_UTM32[1] - 0.03)], "EPSG:25832", name=["a"])
    result = transform(layer(name=["a"]), CONTROL=control, TARGET_CRS="EPSG:25832")
    per_cm, row = float(title(result).split()[-2]), result.rows()[0]
    assert title(result).startswith("Residual: 1 cm of arrow is")
    assert painted(result, 0xC21F3A).max(axis=0) == pytest.approx(
        np.array([row["res_e"], row["res_n"]]) / per_cm, abs=0.05
    )


@pytest.mark.parametrize(
    "shape",
    ["Point(10.75 59.91)", "LineString(10.75 59.91,10.8 60)", "Polygon((10.75 59.91,10.8 59.92,10.8 60,10.75 59.91))"],
)
def test_with_no_control_the_arrow_is_the_shift_from_the_first_vertex(shape):
    result = transform(layer([shape], kind=shape.partition("(")[0]), TARGET_CRS="EPSG:25832")
    row = result.rows()[0]
    assert title(result) == "Shift: 1 cm of arrow is 0.5 m"
    assert painted(result, 0xE69F00).min(axis=0) == pytest.approx(
        [row["shift_e"] / 0.5, row["shift_n"] / 0.5], abs=0.05
    )


def test_fields_have_aliases_with_units_and_few_decimals():
    result = transform(layer())
    field = result.layer().fields().field("shift_u")
    assert field.alias() == "Shift up (m)" and field.editorWidgetSetup().config()["Precision"] == 4
