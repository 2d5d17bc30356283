"""Resolve the CRS and the datum."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ..crs.system import Crs, describe, known_crs
from ..engine.frames import FRAMES, Datum, get_frame
from ..messages.codes import Code, Topic
from ..messages.errors import Euref89Error, refused
from ..messages.translation import tr
from ..metadata.model import Axes, Basis, Metadata, Statement, Weight
from ..metadata.statements import datum_name
from .evidence import Evidence, columns, weightiest
from .reference import AUTO

PLAIN_WGS84 = FRAMES["ITRF2020"]
_EUREF89, _WGS84 = Datum.EUREF89, Datum.WGS84


def axes_of(crs: Crs) -> Axes:
    """The kind of a CRS's coordinates."""
    return Axes.GEOCENTRIC if crs.geocentric else Axes.PROJECTED if crs.projected else Axes.GEOGRAPHIC


def _name(definition: str) -> str:
    return crs.name if (crs := known_crs(definition)) else definition[:60]


def _same_numbers(first: str, second: str) -> bool:
    one, other = known_crs(first), known_crs(second)
    return bool(one and other and one.has_numbers_of(other))


def _crs_in(statements: Sequence[Statement]) -> Statement | None:
    return next((statement for statement in statements if statement.topic in (Topic.CRS, Topic.ZONE)), None)


def _is_of_kind(definition: str, axes: Axes | None) -> bool:
    """A table may state its map projection, and yet be read by its latitudes and longitudes."""
    return bool((crs := known_crs(definition)) and axes in (None, axes_of(crs)))


def resolve_crs(evidence: Evidence) -> Crs | None:
    """What the numbers are. The datum that this CRS names is yet to be weighed."""
    metadata, chosen = evidence.metadata, evidence.choices.crs
    given = chosen or (metadata.label.value if metadata.label else "")
    axes = metadata.axes or (axes_of(describe(given)) if given else None)
    by_row = columns(evidence, _crs_in, lambda value: (bool(given) and _same_numbers(value, given), bool(value)))
    stated = evidence.stated(Topic.CRS, Topic.ZONE) + [each.leading for each in by_row if each.leading]
    for statement in stated if not given else ():
        describe(statement.value)  # one that is not known is a refusal
    evidence.crs_statements = _replaced_label(evidence) + [
        statement for statement in stated if statement.topic is Topic.CRS and known_crs(statement.value)
    ]
    fitting = [statement for statement in stated if _is_of_kind(statement.value, axes)]
    fitting.sort(key=lambda statement: (statement.topic is not Topic.CRS, -statement.weight))
    if not (chosen or fitting):
        return None

    winner = Statement(Topic.CRS, chosen, "", basis=Basis.CHOSEN) if chosen else fitting[0]
    crs = describe(winner.value)
    _require_kind(metadata, crs)
    rivals = [statement for statement in fitting if not _same_numbers(statement.value, winner.value)]
    if chosen:
        _warn_of_overruled_crs(evidence, crs, rivals)
    else:
        _refuse_rival_crs(evidence, winner, rivals)
    for column in by_row:
        column.require(partial(_row_fits_crs, winner.value, axes), winner.value, _name)
    _find_crs(evidence, crs, winner)
    return crs


def _replaced_label(evidence: Evidence) -> list[Statement]:
    """A layer's own CRS, where another is chosen."""
    label = evidence.metadata.label
    return [label] if evidence.choices.crs and label and known_crs(label.value) else []


def _require_kind(metadata: Metadata, crs: Crs) -> None:
    if metadata.axes and metadata.axes is not axes_of(crs):
        cause = tr(
            "The coordinates in {name} are {found}, but the CRS {crs} is {kind}. Choose a CRS of their kind.",
            name=metadata.name,
            found=tr(metadata.axes.value),
            crs=crs.name,
            kind=tr(axes_of(crs).value),
        )
        raise refused(Code.CRS_CONFLICT, cause)


def _warn_of_overruled_crs(evidence: Evidence, chosen: Crs, rivals: list[Statement]) -> None:
    """Of the statements with other numbers, and of a layer's CRS also where only its datum differs."""
    overruled = list(rivals)
    for statement in _replaced_label(evidence):
        label = describe(statement.value)
        if not label.has_numbers_of(chosen) or chosen.datum not in (label.datum, Datum.UNKNOWN):
            overruled.append(statement)
    for statement in overruled:
        evidence.warn_overruled(Code.CRS_OVERRULED, _name(statement.value), statement.source, chosen.name)


def _refuse_rival_crs(evidence: Evidence, winner: Statement, rivals: list[Statement]) -> None:
    """Only a file's CRS of less weight gives way. A zone does not, and in a layer nothing does."""
    for rival in rivals:
        if rival.weight >= winner.weight or rival.topic is Topic.ZONE or evidence.metadata.label:
            remedy = tr("Choose the source CRS ({SOURCE_CRS}).")
            raise evidence.disagreement(Code.CRS_CONFLICT, winner, rival, _name, remedy)


def _row_fits_crs(definition: str, axes: Axes | None, stated: str) -> bool:
    """Whether a row is silent, states the same numbers, or tells of other columns than those that are read."""
    is_of_others = known_crs(stated) and not _is_of_kind(stated, axes) and axes is not Axes.PROJECTED
    return not stated or _same_numbers(stated, definition) or bool(is_of_others)


def _find_crs(evidence: Evidence, crs: Crs, winner: Statement) -> None:
    if winner.basis is Basis.ASSUMED:  # as the CRS that an import gives to degrees is: it only repeats the frame
        return
    zone = crs.zone if winner.topic is Topic.ZONE or not crs.datum else None
    shown = " ".join(map(str, zone)) if zone else winner.spelling or crs.name
    evidence.find(Topic.CRS, shown, winner.basis, winner.source)


def _datum_statement(statement: Statement) -> Statement | None:
    """A statement of a frame or of a CRS, as one of a datum by its own name. Plain WGS 84 gives way to any other."""
    crs = known_crs(statement.value) if statement.topic is Topic.CRS else None
    datum = datum_name(statement.value) if statement.topic is Topic.FRAME else crs.datum if crs else Datum.UNKNOWN
    # Only a EUREF89 map projection can be a mere stand-in for the same projection in an ITRF.
    weight = Weight.STATED if crs and not (crs.projected and datum is _EUREF89) else statement.weight
    weight, spelling = Weight.WEAK if datum is _WGS84 else weight, crs.name if crs else statement.value
    return statement._replace(topic=Topic.FRAME, value=datum, weight=weight, spelling=spelling) if datum else None


def _datum_in(statements: Sequence[Statement]) -> Statement | None:
    datums = filter(None, map(_datum_statement, statements))
    return max(datums, key=lambda statement: (statement.is_our_result, statement.weight), default=None)


def _chosen_datum(evidence: Evidence, crs: Crs | None) -> Datum:
    frame = evidence.choices.frame
    if frame != AUTO:
        return datum if (datum := datum_name(frame)) in (_EUREF89, _WGS84) else Datum(get_frame(frame).name)
    names_it = crs and evidence.choices.crs and (crs.frame or (crs.datum is _EUREF89 and not crs.projected))
    return crs.datum if crs and names_it else Datum.UNKNOWN


def resolve_datum(evidence: Evidence, crs: Crs | None) -> tuple[Crs | None, Datum]:
    """The datum, and the CRS that the coordinates are then in. No choice takes our own result for an ITRF's."""
    choices = evidence.choices
    if crs and crs.datum.is_foreign:  # no choice of frame makes its numbers an ITRF's
        return crs, crs.datum
    chosen = _chosen_datum(evidence, crs)
    whole = evidence.stated(Topic.FRAME, Topic.CRS)
    if choices.crs:
        whole.append(Statement(Topic.CRS, choices.crs, tr("the chosen CRS"), Weight.HINT))
    stated = list(filter(None, map(_datum_statement, whole)))
    known = chosen or next(
        (statement.value for statement in weightiest(stated) if statement.weight >= Weight.STATED), ""
    )

    def score(value: str) -> tuple[bool, ...]:
        is_itrf, is_vague = value in FRAMES, value in ("", _WGS84)
        wanted = known in FRAMES if known else choices.wants_itrf
        return bool(known) and value == known, wanted and is_itrf, (wanted or bool(known)) and is_vague, bool(value)

    bars_results = (choices.wants_itrf or bool(chosen.frame) or chosen is _WGS84) and not choices.stays_in_place
    by_row = columns(evidence, _datum_in, score, bars_results)
    stated += [each.leading for each in by_row if each.leading]
    evidence.is_our_result = any(statement.is_our_result for statement in stated)
    if evidence.is_our_result and bars_results:
        raise _already_transformed(evidence.metadata.name)
    record = evidence.metadata.record
    if chosen is _EUREF89 and record and record.is_result and record.datum.frame:
        raise _result_of_the_inverse(evidence.metadata.name, record.datum)
    datum = _weigh(evidence, stated, chosen)
    resolved = PLAIN_WGS84.name if datum is _WGS84 else datum

    def accepts(value: str) -> bool:
        # A chosen ITRF overrules the others, but not a row that, unlike the rest, is in EUREF89.
        return value in ("", resolved) or (resolved in FRAMES and (value == _WGS84 or bool(chosen and value in FRAMES)))

    for column in by_row:
        column.require(accepts, datum, str)
    return _labelled(evidence, crs, datum), datum


def _already_transformed(name: str) -> Euref89Error:
    cause = tr("{name} holds the record of an earlier run, so it is in EUREF89 already.", name=name)
    remedy = tr("Start from the original file. To go back to an ITRF, use the inverse ({INVERSE_TASK}).")
    return refused(Code.ALREADY_EUREF89, cause, remedy)


def _result_of_the_inverse(name: str, frame: Datum) -> Euref89Error:
    cause = tr("{name} holds the record of an earlier run, which put it in {frame}.", name=name, frame=frame)
    remedy = tr("Transform it to EUREF89 ({TRANSFORM_TASK}), with no source frame chosen.")
    return refused(Code.NOT_EUREF89, cause, remedy)


def _weigh(evidence: Evidence, stated: list[Statement], chosen: Datum) -> Datum:
    name, choices = evidence.metadata.name, evidence.choices
    if chosen:
        for statement in {statement.value: statement for statement in reversed(stated)}.values():
            if statement.value not in (chosen, _WGS84):
                evidence.warn_overruled(Code.FRAME_OVERRULED, statement.spelling, statement.source, chosen)
        evidence.find(Topic.FRAME, chosen, Basis.CHOSEN)
        return chosen
    if not stated:
        if choices.default_datum:
            evidence.find(Topic.FRAME, choices.default_datum, Basis.ASSUMED)
        return choices.default_datum
    first, *others = weightiest(stated)
    datum = Datum(first.value)
    if rival := next((statement for statement in others if statement.value != datum), None):
        raise _conflict(evidence, first, rival)
    if datum.is_foreign:
        cause = tr(
            "{name} is in {frame}, which is neither an ITRF, WGS 84 nor EUREF89. Export it in an ITRF; if "
            "the label is wrong, choose the source frame.",
            name=name,
            frame=datum,
        )
        raise refused(Code.FRAME_UNUSABLE, cause)
    if datum.frame and (lender := next((statement for statement in stated if statement.value == _EUREF89), None)):
        text = tr(
            "{name} is taken as {frame}, from {source}, though {other} is EUREF89's.",
            name=name,
            frame=datum,
            source=first.source,
            other=lender.source,
        )
        evidence.log.warn(Code.FRAME_OVERRULED, text)
    if datum is _WGS84 and choices.wants_itrf:
        evidence.find(Topic.FRAME, PLAIN_WGS84.name, Basis.ASSUMED)
    else:
        evidence.find_by(first, datum)
    return datum


def _conflict(evidence: Evidence, first: Statement, rival: Statement) -> Euref89Error:
    remedy = tr("Correct the one that is wrong, or choose the source frame ({SOURCE_FRAME}).")
    if _EUREF89 in (first.value, rival.value) and evidence.choices.wants_itrf:
        remedy = f"{tr('It may be transformed already.')} {remedy}"
    return evidence.disagreement(Code.FRAME_CONFLICT, first, rival, str, remedy)


def _labelled(evidence: Evidence, crs: Crs | None, datum: Datum) -> Crs | None:
    """A file's coordinates get a CRS on the resolved datum. A layer has one, and keeps it."""
    axes = evidence.metadata.axes
    if crs is None and datum and axes in (Axes.GEOGRAPHIC, Axes.GEOCENTRIC):
        crs = describe("EPSG:4936" if axes is Axes.GEOCENTRIC else "EPSG:4937")
    if crs is None or axes is None or datum == crs.datum:
        return crs
    if not datum:  # a zone alone must not pass for EUREF89's
        return None
    relabelled = crs.in_frame(datum.frame) if datum.frame else crs.in_euref89() if datum is _EUREF89 else crs.in_wgs84()
    return relabelled.with_heights(crs.height_system) if crs.height_system and datum is _EUREF89 else relabelled
