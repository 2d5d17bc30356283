"""A QGIS profile of its own with the built ZIP installed, for qgis_process and for the real desktop."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from . import ROOT, make_zip

_PROGRAMS = os.path.join(sys.base_prefix, "bin")  # of the QGIS that this Python belongs to
# No news feed, no fonts to download and no search for updates, under the keys of old and new versions.
_OFFLINE = r"""[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
plugin_installer\checkOnStart=false
[fonts]
downloadMissingFonts=false
[plugins]
automatically-check-for-updates=false
[qgis]
checkVersion=false
"""


class ScratchProfile:
    """It lives in `folder`, and sees no grids but those in `grids`, or else in the usual places."""

    def __init__(
        self, folder: Path, grids: Path | None = None, settings: str = "", archive: Path | None = None
    ) -> None:
        self.folder = folder
        self.home = folder / "profiles" / "default"
        with zipfile.ZipFile(archive or make_zip.build(folder / "euref89.zip")) as built:
            built.extractall(self.home / "python" / "plugins")
        (self.home / "QGIS").mkdir()
        enabled = "[PythonPlugins]\neuref89=true\nprocessing=true\n"
        (self.home / "QGIS" / "QGIS3.ini").write_text(enabled + _OFFLINE + settings, encoding="utf-8")
        kept = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "EUREF89_GRIDS")}
        # QGIS must find its own Python first, whatever comes before it on the user's path.
        path = os.pathsep.join([_PROGRAMS, kept["PATH"]])
        self.environment = {**kept, "PATH": path, "QGIS_CUSTOM_CONFIG_PATH": str(folder)}
        self.environment.update({"EUREF89_GRIDS": str(grids)} if grids else {})

    def process(self, algorithm: str, **parameters: object) -> dict[str, Any]:
        """Run an algorithm through qgis_process, and return its answer: "results", "log" and more."""
        program = shutil.which("qgis_process.bin", path=_PROGRAMS) or "qgis_process"  # Debian 12's wrapper is broken
        command = [
            program,
            "--json",
            "run",
            algorithm,
            "--",
            *(f"{name}={value}" for name, value in parameters.items()),
        ]
        environment = {**self.environment, "QT_QPA_PLATFORM": "offscreen"}
        done = subprocess.run(command, env=environment, cwd=self.folder, capture_output=True, text=True, timeout=300)
        if done.returncode:
            raise RuntimeError(f"{algorithm} failed ({done.returncode}):\n{done.stdout}{done.stderr}")
        return json.loads(done.stdout[done.stdout.index("{") :])

    def desktop(self, script: Path, *options: str) -> Any:
        """Start the desktop on a 1366×768 virtual screen, call the script's `main`, and return its result."""
        answer, starter = self.folder / "answer.json", self.folder / "start.py"
        answer.unlink(missing_ok=True)
        helper = str(ROOT / "tools" / "in_desktop.py")
        starter.write_text(f"import runpy\nrunpy.run_path({helper!r})['start']({str(script)!r}, {str(answer)!r})\n")
        command = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24", "qgis", "--nologo", "--noversioncheck", *options]
        environment = {**self.environment, "QT_QPA_PLATFORM": "xcb"}
        done = subprocess.run(
            [*command, "--code", str(starter)],
            env=environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=400,
        )
        outcome = json.loads(answer.read_text()) if answer.exists() else {"error": "QGIS ended without an answer"}
        if done.returncode or "error" in outcome:
            raise RuntimeError(
                f"{outcome.get('error')}\nExit status {done.returncode}\n{done.stdout[:3000]}{done.stderr}"
            )
        return outcome["result"]
