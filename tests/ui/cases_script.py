"""Runs inside the real desktop: each of the cases, with its options given through the dialog's controls."""

import json
import runpy
import shlex
from pathlib import Path

from qgis.core import QgsProject

Observer = runpy.run_path(str(Path(__file__).with_name("observer.py")))["Observer"]
CASES = Path(__file__).parents[1] / "cases"


def name_columns(user, options):
    columns = user.panel.columns
    if not columns.isVisible():
        user.click(user.panel.readAs.buttons["columns"])
    for axis in "xyz":
        if wanted := options.get(f"--{axis}-field"):
            role, table = f"{axis.upper()}_FIELD", columns.shown
            place = table.references.index(wanted) if wanted in table.references else table.names.index(wanted)
            for picker in columns.pickers:
                if picker.currentData() == role:
                    picker.setCurrentIndex(0)
            user.pick(columns.pickers[place], role)
    user.click(columns.use)


def outcome(user, case):
    words = shlex.split(case["options"])
    options, form = dict(zip(words[::2], words[1::2])), user.form
    QgsProject.instance().clear()
    form.target.choose(options["--target-crs"])
    form.heights.setCurrentIndex(form.heights.findData(options.get("--height-system", "AUTO")))
    user.drop(CASES / case["file"])
    if any(name.endswith("-field") for name in options):
        name_columns(user, options)
    # As the menus answer. A file that is refused earlier has no row for them yet.
    for topic, name in (("crs", "--source-crs"), ("frame", "--frame"), ("heights", "--source-heights")):
        if name in options:
            user.panel.readAs.said.emit(topic, options[name])
            user.settle()
    user.type(form.epochText, options.get("--epoch", ""))
    state = user.look()
    if state["heights"].endswith("(assumed)") and "Ellipsoidal" in state["answers"]:  # a script's default
        user.answer("Ellipsoidal")
    if not user.dialog.run.isEnabled():
        return {"refused": user.look()["error"], "parameter": user.dialog.plan.preview.error.parameter}
    user.run()
    features = list(user.result.result.layer.getFeatures())
    vertices = [each.geometry().vertexAt(0) for each in features]
    points = [[each.x(), each.y(), each.z()] for each in vertices]
    return {"points": points, "names": [each["name"] or "" for each in features]}


def main(*desktop):
    user = Observer(*desktop)
    user.open()
    user.iface.mapCanvas().setRenderFlag(False)
    return [outcome(user, case) for case in json.loads((CASES / "cases.json").read_text(encoding="utf-8"))]
