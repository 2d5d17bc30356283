"""The official grids, wherever this machine has them."""

import os
import shutil
from pathlib import Path

import tools  # first: it makes the checkout importable as euref89

# isort: split
from euref89.plugin.crs import proj
from euref89.plugin.engine.catalogue import NKG2020
from euref89.plugin.grids.registry import GRID_FILES

ESSENTIAL = NKG2020.grid_names  # without these, AUTO would run another strategy
# Read now: the tests set it for themselves.
_NAMED_FOLDER = os.environ.get("EUREF89_GRIDS")


def _profile_folders():
    home = Path.home()
    roots = [os.environ.get(name) for name in ("XDG_DATA_HOME", "APPDATA")]
    roots += [home / ".local/share", home / ".var/app/org.qgis.qgis/data", home / "Library/Application Support"]
    return [folder for root in roots if root for folder in Path(root).glob("QGIS/QGIS*/profiles/*/euref89/grids")]


def gather(target):
    """Copy each grid that has its published content into `target`, and return the names of the rest."""
    folders = [
        Path(each) for each in (tools.DATA / "grids", _NAMED_FOLDER, *proj.data_folders(), *_profile_folders()) if each
    ]
    missing = []
    for name, grid in GRID_FILES.items():
        copies = (folder / name for folder in folders)
        if found := next((path for path in copies if os.path.isfile(path) and grid.matches(path.read_bytes())), None):
            shutil.copyfile(found, target / name)
        else:
            missing.append(name)
    return missing
