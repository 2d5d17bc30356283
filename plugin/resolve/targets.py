"""What a result will be in, and whether the input can get there."""

from __future__ import annotations

from ..crs.system import Crs, describe
from ..engine.frames import Datum, get_frame
from ..engine.heights import EGM96, ELLIPSOIDAL, HeightKind
from ..messages.codes import Code, Topic
from ..messages.errors import Euref89Error, refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Basis
from .height_choices import height_choice
from .heights import given_as_both
from .reference import AUTO, Reference
from .request import Request
from .sources import require_ellipsoidal, require_euref89, require_global, unsupported_heights
from .space import Space, modelled


def target_heights(crs: Crs, chosen: str) -> HeightKind:
    """The one kind of height that a target's CRS and the user agree on; NONE if neither names one."""
    if crs.vertical_name and (not crs.height_system or crs.height_system is EGM96):
        raise unsupported_heights(crs.vertical_name, Code.TARGET_UNUSABLE)
    by_crs = crs.height_system.name if crs.height_system else ELLIPSOIDAL if crs.geocentric else AUTO
    kinds = [HeightKind(name) for name in sorted({by_crs, height_choice(chosen)} - {AUTO})]
    if len(kinds) > 1:
        raise refused(Code.TARGET_HEIGHTS, given_as_both(crs.name, *kinds))
    return kinds[0] if kinds else HeightKind.NONE


def euref89_output(given: Reference, request: Request, log: Log) -> Reference:
    """The target of a transformation to EUREF89; geographic if none is given."""
    kept = given.space.kept
    crs = describe(request.target_crs or ("EPSG:4937" if given.has_z and not kept else "EPSG:4258"))
    require_euref89(crs, tr("The target"), Code.TARGET_UNUSABLE)
    kind = target_heights(crs, request.target_heights)
    if kept:
        return given.result_in(_keeping(given, crs, kind, log))
    if kind.system or crs.geocentric:
        require_heights(given, kind.label if kind.system else crs.name)
    return given.result_in(Space.load(crs.with_heights(kind.system) if kind.system else crs, kind.system, log))


def _keeping(given: Reference, crs: Crs, wanted: HeightKind, log: Log) -> Space:
    """A target for heights that cannot be converted, if it asks for no conversion."""
    finding = given.finding(Topic.HEIGHTS)
    is_chosen = finding.basis is Basis.CHOSEN
    wanted = ELLIPSOIDAL if not wanted and crs.ellipsoidal_heights and not is_chosen else wanted
    if wanted and wanted != given.heights:
        if given.heights.system is EGM96 and not is_chosen:
            modelled(crs, given.heights, log)  # its grid is what is missing
        raise unconvertible(given, wanted)
    text = tr(
        "The heights are {kind} ({reason}), not ellipsoidal. The points move, but Z is kept as it is, and labelled in "
        "the “geoid” attribute.",
        kind=finding.value,
        reason=finding.reason,
    )
    log.notes.append(text) if is_chosen else log.warn(Code.HEIGHTS_KEPT, text)
    return Space(crs.with_heights(wanted.system) if wanted or crs.ellipsoidal_heights else crs, kept=given.heights)


def unconvertible(given: Reference, wanted: HeightKind) -> Euref89Error:
    """For heights that there is no model of."""
    finding = given.finding(Topic.HEIGHTS)
    cause = tr(
        "The heights are, or may well be, {kind} ({reason}), so they cannot be made {wanted}: that would put them "
        "about 40 m off.",
        kind=finding.value,
        reason=finding.reason,
        wanted=wanted.label,
    )
    remedy = tr(
        "Set the source-heights option ({SOURCE_HEIGHTS}) to ELLIPSOIDAL or EGM96 if that is what they are. "
        "Or choose a target with no heights of its own, such as EPSG:25833, to keep Z."
    )
    return refused(Code.HEIGHTS_UNUSABLE, cause, remedy)


def require_heights(given: Reference, target: str) -> None:
    """Refuse a height conversion where there is no Z, or only the 0 that stands for none."""
    if not given.has_z:
        cause = tr(
            "{target} needs a height, but the input has no Z. Use a layer with heights, or a 2D target.", target=target
        )
        raise refused(Code.NO_Z, cause)
    if given.assumes(Topic.HEIGHTS) and given.metadata.every_z_is_zero():
        cause = tr(
            "Every Z is 0, and the CRS has no height axis, so the input seems to have no heights for {target}.",
            target=target,
        )
        remedy = tr("Choose a 2D target, or set {SOURCE_HEIGHTS} if 0 is their real height.")
        raise refused(Code.ZERO_Z, cause, remedy, "SOURCE_HEIGHTS")


def itrf_output(given: Reference, request: Request, log: Log) -> Reference:
    """The target of the inverse. It is always labelled as the ITRF it is in, never as EUREF89."""
    role, crs = tr("The target"), describe(request.target_crs or "EPSG:4937")
    require_global(crs, role, Code.TARGET_UNUSABLE)
    require_ellipsoidal(crs.height_kind, role, Code.TARGET_UNUSABLE)
    if crs.geocentric and not given.has_z:
        require_heights(given, crs.name)
    frame = crs.frame if request.target_frame == AUTO else get_frame(request.target_frame)
    if frame is None:
        raise refused(Code.TARGET_FRAME, tr("The target CRS names no frame. Choose the target frame ({TARGET_FRAME})."))
    if crs.frame not in (None, frame):
        cause = tr(
            "The target CRS is {crs}, but the target frame is {frame}. Make them agree.", crs=crs.name, frame=frame.name
        )
        raise refused(Code.TARGET_FRAME, cause)
    if crs.datum in (Datum.EUREF89, Datum.UNKNOWN):
        crs = crs.in_frame(frame)
    if given.has_z:
        log.notes.append(tr("The result is in {crs}, with ellipsoidal heights.", crs=crs.name))
    return given.result_in(Space(crs), Datum(frame.name))
