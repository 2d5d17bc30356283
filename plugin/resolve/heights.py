"""Resolve the kind of height."""

from __future__ import annotations

from collections.abc import Sequence

from ..crs.system import Crs, describe
from ..engine.heights import ABOVE_SEA, ELLIPSOIDAL, KEEP, HeightKind
from ..messages.codes import Code, Message, Topic
from ..messages.errors import refused
from ..messages.translation import tr
from ..metadata.model import Basis, Statement, Weight
from .evidence import Evidence, columns, weightiest
from .leftovers import geoid_witness
from .reference import AUTO


def crs_heights(crs: Crs, source: str, weight: Weight = Weight.STATED) -> Statement | None:
    """What a CRS says of the heights. Programs put a height axis on any Z, so that is weak."""
    if crs.vertical_name:
        return Statement(Topic.HEIGHTS, crs.height_kind, source, weight)
    return Statement(Topic.HEIGHTS, ELLIPSOIDAL, source, Weight.WEAK) if crs.ellipsoidal_heights else None


def given_as_both(name: str, first: HeightKind, second: HeightKind) -> str:
    """For a label that is at odds with what is known."""
    return tr(
        "The heights in {name} are given both as {first} and as {second}. Make the CRS, the data and "
        "the height system agree.",
        name=name,
        first=first.label,
        second=second.label,
    )


def say_what_they_are() -> str:
    """The remedy for heights that cannot be resolved."""
    return tr("Say what the heights are ({SOURCE_HEIGHTS}).")


def _label(kind: str) -> str:
    return HeightKind(kind).label


def _heights_in(statements: Sequence[Statement]) -> Statement | None:
    return next((statement for statement in statements if statement.topic is Topic.HEIGHTS), None)


def _agree(first: str, second: str) -> bool:
    """ "Above sea level" fits any system but the ellipsoid."""
    return first == second or (ABOVE_SEA in (first, second) and ELLIPSOIDAL not in (first, second))


def _statements(evidence: Evidence) -> list[Statement]:
    """Of the input as a whole, its CRSs included."""
    labels, chosen_crs = evidence.crs_statements, evidence.choices.crs
    if chosen_crs:  # which replaces the data's CRS, but is silent on heights unless it has a vertical part
        own = [] if describe(chosen_crs).vertical_name else labels
        labels = [Statement(Topic.CRS, chosen_crs, tr("the chosen CRS")), *own]
    stated = evidence.stated(Topic.HEIGHTS)
    stated += filter(None, (crs_heights(describe(label.value), label.source, label.weight) for label in labels))
    return [
        statement
        for statement in stated
        if statement.weight is not Weight.WEAK or not evidence.metadata.heights_are_open
    ]


def _of_geocentric(evidence: Evidence) -> Statement:
    """They are ellipsoidal for certain, unless we made them from heights that were only assumed."""
    earlier = [*evidence.stated(Topic.HEIGHTS), *(each.leading for each in columns(evidence, _heights_in, bool))]
    basis = Basis.ASSUMED if any(each and each.basis is Basis.ASSUMED for each in earlier) else Basis.STATED
    return Statement(Topic.HEIGHTS, ELLIPSOIDAL, tr("the geocentric coordinates"), Weight.CERTAIN, basis=basis)


def rests_on_an_assumption() -> Message:
    """The warning for heights that an earlier step, or this one, has only assumed."""
    cause = tr(
        "The heights rest on an assumption: nothing stated what the first input's heights were. If it was wrong, "
        "they are about 40 m off."
    )
    return Message(Code.HEIGHTS_ASSUMED, cause)


def _found_by(evidence: Evidence, statement: Statement) -> HeightKind:
    evidence.find_by(statement, _label(statement.value))
    if statement.basis is Basis.ASSUMED:
        evidence.log.warnings.append(rests_on_an_assumption())
    return HeightKind(statement.value)


def resolve_heights(evidence: Evidence, crs: Crs | None) -> HeightKind:
    """The kind of height; NONE if there is no Z, or if nothing tells and the task has no default."""
    metadata, choices, is_geocentric = evidence.metadata, evidence.choices, bool(crs and crs.geocentric)
    if not metadata.has_z:
        return HeightKind.NONE
    stated = [_of_geocentric(evidence)] if is_geocentric else _statements(evidence)
    chosen = HeightKind(
        next((each for each in (choices.heights, choices.height_system) if each not in (AUTO, KEEP)), "")
    )
    known = chosen or next(
        (statement.value for statement in weightiest(stated) if statement.weight >= Weight.STATED), ""
    )

    def score(value: str) -> tuple[bool, ...]:
        usable = choices.wants_itrf and not known and choices.heights != KEEP and value in ("", ELLIPSOIDAL)
        return bool(known and value) and _agree(value, known), usable, bool(value)

    by_row = [] if is_geocentric else columns(evidence, _heights_in, score)
    stated += [each.leading for each in by_row if each.leading]
    witness = None if is_geocentric else geoid_witness(metadata, crs)
    stated = [witness, *stated] if witness else stated
    if depth := next((statement for statement in stated if statement.value == HeightKind.DEPTH), None):
        kind = _weigh_depth(evidence, depth, stated, chosen)
    elif stated or chosen or choices.heights == KEEP:
        kind = _weigh(evidence, stated, chosen)
    else:
        kind = _assume(evidence, crs)
    if witness and kind is ELLIPSOIDAL:
        cause = tr(
            "The heights are taken as ellipsoidal, but look to be above sea level by {source}.", source=witness.source
        )
        evidence.log.warnings.append(Message(Code.HEIGHTS_DOUBTED, cause, tr("Check which column is the height.")))

    def accepts(value: str) -> bool:
        return value == kind or (value == "" and kind is ELLIPSOIDAL) or (value in ("", ABOVE_SEA) and bool(chosen))

    for column in by_row:
        column.require(accepts, kind, _label, about_heights=True)
    return kind


def _weigh_depth(evidence: Evidence, depth: Statement, stated: list[Statement], chosen: HeightKind) -> HeightKind:
    """No choice makes a depth a height: whether its numbers are positive down is not for us to guess."""
    if chosen and not chosen.is_depth:
        cause = tr(
            "By {source}, Z is a depth, which is positive down, and {kind} heights are positive up. Make a column of "
            "heights, which are negative below the surface, and use that.",
            source=depth.source,
            kind=chosen.label,
        )
        raise refused(Code.HEIGHTS_CONFLICT, cause)
    exact = [statement for statement in stated if statement.value == HeightKind.CHART_DATUM]
    return _weigh(evidence, exact or ([] if chosen else [depth]), chosen)


def _weigh(evidence: Evidence, stated: list[Statement], chosen: HeightKind) -> HeightKind:
    choices, leading = evidence.choices, weightiest(stated)
    if choices.height_system != AUTO:
        firm = [
            statement.value
            for statement in leading
            if statement.weight >= Weight.STATED and choices.heights in (AUTO, KEEP)
        ]
        if other := next((kind for kind in (chosen, *firm) if not _agree(kind, choices.height_system)), None):
            cause = given_as_both(evidence.metadata.name, HeightKind(other), HeightKind(choices.height_system))
            remedy = tr("If what the data says is wrong, overrule it with {SOURCE_HEIGHTS}.")
            raise refused(Code.HEIGHTS_CONFLICT, cause, remedy if other != chosen else "")
    if certain := next((statement for statement in leading if statement.weight is Weight.CERTAIN), None):
        if choices.heights not in (AUTO, ELLIPSOIDAL):
            text = tr(
                "The heights are ellipsoidal, from {source}, so the choice {chosen} does not apply.",
                source=certain.source,
                chosen=choices.heights,
            )
            evidence.log.warn(Code.HEIGHTS_DOUBTED, text)
        return _found_by(evidence, certain)
    if chosen or choices.heights == KEEP:
        named = (statement.value for statement in leading if statement.value not in (ELLIPSOIDAL, ABOVE_SEA))
        kind = chosen or HeightKind(next(named, ABOVE_SEA))
        assumed = (each for each in leading if each.value == kind and each.basis is Basis.ASSUMED)
        if not chosen and (statement := next(assumed, None)):  # to keep heights is not to know more of them
            return _found_by(evidence, statement)
        for statement in leading:
            # A hint is worth a word where it names another system than the chosen one.
            is_firm = statement.weight >= Weight.STATED or (kind.system and HeightKind(statement.value).system)
            if is_firm and not _agree(statement.value, kind):
                evidence.warn_overruled(Code.HEIGHTS_OVERRULED, _label(statement.value), statement.source, kind.label)
        evidence.find(Topic.HEIGHTS, kind.label, Basis.CHOSEN)
        return kind
    return _found_by(evidence, _agreed(evidence, stated))


def _agreed(evidence: Evidence, stated: list[Statement]) -> Statement:
    """The statement that the others bear out, or give way to."""
    leading = weightiest(stated)
    # "Above sea level" is made exact by any statement of a system, however slight.
    first = next((statement for statement in leading if statement.value != ABOVE_SEA), leading[0])
    if first.value == ABOVE_SEA:
        first = next(
            iter(weightiest([statement for statement in stated if statement.value not in (ABOVE_SEA, ELLIPSOIDAL)])),
            first,
        )
    rivals = [
        *leading,
        *(statement for statement in stated if statement.weight == first.weight and statement.value != ELLIPSOIDAL),
    ]
    # A header's plain NN2000 must not pass over a comment that names the other one.
    hinted = [
        statement
        for statement in stated
        if statement.weight is Weight.HINT and statement.value not in (ABOVE_SEA, ELLIPSOIDAL)
    ]
    if first.value != ELLIPSOIDAL and all(statement.value != first.value for statement in hinted):
        rivals += hinted
    elif first.value == ELLIPSOIDAL and hinted:  # a receiver names its geoid whichever height it exports
        text = tr(
            "The heights are taken as ellipsoidal, from {source}, although {other} names {kind}.",
            source=first.source,
            other=hinted[0].source,
            kind=_label(hinted[0].value),
        )
        evidence.log.warn(Code.HEIGHTS_DOUBTED, text)
    if rival := next((statement for statement in rivals if not _agree(statement.value, first.value)), None):
        raise evidence.disagreement(Code.HEIGHTS_CONFLICT, first, rival, _label, say_what_they_are())
    return first


def _assume(evidence: Evidence, crs: Crs | None) -> HeightKind:
    default, source = evidence.choices.default_heights, evidence.metadata.height_source
    kind = ELLIPSOIDAL if default and crs and crs.ellipsoidal_heights else default
    if kind:
        evidence.find(Topic.HEIGHTS, kind.label, Basis.ASSUMED, source)
    if kind and not evidence.choices.stays_in_place:
        cause = tr("Nothing states what {source} is, so the heights are taken as ellipsoidal.", source=source)
        if evidence.choices.wants_itrf:
            remedy = tr("If they are above sea level, set {SOURCE_HEIGHTS}.")
        else:
            remedy = tr("If they are NN2000, choose that height system.")
        evidence.log.warnings.append(Message(Code.HEIGHTS_ASSUMED, cause, remedy))
    return kind
