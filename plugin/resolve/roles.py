"""Whether existing data may play its part: as the input, or as control."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ..crs.system import Crs
from ..engine.frames import Datum, Frame, get_frame
from ..engine.heights import ABOVE_SEA, EGM96, ELLIPSOIDAL, HEIGHT_SYSTEMS, KEEP, HeightKind
from ..grids.store import MissingGridError
from ..messages.codes import Code, Message, Topic
from ..messages.errors import Euref89Error, refused
from ..messages.log import Log
from ..messages.translation import tr
from . import resolve_input
from .frame import PLAIN_WGS84
from .height_choices import ANY_HEIGHT_CHOICES, HEIGHT_CHOICES, SOURCE_HEIGHT_CHOICES, height_choice
from .reference import AUTO, Choices, PointSource, Reference
from .space import Space, modelled


def located(source: PointSource, choices: Choices, role: str, log: Log) -> tuple[Reference, Crs]:
    """Resolve existing data, which must have a CRS."""
    description = resolve_input(source.metadata, replace(choices, crs=source.chosen_crs), log)
    crs = description.crs
    if crs is None and source.metadata.axes and not description.datum:
        raise unstated_frame(source.metadata.name)
    if crs is None:
        remedy = tr("Set the one that its coordinates are in (SOURCE_CRS, --source-crs).")
        raise refused(Code.CRS_MISSING, tr("{role} has no CRS.", role=role), remedy)
    if crs.geocentric and not (description.has_z or choices.is_control):
        raise refused(Code.NO_Z, tr("{role} is geocentric, but has no Z. Give all three coordinates.", role=role))
    source.adopt(description)
    return description, crs


def unstated_frame(name: str) -> Euref89Error:
    """For data that nothing gives a datum."""
    remedy = tr("Choose the source frame (SOURCE_FRAME, --frame).")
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


def itrf_input(source: PointSource, frame_name: str, source_heights: str, log: Log) -> tuple[Reference, Space, Frame]:
    """The input of a transformation to EUREF89, and its frame."""
    role, heights = tr("The input"), height_choice(source_heights, SOURCE_HEIGHT_CHOICES)
    frame_name = frame_name if frame_name == AUTO else get_frame(frame_name).name
    description, crs = located(source, Choices(frame=frame_name, heights=heights, wants_itrf=True), role, log)
    require_global(crs, role, Code.CRS_UNUSABLE)
    if description.datum is Datum.EUREF89:
        cause = tr(
            "The input is in {crs} ({reason}), so it looks transformed already.",
            crs=crs.name if crs.datum is Datum.EUREF89 else Datum.EUREF89,
            reason=description.finding(Topic.FRAME).reason,
        )
        remedy = tr(
            "To convert its heights alone, use “Convert heights” (euref89:heights, euref89 heights). If its "
            "coordinates really are ITRF, choose their source frame."
        )
        raise refused(Code.ALREADY_EUREF89, cause, remedy)
    if not description.datum:
        raise refused(Code.FRAME_MISSING, tr("The input's CRS names no frame."), tr("Choose the source frame."))
    if description.datum is Datum.WGS84:
        text = tr(
            "Plain WGS 84 names no realisation; {frame} is assumed. Positions from CPOS (network RTK) are "
            "EUREF89 already, even if labelled WGS 84, and must not be transformed.",
            frame=PLAIN_WGS84.name,
        )
        log.warn(Code.FRAME_ASSUMED, text)
    return description, _itrf_space(description, crs, heights, log), description.datum.frame or PLAIN_WGS84


def _itrf_space(description: Reference, crs: Crs, chosen: str, log: Log) -> Space:
    kind = description.heights
    if not kind or kind is ELLIPSOIDAL:
        return Space(crs)
    if kind in HEIGHT_SYSTEMS and chosen != KEEP:
        cause = tr(
            "The input has heights in {name} ({reason}), but ITRF heights are ellipsoidal. Use the survey's "
            "ellipsoidal heights.",
            name=kind.label,
            reason=description.finding(Topic.HEIGHTS).reason,
        )
        remedy = tr("To move the points and keep Z, set SOURCE_HEIGHTS (--source-heights) to KEEP.")
        raise refused(Code.HEIGHTS_UNUSABLE, cause, remedy)
    if kind.system is EGM96 and chosen != KEEP:
        try:
            return modelled(crs, kind, log)
        except MissingGridError:
            if chosen != AUTO:
                raise
    return Space(crs, kept=kind)


def in_euref89(description: Reference, crs: Crs, role: str) -> Crs:
    """The CRS of data that must be in EUREF89. What is resolved overrules a label of WGS 84 or an ITRF."""
    if description.metadata.is_leftover:
        cause = tr(
            "These are the columns that an earlier transformation started from. "
            "Its result is in out_x, out_y and out_z, or the geometry."
        )
        raise refused(Code.COLUMNS_DOUBTED, cause)
    if description.datum is Datum.EUREF89 and crs.datum is not Datum.EUREF89 and not description.assumes(Topic.FRAME):
        return crs.in_euref89()
    require_euref89(crs, role, Code.NOT_EUREF89)
    if frame := description.datum.frame:
        require_euref89(crs.in_frame(frame), role, Code.NOT_EUREF89)
    return crs


def _stored(description: Reference, crs: Crs, log: Log) -> Space:
    """Data in EUREF89. Heights that are above sea level must have got a system."""
    kind = description.heights
    if kind is ABOVE_SEA:
        raise unstated_system(description)
    if kind and kind is not ELLIPSOIDAL and not kind.system:
        raise unsupported_heights(kind.label, Code.HEIGHTS_UNUSABLE)
    return modelled(crs, kind, log)


def unstated_system(description: Reference) -> Euref89Error:
    """For heights above sea level that must be in a known system."""
    cause = tr(
        "The heights in {name} are above sea level ({reason}), but it does not say in which system.",
        name=description.metadata.name,
        reason=description.finding(Topic.HEIGHTS).reason,
    )
    return refused(Code.HEIGHTS_MISSING, cause, tr("Choose NN2000 or NN1954, or another height system."))


def labelled_choices(height_system: str, source_heights: str) -> Choices:
    """For data in EUREF89. The height system must agree with what is known; the source heights overrule that."""
    return Choices(
        heights=height_choice(source_heights, ANY_HEIGHT_CHOICES), height_system=height_choice(height_system)
    )


def euref89_input(source: PointSource, height_system: str, source_heights: str, log: Log) -> tuple[Reference, Space]:
    """The input of the inverse."""
    role, choices = tr("The input"), labelled_choices(height_system, source_heights)
    description, crs = located(source, replace(choices, default_datum=Datum.EUREF89), role, log)
    return description, _stored(description, in_euref89(description, crs, role), log)


@contextmanager
def _of_control(log: Log) -> Iterator[None]:
    """What is said here is answered by the control's parameters, and not by the input's."""

    def recoded(message: Message) -> Message:
        return message.recoded(Code.CONTROL) if message.parameter else message

    before = len(log.warnings)
    try:
        yield
    except Euref89Error as error:
        error.args = (recoded(error.message),)
        raise
    finally:
        log.warnings[before:] = map(recoded, log.warnings[before:])


def euref89_control(source: PointSource, chosen_heights: str, otherwise: str, log: Log) -> Space:
    """Control points in EUREF89. Where nothing says which system their heights are in, they are as `otherwise`."""
    role, default = tr("The control"), HeightKind(ELLIPSOIDAL if otherwise == AUTO else height_choice(otherwise))
    choices = Choices(
        height_system=height_choice(chosen_heights),
        default_datum=Datum.EUREF89,
        default_heights=default,
        is_control=True,
    )
    with _of_control(log):
        description, crs = located(source, choices, role, log)
        if description.heights is ABOVE_SEA and default.system and not default.is_depth:
            description = replace(description, heights=default)
        space = _stored(description, in_euref89(description, crs, role), log)
    if description.has_z:
        log.notes.append(tr("The control's heights are taken as {system}.", system=description.heights.label))
    return space


def itrf_control(source: PointSource, frame: Frame, log: Log) -> Space:
    """Control points for the inverse: positions in its target frame, at the same epoch."""
    role = tr("The control")
    with _of_control(log):
        description, crs = located(source, Choices(default_datum=Datum(frame.name), is_control=True), role, log)
    if description.datum not in (frame.name, Datum.WGS84) or crs.datum is Datum.UNKNOWN:
        cause = tr("The control of an inverse run must be in {frame}, not in {crs}.", frame=frame.name, crs=crs.name)
        raise refused(Code.CONTROL, cause)
    require_ellipsoidal(description.heights, role, Code.CONTROL)
    return Space(crs)
