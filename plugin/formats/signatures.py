"""Know a file that is no list of points by its first bytes, and say what to do with it."""

from __future__ import annotations

import re
from pathlib import Path

from ..messages.codes import Code, Message
from ..messages.translation import mark, tr
from .text.packing import first_bytes
from .text.text_file import TextFile
from .text.xml_stream import PROLOGUE

_EXPORT = mark("Export its points from the field or office program as CSV or KOF.")
_AS_A_LAYER = mark("Add it to QGIS as a layer, and transform the layer.")
# How a file starts, what it then is, and the remedy.
_OTHER_KINDS = (
    (
        r"(?s)LASF.{0,21}[\0\1]",  # with a byte that no text has: a point may be named LASF
        mark("It is a point cloud."),
        mark("Use “Transform point cloud” (euref89:cloud), or give its name to euref89 transform or euref89 heights."),
    ),
    (
        r"II[*+]\0|MM\0[*+]",
        mark("It is a TIFF raster."),
        mark("Use the algorithm for rasters (euref89:raster), or give its name to euref89 transform or heights."),
    ),
    (
        r"\s*\d\.?\d*\s.*RINEX VERS",
        mark("It is RINEX: a receiver's raw observations or orbits, with no computed positions."),
        mark("Process it first, such as with CSRS-PPP or RTKLIB, and use the result."),
    ),
    (rf"{PROLOGUE}<(\w+:)?JOBFile\b", mark("It is a Trimble JobXML file, which is not read."), _EXPORT),
    (rf"{PROLOGUE}<(\w+:)?LandXML\b", mark("It is a LandXML file, which is not read."), _EXPORT),
    (r"\s*\*?\d\d[\d.]{4}[+-]\S{8,16} +\d\d[\d.]{4}[+-]", mark("It is a Leica GSI file, which is not read."), _EXPORT),
    (r"\s*(999\s*\n.*\n\s*)*0\s+SECTION\s|AutoCAD Binary DXF", mark("It is a DXF drawing."), _AS_A_LAYER),
    (
        r"SQLite format 3\0|\0\0'\n\0|\s*\{[^\0]{0,500}\"type\"\s*:\s*\"Feature",
        mark("It is a GeoPackage, a Shapefile or GeoJSON."),
        _AS_A_LAYER,
    ),
)


def is_cloud(path: Path) -> bool:
    """Whether a file is LAS or LAZ."""
    return bool(re.match(_OTHER_KINDS[0][0], first_bytes(path, 26).decode("latin-1")))


def refuse_other_kind(text: TextFile) -> None:
    """Raise for a file that is known to be something else than a list of points."""
    starts = (text.first_bytes.decode("latin-1"), text.start)
    for pattern, cause, remedy in _OTHER_KINDS:
        if any(re.match(pattern, start) for start in starts):
            raise text.error(Message(Code.UNREADABLE, tr(cause), tr(remedy)))
