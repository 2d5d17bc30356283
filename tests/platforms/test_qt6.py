"""What differs between Qt 5 and 6, against real PyQt6 in a process of its own. QGIS 4 itself is not at hand."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import QgsField
from qgis.PyQt.QtCore import QUrl, QVariant
from qgis.PyQt.QtWidgets import QWidget

from euref89.plugin.layers import compat
from support.grid_server import GridServer
from support.layers import layer, transform
from tools import ROOT

PYQT6 = Path(sys.prefix, "qt6")
CONTENT = "grid " * 100_000


@pytest.fixture(scope="module")
def on_qt6(tmp_path_factory):
    if not PYQT6.is_dir():
        pytest.skip("PyQt6 is not installed: run make setup")
    folder = tmp_path_factory.mktemp("qt6")
    environment = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    environment.update(PYTHONPATH=os.pathsep.join([str(PYQT6), str(ROOT)]), TZ="Europe/Oslo")
    with GridServer() as server:
        server.files["there.tif"] = CONTENT.encode()
        command = [sys.executable, Path(__file__).with_name("qt6_script.py"), server.address]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_stored_table_keeps_its_types_and_values(on_qt6):
    assert on_qt6["stored"] == {
        "Bool": ["BOOLEAN", 1, None],
        "Int": ["MEDIUMINT", -7, None],
        "LongLong": ["INTEGER", 2**40, None],
        "Double": ["REAL", 0.125, None],
        "QString": ["TEXT", "æ", None],
        "QDate": ["DATE", "2024-02-29", None],
        "QTime": ["TEXT", "12:00:01.500", None],
        "QDateTime": ["DATETIME", "2024-02-29T12:00:01.500+02:00", None],
        "QVariantMap": ["TEXT", '{"a": 1}', None],
        "QVariantList": ["TEXT", "[1, 2]", None],
        "QStringList": ["TEXT", '["a"]', None],
        "QByteArray": ["BLOB", "00ff", None],
        "QUrl": ["TEXT", "file:///a", None],
        "UnknownType": ["TEXT", "?", None],
    }
    assert on_qt6["of no kind"] == ["QUrl", "UnknownType"]


def test_new_fields_and_read_values_have_their_types(on_qt6):
    assert on_qt6["new fields"] == ["REAL", "INTEGER", "TEXT"]
    assert on_qt6["plain"] == ["None", "None", "2024-02-29", "2024-02-29 10:00:01.500000", "2024-07-01 12:00:00"]


def test_a_grid_is_downloaded_and_a_missing_one_is_said(on_qt6):
    assert on_qt6["downloaded"] == CONTENT and "HTTP 404" in on_qt6["not there"]


def test_every_name_that_the_source_takes_from_qt_is_in_qt6(on_qt6):
    assert on_qt6["Qt names"] > 100 and on_qt6["lacking"] == []


def test_a_type_that_outputs_do_not_know_is_never_text_without_a_word(qgis, tmp_path):
    source = layer()
    source.addExpressionField("'file:///a'", QgsField("link", QVariant.Url))
    result = transform(source, OUTPUT=str(tmp_path / "out.gpkg"))
    assert "has them as text: link" in result.warnings and QUrl(result.rows()[0]["link"]).path() == "/a"


def test_qgis_4_is_given_the_raster_formats_in_its_own_way(qgis):
    provider = qgis.processingRegistry().providerById("euref89")
    assert provider.supportedOutputRasterLayerFormatAndExtensions() == [("GTiff", "tif"), ("GTiff", "tiff")]


def test_an_algorithms_dialog_is_shown_as_qgis_4_2_wants_it(qgis):
    class Docked(QWidget):
        def showWidget(self):
            self.is_docked = True

    compat.show_algorithm_dialog(dialog := Docked())
    assert dialog.is_docked and not dialog.isVisible()
