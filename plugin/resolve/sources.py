"""What existing data is, and whether it may be the input of a run."""

from __future__ import annotations

from dataclasses import replace

from ..crs.system import Crs, known_crs
from ..engine.frames import Datum, get_frame
from ..engine.heights import ABOVE_SEA, EGM96, ELLIPSOIDAL, HEIGHT_SYSTEMS, KEEP, MODELLED, HeightKind
from ..grids.store import MissingGridError
from ..messages.codes import Code, Topic
from ..messages.errors import Euref89Error, refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Metadata
from .evidence import Evidence
from .frame import PLAIN_WGS84, resolve_crs, resolve_datum
from .height_choices import ANY_HEIGHT_CHOICES, HEIGHT_CHOICES, SOURCE_HEIGHT_CHOICES, height_choice
from .heights import resolve_heights
from .reference import AUTO, Choices, Reference
from .request import Request
from .space import Space, modelled


def resolve_input(metadata: Metadata, choices: Choices, log: Log) -> Reference:
    """What the data is, but for its epoch, with the reasons."""
    evidence = Evidence(metadata, choices, log)
    log.notes += metadata.remarks
    if metadata.lost_rows:
        text = tr("Rows that were lost before {name} was made: {count}.", name=metadata.name, count=metadata.lost_rows)
        log.warn(Code.LOST_EARLIER, text)
    if metadata.layout:
        evidence.find(Topic.COLUMNS, metadata.layout, metadata.layout_basis, tr("the file"))
    crs, datum = resolve_datum(evidence, resolve_crs(evidence))
    heights = resolve_heights(evidence, crs)
    if metadata.is_cloud_or_raster and metadata.record and metadata.has_z:
        _hold_heights_to_record(metadata, heights)
    found = Reference(metadata, crs, datum, heights, evidence.findings, evidence.rules)
    return replace(found, is_our_result=evidence.is_our_result)


def _hold_heights_to_record(metadata: Metadata, heights: HeightKind) -> None:
    """No choice overrules the record inside a file. Another program may have converted the heights, and said so."""
    recorded = metadata.record.heights
    labels = (known_crs(each.value) for each in metadata.statements if each.topic is Topic.CRS)
    stated = [crs.height_system.name for crs in labels if crs and crs.height_system]
    stated += [each.value for each in metadata.statements if each.topic is Topic.HEIGHTS]
    if recorded in (ELLIPSOIDAL, *MODELLED) and heights not in stated:
        cause = tr(
            "{name} holds the record of an earlier run, by which its heights are {kind}.",
            name=metadata.name,
            kind=recorded.label,
        )
        remedy = tr("Leave the source heights ({SOURCE_HEIGHTS}) at AUTO, or start from the original file.")
        raise refused(Code.HEIGHTS_CONFLICT, cause, remedy)


def located(metadata: Metadata, choices: Choices, role: str, log: Log) -> tuple[Reference, Crs]:
    """The same for data that must have a CRS."""
    found = resolve_input(metadata, choices, log)
    if found.crs is None and metadata.axes and not found.datum:
        raise unstated_frame(metadata.name)
    if found.crs is None:
        remedy = tr("Set the one that its coordinates are in ({SOURCE_CRS}).")
        raise refused(Code.CRS_MISSING, tr("{role} has no CRS.", role=role), remedy)
    if found.crs.geocentric and not (found.has_z or choices.stays_in_place):
        raise refused(Code.NO_Z, tr("{role} is geocentric, but has no Z. Give all three coordinates.", role=role))
    return found, found.crs


def unstated_frame(name: str) -> Euref89Error:
    """For data that nothing gives a datum."""
    remedy = tr("Choose the source frame ({SOURCE_FRAME}).")
    return refused(Code.FRAME_MISSING, tr("{name} does not state its frame.", name=name), remedy)


def require_euref89(crs: Crs, role: str, code: Code) -> None:
    """Refuse any other datum."""
    if crs.datum is not Datum.EUREF89:
        cause = tr("{role} must be in EUREF89 (ETRS89), not in {crs}.", role=role, crs=crs.name)
        raise refused(code, cause, tr("Use a CRS such as EPSG:25833, 5110 or 4937."))


def require_global(crs: Crs, role: str, code: Code) -> None:
    """Refuse a datum that is neither an ITRF, WGS 84 nor EUREF89."""
    if crs.datum.is_foreign:
        cause = tr(
            "{role} is in {crs}, which is neither an ITRF nor WGS 84. Other datums, such as ED50 and "
            "NGO1948, need a transformation of their own.",
            role=role,
            crs=crs.name,
        )
        raise refused(code, cause)


def require_ellipsoidal(kind: HeightKind, role: str, code: Code) -> None:
    """For the ITRF side."""
    if kind and kind is not ELLIPSOIDAL:
        cause = tr(
            "{role} has heights above a geoid ({name}), but ITRF heights are ellipsoidal.", role=role, name=kind.label
        )
        raise refused(code, cause)


def unsupported_heights(name: str, code: Code) -> Euref89Error:
    """For a height system that there is no model of."""
    remedy = tr("Use one of: {known}.", known=", ".join(HEIGHT_CHOICES[1:]))
    return refused(code, tr("Heights in {name} are not supported.", name=name), remedy)


def itrf_input(metadata: Metadata, request: Request, log: Log) -> Reference:
    """The input of a transformation to EUREF89."""
    role = tr("The input")
    heights = height_choice(request.source_heights, SOURCE_HEIGHT_CHOICES if metadata.has_z else ANY_HEIGHT_CHOICES)
    frame = AUTO if request.source_frame == AUTO else get_frame(request.source_frame).name
    source, crs = located(metadata, Choices(request.source_crs, frame, heights, wants_itrf=True), role, log)
    require_global(crs, role, Code.CRS_UNUSABLE)
    if source.datum is Datum.EUREF89:
        cause = tr(
            "The input is in {crs} ({reason}), so it looks transformed already.",
            crs=crs.name if crs.datum is Datum.EUREF89 else Datum.EUREF89,
            reason=source.finding(Topic.FRAME).reason,
        )
        remedy = tr(
            "To convert its heights alone, use “Convert heights” ({HEIGHTS_TASK}). If its "
            "coordinates really are ITRF, choose their source frame ({SOURCE_FRAME})."
        )
        raise refused(Code.ALREADY_EUREF89, cause, remedy)
    if not source.datum:
        raise refused(
            Code.FRAME_MISSING, tr("The input's CRS names no frame."), tr("Choose the source frame ({SOURCE_FRAME}).")
        )
    if source.datum is Datum.WGS84:
        text = tr(
            "Plain WGS 84 names no realisation; {frame} is assumed. Positions from CPOS (network RTK) are "
            "EUREF89 already, even if labelled WGS 84, and must not be transformed.",
            frame=PLAIN_WGS84.name,
        )
        log.warn(Code.FRAME_ASSUMED, text)
    return source.placed(_itrf_space(source, crs, heights, log))


def _itrf_space(source: Reference, crs: Crs, chosen: str, log: Log) -> Space:
    kind = source.heights
    if not kind or kind is ELLIPSOIDAL:
        return Space(crs)
    if kind in HEIGHT_SYSTEMS and chosen != KEEP:
        cause = tr(
            "The input has heights in {name} ({reason}), but ITRF heights are ellipsoidal. Use the survey's "
            "ellipsoidal heights.",
            name=kind.label,
            reason=source.finding(Topic.HEIGHTS).reason,
        )
        remedy = tr("To move the points and keep Z, set {SOURCE_HEIGHTS} to KEEP.")
        raise refused(Code.HEIGHTS_UNUSABLE, cause, remedy)
    if kind.system is EGM96 and chosen != KEEP:
        try:
            return modelled(crs, kind, log)
        except MissingGridError:
            if chosen != AUTO:
                raise
    return Space(crs, kept=kind)


def in_euref89(source: Reference, crs: Crs, role: str) -> Crs:
    """The CRS of data that must be in EUREF89. What is resolved overrules a label of WGS 84 or an ITRF."""
    if source.metadata.is_leftover:
        cause = tr(
            "These are the columns that an earlier transformation started from. "
            "Its result is in out_x, out_y and out_z, or the geometry."
        )
        raise refused(Code.COLUMNS_DOUBTED, cause)
    if source.datum is Datum.EUREF89 and crs.datum is not Datum.EUREF89 and not source.assumes(Topic.FRAME):
        return crs.in_euref89()
    require_euref89(crs, role, Code.NOT_EUREF89)
    if frame := source.datum.frame:
        require_euref89(crs.in_frame(frame), role, Code.NOT_EUREF89)
    return crs


def with_model(source: Reference, crs: Crs, log: Log) -> Reference:
    """Data in EUREF89. Heights that are above sea level must have got a system."""
    kind = source.heights
    if kind is ABOVE_SEA:
        raise unstated_system(source)
    if kind and kind is not ELLIPSOIDAL and not kind.system:
        raise unsupported_heights(kind.label, Code.HEIGHTS_UNUSABLE)
    return source.placed(modelled(crs, kind, log))


def unstated_system(source: Reference) -> Euref89Error:
    """For heights above sea level that must be in a known system."""
    cause = tr(
        "The heights in {name} are above sea level ({reason}), but it does not say in which system.",
        name=source.metadata.name,
        reason=source.finding(Topic.HEIGHTS).reason,
    )
    return refused(Code.HEIGHTS_MISSING, cause, tr("Choose NN2000 or NN1954, or another height system."))


def labelled_choices(request: Request) -> Choices:
    """For data in EUREF89. The height system must agree with what is known; the source heights overrule that."""
    heights = height_choice(request.source_heights, ANY_HEIGHT_CHOICES)
    return Choices(request.source_crs, heights=heights, height_system=height_choice(request.source_height_system))


def euref89_input(metadata: Metadata, request: Request, log: Log) -> Reference:
    """The input of the inverse."""
    role, choices = tr("The input"), replace(labelled_choices(request), default_datum=Datum.EUREF89)
    source, crs = located(metadata, replace(choices, frame=request.source_frame), role, log)
    if choices.heights == KEEP and source.has_z:
        log.warn(Code.OPTION_UNUSED, tr("KEEP does not apply to the inverse: the result's heights are ellipsoidal."))
    return replace(with_model(source, in_euref89(source, crs, role), log), datum=Datum.EUREF89)
