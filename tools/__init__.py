"""Developers' scripts. Importing this package makes the checkout importable as `euref89`."""

import importlib.util
import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SAMPLE = ROOT / "resources" / "sample"
# Official grids, real stations and real files: used to measure, never part of the repository.
DATA = Path(os.environ.get("EUREF89_TEST_DATA") or ROOT.parent / "shared" / "data")


def _import_checkout() -> None:
    """The checkout's folder may have any name, so it cannot simply be put on the path."""
    spec = importlib.util.spec_from_file_location("euref89", ROOT / "__init__.py")
    if spec is None or spec.loader is None:
        raise ImportError(f"{ROOT} is not a checkout of the project")
    sys.modules["euref89"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["euref89"])


if "euref89" not in sys.modules:
    _import_checkout()
