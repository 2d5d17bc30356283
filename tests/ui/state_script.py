"""Runs inside the real desktop: each way in which a choice could change unseen. test_state.py judges what it saw."""

import os
import runpy
from pathlib import Path

from qgis.core import QgsGeometry, QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QComboBox

Observer = runpy.run_path(str(Path(__file__).with_name("observer.py")))["Observer"]
OSLO, IN_UTM = "10.75 59.91 100", "597867.858 6642680.879 99.8313"
HEADER = "name,latitude,longitude,ellipsoidal height,frame,epoch\n"


def write(name, *rows, header=HEADER):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(header + "\n".join(rows) + "\n", encoding="utf-8")
    return Path(name)


def row(name="A", height=100, frame="ITRF2014", latitude="59.91"):
    return f"{name},{latitude},10.75,{height},{frame},2025.0"


def survey(user, name="survey", points=(OSLO,), crs="EPSG:7912"):
    layer = user.add_layer(name, list(points), crs)
    user.choose_layer(layer)
    user.type(user.form.epochText, "2025")
    return layer


def sample(user, seen):
    user.click(user.panel.sample)
    user.run()
    user.pause(300)
    seen["banners"] = [item.text() for item in user.iface.messageBar().items() if "EPSG" in item.text()]
    seen["transformations"] = len(QgsProject.instance().transformContext().coordinateOperations())


def heights(user, seen):
    form = user.form
    survey(user, "bare", crs="EPSG:9000")
    seen["no conversion"] = user.look()
    if user.has_geoids:
        user.click(form.useNn2000)
        seen["asked"] = user.look()
        user.answer("Ellipsoidal")
        seen["answered"] = user.look()
        user.pick(form.heights, "NN1954")
        seen["asked once"] = user.look()
        user.say("heights", "Above sea level")
        seen["kept"] = user.look()
    survey(user, "CPOS", [IN_UTM], "EPSG:25832")
    user.pick(form.heights, "NN2000")
    user.pick(form.direction, "euref89:inverse")
    seen["inverse"] = user.look()
    user.answer("Ellipsoidal")
    seen["inverse answered"] = user.look()
    survey(user, "next", [IN_UTM], "EPSG:25832")
    seen["inverse's next"] = user.look()
    user.pick(form.direction, "euref89:transform")
    user.pick(form.heights, "AUTO")


def control(user, seen):
    form, project = user.form, QgsProject.instance()
    survey(user, points=[OSLO, OSLO])
    user.click(form.fold)
    known = user.add_layer("known", [IN_UTM, "597867.958 6642680.879 99.8313"], "EPSG:25832")
    form.control.setLayer(known)
    form.toleranceH.setValue(20)
    user.settle()
    user.run()
    seen["with control"] = user.look()
    before = user.dialog.state
    for each in (*user.dialog.findChildren((QComboBox, QAbstractSpinBox)), form.input.tabBar()):
        for steps in (-1, 1, 1) if each.isVisible() else ():
            user.scroll(each, steps)
            seen.setdefault("scrolled", []).append(user.dialog.state == before)
    user.click(form.fold)
    seen["folded"] = user.look()
    project.removeMapLayer(known.id())
    seen["control removed"] = user.look()
    seen["run with no control"] = user.run()
    form.control.setLayer(user.add_layer("known", [IN_UTM], "EPSG:25832"))
    form.toleranceU.setValue(30)
    survey(user)
    seen["next tolerances"] = [form.toleranceH.value(), form.toleranceU.value(), form.control.currentText()]


def out_of_date(user, seen):
    form, layer = user.form, survey(user)
    user.run()
    seen["fresh"] = user.look()
    user.click(form.target.useNtm)
    seen["other zone"] = user.look()
    form.target.choose(None)
    seen["zone again"] = user.look()
    layer.startEditing()
    layer.changeGeometry(next(layer.getFeatures()).id(), QgsGeometry.fromWkt("PointZ(10.75 59.91 50)"))
    layer.commitChanges()
    seen["edited"] = user.look()


def files(user, seen):
    path = write("rows.csv", row("A"), row("B", latitude="59.9x"), row("C"), row("D", latitude=""))
    user.drop(path)
    user.run()
    seen["unread rows"] = user.look()
    with user.browser() as browser:
        user.click(user.result.openReport)
    seen["report"] = browser.pages[0]
    write("rows.csv", row("A", 50), row("B"))
    user.wait_until(lambda: "50.000" in user.panel.preview.before.text(), 20)
    seen["corrected"] = user.look()
    write("rows.csv", row("A", 25.25))
    seen["run at once"] = user.run()
    QgsProject.instance().removeMapLayers([each.id() for each in user.layers("rows")])
    user.pick(user.form.strategy, "COMPACT")
    user.pick(user.form.strategy, "AUTO")
    seen["import removed"] = {**user.look(), "layers": len(user.layers("rows"))}


def written_again(user, seen):
    if not user.has_geoids:
        return
    survey(user, "CPOS", ["10.75 59.91 100"], "EPSG:4937")
    user.click(user.panel.convertHeights)
    user.form.output.setFilePath(os.path.abspath("heights.gpkg"))
    for system in ("NN2000", "NN1954"):
        user.pick(user.form.heights, system)
        user.run()
    layers = QgsProject.instance().mapLayers().values()
    seen["names"] = [each.name() for each in layers if "heights.gpkg" in each.source()]
    user.pick(user.form.heights, "AUTO")


def tabs(user, seen):
    survey(user, crs="EPSG:4979")
    user.say("frame", "ITRF2008")
    seen["before the look"] = user.look()
    user.turn_to_tab(1)
    seen["typed tab"] = {**user.look(), "epoch's text": user.form.epochText.text()}
    user.turn_to_tab(0)
    seen["after the look"] = user.look()


def selection(user, seen):
    layer = survey(user, points=[OSLO, "10.75 59.91 50"], crs="EPSG:9000")
    user.click(user.form.fold)
    user.form.selectedOnly.click()
    seen["none selected"] = user.look()
    layer.selectByIds([2])
    seen["one selected"] = user.look()
    user.click(user.form.fold)


def removal(user, seen):
    project = QgsProject.instance()
    project.removeMapLayer(survey(user).id())
    seen["input removed"] = user.look()
    user.iface.mapCanvas().setRenderFlag(False)
    survey(user, "large", [OSLO] * 30_000)
    user.click(user.dialog.run, wait=False)
    user.wait_until(lambda: user.dialog.progress.value() > 0 or not user.dialog.running)
    project.clear()
    seen["next project"] = {**user.look(), "layers": len(project.mapLayers())}
    user.paste(f"{HEADER}{row()}")  # which no project holds
    user.click(user.dialog.run, wait=False)
    project.clear()
    user.settle()
    seen["layers after typed points"] = len(project.mapLayers())


def several_files(user, seen):
    for name, height, frame in (("a", 10, "ITRF2014"), ("b", 20, "ITRF2014"), ("c", 30, "ITRF2008")):
        write(f"day/{name}.csv", row(name, height, frame))
    Path("day/d.txt").write_text("Notes from the field\n")
    write("day/e.csv", row("e", 40))
    user.drop(Path("day"))
    seen["folder"] = user.look()
    seen["first files"] = user.run()
    seen["stopped"] = user.look()
    seen["third file"] = user.run()
    seen["notes"] = user.look()
    user.click(user.panel.skip)
    seen["last file"] = user.run()
    user.pick(user.result.which, "b")
    user.save("b-list", "Coordinate list")
    seen["second's list"] = Path("b-list.csv").read_text(encoding="utf-8-sig")
    user.drop(Path("day/a.csv"), Path("day/b.csv"))
    seen["two files"] = user.run()


def dates(user, seen):
    path = write("dated.csv", "A,10.75,59.91,100,2025-01-01", header="name,x,y,z,surveyed\n")
    address = f"{path.absolute().as_uri()}?type=csv&xField=x&yField=y&zField=z&crs=EPSG:7912"
    user.choose_layer(QgsProject.instance().addMapLayer(QgsVectorLayer(address, "dated", "delimitedtext")))
    user.answer("Use the field “surveyed”")
    seen["date field"] = user.look()
    user.drop(write("bad dates.csv", row("A"), row("B").replace("2025.0", "soon")))
    user.type(user.form.epochText, "2025")
    seen["dates overruled"] = user.run()


def zone_of_a_layer(user, seen):
    survey(user, points=["597868.381 6642681.510 100"], crs="")
    user.say("crs", "UTM 32")
    seen["zone alone"] = user.look()
    user.answer("ITRF2014")
    seen["zone and frame"] = user.run()


def studies(user, seen):
    places = [(10.75, 59.91), (10.76, 59.92), (10.74, 59.93)]
    survey(user, points=[f"{lon} {lat} 100" for lon, lat in places])
    user.form.control.setLayer(user.add_layer("same", [f"{lon} {lat} 100" for lon, lat in places], "EPSG:4937"))
    user.run()
    seen["no shift needed"] = user.look()
    with user.browser() as browser:
        for button in (user.result.compare, user.result.fit):
            user.click(button)
            dialog = user.result.dialogs[-1]
            dialog.runAlgorithm()
            user.wait_until(dialog.results)
            user.pause(100)
            dialog.close()
    seen["comparison"] = browser.pages
    user.answer("Use the fitted")
    seen["fitted"] = user.run()
    user.pick(user.form.strategy, "AUTO")
    user.run()
    user.click(user.result.remedies.buttons[0])
    seen["remedied"] = user.look()


def main(*desktop):
    first = (sample, heights, control, out_of_date, files, written_again, tabs, selection, removal)
    return Observer(*desktop).do(*first, several_files, dates, studies, zone_of_a_layer)
