"""What other programs have made from an earlier cloud of the same name, and go on using without a look at its date."""

from __future__ import annotations

import os
from pathlib import Path

from ...messages.codes import Code, Message
from ...messages.log import Log
from ...messages.translation import tr


def warn_of_derived(output: Path, log: Log) -> None:
    """They are not removed: a COPC file of that name may be the user's own, or even the input."""
    if output.suffix.lower() not in (".las", ".laz"):
        return
    # Versions of QGIS cut the name at its first dot, or at its last.
    stems = dict.fromkeys((output.stem, output.name.partition(".")[0]))
    copies = [output.with_name(name) for stem in stems for name in (f"{stem}.copc.laz", f"ept_{stem}")]
    if names := [path.name for path in copies if path != output and os.path.exists(path)]:
        cause = tr(
            "QGIS will draw {names} in place of {output}, and so show other points than this run's.",
            names=", ".join(names),
            output=output.name,
        )
        remedy = tr("Move that away, or rename the result.")
        log.warnings.append(Message(Code.OUTPUT_LOSS, cause, remedy, "OUTPUT"))
    if indexes := [path.name for path in map(output.with_suffix, (".lax", ".LAX")) if os.path.exists(path)]:
        cause = tr(
            "{name} is the index of an earlier cloud, and programs that use it may miss points of {output}.",
            name=indexes[0],
            output=output.name,
        )
        log.warnings.append(Message(Code.OUTPUT_LOSS, cause, tr("Remove it, or make it anew."), "OUTPUT"))
