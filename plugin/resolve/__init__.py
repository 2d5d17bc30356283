"""The one place that resolves what an input is: its columns, CRS, frame, kind of height and epoch.

1. What the user chose wins, with a warning if the data contradicts it.
2. Else what the data states. Two statements that disagree are a refusal that quotes both.
3. Else what the numbers allow. One reading that stands is used, and said. Two that stand are a refusal.
4. Else a documented default, with a warning. The epoch has no default.
"""

from __future__ import annotations

from ..messages.codes import Code, Topic
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Basis, Metadata
from .epoch import resolve_epoch
from .evidence import Evidence
from .frame import resolve_crs, resolve_datum
from .heights import resolve_heights
from .reference import AUTO, Choices, Finding, PointSource, Reference

__all__ = ["AUTO", "Basis", "Choices", "Finding", "PointSource", "Reference", "resolve_epoch", "resolve_input"]


def resolve_input(metadata: Metadata, choices: Choices, log: Log) -> Reference:
    """What the input is, but for its epoch, with the reasons. A refusal names the parameter that answers it."""
    evidence = Evidence(metadata, choices, log)
    log.notes += metadata.remarks
    if metadata.lost_rows:
        text = tr("Rows that were lost before {name} was made: {count}.", name=metadata.name, count=metadata.lost_rows)
        log.warn(Code.LOST_EARLIER, text)
    if metadata.layout:
        evidence.find(Topic.COLUMNS, metadata.layout, metadata.layout_basis, tr("the file"))
    crs, datum = resolve_datum(evidence, resolve_crs(evidence))
    heights = resolve_heights(evidence, crs)
    return Reference(metadata, crs, datum, heights, evidence.findings, evidence.rules)
