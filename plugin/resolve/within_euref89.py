"""The two sides of a run within EUREF89: another kind of height, another zone, or both."""

from __future__ import annotations

from dataclasses import replace

from ..crs.system import Crs, describe
from ..engine.frames import Datum
from ..engine.heights import ELLIPSOIDAL, HEIGHT_SYSTEMS, KEEP, HeightKind, HeightSystem
from ..grids import store
from ..messages.codes import Code, Topic
from ..messages.errors import Euref89Error, refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Metadata
from . import sources, targets
from .height_choices import ANY_HEIGHT_CHOICES, HEIGHT_CHOICES, height_choice
from .heights import say_what_they_are
from .reference import Choices, Reference
from .request import Request
from .space import Space, modelled


def source_of(metadata: Metadata, request: Request, log: Log) -> Reference:
    """The input, whose heights are yet to get their model."""
    role, heights = tr("The input"), height_choice(request.source_heights, ANY_HEIGHT_CHOICES)
    choices = Choices(request.source_crs, request.source_frame, heights)
    choices = replace(choices, default_datum=Datum.EUREF89, default_heights=HeightKind.NONE)
    source, crs = sources.located(metadata, choices, role, log)
    if source.datum.frame or source.datum is Datum.WGS84:
        reason = source.finding(Topic.FRAME).reason
        cause = tr("The input is in {frame} ({reason}), not in EUREF89.", frame=source.datum, reason=reason)
        remedy = tr("Use “Transform ITRF to EUREF89” ({TRANSFORM_TASK}), which converts heights too.")
        if not (metadata.record and metadata.record.is_result):
            remedy += " " + tr(
                "If it is from CPOS, and only labelled so, set the source frame to EUREF89 ({SOURCE_FRAME})."
            )
        raise refused(Code.NOT_EUREF89, cause, remedy)
    crs = sources.in_euref89(source, crs, role)
    if source.assumes(Topic.FRAME):
        text = tr("The input states no frame, and is taken as EUREF89. ITRF data must be transformed instead.")
        log.warn(Code.FRAME_ASSUMED, text)
    return source.placed(Space(crs))


def sides(source: Reference, request: Request, log: Log) -> tuple[Reference, Reference]:
    """The source with the model of its heights, and the target."""
    crs, target = source.space.crs, describe(request.target_crs) if request.target_crs else None
    if target:
        sources.require_euref89(target, tr("The target"), Code.TARGET_UNUSABLE)
    plain = describe("EPSG:4258") if crs.geocentric else crs.with_heights(None)
    wanted = targets.target_heights(target or plain, request.target_heights)
    wanted = wanted or (ELLIPSOIDAL if target and target.ellipsoidal_heights else HeightKind.NONE)
    if request.control and not (target or wanted):  # a check alone
        target = crs if crs.geocentric else plain
    if height_choice(request.source_heights, ANY_HEIGHT_CHOICES) == KEEP and (wanted or not target):
        cause = tr("With the heights set to KEEP, there is nothing to convert.")
        raise refused(Code.HEIGHTS_UNUSABLE, cause, say_what_they_are())
    is_same_system = wanted.system and wanted is source.heights
    if target and (not wanted or (is_same_system and not crs.has_numbers_of(target))):
        return _in_another_zone(source, target)
    if not wanted:
        known = ", ".join(HEIGHT_CHOICES[1:])
        remedy = tr("Choose the heights to convert to ({HEIGHT_SYSTEM}): {known}.", known=known)
        raise refused(Code.TARGET_HEIGHTS_MISSING, "", remedy)
    target = target or (plain if wanted.system or plain.projected else describe("EPSG:4937"))
    return _in_other_heights(source, target, wanted.system, log)


def _in_another_zone(source: Reference, target: Crs) -> tuple[Reference, Reference]:
    """It needs no grid, and takes any kind of height that is known."""
    kind, crs = source.heights, source.space.crs
    if source.has_z and not kind:
        raise _unknown_heights(source, tr("KEEP carries them unchanged, as of no known system."))
    kept = HeightKind.NONE if kind is ELLIPSOIDAL or crs.geocentric else kind
    space = Space(target.with_heights(kind.system) if kind in HEIGHT_SYSTEMS else target, kept=kept)
    return source.placed(Space(crs, kept=kept)), replace(source.result_in(space), keeps_z=True)


def _in_other_heights(
    source: Reference, target: Crs, system: HeightSystem | None, log: Log
) -> tuple[Reference, Reference]:
    if not source.has_z:
        cause = tr("The input has no Z, so there are no heights to convert. For a table, name the Z field.")
        raise refused(Code.NO_Z, cause)
    given = source.heights.system
    if not given and source.heights != ELLIPSOIDAL:
        raise _unknown_heights(source)
    if given is system:
        text = tr("The heights are {kind} already, so they do not change.", kind=source.heights.label)
        log.warn(Code.TARGET_HEIGHTS, text)
    before = _space(source.space.crs, given, system, log)
    after = _space(target.with_heights(system) if system else target, system, given, log)
    return source.placed(before), source.result_in(after)


def _space(crs: Crs, system: HeightSystem | None, other: HeightSystem | None, log: Log) -> Space:
    """Between two systems, one that has a tie goes by it: that is the official way."""
    if not (system and system.tie and other and other is not system):
        return modelled(crs, HeightKind(system.name if system else ELLIPSOIDAL), log)
    base, name = modelled(crs, HeightKind(system.tie.system), log), system.tie.grid_name
    return replace(base, heights=system, differences=store.load([name], system.name, log.warnings)[name])


def _unknown_heights(source: Reference, hint: str = "") -> Euref89Error:
    if source.heights:
        finding = source.finding(Topic.HEIGHTS)
        cause = tr(
            "The heights are {kind} ({reason}), which is no system that can be converted.",
            kind=finding.value,
            reason=finding.reason,
        )
    else:
        cause = tr("Nothing states what the input's heights are.")
    return refused(Code.HEIGHTS_MISSING, cause, f"{say_what_they_are()} {hint}".strip())
