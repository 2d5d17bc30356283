"""Settle the CRS and the datum."""

from __future__ import annotations

from collections.abc import Sequence

from ..claims.model import Axes, Basis, Claim, Weight
from ..claims.statements import datum_name
from ..crs.system import Crs, describe, known_crs
from ..engine.frames import FRAMES, Datum, get_frame
from ..errors import Euref89Error, refused
from ..i18n import tr
from ..messages import Code, Topic
from .description import AUTO
from .evidence import Evidence, columns, weightiest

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


def _crs_in(claims: Sequence[Claim]) -> Claim | None:
    return next((claim for claim in claims if claim.topic in (Topic.CRS, Topic.ZONE)), None)


def settle_crs(evidence: Evidence) -> Crs | None:
    """What the numbers are. The datum that this CRS names is yet to be weighed."""
    claims, chosen = evidence.claims, evidence.choices.crs
    given = chosen or (claims.label.value if claims.label else "")
    axes = claims.axes or (axes_of(describe(given)) if given else None)
    by_row = columns(evidence, _crs_in, lambda value: (bool(given) and _same_numbers(value, given), bool(value)))
    stated = evidence.stated(Topic.CRS, Topic.ZONE) + [each.leading for each in by_row if each.leading]
    for claim in stated if not given else ():
        describe(claim.value)  # one that is not known is a refusal
    replaced = [claims.label] if chosen and claims.label and known_crs(claims.label.value) else []
    evidence.crs_claims = replaced + [claim for claim in stated if claim.topic is Topic.CRS and known_crs(claim.value)]

    def is_of_these_numbers(definition: str) -> bool:
        """A table may state its map projection, and yet be read by its latitudes and longitudes."""
        return bool((crs := known_crs(definition)) and axes in (None, axes_of(crs)))

    fitting = [claim for claim in stated if is_of_these_numbers(claim.value)]
    fitting.sort(key=lambda claim: (claim.topic is not Topic.CRS, -claim.weight))
    if not (chosen or fitting):
        return None
    definition = chosen or fitting[0].value
    crs = describe(definition)
    if claims.axes not in (None, axes_of(crs)):
        cause = tr(
            "The coordinates in {name} are {found}, but the CRS {crs} is {kind}. Choose a CRS of their kind.",
            name=claims.name,
            found=tr(claims.axes.value),  # type: ignore[union-attr]
            crs=crs.name,
            kind=tr(axes_of(crs).value),
        )
        raise refused(Code.CRS_CONFLICT, cause)
    rivals = [claim for claim in fitting if not _same_numbers(claim.value, definition)]
    for claim in replaced:
        label = describe(claim.value)
        rivals += [claim] if not label.has_numbers_of(crs) or crs.datum not in (label.datum, Datum.UNKNOWN) else []
    for claim in rivals:
        if chosen:
            evidence.warn_overruled(Code.CRS_OVERRULED, _name(claim.value), claim.source, crs.name)
        elif claim.weight >= fitting[0].weight or claim.topic is Topic.ZONE or claims.label:
            remedy = tr("Choose the source CRS (SOURCE_CRS, --source-crs).")
            raise evidence.disagreement(Code.CRS_CONFLICT, fitting[0], claim, _name, remedy)

    def accepts(value: str) -> bool:
        is_of_others = known_crs(value) and not is_of_these_numbers(value) and axes is not Axes.PROJECTED
        return not value or _same_numbers(value, definition) or bool(is_of_others)

    for column in by_row:
        column.require(accepts, definition, _name)
    first = Claim(Topic.CRS, chosen, "", basis=Basis.CHOSEN) if chosen else fitting[0]
    zone = crs.zone if first.topic is Topic.ZONE or not crs.datum else None
    if first.basis is not Basis.ASSUMED:  # as the CRS that an import gives to degrees is: it only repeats the frame
        shown = " ".join(map(str, zone)) if zone else first.spelling or crs.name
        evidence.find(Topic.CRS, shown, first.basis, first.source)
    return crs


def _datum_claim(claim: Claim) -> Claim | None:
    """A statement of a frame or of a CRS, as one of a datum by its own name. Plain WGS 84 gives way to any other."""
    crs = known_crs(claim.value) if claim.topic is Topic.CRS else None
    datum = datum_name(claim.value) if claim.topic is Topic.FRAME else crs.datum if crs else Datum.UNKNOWN
    # Only a EUREF89 map projection can be a mere stand-in for the same projection in an ITRF.
    weight = Weight.STATED if crs and not (crs.projected and datum is _EUREF89) else claim.weight
    weight, spelling = Weight.WEAK if datum is _WGS84 else weight, crs.name if crs else claim.value
    return claim._replace(topic=Topic.FRAME, value=datum, weight=weight, spelling=spelling) if datum else None


def _datum_in(claims: Sequence[Claim]) -> Claim | None:
    return max(filter(None, map(_datum_claim, claims)), key=lambda claim: claim.weight, default=None)


def _chosen_datum(evidence: Evidence, crs: Crs | None) -> Datum:
    frame = evidence.choices.frame
    if frame != AUTO:
        return datum if (datum := datum_name(frame)) in (_EUREF89, _WGS84) else Datum(get_frame(frame).name)
    names_it = crs and evidence.choices.crs and (crs.frame or (crs.datum is _EUREF89 and not crs.projected))
    return crs.datum if crs and names_it else Datum.UNKNOWN


def settle_datum(evidence: Evidence, crs: Crs | None) -> tuple[Crs | None, Datum]:
    """The datum, and the CRS that the coordinates are then in."""
    choices = evidence.choices
    if crs and crs.datum.is_foreign:  # no choice of frame makes its numbers an ITRF's
        return crs, crs.datum
    chosen = _chosen_datum(evidence, crs)
    whole = evidence.stated(Topic.FRAME, Topic.CRS)
    if choices.crs:
        whole.append(Claim(Topic.CRS, choices.crs, tr("the chosen CRS"), Weight.HINT))
    stated = list(filter(None, map(_datum_claim, whole)))
    known = chosen or next((claim.value for claim in weightiest(stated) if claim.weight >= Weight.STATED), "")

    def merit(value: str) -> tuple[bool, ...]:
        is_itrf, is_vague = value in FRAMES, value in ("", _WGS84)
        wanted = known in FRAMES if known else choices.wants_itrf
        return bool(known) and value == known, wanted and is_itrf, (wanted or bool(known)) and is_vague, bool(value)

    by_row = columns(evidence, _datum_in, merit)
    stated += [each.leading for each in by_row if each.leading]
    datum = _weigh(evidence, stated, chosen)
    settled = PLAIN_WGS84.name if datum is _WGS84 else datum

    def accepts(value: str) -> bool:
        # A chosen ITRF overrules the others, but not a row that, unlike the rest, is in EUREF89.
        return value in ("", settled) or (settled in FRAMES and (value == _WGS84 or bool(chosen and value in FRAMES)))

    for column in by_row:
        column.require(accepts, datum, str)
    return _labelled(evidence, crs, datum), datum


def _weigh(evidence: Evidence, stated: list[Claim], chosen: Datum) -> Datum:
    name, choices = evidence.claims.name, evidence.choices
    if chosen:
        for claim in {claim.value: claim for claim in reversed(stated)}.values():
            if claim.value not in (chosen, _WGS84):
                evidence.warn_overruled(Code.FRAME_OVERRULED, claim.spelling, claim.source, chosen)
        evidence.find(Topic.FRAME, chosen, Basis.CHOSEN)
        return chosen
    if not stated:
        if choices.default_datum:
            evidence.find(Topic.FRAME, choices.default_datum, Basis.ASSUMED)
        return choices.default_datum
    first, *others = weightiest(stated)
    datum = Datum(first.value)
    if rival := next((claim for claim in others if claim.value != datum), None):
        raise _conflict(evidence, first, rival)
    if datum.is_foreign:
        cause = tr(
            "{name} is in {frame}, which is neither an ITRF, WGS 84 nor EUREF89. Export it in an ITRF; if "
            "the label is wrong, choose the source frame.",
            name=name,
            frame=datum,
        )
        raise refused(Code.FRAME_UNUSABLE, cause)
    if datum.frame and (lender := next((claim for claim in stated if claim.value == _EUREF89), None)):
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


def _conflict(evidence: Evidence, first: Claim, rival: Claim) -> Euref89Error:
    remedy = tr("Correct the one that is wrong, or choose the source frame (SOURCE_FRAME, --frame).")
    if _EUREF89 in (first.value, rival.value) and evidence.choices.wants_itrf:
        remedy = f"{tr('It may be transformed already.')} {remedy}"
    return evidence.disagreement(Code.FRAME_CONFLICT, first, rival, str, remedy)


def _labelled(evidence: Evidence, crs: Crs | None, datum: Datum) -> Crs | None:
    """A file's coordinates get a CRS on the settled datum. A layer has one, and keeps it."""
    axes = evidence.claims.axes
    if crs is None and datum and axes in (Axes.GEOGRAPHIC, Axes.GEOCENTRIC):
        crs = describe("EPSG:4936" if axes is Axes.GEOCENTRIC else "EPSG:4937")
    if crs is None or axes is None or datum == crs.datum:
        return crs
    if not datum:  # a zone alone must not pass for EUREF89's
        return None
    relabelled = crs.in_frame(datum.frame) if datum.frame else crs.in_euref89() if datum is _EUREF89 else crs.in_wgs84()
    return relabelled.with_heights(crs.height_system) if crs.height_system and datum is _EUREF89 else relabelled
