"""Runs inside the QGIS desktop that `ScratchProfile.desktop` starts: calls a script, notes its answer, and quits."""

from __future__ import annotations

import faulthandler
import json
import runpy
import sys
import time
import traceback
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.utils import iface


def wait_until(condition: Callable[[], object], seconds: float = 120) -> None:
    """Let QGIS work until something holds."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("The awaited state did not come")
        pause(10)


def pause(milliseconds: int) -> None:
    """Let QGIS work for a moment."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def start(script: str, answer: str) -> None:
    """The script gets `wait_until` and `pause` as arguments of its `main`, after `iface`."""
    faulthandler.dump_traceback_later(360, exit=True, file=sys.__stderr__ or 2)
    errors: list[str] = []
    # QGIS would answer an exception in a slot with a dialog, and wait.
    sys.excepthook = lambda *error: errors.append("".join(traceback.format_exception(*error)))

    def run() -> None:
        outcome: dict[str, Any] = {}
        try:
            outcome["result"] = runpy.run_path(script)["main"](iface, wait_until, pause)
        except Exception:
            errors.append(traceback.format_exc())
        Path(answer).write_text(json.dumps({"error": "\n".join(errors)} if errors else outcome))
        QgsProject.instance().clear()
        QgsProject.instance().setDirty(False)
        QTimer.singleShot(0, iface.actionExit().trigger)

    QTimer.singleShot(0, run)
