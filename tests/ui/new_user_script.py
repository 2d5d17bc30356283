"""Runs inside the real desktop: what someone does on the first day. test_new_user.py judges what it saw."""

import runpy
from functools import partial
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QApplication

HERE = Path(__file__).parent
Observer = runpy.run_path(str(HERE / "observer.py"))["Observer"]


def sample(user, seen):
    seen["empty"] = user.look()
    user.click(user.panel.sample)
    seen["sample result"] = user.run()
    seen["sample"] = user.look()


def algorithm_dialog(user, action):
    """What the dialog that an action opens is filled in with. Layers go by name."""
    action()
    dialog = user.result.dialogs[-1]
    parameters, layers = dialog.createProcessingParameters(), QgsProject.instance().mapLayers().values()
    names = {key: layer.name() for layer in layers for key in (layer.id(), layer.source())}
    filled = {name: names.get(value, value) for name, value in parameters.items() if isinstance(value, str)}
    filled.update(id=dialog.algorithm().id(), shown=dialog.isVisible())
    dialog.close()
    return filled


def afterwards(user, seen):
    result = user.result
    user.pick(user.form.heights, "NN2000:2025" if user.has_geoids else "ELLIPSOIDAL")
    user.run()
    user.save("saved", "Full table")
    seen["csv"] = Path("saved.csv").read_text(encoding="utf-8-sig")
    user.pick(user.form.strategy, "AB1998")  # the buttons go by the run, not by this
    with user.browser() as browser:
        user.click(result.openReport)
        user.click(user.dialog.help)
    seen["report"], seen["help"] = browser.pages
    seen["an unset CRS is valid"] = QgsCoordinateReferenceSystem().isValid()
    seen["next"] = [algorithm_dialog(user, partial(user.click, button)) for button in (result.compare, result.fit)]
    user.pick(user.form.strategy, "AUTO")
    user.pick(user.form.heights, "AUTO")


def typed(user, seen):
    from euref89.ui.preview_panel import EXAMPLES

    before = len(QgsProject.instance().mapLayers())
    user.paste("59.9")
    seen["half typed"] = user.look()
    seen["typed"] = []
    for text in EXAMPLES:  # the hint's own, which are all one point
        user.paste(text)
        asked = [user.look()]
        if "crs" in asked[0]["marked"]:
            user.say("crs", "UTM 32")
            asked.append(user.look())
        user.say("frame", "ITRF2014")
        asked.append(user.look())
        user.type(user.form.epochText, "2025")
        seen["typed"].append([*asked, user.look()])
    user.paste("Latitude: 59.91\nLongitude: 10.75\nEllipsoidal height: 100.0 m")
    user.answer("ITRF2014")
    user.type(user.form.epochText, "2025")
    seen["one value a line"] = user.look()
    user.paste("A 59.91000 10.75000\nB 59.92000 10.76000")
    user.say("frame", "ITRF2014")
    user.type(user.form.epochText, "2025")
    user.click(user.panel.preview.copy)
    seen["copied without heights"] = QApplication.clipboard().text()
    user.paste(
        "=A 59.91000 10.75000 100.0\nB 59.92000 10.76000 50.5\nC 59.33000 18.07000 20.0\nD 59.9x000 10.70000 1.0"
    )
    user.say("frame", "ITRF2014")
    user.type(user.form.epochText, "2025")
    seen["lines"] = user.look()
    user.click(user.panel.preview.copy)
    seen["copied"] = QApplication.clipboard().text()
    seen["layers added by typing"] = len(QgsProject.instance().mapLayers()) - before
    seen["typed on the map"] = user.run()


def pick_roles(user, roles):
    for picker, role in zip(user.panel.columns.pickers, roles):
        user.pick(picker, role)


def unknown_table(user, seen):
    columns = user.panel.columns
    rows = [
        "pkt;k1;k2;k3;k4;k5",
        "A1;6642600,25;597800,25;6642681,5100;597868,3811;100,0",
        "A2;6642700,25;597890,25;6642702,1;597891,04;101,4",
    ]
    Path("field.csv").write_text("\n".join(rows) + "\n")
    user.drop(Path("field.csv"))
    seen["table"] = user.look()
    seen["table's cells"] = [[columns.cells.item(row, at).text() for at in (0, 5)] for row in (1, 2)]
    pick_roles(user, ["ID_FIELD", "Y_FIELD", "", "Y_FIELD", "X_FIELD"])
    seen["role twice"] = [columns.use.isEnabled(), columns.lack.text()]
    pick_roles(user, ["ID_FIELD", "", "", "X_FIELD", "Y_FIELD", "Z_FIELD"])
    user.click(columns.use)
    seen["swapped"] = user.look()
    if not columns.isVisible():
        user.click(user.panel.readAs.buttons["columns"])
    pick_roles(user, ["ID_FIELD", "", "", "Y_FIELD", "X_FIELD", "Z_FIELD"])
    user.click(columns.use)
    user.say("crs", "UTM 32")
    user.say("frame", "ITRF2020")
    user.say("frame", "ITRF2014")
    user.type(user.form.epochText, "2025")
    seen["mapped"] = user.look()
    seen["imports of the table"] = len(QgsProject.instance().mapLayersByName("field"))
    seen["table's result"] = user.run()
    user.save("field.csv")
    seen["saved over the input"] = [user.look()["summary"], Path("field.csv").read_text().splitlines() == rows]


def imported_earlier(user, seen):
    Path("bare.csv").write_text("name,lat,lon,z,frame\nA,59.91,10.75,100,ITRF2014\n")
    user.drop(Path("bare.csv"))
    user.choose_layer(None)
    user.choose_layer(QgsProject.instance().mapLayersByName("bare")[0])
    user.type(user.form.epochText, "2025")
    seen["imported earlier"] = user.look()
    Path("cpos.csv").write_text("name,lat,lon,z,frame\nA,59.91,10.75,100,EUREF89\n")
    user.drop(Path("cpos.csv"))
    user.click(user.panel.convertHeights)
    user.pick(user.form.heights, "NN2000:2025")
    seen["bare Z"] = user.look()
    user.answer("NN2000:2018")
    seen["named Z"] = user.look()
    user.pick(user.form.heights, "AUTO")
    edited = user.form.input.layer.currentLayer()
    edited.startEditing()
    edited.rollBack()
    user.settle()
    seen["imports after an edit"] = user.new_layers(lambda: user.say("frame", "EUREF89"))


def other_files(user, seen):
    Path("picture.bin").write_bytes(bytes(range(256)) * 9)
    Path("markup.csv").write_text("<b>a</b>;<i>b</i>\n<u>c</u>;d\n")
    for name in ("picture.bin", "markup.csv", "profiles"):
        user.drop(Path(name))
        seen[name] = user.look()
    Path("scan.laz").write_bytes(b"LASF" + bytes(400))
    seen["cloud"] = algorithm_dialog(user, lambda: user.drop(Path("scan.laz")))
    gdal.GetDriverByName("GTiff").Create("terrain.tif", 2, 2).FlushCache()
    seen["raster"] = algorithm_dialog(user, lambda: user.drop(Path("terrain.tif")))
    Path("line.geojson").write_text('{"type": "LineString", "coordinates": [[10.75, 59.91], [10.76, 59.92]]}')
    user.drop(Path("line.geojson"))
    user.type(user.form.epochText, "2025")
    user.click(user.dialog.run)
    seen["line"] = {**user.look(), "kinds": user.save("line.sos")}


def table_layer(user, seen):
    Path("plain.csv").write_text("a,b,c\n59.91,10.75,100\n")
    user.choose_layer(QgsProject.instance().addMapLayer(QgsVectorLayer("plain.csv", "plain")))
    if not user.panel.columns.isVisible():
        user.click(user.panel.readAs.buttons["columns"])
    pick_roles(user, ["Y_FIELD", "X_FIELD", "Z_FIELD"])
    user.click(user.panel.columns.use)
    seen["table layer"] = user.look()
    user.answer("ITRF2014")
    user.type(user.form.epochText, "2025")
    seen["table layer's result"] = user.run()


def nmea(user, seen):
    user.drop(HERE.parent / "cases" / "log.nmea")
    seen["nmea"] = user.look()
    seen["nmea's result"] = user.run()
    user.click(user.panel.convertHeights)
    user.pick(user.form.heights, "NN2000:2025")
    seen["nmea from CPOS"] = user.look()
    seen["nmea's heights"] = user.has_geoids and user.run()
    user.pick(user.form.heights, "AUTO")
    user.drop(Path("missing.txt"))
    seen["missing file"] = user.look()


def zones(user, seen):
    user.choose_layer(user.add_layer("Oslo", ["10.75 59.91 100"]))
    seen["Oslo"] = user.look()
    user.choose_layer(user.add_layer("Alta", ["23.27 69.97 100"]))
    seen["Alta"] = user.look()
    user.click(user.form.target.useNtm)
    user.choose_layer(QgsProject.instance().mapLayersByName("Oslo")[0])
    seen["Oslo after Alta"] = user.look()


def cpos(user, seen):
    user.choose_layer(user.add_layer("CPOS", ["597867.858 6642680.879 99.8313"], "EPSG:25832"))
    seen["cpos"] = user.look()
    user.click(user.panel.convertHeights)
    user.pick(user.form.heights, "NN2000:2025")
    seen["cpos's heights"] = user.look()
    user.say("heights", "Ellipsoidal")
    seen["cpos's result"] = user.has_geoids and user.run()
    seen["height systems"] = list(map(user.form.heights.itemText, range(user.form.heights.count())))
    user.pick(user.form.heights, "AUTO")
    user.choose_layer(user.add_layer("next", ["10.75 59.91 100"], "EPSG:4326"))
    seen["after cpos"] = user.look()
    QgsProject.instance().removeAllMapLayers()
    seen["all removed"] = user.look()


def toolbox(_user, seen):
    provider = QgsApplication.processingRegistry().providerById("euref89")
    seen["groups"] = sorted({each.group() for each in provider.algorithms()})


def main(*desktop):
    first = (toolbox, sample, afterwards, typed, unknown_table, imported_earlier)
    return Observer(*desktop).do(*first, other_files, table_layer, nmea, zones, cpos)
