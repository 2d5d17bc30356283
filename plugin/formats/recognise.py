"""Pick a file's reader by its content, never by its name."""

from __future__ import annotations

from pathlib import Path

from ..i18n import tr
from . import bernese, csrs_ppp, kof, rtklib, sinex, sinex_tms, ssc, table, tenv3
from .points import Hints, PointFile
from .text import TextFile

# Each returns None for a file that is not its own. The table reader is the least choosy, so it is last.
READERS = (
    sinex.read,
    sinex_tms.read,
    ssc.read,
    bernese.read,
    csrs_ppp.read_track,
    csrs_ppp.read_summary,
    rtklib.read,
    tenv3.read,
    kof.read,
    table.read,
)


def open_points(path: Path, hints: Hints | None = None) -> PointFile:
    """Recognise a file and read its header. Its points are read as they are asked for."""
    text = TextFile(path)
    if not text.head:
        raise text.error(tr("The file is empty."))
    for read in READERS:
        if file := read(text, hints or Hints()):
            return file
    raise text.error(
        tr(
            "Its format is not recognised; line {line} is “{text}”. A table needs a header with latitude and "
            "longitude, north and east, or X, Y and Z.",
            line=text.head[0][0],
            text=text.head[0][1][:80],
        )
    )
