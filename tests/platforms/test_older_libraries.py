"""QGIS 3 for macOS has GDAL 3.3, PROJ 8.1 and Apple's SQLite. Here today's have the same things taken away."""

import ctypes
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pyproj
import pytest
from osgeo import gdal, osr
from qgis.core import QgsProcessingException, QgsRectangle

from euref89.plugin.cli.main import main
from euref89.plugin.crs import proj
from euref89.plugin.crs.newer_codes import COMPOUNDS, FRAME_WKTS, STAND_INS
from euref89.plugin.crs.system import describe
from euref89.plugin.engine.frames import Datum
from euref89.plugin.layers.values import crs_definition
from support.layers import layer, run, transform
from support.oracle import OSLO, OSLO_EUREF89, OSLO_UTM32, geographic
from tools import ROOT

# Kartverket's benchmark.
ITRF2020, EUREF89 = (1874722.01378, 912943.23060, 6007499.79547), (1874722.628558, 912942.991261, 6007499.590482)
_DEFENSIVE = 1010  # SQLITE_DBCONFIG_DEFENSIVE


@pytest.fixture(scope="module")
def on_old_proj(tmp_path_factory):
    """What old_proj_script.py finds with a proj.db that lacks the newer codes."""
    folder = tmp_path_factory.mktemp("old_proj")
    installed = next(each for each in proj.data_folders() if (each / "proj.db").exists())
    with closing(sqlite3.connect(shutil.copy(installed / "proj.db", folder))) as database:
        codes = ", ".join(code[5:] for code in STAND_INS)
        for table in ("geodetic_crs", "projected_crs"):
            database.execute(f"DELETE FROM {table} WHERE auth_name = 'EPSG' AND code IN ({codes})")
        database.execute("DELETE FROM geodetic_datum WHERE name LIKE 'International Terrestrial Reference Frame 2020%'")
        database.execute("DELETE FROM geodetic_crs WHERE name LIKE 'ITRF2020%'")
        database.commit()
    environment = {**os.environ, "PROJ_DATA": str(folder), "PROJ_LIB": str(folder), "EUREF89_GRIDS": str(folder)}
    environment["PYTHONPATH"] = os.pathsep.join([str(ROOT), str(ROOT / "tests")])
    command = [sys.executable, Path(__file__).with_name("old_proj_script.py"), json.dumps([ITRF2020, EUREF89])]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    found = json.loads((folder / "found.json").read_text())
    assert found["lacks ITRF2020"]
    return found


@pytest.mark.parametrize(
    ("route", "expected"),
    [
        ("import, then transform", EUREF89),
        ("import to a GeoPackage, then transform", EUREF89),
        ("a table with the code", EUREF89),
        ("Transformer", EUREF89),
        ("the command line, there and back", EUREF89),
        ("to ETRS89-NOR", EUREF89),
        ("inverse to the code", ITRF2020),
    ],
)
def test_itrf2020_needs_no_proj_that_knows_it(on_old_proj, route, expected):
    assert on_old_proj[route] == pytest.approx(expected, abs=0.003)  # by COMPACT


def test_the_inverse_to_itrf2020_is_labelled_so(on_old_proj):
    assert on_old_proj["inverse"][:2] == pytest.approx(geographic(ITRF2020)[0, :2], abs=5e-8)
    assert on_old_proj["inverse's frames"] == ["ITRF2020"] * 2 and on_old_proj["the CSV's crs"] == "EPSG:9988"


@pytest.mark.parametrize("code", ["EPSG:10177", "EPSG:10605", "EPSG:10780"])
def test_the_inverse_goes_to_a_code_that_qgis_322_lacks(qgis, code):
    result = run("inverse", INPUT=layer([OSLO_EUREF89], "EPSG:4937"), EPOCH="2025", TARGET_CRS=code)
    assert result.vertices()[0][:2] == pytest.approx(OSLO[:2], abs=1e-7)  # ITRF2020 is 3 mm from ITRF2014
    assert describe(crs_definition(result.layer().crs())).datum is Datum.ITRF2020


@pytest.mark.parametrize("code", [*STAND_INS, "EPSG:11000", "EPSG:11560"])
def test_the_table_is_the_registrys_where_proj_has_the_code(code):
    ours = describe(STAND_INS.get(code, code))
    assert ours.frame if code in FRAME_WKTS else ours.datum is Datum.EUREF89
    if code in COMPOUNDS:
        assert ours.height_system is COMPOUNDS[code][1]
    elif code[5:] in pyproj.database.get_codes("EPSG", "CRS"):
        theirs = describe(code)
        assert ours.has_numbers_of(theirs) and ours.ellipsoidal_heights == theirs.ellipsoidal_heights
        assert code not in FRAME_WKTS or pyproj.CRS(FRAME_WKTS[code]).equals(pyproj.CRS(code))


def test_a_gdal_without_coordinate_epochs_writes_the_inverse_and_says_so(qgis, tmp_path, monkeypatch):
    monkeypatch.delattr(osr.SpatialReference, "SetCoordinateEpoch")
    source = layer([OSLO_UTM32], "EPSG:25832")
    result = run("inverse", INPUT=source, EPOCH="2025", TARGET_FRAME="ITRF2014", OUTPUT=str(tmp_path / "out.gpkg"))
    assert result.vertices()[0] == pytest.approx(OSLO[:2], abs=5e-8) and result.rows()[0]["obs_epoch"] == 2025
    assert "cannot write the coordinate epoch" in result.warnings


def test_a_gdal_that_cannot_strip_heights_finds_the_horizontal_code(qgis, grids, tmp_path, monkeypatch):
    monkeypatch.delattr(osr.SpatialReference, "StripVertical")
    result = transform(layer(), TARGET_CRS="EPSG:3035", HEIGHT_SYSTEM="NN2000", OUTPUT=str(tmp_path / "out.geojson"))
    assert result.layer().crs().authid() == "EPSG:3035"


def test_a_gdal_without_settings_for_one_thread_writes_every_format(qgis, monkeypatch):
    for verb in ("Get", "Set"):
        monkeypatch.delattr(gdal, f"{verb}ThreadLocalConfigOption")
    assert "passed" in run("selfcheck")["VERDICT"] and gdal.GetConfigOption("OGR2OGR_USE_ARROW_API") is None


def test_a_defensive_sqlite_writes_a_geopackage(qgis, tmp_path, monkeypatch):
    connect, library = sqlite3.connect, ctypes.CDLL("libsqlite3.so.0")

    def defensive(*given, **more):
        database = connect(*given, **more)
        if hasattr(database, "setconfig"):
            database.setconfig(_DEFENSIVE)
        else:  # before Python 3.12; the handle is the object's first member
            handle = ctypes.c_void_p.from_address(id(database) + object.__basicsize__)
            assert library.sqlite3_db_config(handle, _DEFENSIVE, 1, None) == 0
        return database

    monkeypatch.setattr(sqlite3, "connect", defensive)
    source, path = layer([(10 + step / 200, 60, 100) for step in range(200)]), tmp_path / "it's.gpkg"
    result = transform(source, OUTPUT=str(path))
    with closing(defensive(path)) as database:
        checks = "SELECT rtreecheck('rtree_it''s_geom'), count(*) FROM \"rtree_it's_geom\""
        with pytest.raises(sqlite3.OperationalError, match="may not be modified"):
            database.execute('DELETE FROM "rtree_it\'s_geom_node"')
        assert database.execute(checks).fetchone() == ("ok", 200)
        assert database.execute("SELECT min_x, max_x FROM gpkg_contents").fetchone() == pytest.approx(
            (10, 10.995), 1e-5
        )
    assert len(list(result.layer().getFeatures(QgsRectangle(10.101, 59, 10.151, 61)))) == 10


def test_an_older_gdal_or_proj_is_named(qgis, monkeypatch, capsys):
    monkeypatch.setattr(gdal, "__version__", "3.2.2")
    with pytest.raises(QgsProcessingException, match=r"needs GDAL 3\.3 or later, and found 3\.2\.2"):
        transform(layer())
    monkeypatch.setattr(proj, "version", lambda: "7.2.1")
    assert main(["strategies"]) == 2 and "needs PROJ 8.1 or later, and found 7.2.1" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("set_up", "said"),
    [
        ("sys.version_info = (3, 8, 10)", "needs Python 3.9 or later, and found 3.8"),
        ("sys.modules['pyproj'] = None", "error: The Python package pyproj cannot be loaded"),
    ],
)
def test_an_older_python_or_a_missing_pyproj_is_named(set_up, said):
    command = [sys.executable, "-c", f"import sys; {set_up}; import tools, euref89.__main__", "strategies"]
    assert said in subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stderr
