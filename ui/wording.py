"""The algorithms' messages name parameters and command options. In the dialog they name its own controls."""

from __future__ import annotations

import re

from ..plugin.i18n import tr

_PARAMETERS = {"columns": "X_FIELD", "crs": "SOURCE_CRS", "frame": "SOURCE_FRAME", "heights": "SOURCE_HEIGHTS"}
_ASIDE = re.compile(r" \((?:(?:[A-Z]+_[A-Z]+|EPOCH)[,;] )+--[^)]*\)| \(euref89:\w+, euref89 \w+\)")


def topics_asked(message: str) -> set[str]:
    """The rows of “Read as” that answer a refusal."""
    return {topic for topic, parameter in _PARAMETERS.items() if parameter in message}


def asks_for_target_heights(message: str) -> bool:
    """Whether it is the refusal that lists the height systems, which the dialog has in a list of its own."""
    return "(HEIGHT_SYSTEM, --height-system):" in message


def for_dialog(message: str) -> str:
    """A message without what only scripts need.

    >>> for_dialog("Choose the source frame (SOURCE_FRAME, --frame).")
    'Choose the source frame.'
    """
    if asks_for_target_heights(message):
        return tr("Choose the target heights.")
    columns = tr("Name the columns (X_FIELD, Y_FIELD, Z_FIELD; --x-field and so on), by header or as column_2.")
    # The dialog's own height system is the target's.
    system = tr("If they are NN2000, choose that height system.")
    message = message.replace(columns, tr("Say which column is which."))
    message = message.replace(system, tr("If they are above sea level, change “Heights” under “Read as”."))
    message = re.sub(r", \w+ \w+ .euref89 grids --download.", "", message)
    return _ASIDE.sub("", message).replace("SOURCE_HEIGHTS (--source-heights)", tr("“Heights” under “Read as”"))
