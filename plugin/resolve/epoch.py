"""Resolve the epoch. It has no default."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..engine.epochs import parse_epoch
from ..messages.codes import Code, Message, Topic
from ..messages.errors import Euref89Error, refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Basis, Metadata, Statement, Weight
from .evidence import Evidence, columns, weightiest
from .leftovers import other_epochs
from .reference import Choices, Reference

_SAME_YEARS = 0.04  # a point moves a millimetre in this time


def resolve_epoch(reference: Reference, chosen: Any, log: Log, needed: bool = True) -> Reference:
    """The reference with its epoch. This comes last, since a missing epoch is the least of an input's faults."""
    evidence = Evidence(reference.metadata, Choices(), log)
    by_row = columns(evidence, _epoch_in, bool)
    stated = evidence.stated(Topic.EPOCH) + [each.leading for each in by_row if each.leading]
    epoch = _chosen(evidence, stated, chosen) if chosen is not None else _stated(evidence, stated, needed)
    for column in by_row if chosen is None and evidence.metadata.epoch_basis is not Basis.CHOSEN else ():
        column.require(lambda value: not value or _is_in_use(evidence, epoch, parse_epoch(value)), f"{epoch:.2f}", str)
    for source, first, last in other_epochs(evidence.metadata) if evidence.findings else ():
        if not (_is_in_use(evidence, epoch, first) and _is_in_use(evidence, epoch, last)):
            cause = tr(
                "{source} may be the coordinates' epoch ({epoch}), but is not used as that.",
                source=source[0].upper() + source[1:],
                epoch=_span((first, last)),
            )
            remedy = tr("If it is, name it as the epoch field ({EPOCH_FIELD}).")
            log.warnings.append(Message(Code.EPOCH_DOUBTED, cause, remedy, "EPOCH_FIELD"))
    findings, rules = reference.findings + evidence.findings, reference.rules + evidence.rules
    return replace(reference, epoch=epoch, findings=findings, rules=rules)


def _epoch_in(statements: Sequence[Statement]) -> Statement | None:
    return next((statement for statement in statements if statement.topic is Topic.EPOCH), None)


def _span(years: Sequence[float]) -> str:
    return "–".join(dict.fromkeys(f"{each:.2f}" for each in years))


def _in_rows(evidence: Evidence) -> Statement:
    return Statement(Topic.EPOCH, _span(evidence.metadata.epoch_sample), evidence.metadata.epoch_source)


def _is_among_rows(evidence: Evidence, epoch: float) -> bool:
    own = evidence.metadata.epoch_sample
    return not own or own[0] - _SAME_YEARS <= epoch <= own[-1] + _SAME_YEARS


def _is_in_use(evidence: Evidence, resolved: float, epoch: float) -> bool:
    return _is_among_rows(evidence, epoch) if math.isnan(resolved) else abs(epoch - resolved) <= _SAME_YEARS


def _warn_unused(evidence: Evidence, statement: Statement) -> None:
    text = tr(
        "The data's own epoch, {epoch}, is not used. It is from {source}.",
        epoch=statement.value,
        source=statement.source,
    )
    evidence.log.warn(Code.EPOCH_OVERRULED, text)


def _chosen(evidence: Evidence, stated: list[Statement], chosen: Any) -> float:
    epoch = parse_epoch(chosen)
    others = [statement for statement in stated if abs(parse_epoch(statement.value) - epoch) > 0.01]
    for statement in others + ([] if _is_among_rows(evidence, epoch) else [_in_rows(evidence)]):
        _warn_unused(evidence, statement)
    evidence.find(Topic.EPOCH, f"{epoch:.4f}", Basis.CHOSEN)
    return epoch


def _missing_epoch(metadata: Metadata) -> Euref89Error:
    if metadata.undated_reason:
        remedy = tr(
            "The file's creation date is not the epoch. Enter the date that the ITRF coordinates apply at ({EPOCH}): "
            "for a survey, the day it was made."
        )
        return refused(Code.EPOCH_MISSING, metadata.undated_reason, remedy)
    remedy, date_fields = tr("Enter the date or decimal year, or choose an epoch field."), metadata.date_fields
    if date_fields:
        remedy += " " + tr("“{names}” may be that field.", names="”, “".join(date_fields[:3]))
    return refused(
        Code.EPOCH_MISSING, tr("No observation epoch is given, and the data's own epoch is missing."), remedy
    )


def _stated(evidence: Evidence, every: list[Statement], needed: bool) -> float:
    """NaN where each row has its own."""
    metadata = evidence.metadata
    stated = {statement: parse_epoch(statement.value) for statement in weightiest(every)}
    remedy = tr("Enter the epoch that the coordinates apply at ({EPOCH}).")
    if metadata.epoch_source and (metadata.epoch_sample or not stated):
        for statement, epoch in stated.items():
            if statement.weight >= Weight.STATED and not _is_among_rows(evidence, epoch):
                if metadata.epoch_basis is not Basis.CHOSEN:
                    raise evidence.disagreement(Code.EPOCH_CONFLICT, _in_rows(evidence), statement, str, remedy)
                _warn_unused(evidence, statement)
        evidence.find(Topic.EPOCH, tr("each point's own"), Basis.STATED, metadata.epoch_source)
        return math.nan
    if not stated:
        if needed:
            raise _missing_epoch(metadata)
        return math.nan
    first, epoch = next(iter(stated.items()))
    if rival := next((statement for statement, other in stated.items() if abs(other - epoch) > _SAME_YEARS), None):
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
