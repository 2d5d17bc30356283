"""Settle the epoch. It has no default."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..claims.model import Basis, Claim, Weight
from ..engine.epochs import parse_epoch
from ..errors import Euref89Error, refused
from ..i18n import tr
from ..log import Log
from ..messages import Code, Message, Topic
from .description import Choices, Description
from .evidence import Evidence, columns, weightiest
from .leftovers import other_epochs

_SAME_YEARS = 0.04  # a point moves a millimetre in this time


def settle_epoch(description: Description, chosen: Any, log: Log, needed: bool = True) -> Description:
    """The description with its epoch. This comes last, since a missing epoch is the least of an input's faults."""
    evidence = Evidence(description.claims, Choices(), log)
    by_row = columns(evidence, _epoch_in, bool)
    stated = evidence.stated(Topic.EPOCH) + [each.leading for each in by_row if each.leading]
    epoch = _chosen(evidence, stated, chosen) if chosen is not None else _stated(evidence, stated, needed)
    for column in by_row if chosen is None and evidence.claims.epoch_basis is not Basis.CHOSEN else ():
        column.require(lambda value: not value or _is_in_use(evidence, epoch, parse_epoch(value)), f"{epoch:.2f}", str)
    for source, first, last in other_epochs(evidence.claims) if evidence.findings else ():
        if not (_is_in_use(evidence, epoch, first) and _is_in_use(evidence, epoch, last)):
            cause = tr(
                "{source} may be the coordinates' epoch ({epoch}), but is not used as that.",
                source=source[0].upper() + source[1:],
                epoch=_span((first, last)),
            )
            remedy = tr("If it is, name it as the epoch field (EPOCH_FIELD, --epoch-field).")
            log.warnings.append(Message(Code.EPOCH_DOUBTED, cause, remedy, "EPOCH_FIELD"))
    findings, rules = description.findings + evidence.findings, description.rules + evidence.rules
    return replace(description, epoch=epoch, findings=findings, rules=rules)


def _epoch_in(claims: Sequence[Claim]) -> Claim | None:
    return next((claim for claim in claims if claim.topic is Topic.EPOCH), None)


def _span(years: Sequence[float]) -> str:
    return "–".join(dict.fromkeys(f"{each:.2f}" for each in years))


def _in_rows(evidence: Evidence) -> Claim:
    return Claim(Topic.EPOCH, _span(evidence.claims.epoch_sample), evidence.claims.epoch_source)


def _is_among_rows(evidence: Evidence, epoch: float) -> bool:
    own = evidence.claims.epoch_sample
    return not own or own[0] - _SAME_YEARS <= epoch <= own[-1] + _SAME_YEARS


def _is_in_use(evidence: Evidence, settled: float, epoch: float) -> bool:
    return _is_among_rows(evidence, epoch) if math.isnan(settled) else abs(epoch - settled) <= _SAME_YEARS


def _warn_unused(evidence: Evidence, claim: Claim) -> None:
    text = tr(
        "The data's own epoch, {epoch}, is not used. It is from {source}.", epoch=claim.value, source=claim.source
    )
    evidence.log.warn(Code.EPOCH_OVERRULED, text)


def _chosen(evidence: Evidence, stated: list[Claim], chosen: Any) -> float:
    epoch = parse_epoch(chosen)
    others = [claim for claim in stated if abs(parse_epoch(claim.value) - epoch) > 0.01]
    for claim in others + ([] if _is_among_rows(evidence, epoch) else [_in_rows(evidence)]):
        _warn_unused(evidence, claim)
    evidence.find(Topic.EPOCH, f"{epoch:.4f}", Basis.CHOSEN)
    return epoch


def missing_epoch(date_fields: Sequence[str] = ()) -> Euref89Error:
    """For data that gives none. `date_fields` may hold it."""
    remedy = tr("Enter the date or decimal year, or choose an epoch field.")
    if date_fields:
        remedy += " " + tr("“{names}” may be that field.", names="”, “".join(date_fields[:3]))
    return refused(
        Code.EPOCH_MISSING, tr("No observation epoch is given, and the data's own epoch is missing."), remedy
    )


def _stated(evidence: Evidence, every: list[Claim], needed: bool) -> float:
    """NaN where each row has its own."""
    claims = evidence.claims
    stated = {claim: parse_epoch(claim.value) for claim in weightiest(every)}
    remedy = tr("Enter the epoch that the coordinates apply at (EPOCH, --epoch).")
    if claims.epoch_source and (claims.epoch_sample or not stated):
        for claim, epoch in stated.items():
            if claim.weight >= Weight.STATED and not _is_among_rows(evidence, epoch):
                if claims.epoch_basis is not Basis.CHOSEN:
                    raise evidence.disagreement(Code.EPOCH_CONFLICT, _in_rows(evidence), claim, str, remedy)
                _warn_unused(evidence, claim)
        evidence.find(Topic.EPOCH, tr("each point's own"), Basis.STATED, claims.epoch_source)
        return math.nan
    if not stated:
        if needed:
            raise missing_epoch(claims.date_fields)
        return math.nan
    first, epoch = next(iter(stated.items()))
    if rival := next((claim for claim, other in stated.items() if abs(other - epoch) > _SAME_YEARS), None):
        raise evidence.disagreement(Code.EPOCH_CONFLICT, first, rival, str, remedy)
    if first.weight is Weight.WEAK:
        text = tr(
            "The epoch {epoch} comes from the CRS, but QGIS may have copied it from another layer in "
            "the same CRS. Check it.",
            epoch=first.value,
        )
        evidence.log.warn(Code.EPOCH_DOUBTED, text)
    evidence.find_by(first, f"{epoch:.4f}")
    return epoch
