"""Take the README's pictures in the real desktop: make pictures

The dialog in Norwegian and in the dark theme go to build/pictures, to be looked at after a change.
"""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

from . import DATA, ROOT
from .scratch_profile import ScratchProfile

VARIANTS = {
    "english": (DATA / "grids", ""),
    "norwegian": (None, "[locale]\noverrideFlag=true\nuserLocale=nb\n"),
    "dark": (None, "[UI]\nUITheme=Night Mapping\n"),
}


def main() -> None:
    target = ROOT / "build" / "pictures"
    target.mkdir(parents=True, exist_ok=True)
    for variant, (grids, settings) in VARIANTS.items():
        with tempfile.TemporaryDirectory() as scratch:
            for name in ScratchProfile(Path(scratch), grids, settings).desktop(ROOT / "tools" / "pose_for_pictures.py"):
                shutil.copy(Path(scratch, name), target / f"{variant}-{name}")
    for name in ("dialog.png", "result.png"):
        shutil.copy(target / f"english-{name}", ROOT / "docs" / name)
    print(f"Wrote docs/dialog.png, docs/result.png and {target.relative_to(ROOT)}.")


if __name__ == "__main__":
    main()
