"""Settle the epoch. It has no default."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ..claims.model import Claim, Topic, Weight
from ..engine.epochs import parse_epoch
from ..errors import Euref89Error
from ..i18n import tr
from ..log import Log
from .description import Basis, Choices, Description
from .evidence import Evidence, weightiest

_SAME_YEARS = 0.04  # a point moves a millimetre in this time


def settle_epoch(description: Description, chosen: Any, log: Log, needed: bool = True) -> Description:
    """The description with its epoch. This comes last, since a missing epoch is the least of an input's faults."""
    evidence = Evidence(description.claims, Choices(), log)
    epoch = _chosen(evidence, chosen) if chosen is not None else _stated(evidence, needed)
    return replace(description, epoch=epoch, findings=description.findings + evidence.findings)


def _in_rows(evidence: Evidence) -> Claim:
    span = "–".join(dict.fromkeys(f"{each:.2f}" for each in evidence.claims.epoch_sample))
    return Claim(Topic.EPOCH, span, evidence.claims.epoch_source)


def _is_among_rows(evidence: Evidence, epoch: float) -> bool:
    own = evidence.claims.epoch_sample
    return not own or own[0] - _SAME_YEARS <= epoch <= own[-1] + _SAME_YEARS


def _chosen(evidence: Evidence, chosen: Any) -> float:
    epoch = parse_epoch(chosen)
    others = [claim for claim in evidence.stated(Topic.EPOCH) if abs(parse_epoch(claim.value) - epoch) > 0.01]
    for claim in others + ([] if _is_among_rows(evidence, epoch) else [_in_rows(evidence)]):
        evidence.log.warnings.append(
            tr(
                "The data's own epoch, {epoch}, is not used. It is from {source}.",
                epoch=claim.value,
                source=claim.source,
            )
        )
    evidence.find("epoch", f"{epoch:.4f}", Basis.CHOSEN)
    return epoch


def _stated(evidence: Evidence, needed: bool) -> float:
    """NaN where each row has its own."""
    claims = evidence.claims
    stated = {claim: parse_epoch(claim.value) for claim in weightiest(evidence.stated(Topic.EPOCH))}
    remedy = tr("Enter the epoch that the coordinates apply at (EPOCH, --epoch).")
    if claims.epoch_source and (claims.epoch_sample or not stated):
        for claim, epoch in stated.items():
            if claim.weight >= Weight.STATED and not _is_among_rows(evidence, epoch):
                raise evidence.disagreement(_in_rows(evidence), claim, str, remedy)
        evidence.find("epoch", tr("each point's own"), Basis.STATED, claims.epoch_source)
        return math.nan
    if not stated:
        if not needed:
            return math.nan
        raise Euref89Error(
            tr(
                "No observation epoch is given, and the data's own epoch is missing. Enter the date or decimal "
                "year, or choose an epoch field."
            )
        )
    first, epoch = next(iter(stated.items()))
    if rival := next((claim for claim, other in stated.items() if abs(other - epoch) > _SAME_YEARS), None):
        raise evidence.disagreement(first, rival, str, remedy)
    if first.weight is Weight.WEAK:
        evidence.log.warnings.append(
            tr(
                "The epoch {epoch} comes from the CRS, but QGIS may have copied it from another layer in "
                "the same CRS. Check it.",
                epoch=first.value,
            )
        )
    evidence.find("epoch", f"{epoch:.4f}", Basis.STATED, first.source)
    return epoch
