"""Settle the CRS and the datum."""

from __future__ import annotations

from collections.abc import Sequence

from ..claims.model import EUREF89, WGS84, Axes, Claim, Topic, Weight
from ..claims.statements import datum_name
from ..crs.system import Crs, Datum, describe
from ..engine.frames import FRAMES, get_frame
from ..errors import Euref89Error
from ..i18n import tr
from .description import AUTO, Basis
from .evidence import Evidence, columns, weightiest

PLAIN_WGS84 = FRAMES["ITRF2020"]


def axes_of(crs: Crs) -> Axes:
    """The kind of a CRS's coordinates."""
    return Axes.GEOCENTRIC if crs.geocentric else Axes.PROJECTED if crs.projected else Axes.GEOGRAPHIC


def datum_of(crs: Crs) -> str:
    """The name of a CRS's datum; empty if it has only an ellipsoid."""
    names = {Datum.EUREF89: EUREF89, Datum.WGS84: WGS84, Datum.UNNAMED: ""}
    return crs.frame.name if crs.frame else names.get(crs.datum, crs.name)


def _known(definition: str) -> Crs | None:
    try:
        return describe(definition)
    except Euref89Error:
        return None


def _name(definition: str) -> str:
    return crs.name if (crs := _known(definition)) else definition[:60]


def _same_numbers(first: str, second: str) -> bool:
    one, other = _known(first), _known(second)
    return bool(one and other and one.has_numbers_of(other))


def _crs_in(claims: Sequence[Claim]) -> Claim | None:
    return next((claim for claim in claims if claim.topic in (Topic.CRS, Topic.ZONE)), None)


def settle_crs(evidence: Evidence) -> Crs | None:
    """What the numbers are. The datum that this CRS names is yet to be weighed."""
    claims, chosen = evidence.claims, evidence.choices.crs
    by_row = columns(evidence, _crs_in, lambda value: (bool(chosen) and _same_numbers(value, chosen), bool(value)))
    stated = evidence.stated(Topic.CRS, Topic.ZONE) + [each.leading for each in by_row if each.leading]
    for claim in stated if not chosen else ():
        describe(claim.value)  # one that is not known is a refusal
    evidence.crs_claims = [claim for claim in stated if claim.topic is Topic.CRS and _known(claim.value)]
    # A table may state its map projection, and yet be read by its latitudes and longitudes.
    fitting = [claim for claim in stated if (crs := _known(claim.value)) and claims.axes in (None, axes_of(crs))]
    fitting.sort(key=lambda claim: (claim.topic is not Topic.CRS, -claim.weight))
    if not (chosen or fitting):
        return None
    definition = chosen or fitting[0].value
    crs = describe(definition)
    if claims.axes not in (None, axes_of(crs)):
        raise Euref89Error(
            tr(
                "The coordinates in {name} are {found}, but the CRS {crs} is {kind}. Choose a CRS of their kind.",
                name=claims.name,
                found=tr(claims.axes.value),  # type: ignore[union-attr]
                crs=crs.name,
                kind=tr(axes_of(crs).value),
            )
        )
    for claim in fitting:
        if _same_numbers(claim.value, definition):
            continue
        if chosen:
            evidence.warn_overruled(_name(claim.value), claim.source, crs.name)
        elif claim.weight >= fitting[0].weight or claim.topic is Topic.ZONE:
            raise evidence.disagreement(
                fitting[0], claim, _name, tr("Choose the source CRS (SOURCE_CRS, --source-crs).")
            )
    for column in by_row:
        column.require(lambda value: not value or _same_numbers(value, definition), definition, _name)
    if chosen:
        evidence.find("crs", crs.name, Basis.CHOSEN)
    else:
        zone_only = fitting[0].topic is Topic.ZONE and crs.zone
        evidence.find("crs", " ".join(map(str, zone_only)) if zone_only else crs.name, Basis.STATED, fitting[0].source)
    return crs


def _datum_claim(claim: Claim) -> Claim | None:
    """A statement of a frame or of a CRS, as one of a datum by its own name. Plain WGS 84 gives way to any other."""
    crs = _known(claim.value) if claim.topic is Topic.CRS else None
    name = datum_name(claim.value) if claim.topic is Topic.FRAME else datum_of(crs) if crs else ""
    # Only a EUREF89 map projection can be a mere stand-in for the same projection in an ITRF.
    weight = Weight.STATED if crs and not (crs.projected and name == EUREF89) else claim.weight
    spelling = crs.name if crs else claim.value
    return Claim(Topic.FRAME, name, claim.source, Weight.WEAK if name == WGS84 else weight, spelling) if name else None


def _datum_in(claims: Sequence[Claim]) -> Claim | None:
    return max(filter(None, map(_datum_claim, claims)), key=lambda claim: claim.weight, default=None)


def _chosen_datum(evidence: Evidence, crs: Crs | None) -> str:
    frame = evidence.choices.frame
    if frame != AUTO:
        return name if (name := datum_name(frame)) in (EUREF89, WGS84) else get_frame(frame).name
    names_it = crs and evidence.choices.crs and (crs.frame or (crs.datum is Datum.EUREF89 and not crs.projected))
    return datum_of(crs) if crs and names_it else ""


def settle_datum(evidence: Evidence, crs: Crs | None) -> tuple[Crs | None, str]:
    """The datum, and the CRS that the coordinates are then in."""
    choices = evidence.choices
    if crs and crs.datum is Datum.OTHER:  # no choice of frame makes its numbers an ITRF's
        return crs, crs.name
    chosen = _chosen_datum(evidence, crs)
    whole = evidence.stated(Topic.FRAME, Topic.CRS)
    if choices.crs:
        whole.append(Claim(Topic.CRS, choices.crs, tr("the chosen CRS"), Weight.HINT))
    stated = list(filter(None, map(_datum_claim, whole)))
    known = chosen or next((claim.value for claim in weightiest(stated) if claim.weight >= Weight.STATED), "")

    def merit(value: str) -> tuple[bool, ...]:
        is_itrf, is_vague = value in FRAMES, value in ("", WGS84)
        wanted = known in FRAMES if known else choices.wants_itrf
        return bool(known) and value == known, wanted and is_itrf, (wanted or bool(known)) and is_vague, bool(value)

    by_row = columns(evidence, _datum_in, merit)
    stated += [each.leading for each in by_row if each.leading]
    datum = _weigh(evidence, stated, chosen)
    settled = PLAIN_WGS84.name if datum == WGS84 else datum

    def accepts(value: str) -> bool:
        # A chosen ITRF overrules the others, but not a row that, unlike the rest, is in EUREF89.
        return value in ("", settled) or (settled in FRAMES and (value == WGS84 or bool(chosen and value in FRAMES)))

    for column in by_row:
        column.require(accepts, datum, str)
    return _labelled(evidence, crs, datum), datum


def _weigh(evidence: Evidence, stated: list[Claim], chosen: str) -> str:
    name, choices = evidence.claims.name, evidence.choices
    if chosen:
        for claim in stated:
            if claim.value not in (chosen, WGS84):
                evidence.warn_overruled(claim.spelling, claim.source, chosen)
        evidence.find("frame", chosen, Basis.CHOSEN)
        return chosen
    if not stated:
        if choices.default_datum:
            evidence.find("frame", choices.default_datum, Basis.ASSUMED)
        return choices.default_datum
    first, *others = weightiest(stated)
    if rival := next((claim for claim in others if claim.value != first.value), None):
        remedy = tr("Correct the one that is wrong, or choose the source frame (SOURCE_FRAME, --frame).")
        if EUREF89 in (first.value, rival.value) and choices.wants_itrf:
            remedy = f"{tr('It may be transformed already.')} {remedy}"
        raise evidence.disagreement(first, rival, str, remedy)
    if first.value not in (*FRAMES, EUREF89, WGS84):
        raise Euref89Error(
            tr(
                "{name} is in {frame}, which is neither an ITRF, WGS 84 nor EUREF89. Export it in an ITRF; if "
                "the label is wrong, choose the source frame.",
                name=name,
                frame=first.value,
            )
        )
    if first.value in FRAMES and (lender := next((claim for claim in stated if claim.value == EUREF89), None)):
        evidence.log.warnings.append(
            tr(
                "{name} is taken as {frame}, from {source}, though {other} is EUREF89's.",
                name=name,
                frame=first.value,
                source=first.source,
                other=lender.source,
            )
        )
    if first.value == WGS84 and choices.wants_itrf:
        evidence.find("frame", PLAIN_WGS84.name, Basis.ASSUMED)
    else:
        evidence.find("frame", first.value, Basis.STATED, first.source)
    return first.value


def _labelled(evidence: Evidence, crs: Crs | None, datum: str) -> Crs | None:
    """A file's coordinates get a CRS on the settled datum. A layer has one, and keeps it."""
    axes = evidence.claims.axes
    if crs is None and datum and axes in (Axes.GEOGRAPHIC, Axes.GEOCENTRIC):
        crs = describe("EPSG:4936" if axes is Axes.GEOCENTRIC else "EPSG:4937")
    if crs is None or axes is None or datum == datum_of(crs):
        return crs
    if not datum:  # a zone alone must not pass for EUREF89's
        return crs if crs.datum is Datum.UNNAMED else None
    relabelled = (
        crs.in_frame(FRAMES[datum]) if datum in FRAMES else crs.in_euref89() if datum == EUREF89 else crs.in_wgs84()
    )
    return relabelled.with_heights(crs.height_system) if crs.height_system and datum == EUREF89 else relabelled
