import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from qgis.core import Qgis, QgsProcessingException

from euref89.plugin.cli.main import main
from euref89.plugin.grids import store
from euref89.plugin.grids.registry import GRID_FILES
from euref89.plugin.layers import compat, schema
from euref89.plugin.layers.file_formats import FILE_FORMATS
from support.layers import Feedback, run
from tools import ROOT


def test_in_qgis_it_gives_the_versions_and_checks_every_format(qgis, grids):
    result = run("selfcheck")
    assert "passed" in result["VERDICT"] and f"QGIS {Qgis.QGIS_VERSION.partition('-')[0]}, GDAL" in result.notes
    assert all(f"ok     {name}:" in result.notes for name in ("NKG2020", *(each.name for each in FILE_FORMATS)))


def test_it_fails_where_qt_names_types_in_bytes(qgis, monkeypatch):
    monkeypatch.setattr(schema, "qt_type_name", lambda field: compat.qt_type_name(field).encode())
    with pytest.raises(QgsProcessingException, match="failed: GeoPackage, Shapefile"):
        run("selfcheck", feedback := Feedback())
    assert "FAILED GeoPackage: -7 came back as '-7'" in feedback.notes


def test_the_command_needs_neither_qgis_nor_grids_and_says_what_it_left_out():
    code = "import sys; sys.modules['qgis'] = None; import tools, euref89.__main__"
    done = subprocess.run([sys.executable, "-c", code, "selfcheck"], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "") and "-      NKG2020: not checked" in done.stdout
    assert all(text in done.stdout for text in ("PROJ ", "ok     COMPACT", "ok     KOF", "ok     SOSI", "passed"))


@pytest.mark.parametrize("name", GRID_FILES)
def test_it_fails_when_a_grid_is_read_wrongly(grids, monkeypatch, capsys, name):
    assert store.find(name).grid, name
    read = store._read

    def a_little_off(grid, *where):
        content = read(grid, *where)
        return (
            replace(content, values=content.values + (0.1 if "vel" in name else 0.001))
            if grid.name == name
            else content
        )

    monkeypatch.setattr(store, "_read", a_little_off)
    assert main(["selfcheck"]) == 1 and "FAILED" in capsys.readouterr().out


def test_it_fails_when_a_grids_file_is_not_the_official_one(official_grids, grid_folder, capsys):
    name = next(iter(GRID_FILES))
    shutil.copy(official_grids / name, grid_folder)
    assert main(["selfcheck"]) == 0
    (grid_folder / name).write_bytes((official_grids / name).read_bytes()[:-1] + b"?")
    assert main(["selfcheck"]) == 1 and f"FAILED Grid files: {grid_folder / name}" in capsys.readouterr().out
