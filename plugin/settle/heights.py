"""Settle the kind of height."""

from __future__ import annotations

from collections.abc import Sequence

from ..claims.model import Claim, Topic, Weight
from ..crs.system import Crs, describe
from ..engine.heights import ABOVE_SEA, ELLIPSOIDAL, KEEP, MODELLED, kind_label, named_kind
from ..errors import Euref89Error
from ..i18n import tr
from .description import AUTO, Basis
from .evidence import Evidence, columns, weightiest


def crs_heights(crs: Crs, source: str, weight: Weight = Weight.STATED) -> Claim | None:
    """What a CRS says of the heights. Programs put a height axis on any Z, so that is weak."""
    if crs.vertical_name:
        geoid = named_kind(crs.vertical_name)  # in feet, it is not the system that has a model here
        kind = (
            crs.height_system.name
            if crs.height_system
            else geoid
            if geoid not in ("", *MODELLED)
            else crs.vertical_name
        )
        return Claim(Topic.HEIGHTS, kind, source, weight)
    return Claim(Topic.HEIGHTS, ELLIPSOIDAL, source, Weight.WEAK) if crs.ellipsoidal_heights else None


def _heights_in(claims: Sequence[Claim]) -> Claim | None:
    return next((claim for claim in claims if claim.topic is Topic.HEIGHTS), None)


def _agree(first: str, second: str) -> bool:
    """ "Above sea level" fits any system but the ellipsoid."""
    return first == second or (ABOVE_SEA in (first, second) and ELLIPSOIDAL not in (first, second))


def settle_heights(evidence: Evidence, crs: Crs | None) -> str:
    """The kind of height; empty if there is no Z, or if nothing tells and the task has no default."""
    claims, choices = evidence.claims, evidence.choices
    if not claims.has_z:
        return ""
    stated = evidence.stated(Topic.HEIGHTS)
    labels = evidence.crs_claims
    if choices.crs:  # which replaces the data's CRS, but is silent on heights unless it has a vertical part
        labels = [
            Claim(Topic.CRS, choices.crs, tr("the chosen CRS")),
            *([] if describe(choices.crs).vertical_name else labels),
        ]
    stated += filter(None, (crs_heights(describe(label.value), label.source, label.weight) for label in labels))
    if claims.heights_were_assumed:
        stated = [claim for claim in stated if claim.weight is not Weight.WEAK]
    if crs and crs.geocentric:
        stated = [Claim(Topic.HEIGHTS, ELLIPSOIDAL, tr("the geocentric coordinates"), Weight.CERTAIN)]
    chosen = next((each for each in (choices.heights, choices.height_system) if each not in (AUTO, KEEP)), "")
    known = chosen or next((claim.value for claim in weightiest(stated) if claim.weight >= Weight.STATED), "")

    def merit(value: str) -> tuple[bool, ...]:
        usable = choices.wants_itrf and not known and choices.heights != KEEP and value in ("", ELLIPSOIDAL)
        return bool(known and value) and _agree(value, known), usable, bool(value)

    by_row = [] if crs and crs.geocentric else columns(evidence, _heights_in, merit)
    stated += [each.leading for each in by_row if each.leading]
    kind = _weigh(evidence, stated, chosen) if stated or chosen or choices.heights == KEEP else _assume(evidence, crs)

    def accepts(value: str) -> bool:
        return value == kind or (value == "" and kind == ELLIPSOIDAL) or (value in ("", ABOVE_SEA) and bool(chosen))

    for column in by_row:
        column.require(accepts, kind, kind_label, about_heights=True)
    return kind


def _weigh(evidence: Evidence, stated: list[Claim], chosen: str) -> str:
    choices, leading = evidence.choices, weightiest(stated)
    certain = next((claim for claim in leading if claim.weight is Weight.CERTAIN), None)
    if choices.height_system != AUTO:
        firm = [claim.value for claim in leading if claim.weight >= Weight.STATED and choices.heights in (AUTO, KEEP)]
        if other := next((kind for kind in (chosen, *firm) if not _agree(kind, choices.height_system)), None):
            raise Euref89Error(
                tr(
                    "The heights in {name} are given both as {first} and as {second}. Make the CRS, the data and "
                    "the height system agree.",
                    name=evidence.claims.name,
                    first=kind_label(other),
                    second=kind_label(choices.height_system),
                )
            )
    if certain:
        if choices.heights not in (AUTO, ELLIPSOIDAL):
            evidence.log.warnings.append(
                tr(
                    "The heights are ellipsoidal, from {source}, so the choice {chosen} does not apply.",
                    source=certain.source,
                    chosen=choices.heights,
                )
            )
        evidence.find("heights", kind_label(ELLIPSOIDAL), Basis.STATED, certain.source)
        return ELLIPSOIDAL
    if chosen or choices.heights == KEEP:
        named = (claim.value for claim in leading if claim.value not in (ELLIPSOIDAL, ABOVE_SEA))
        kind = chosen or next(named, ABOVE_SEA)
        for claim in leading:
            if claim.weight >= Weight.STATED and not _agree(claim.value, kind):
                evidence.warn_overruled(kind_label(claim.value), claim.source, kind_label(kind))
        evidence.find("heights", kind_label(kind), Basis.CHOSEN)
        return kind
    # "Above sea level" is made exact by any statement of a system, however slight.
    first = next((claim for claim in leading if claim.value != ABOVE_SEA), leading[0])
    if first.value == ABOVE_SEA:
        first = next(
            iter(weightiest([claim for claim in stated if claim.value not in (ABOVE_SEA, ELLIPSOIDAL)])), first
        )
    rivals = [*leading, *(claim for claim in stated if claim.weight == first.weight and claim.value != ELLIPSOIDAL)]
    # A header's plain NN2000 must not pass over a comment that names the other one.
    hinted = [claim for claim in stated if claim.weight is Weight.HINT and claim.value not in (ABOVE_SEA, ELLIPSOIDAL)]
    if first.value != ELLIPSOIDAL and all(claim.value != first.value for claim in hinted):
        rivals += hinted
    elif first.value == ELLIPSOIDAL and hinted:  # a receiver names its geoid whichever height it exports
        evidence.log.warnings.append(
            tr(
                "The heights are taken as ellipsoidal, from {source}, although {other} names {kind}.",
                source=first.source,
                other=hinted[0].source,
                kind=kind_label(hinted[0].value),
            )
        )
    if rival := next((claim for claim in rivals if not _agree(claim.value, first.value)), None):
        raise evidence.disagreement(
            first, rival, kind_label, tr("Say what the heights are (SOURCE_HEIGHTS, --source-heights).")
        )
    evidence.find("heights", kind_label(first.value), Basis.STATED, first.source)
    return first.value


def _assume(evidence: Evidence, crs: Crs | None) -> str:
    default = evidence.choices.default_heights
    kind = ELLIPSOIDAL if default and crs and crs.ellipsoidal_heights else default
    if kind:
        evidence.find("heights", kind_label(kind), Basis.ASSUMED)
    if kind and not evidence.choices.is_control:
        cause = tr(
            "Nothing states what {source} is, so the heights are taken as ellipsoidal.",
            source=evidence.claims.height_source,
        )
        if evidence.choices.wants_itrf:
            remedy = tr("If they are above sea level, set SOURCE_HEIGHTS (--source-heights).")
        else:
            remedy = tr("If they are NN2000, choose that height system.")
        evidence.log.warnings.append(f"{cause} {remedy}")
    return kind
