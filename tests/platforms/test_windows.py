"""What Windows and network shares do, simulated."""

import errno
import os
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath

import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer

from euref89.plugin import files
from euref89.plugin.layers.read.geopackage import _connect_to_read
from support.layers import layer, rows, save, transform


def sharing_violation():
    error = PermissionError(errno.EACCES, "The process cannot access the file")
    error.winerror = 32
    return error


def test_a_project_of_fifty_shapefiles_costs_few_looks_at_the_disk(qgis, tmp_path, monkeypatch, request):
    request.addfinalizer(QgsProject.instance().clear)
    loaded = [QgsVectorLayer(save(layer(), tmp_path / f"{number}.shp")) for number in range(50)]
    QgsProject.instance().addMapLayers(loaded)
    options, looks = {"SOURCE_CRS": "EPSG:7912", "REJECTED": str(tmp_path / "left.shp")}, []
    transform(loaded[0], OUTPUT=str(tmp_path / "out.shp"), **options)  # Python's own imports look too
    for name in ("stat", "lstat"):
        look = getattr(os, name)
        monkeypatch.setattr(os, name, lambda *given, look=look, **more: looks.append(given) or look(*given, **more))
    transform(loaded[0], OUTPUT=str(tmp_path / "out.shp"), **options)
    assert 50 < len(looks) <= 3000
    loaded[49].startEditing()
    with pytest.raises(QgsProcessingException, match="being edited"):
        transform(loaded[0], OUTPUT=str(tmp_path / "49.shp"), **options)


@pytest.mark.parametrize("name", ["out.gpkg", "out.shp"])
def test_a_file_that_a_virus_scanner_holds_for_a_moment_arrives(qgis, tmp_path, monkeypatch, name):
    tried, replace = set(), os.replace

    def once_held(source, target):
        if source not in tried:
            tried.add(source)
            raise sharing_violation()
        replace(source, target)

    monkeypatch.setattr(os, "replace", once_held)
    for text in ("first", "second"):
        assert rows(transform(layer(name=[text]), OUTPUT=str(tmp_path / name)).layer())[0]["name"] == text
    assert tried and not list(tmp_path.glob(".*"))


def test_a_geopackage_on_a_share_can_be_read_as_rows(tmp_path):
    path = tmp_path / "å #1 50%?.gpkg"
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE survey (name)")
    on_share = PureWindowsPath(f"/{path}")  # here, two leading slashes lead to the same file
    assert on_share.drive.startswith("\\\\")
    with _connect_to_read(on_share) as database:
        assert database.execute("SELECT name FROM sqlite_master").fetchall() == [("survey",)]


def test_an_address_that_is_no_path_is_just_another_file(tmp_path, monkeypatch):
    def as_on_windows(path, realpath=os.path.realpath):
        if "?" in str(path):
            raise OSError(errno.EINVAL, "The filename, directory name, or volume label syntax is incorrect")
        return realpath(path)

    monkeypatch.setattr(os.path, "realpath", as_on_windows)
    assert not files.same_file("Point?crs=EPSG:4326", tmp_path / "out.csv")


def test_files_on_a_drive_that_does_not_number_them_are_told_apart(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name).touch()
    stat = os.stat
    monkeypatch.setattr(os, "stat", lambda path, **more: os.stat_result((stat(path)[0], 0, *stat(path)[2:])))
    assert not files.same_file(tmp_path / "a", tmp_path / "b") and files.same_file(tmp_path / "a", f"{tmp_path}/./a")
