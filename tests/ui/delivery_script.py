"""Runs inside the real desktop, in Bokmål: from a field book's CSV to the files that are delivered."""

import runpy
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QApplication

Observer = runpy.run_path(str(Path(__file__).with_name("observer.py")))["Observer"]
# Synthetic. It states no zone, no frame and no kind of height.
FIELD_BOOK = """Punkt;Nord;Øst;Høyde;Kode;Dato
Grense1;6642681,510;597868,381;100,000;4051;01.01.2025
Grense2;6642702,100;597891,040;101,470;4052;01.01.2025
"""


def text_of(name):
    return Path(name).read_bytes().decode("utf-8-sig", "replace") if Path(name).exists() else None


def to_kof(user, seen):
    Path("feltbok.csv").write_text(FIELD_BOOK, encoding="cp1252")
    user.drop(Path("feltbok.csv"))
    user.clicks = 0
    user.answer("UTM 32")
    user.answer("ITRF2014")
    user.click(user.form.target.useNtm)
    user.click(user.form.useNn2000)
    user.answer("Ellipsoid")
    user.run()
    seen["kinds"] = user.save("levering")
    seen["clicks"], seen["kof"] = user.clicks, text_of("levering.kof")


def other_kinds(user, seen):
    user.save("levering.sos")
    user.save("liste", "Koordinatliste")
    user.save("tabell", "Hele")
    seen.update({name: text_of(name) for name in ("levering.sos", "liste.csv", "tabell.csv")})
    user.drop(Path("liste.csv"))
    user.click(user.panel.convertHeights)
    seen["list read back"] = user.look()
    user.drop(Path("levering.kof"))
    user.click(user.panel.wholeFile)
    seen["whole file"] = user.result.dialogs[-1].algorithm().id()
    user.result.dialogs[-1].close()


def ellipsoidal(user, seen):
    user.pick(user.form.heights, "AUTO")
    for name, crs in (("stated", "EPSG:7912"), ("assumed", "EPSG:9000")):
        user.choose_layer(user.add_layer(name, ["10.75 59.91 100"], crs))
        user.type(user.form.epochText, "2025")
        if name == "stated":
            user.form.input.layer.currentLayer().dataProvider().changeAttributeValues({1: {0: ""}})
        user.run()
        seen[name] = {"kinds": user.save(f"{name}.kof"), "kof": text_of(f"{name}.kof"), **user.look()}
    (result,) = user.layers("assumed (EUREF89)")
    QgsProject.instance().removeMapLayer(result.id())
    seen["result removed"] = user.look()


def copy(user, seen):
    user.paste("P1 59.91 10.75 100.0")
    user.answer("ITRF2014")
    user.type(user.form.epochText, "2025")
    user.click(user.panel.preview.copy)
    seen["copied"] = QApplication.clipboard().text()


def main(*desktop):
    return Observer(*desktop).do(to_kof, other_kinds, ellipsoidal, copy)
