"""Pick a file's reader by its content, never by its name."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, Callable

from ..messages.translation import tr
from .gnss import bernese, csrs_ppp, gpx, kml, nmea, rtklib, sinex, sinex_tms, ssc, tenv3
from .kof import parser as kof
from .points import ColumnChoice, PointFile
from .signatures import refuse_other_kind
from .sosi import parser as sosi
from .tables import dialects, gcp_list, labelled
from .tables.table import Table
from .text import packing, spreadsheets
from .text.text_file import TextFile

# Each returns None for a file that is not its own.
# These go by the first bytes, since a line may be very long, or binary.
_BY_START = (gpx.read, kml.read, nmea.read)
_BY_LINES = (
    sinex.read,
    sinex_tms.read,
    ssc.read,
    bernese.read,
    csrs_ppp.read_track,
    csrs_ppp.read_summary,
    rtklib.read,
    tenv3.read,
    sosi.read,
    gcp_list.read,
    dialects.odm_geo,
    dialects.dji_mrk,
    dialects.metashape,
    dialects.pride,
    dialects.ginan,
    dialects.terrapos,
    kof.read,
    labelled.read,
)


def open_texts(path: Path, opened: ExitStack) -> tuple[list[TextFile], bool]:
    """The text in a file or an archive, or that of each sheet; and whether they are sheets. `opened` closes it."""
    if sheets := spreadsheets.sheets(path):
        return list(map(TextFile, sheets)), True
    refuse_other_kind(text := opened.enter_context(closing(TextFile(packing.unpack(path)))))
    if text.start.startswith("PK\x03\x04") and (sheets := spreadsheets.packed_sheets(text.content)):
        return list(map(TextFile, sheets)), True
    return [text], False


def recognise(text: TextFile, choice: ColumnChoice) -> PointFile | Table | None:
    """A format's points, or its table. None if it is no format of its own, and so may be anyone's table."""
    if file := _first(_BY_START, text, choice):
        return file
    if not text.head:
        raise text.error(tr("The file is empty."))
    return _first(_BY_LINES, text, choice)


def _first(readers: Sequence[Callable[..., Any]], text: TextFile, choice: ColumnChoice) -> Any:
    return next(filter(None, (read(text, choice) for read in readers)), None)
