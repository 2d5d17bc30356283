"""Runs inside the desktop: opens the dialog on stored settings, gives it a layer and an epoch, and runs it."""

import runpy
from pathlib import Path

from qgis.core import QgsSettings

Observer = runpy.run_path(str(Path(__file__).with_name("observer.py")))["Observer"]


def stored():
    settings = QgsSettings()
    settings.beginGroup("euref89/dialog")
    return {key: str(settings.value(key)).lower() for key in settings.childKeys()}


def main(iface, wait_until, pause):
    user, before = Observer(iface, wait_until, pause), stored()
    user.open()
    if user.form.targetFrame.isVisible():
        user.choose_layer(user.add_layer("survey", ["597867.858 6642680.879 60.7272"], "EPSG:25832"))
    else:
        user.choose_layer(user.add_layer("survey", ["10.75 59.91 100"]))
    user.type(user.form.epochText, "2025")
    asked = user.look()
    if asked["answers"]:
        user.answer("NN2000:2018" if user.form.targetFrame.isVisible() else "Ellipsoidal")
    (result,) = user.run().values()
    user.dialog.close()
    return {"point": result["point"], "asked": asked, "before": before, "after": stored()}
