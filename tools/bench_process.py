"""Sides of the benchmark that are processes of their own. Each is timed whole, with its start."""

from __future__ import annotations

import compileall
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from . import DATA, ROOT
from .measuring import Side

GRIDS = DATA / "grids"
# The kernel's own figure for this program: a child's rusage starts from its parent's memory.
_PRINT_PEAK = "import atexit; atexit.register(lambda: print(open('/proc/self/status').read().split('VmHWM:')[1]))\n"


def python(folder: Path, code: str, *arguments: object, peaks_mb: list[float] | None = None) -> Side:
    """A script that is run in `folder`."""
    words = [sys.executable, "-c", _PRINT_PEAK + code, *map(str, arguments)]
    environment = {**os.environ, "EUREF89_GRIDS": str(GRIDS)}

    def side() -> float:
        start = time.perf_counter()
        done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
        seconds = time.perf_counter() - start
        if done.returncode:
            raise SystemExit(done.stderr)
        if peaks_mb is not None:
            peaks_mb.append(int(done.stdout.split()[0]) / 1024)
        return seconds

    return side


def command(folder: Path, *arguments: object, peaks_mb: list[float] | None = None) -> Side:
    """The `euref89` command, from a copy in `folder` that is compiled as pip's is. The checkout keeps no bytecode."""
    if not (package := folder / "euref89").exists():
        for name in ("plugin", "resources"):
            shutil.copytree(ROOT / name, package / name)
        for name in ("__init__.py", "__main__.py"):
            shutil.copy(ROOT / name, package)
        compileall.compile_dir(package, quiet=1)
    return python(folder, "import euref89.__main__", *arguments, peaks_mb=peaks_mb)
