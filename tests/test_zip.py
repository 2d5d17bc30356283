"""The ZIP: its content, and the plugin in it through qgis_process."""

import configparser
import csv
import subprocess
import sys
import zipfile

import pytest

import euref89
from euref89.plugin.engine.catalogue import TRANSLATION_GRID
from tools import ROOT, SAMPLE, make_zip
from tools.scratch_profile import ScratchProfile


def test_the_zip_meets_the_plugin_sites_rules(tmp_path):
    addresses = {"email": "someone@example.org", "repository": "https://example.org/a%20b"}
    path = make_zip.build(tmp_path / "plugin.zip", **addresses)
    with zipfile.ZipFile(path) as archive:
        names, metadata = archive.namelist(), configparser.ConfigParser()
        metadata.read_string(archive.read("euref89/metadata.txt").decode())
    assert {name.split("/")[0] for name in names} == {"euref89"} and path.stat().st_size < 25e6
    assert {"euref89/LICENSE", "euref89/__init__.py", f"euref89/{metadata['general']['icon']}"} <= set(names)
    assert not [
        name for name in names if name.endswith((".pyc", ".tif", ".sh")) or name.split("/")[1] in ("tests", "tools")
    ]
    assert {**addresses, "version": euref89.__version__}.items() <= dict(metadata["general"]).items()
    assert all(metadata["general"][key] for key in ("name", "qgisMinimumVersion", "description", "about", "author"))


def test_an_altered_grid_never_gets_into_the_offline_zip(tmp_path):
    (tmp_path / TRANSLATION_GRID).write_bytes(b"older")
    with pytest.raises(SystemExit, match="SHA-256 differs"):
        make_zip.build(tmp_path / "offline.zip", str(tmp_path))


@pytest.mark.needs("qgis")
def test_the_offline_zip_runs_the_official_transformation(official_grids, tmp_path):
    profile = ScratchProfile(tmp_path, archive=make_zip.build(tmp_path / "offline.zip", str(official_grids)))
    assert "CC BY 4.0" in (profile.home / "python/plugins/euref89/resources/grids/CREDIT.txt").read_text()
    profile.process("euref89:import", FILE=SAMPLE / "stations_itrf2014.csv", OUTPUT="in.gpkg")
    answer = profile.process(
        "euref89:transform", INPUT="in.gpkg", STRATEGY="NKG2020", TARGET_CRS="EPSG:5973", OUTPUT="out.gpkg"
    )
    assert (answer["results"]["TRANSFORMED_COUNT"], answer["results"]["STRATEGY_USED"]) == (9, "NKG2020")


@pytest.mark.needs("qgis")
def test_the_example_model_and_compare_run_through_qgis_process(tmp_path, grid_folder):
    profile = ScratchProfile(tmp_path, grid_folder)
    for name in ("itrf2014", "euref89"):
        profile.process("euref89:import", FILE=SAMPLE / f"stations_{name}.csv", OUTPUT=f"{name}.gpkg")
    inputs = {"INPUT": "itrf2014.gpkg", "CONTROL": "euref89.gpkg"}
    model = profile.home / "python/plugins/euref89/resources/models/residuals_over_tolerance.model3"
    for number, algorithm in enumerate(("euref89:checkresiduals", str(model))):
        profile.process(algorithm, TOLERANCE=5, **inputs, **{"keep:OUTPUT": f"over{number}.csv"})
        rows = csv.DictReader((tmp_path / f"over{number}.csv").read_text("utf-8-sig").splitlines())
        assert [row["name"] for row in rows] == ["BRGS", "VARS"]
    answer = profile.process("euref89:compare", STRATEGIES="AB1998,KETAL2002", TABLE="table.csv", **inputs)
    assert answer["results"]["VERDICT"].startswith("KETAL2002")


@pytest.mark.needs("qgis")
def test_qgiss_locale_chooses_norwegian(tmp_path, grid_folder):
    profile = ScratchProfile(tmp_path, grid_folder, "[locale]\noverrideFlag=true\nuserLocale=nb_NO\n")
    with pytest.raises(RuntimeError, match="Filen finnes ikke"):
        profile.process("euref89:import", FILE="none.csv", OUTPUT="out.gpkg")


@pytest.mark.parametrize(
    ("statement", "unwanted"),
    [
        ("import euref89", "qgis PyQt5 osgeo pyproj plotly"),
        pytest.param(
            "from tools import qgis_app; qgis_app.start()",
            "pyproj plotly jinja2 rasterio",
            marks=pytest.mark.needs("qgis"),
        ),
    ],
)
def test_loading_imports_nothing_heavy(statement, unwanted):
    script = f"import sys, tools; {statement}; print([name for name in {unwanted.split()} if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stdout == "[]\n"
