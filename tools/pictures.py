"""Take the README's pictures in the real desktop: make pictures

Every state of the dialog, in both languages and both themes, goes to build/pictures, to be looked at after a change.
"""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

from . import DATA, ROOT
from .scratch_profile import ScratchProfile

NORWEGIAN, _DARK = "[locale]\noverrideFlag=true\nuserLocale=nb\n", "[UI]\nUITheme=Night Mapping\n"
POSING = ROOT / "tools" / "pose_for_pictures.py"
VARIANTS = {
    "english": (DATA / "grids", ""),
    "norwegian": (DATA / "grids", NORWEGIAN),
    "english-dark": (None, _DARK),
    "norwegian-dark": (None, NORWEGIAN + _DARK),
}


def main() -> None:
    target = ROOT / "build" / "pictures"
    target.mkdir(parents=True, exist_ok=True)
    for variant, (grids, settings) in VARIANTS.items():
        with tempfile.TemporaryDirectory() as scratch:
            for name in ("result.png", *ScratchProfile(Path(scratch), grids, settings).desktop(POSING)):
                shutil.copy(Path(scratch, name), target / f"{variant}-{name}")
    for name in ("dialog.png", "result.png"):
        shutil.copy(target / f"english-{name}", ROOT / "docs" / name)
    print(f"Wrote docs/dialog.png, docs/result.png and {target.relative_to(ROOT)}.")


if __name__ == "__main__":
    main()
