"""laspy and lazrs, which QGIS does not bring. They are imported when a cloud is opened, and never installed."""

from __future__ import annotations

import os
import sys
import sysconfig
from pathlib import Path
from typing import Any

from ...crs.third_party import import_module
from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.translation import tr

_REQUIREMENT = '"laspy[lazrs]>=2.5"'


def require(name: str) -> Any:
    """The module laspy or lazrs."""
    try:
        module = import_module(name)
    except ImportError:
        module = None
    if module is None or (name == "laspy" and not hasattr(module, "DecompressionSelection")):  # which came in 2.4
        cause = tr("Point clouds need the Python packages laspy and lazrs, and {name} is missing or old.", name=name)
        raise refused(Code.UNREADABLE, cause, how_to_install())
    return module


def how_to_install() -> str:
    """The command for the Python that is running. In QGIS, `sys.executable` may be QGIS itself."""
    in_qgis = "qgis.core" in sys.modules
    if not in_qgis or sys.prefix != sys.base_prefix:
        command = f'"{sys.executable}" -m pip install {_REQUIREMENT}'
    elif sys.platform == "win32":
        command = f"python -m pip install --user {_REQUIREMENT}"
        return tr("Run this in the OSGeo4W Shell, and then restart QGIS: {command}", command=command)
    elif flatpak := os.environ.get("FLATPAK_ID"):
        command = f"flatpak run --command=pip3 {flatpak} install --user {_REQUIREMENT}"
    else:
        places = (Path(sys.prefix, "bin", "python3"), Path(sys.executable).with_name("python"))
        python = next((place for place in places if place.exists()), "python3")
        is_managed = Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists()  # as on Debian and Ubuntu
        command = f'"{python}" -m pip install --user{" --break-system-packages" * is_managed} {_REQUIREMENT}'
    if in_qgis:
        return tr("Run this in a terminal, and then restart QGIS: {command}", command=command)
    return tr("They are the extra “las”. Install them with: {command}", command=command)
