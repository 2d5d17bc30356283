"""Run the plugin's Qt code on real PyQt6 and real GDAL, with stand-ins for QGIS's own classes. It prints JSON."""

import ast
import importlib
import json
import sqlite3
import sys
from functools import reduce
from pathlib import Path
from types import ModuleType, SimpleNamespace
from unittest.mock import MagicMock

from PyQt6 import QtGui, QtWidgets, sip
from PyQt6.QtCore import QByteArray, QCoreApplication, QDate, QDateTime, QMetaType, Qt, QTime, QUrl
from PyQt6.QtNetwork import QNetworkAccessManager

from tools import ROOT


class Field:
    def __init__(self, name, kind):
        self.name, self.type = lambda: name, lambda: kind
        self.length, self.alias, self.comment = int, str, str


def stand_in_for_qgis():
    application = QCoreApplication([])
    network, core = QNetworkAccessManager(application), MagicMock(application=application)
    core.Qgis.QGIS_VERSION_INT, core.QgsField, core.QgsNetworkAccessManager.instance = 40000, Field, lambda: network
    core.QgsWkbTypes.flatType, core.QgsWkbTypes.Type.NoGeometry = int, 100
    core.QgsWkbTypes.hasZ = core.QgsWkbTypes.hasM = lambda _: False
    qt = ModuleType("qgis.PyQt")
    qt.sip = sip
    sys.modules.update({"qgis": ModuleType("qgis"), "qgis.core": core, "qgis.utils": MagicMock(), "qgis.PyQt": qt})
    for name in ("QtCore", "QtGui", "QtWidgets", "QtNetwork", "QtXml"):
        sys.modules[f"qgis.PyQt.{name}"] = importlib.import_module(f"PyQt6.{name}")
    for name in ("QAction", "QActionGroup", "QShortcut"):  # as qgis.PyQt does
        setattr(QtWidgets, name, getattr(QtGui, name))


def types_and_values():
    from euref89.plugin.layers import compat, schema
    from euref89.plugin.layers.stores.destination import destination_of
    from euref89.plugin.layers.stores.staging_file import StagingFile

    moment = QDateTime.fromString("2024-02-29T12:00:01.500+02:00", Qt.DateFormat.ISODateWithMs)
    cells = {"Bool": True, "Int": -7, "LongLong": 2**40, "Double": 0.125, "QString": "æ", "QDate": moment.date()}
    cells.update(QTime=moment.time(), QDateTime=moment, QVariantMap={"a": 1}, QVariantList=[1, 2], QStringList=["a"])
    cells.update(QByteArray=QByteArray(b"\0\xff"), QUrl=QUrl("file:///a"), UnknownType="?")
    nulls = {"QDate": QDate(), "QTime": QTime(), "QDateTime": QDateTime()}
    fields = [Field(name, QMetaType.Type[name]) for name in cells]
    no_crs = SimpleNamespace(authid=str, isValid=bool)
    staging = StagingFile(Path("out.gpkg"), destination_of("out.gpkg"), schema.Schema(fields, 100, no_crs))
    staging.write([[value, nulls.get(name)] for name, value in cells.items()], [b""] * 2)
    staging.finish()
    database = sqlite3.connect("out.gpkg")
    declared = dict(database.execute("SELECT name, type FROM pragma_table_info('out')"))
    times = [None, QDateTime(), moment.date(), moment, QDateTime(QDate(2024, 7, 1), QTime(12, 0))]
    return {
        "stored": {
            name: [declared[name], *(each for (each,) in database.execute(f'SELECT "{name}" FROM out'))]
            for name in cells
        },
        "of no kind": [each.name() for each in fields if not schema.has_kind(each)],
        "new fields": [schema.kind_of(compat.new_field("a", each)).name for each in (float, int, str)],
        "plain": list(map(str, compat.plain_values(times))),
    }


def downloads(address):
    from euref89 import Euref89Error
    from euref89.plugin.grids.registry import GridFile
    from euref89.plugin.processing.download_grids import _download

    def fetched(name):
        try:
            return b"".join(_download(GridFile(name, "", 0, ""), address, MagicMock())).decode()
        except Euref89Error as error:
            return str(error)

    return {"downloaded": fetched("there.tif"), "not there": fetched("absent.tif")}


def qt_names():
    """Each name that is imported from Qt, and each dotted name that starts with one, such as an enum's member."""
    names = set()
    for path in (*(ROOT / "plugin").rglob("*.py"), *(ROOT / "ui").rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        imports = [each for each in nodes if isinstance(each, ast.ImportFrom) and "qgis.PyQt" in (each.module or "")]
        modules = {alias.name: each.module for each in imports for alias in each.names}
        dotted = {ast.unparse(each) for each in nodes if isinstance(each, ast.Attribute)}
        used = {*modules, *(each for each in dotted if each.replace(".", "").isidentifier())}
        names |= {(modules[first], name) for name in used if (first := name.partition(".")[0]) in modules}
    lacking = {
        name
        for module, name in names
        if reduce(lambda owner, part: getattr(owner, part, None), name.split("."), sys.modules[module]) is None
    }
    only_on_qt5 = ("QVariant.Type", "QMetaType.typeName")  # compat.py's other branches
    return {"Qt names": len(names), "lacking": sorted(each for each in lacking if not each.startswith(only_on_qt5))}


stand_in_for_qgis()
print(json.dumps({**types_and_values(), **downloads(sys.argv[1]), **qt_names()}, default=bytes.hex))
