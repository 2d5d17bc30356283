"""The algorithms' remedies name parameters and command options. The dialog has its own, which name its controls."""

from __future__ import annotations

from collections.abc import Iterable

from ..plugin.messages.codes import Code, Message
from ..plugin.messages.translation import mark, tr

_BY_PARAMETER = {
    "X_FIELD": mark("Say which column is which."),
    "Z_FIELD": mark("Change “Columns” under “Read as”."),
    "SOURCE_CRS": mark("Choose the CRS under “Read as”."),
    "SOURCE_FRAME": mark("Choose the frame under “Read as”."),
    "SOURCE_HEIGHTS": mark("Say what the heights are, under “Read as”."),
    "EPOCH": mark("Enter the epoch: the date when the points were measured."),
    "EPOCH_FIELD": mark("If it is, choose it as the epoch's field."),
    "TARGET_CRS": mark("Choose another target CRS."),
    "TARGET_FRAME": mark("Choose the target frame."),
    "HEIGHT_SYSTEM": mark("Choose the target heights."),
    "CONTROL": mark("See the control layer, under “More options”."),
    "OUTPUT": mark("Choose another name or folder, or close the program that has the file open."),
}
_BY_CODE = {
    Code.ALREADY_EUREF89: mark("Convert its heights alone. If it really is in an ITRF, change the frame."),
    Code.NOT_EUREF89: mark("Choose the direction ITRF → EUREF89. If it is from CPOS, change the frame to EUREF89."),
    Code.HEIGHTS_ASSUMED: mark("If they are above sea level, change “Heights” under “Read as”."),
    Code.HEIGHTS_DOUBTED: mark("Check the heights under “Read as”."),
    Code.HEIGHTS_UNUSABLE: mark("Say what the heights are, or keep Z as it is."),
    Code.ZERO_Z: mark("Choose other target heights, or say under “Read as” what the zeros are."),
    Code.GRID_MISSING: mark("Get it with “Download grids”."),
}


def in_words(said: object) -> str:
    """A message or an error, with the dialog's remedy in place of any that it has.

    >>> in_words(Message(Code.FRAME_MISSING, "No frame.", "Set --frame."))
    'No frame. Choose the frame under “Read as”.'
    """
    message = Message.of(said)
    remedy = _BY_CODE.get(message.code) or _BY_PARAMETER.get(message.parameter, "")
    return " ".join(filter(None, (message.place, message.cause, message.remedy and tr(remedy))))


def lines_of(messages: Iterable[object]) -> list[str]:
    """Each once."""
    return list(dict.fromkeys(map(in_words, messages)))
