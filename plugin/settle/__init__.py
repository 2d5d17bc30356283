"""The one place that settles what an input is: its columns, CRS, frame, kind of height and epoch.

1. What the user chose wins, with a warning if the data contradicts it.
2. Else what the data states. Two statements that disagree are a refusal that quotes both.
3. Else what the numbers allow. One reading that stands is used, and said. Two that stand are a refusal.
4. Else a documented default, with a warning. The epoch has no default.
"""

from __future__ import annotations

from ..claims.model import Basis, Claims
from ..i18n import tr
from ..log import Log
from ..messages import Code, Topic
from .description import AUTO, Choices, Description, Finding, PointSource
from .epoch import settle_epoch
from .evidence import Evidence
from .frame import settle_crs, settle_datum
from .heights import settle_heights

__all__ = ["AUTO", "Basis", "Choices", "Description", "Finding", "PointSource", "settle", "settle_epoch"]


def settle(claims: Claims, choices: Choices, log: Log) -> Description:
    """What the input is, but for its epoch, with the reasons. A refusal names the parameter that answers it."""
    evidence = Evidence(claims, choices, log)
    log.notes += claims.remarks
    if claims.lost_rows:
        text = tr("Rows that were lost before {name} was made: {count}.", name=claims.name, count=claims.lost_rows)
        log.warn(Code.LOST_EARLIER, text)
    if claims.layout:
        evidence.find(Topic.COLUMNS, claims.layout, claims.layout_basis, tr("the file"))
    crs, datum = settle_datum(evidence, settle_crs(evidence))
    heights = settle_heights(evidence, crs)
    return Description(claims, crs, datum, heights, evidence.findings, evidence.rules)
