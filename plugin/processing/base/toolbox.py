"""Each algorithm's place in the toolbox, and in the manual."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingUtils

from .... import __version__
from ...messages.translation import mark, tr
from ...report.manual import write_manual, write_signpost

_GROUPS = {
    "coordinates": (
        mark("Coordinates and heights"),
        ("transform", "inverse", "heights", "surveyfile", "cloud", "raster"),
    ),
    "files": (mark("Files and grids"), ("import", "exportkof", "exportsosi", "exportlist", "downloadgrids")),
    "quality": (mark("Quality control"), ("compare", "fit", "checkresiduals", "selfcheck")),
}
_GROUP_IDS = {algorithm: group for group, (_, algorithms) in _GROUPS.items() for algorithm in algorithms}
_PAGES = {"surveyfile": "survey-files", "exportsosi": "survey-files", "raster": "rasters", "selfcheck": "platforms"}
_HEADINGS = {"checkresiduals": "example model"}  # where the heading does not hold the id


def group_id(algorithm: str) -> str:
    """The group of an algorithm, which is named without the provider."""
    return _GROUP_IDS[algorithm]


def group_name(algorithm: str) -> str:
    """The same, for people."""
    return tr(_GROUPS[group_id(algorithm)][0])


def manual_folder() -> Path:
    """The manual's pages, written on first use. QGIS removes them when it quits."""
    folder = Path(QgsProcessingUtils.tempFolder(), f"euref89-manual-{__version__}")
    if not (folder / "index.html").exists():
        write_manual(folder)
    return folder


def help_url(algorithm: str) -> str:
    """Its section of the manual. QGIS asks for this on opening the algorithm, which a full disk must not stop."""
    try:
        return write_signpost(
            manual_folder(), _PAGES.get(algorithm, "algorithms"), _HEADINGS.get(algorithm, f"euref89:{algorithm}")
        ).as_uri()
    except OSError:
        return ""
