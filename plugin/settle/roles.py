"""Which datum and heights may play which part: input, target or control."""

from __future__ import annotations

from dataclasses import replace

from ..claims.model import EUREF89, WGS84
from ..crs.system import Crs, Datum, describe
from ..engine.frames import FRAMES, Frame, get_frame
from ..engine.heights import ABOVE_SEA, EGM96, ELLIPSOIDAL, FULL_NAMES, HEIGHT_SYSTEMS, KEEP, MODELLED, kind_label
from ..errors import Euref89Error
from ..grids.store import MissingGridError
from ..i18n import tr
from ..log import Log
from . import AUTO, Basis, Choices, Description, settle
from .description import PointSource
from .frame import PLAIN_WGS84
from .space import Space

HEIGHT_CHOICES = (AUTO, ELLIPSOIDAL, *HEIGHT_SYSTEMS, *FULL_NAMES)
SOURCE_HEIGHT_CHOICES = (AUTO, ELLIPSOIDAL, EGM96.name, KEEP)
ANY_HEIGHT_CHOICES = (*HEIGHT_CHOICES, EGM96.name, KEEP)


class AlreadyEuref89Error(Euref89Error):
    """The input needs no transformation. The dialog answers this one by offering to convert its heights."""


def height_choice(name: str, choices: tuple[str, ...] = HEIGHT_CHOICES) -> str:
    """A parameter's value as a kind of height, or AUTO."""
    if (value := str(name).strip().upper()) not in choices:
        known = ", ".join(choices)
        raise Euref89Error(tr("The height system “{name}” is unknown. Use one of: {known}.", name=name, known=known))
    return FULL_NAMES.get(value, value)


def wanted_heights(*choices: str) -> str:
    """The kind of height that the user has said a file has, for picking among its columns; empty if none."""
    return next((height_choice(name, ANY_HEIGHT_CHOICES) for name in choices if name != AUTO), "")


def located(source: PointSource, choices: Choices, role: str, log: Log) -> tuple[Description, Crs]:
    """Settle existing data, which must have a CRS."""
    description = settle(source.claims, replace(choices, crs=source.chosen_crs), log)
    crs = description.crs
    if crs is None and source.claims.axes and not description.datum:
        raise unstated_frame(source.claims.name)
    if crs is None:
        raise Euref89Error(
            tr("{role} has no CRS. Set the one that its coordinates are in (SOURCE_CRS, --source-crs).", role=role)
        )
    if crs.geocentric and not (description.has_z or choices.is_control):
        raise Euref89Error(tr("{role} is geocentric, but has no Z. Give all three coordinates.", role=role))
    source.adopt(description)
    return description, crs


def unstated_frame(name: str) -> Euref89Error:
    """For data that nothing gives a datum."""
    return Euref89Error(
        tr("{name} does not state its frame. Choose the source frame (SOURCE_FRAME, --frame).", name=name)
    )


def require_euref89(crs: Crs, role: str) -> None:
    """Refuse any other datum."""
    if crs.datum is not Datum.EUREF89:
        raise Euref89Error(
            tr(
                "{role} must be in EUREF89 (ETRS89), not in {crs}. Use a CRS such as EPSG:25833, 5110 or 4937.",
                role=role,
                crs=crs.name,
            )
        )


def _require_global(crs: Crs, role: str) -> None:
    if crs.datum is Datum.OTHER:
        raise Euref89Error(
            tr(
                "{role} is in {crs}, which is neither an ITRF nor WGS 84. Other datums, such as ED50 and "
                "NGO1948, need a transformation of their own.",
                role=role,
                crs=crs.name,
            )
        )


def _require_ellipsoidal(kind: str, role: str) -> None:
    if kind not in ("", ELLIPSOIDAL):
        raise Euref89Error(
            tr(
                "{role} has heights above a geoid ({name}), but ITRF heights are ellipsoidal.",
                role=role,
                name=kind_label(kind),
            )
        )


def itrf_input(source: PointSource, frame_name: str, source_heights: str, log: Log) -> tuple[Description, Space, Frame]:
    """The input of a transformation to EUREF89, and its frame."""
    role, heights = tr("The input"), height_choice(source_heights, SOURCE_HEIGHT_CHOICES)
    frame_name = frame_name if frame_name == AUTO else get_frame(frame_name).name
    description, crs = located(source, Choices(frame=frame_name, heights=heights, wants_itrf=True), role, log)
    _require_global(crs, role)
    if description.datum == EUREF89:
        raise AlreadyEuref89Error(
            tr(
                "The input is in {crs} ({reason}), so it looks transformed already. To convert its heights alone, "
                "use “Convert heights” (euref89:heights, euref89 heights). If its coordinates really are ITRF, choose "
                "their source frame.",
                crs=crs.name if crs.datum is Datum.EUREF89 else EUREF89,
                reason=description.finding("frame").reason,
            )
        )
    if not description.datum:
        raise Euref89Error(tr("The input's CRS names no frame. Choose the source frame."))
    if description.datum == WGS84:
        log.warnings.append(
            tr(
                "Plain WGS 84 names no realisation; {frame} is assumed. Positions from CPOS (network RTK) are "
                "EUREF89 already, even if labelled WGS 84, and must not be transformed.",
                frame=PLAIN_WGS84.name,
            )
        )
    return description, _itrf_space(description, crs, heights, log), FRAMES.get(description.datum, PLAIN_WGS84)


def _itrf_space(description: Description, crs: Crs, chosen: str, log: Log) -> Space:
    kind = description.heights
    if kind in ("", ELLIPSOIDAL):
        return Space(crs)
    if kind in HEIGHT_SYSTEMS and chosen != KEEP:
        raise Euref89Error(
            tr(
                "The input has heights in {name} ({reason}), but ITRF heights are ellipsoidal. Use the survey's "
                "ellipsoidal heights. To move the points and keep Z, set SOURCE_HEIGHTS (--source-heights) to KEEP.",
                name=kind_label(kind),
                reason=description.finding("heights").reason,
            )
        )
    if kind == EGM96.name and chosen != KEEP:
        try:
            return modelled(crs, kind, log)
        except MissingGridError:
            if chosen != AUTO:
                raise
    return Space(crs, kept=kind)


def modelled(crs: Crs, kind: str, log: Log) -> Space:
    """Coordinates whose heights are ellipsoidal, or of a system with a model."""
    space = Space.load(crs, MODELLED.get(kind), log)
    if kind == EGM96.name:
        log.warnings.append(
            tr(
                "The heights are taken back to the ellipsoid by EGM96. A receiver's own sea level comes from a coarse "
                "table, often a metre from EGM96, and that error stays in the result."
            )
        )
    return space


def target_heights(crs: Crs, chosen: str) -> str:
    """The one kind of height that a target's CRS and the user agree on; AUTO if neither speaks."""
    if crs.vertical_name and (not crs.height_system or crs.height_system is EGM96):
        known = ", ".join(HEIGHT_CHOICES[1:])
        raise Euref89Error(
            tr("Heights in {name} are not supported. Use one of: {known}.", name=crs.vertical_name, known=known)
        )
    by_crs = crs.height_system.name if crs.height_system else ELLIPSOIDAL if crs.geocentric else AUTO
    kinds = sorted({by_crs, height_choice(chosen)} - {AUTO})
    if len(kinds) > 1:
        raise Euref89Error(
            tr(
                "The heights in {name} are given both as {first} and as {second}. Make the CRS, the data and "
                "the height system agree.",
                name=crs.name,
                first=kind_label(kinds[0]),
                second=kind_label(kinds[1]),
            )
        )
    return kinds[0] if kinds else AUTO


def euref89_output(given: Description, source: Space, definition: str, chosen_heights: str, log: Log) -> Space:
    """The target of a transformation to EUREF89; geographic if none is given."""
    crs = describe(definition or ("EPSG:4937" if given.has_z and not source.kept else "EPSG:4258"))
    require_euref89(crs, tr("The target"))
    kind = target_heights(crs, chosen_heights)
    if source.kept:
        return _keeping(given, crs, kind, log)
    heights = HEIGHT_SYSTEMS.get(kind)
    if heights or crs.geocentric:
        require_heights(given, heights.label if heights else crs.name)
    return Space.load(crs.with_heights(heights) if heights else crs, heights, log)


def _keeping(given: Description, crs: Crs, wanted: str, log: Log) -> Space:
    """A target for heights that cannot be converted, if it asks for no conversion."""
    finding = given.finding("heights")
    is_chosen = finding.basis is Basis.CHOSEN
    wanted = ELLIPSOIDAL if wanted == AUTO and crs.ellipsoidal_heights and not is_chosen else wanted
    if wanted not in (AUTO, given.heights):
        if given.heights == EGM96.name and not is_chosen:
            modelled(crs, given.heights, log)  # its grid is what is missing
        raise unconvertible(given, wanted)
    text = tr(
        "The heights are {kind} ({reason}), not ellipsoidal. The points move, but Z is kept as it is, and labelled in "
        "the “geoid” attribute.",
        kind=finding.value,
        reason=finding.reason,
    )
    (log.notes if is_chosen else log.warnings).append(text)
    return Space(
        crs.with_heights(HEIGHT_SYSTEMS.get(wanted)) if wanted != AUTO or crs.ellipsoidal_heights else crs,
        kept=given.heights,
    )


def unconvertible(given: Description, wanted: str) -> Euref89Error:
    """For heights that there is no model of."""
    finding = given.finding("heights")
    return Euref89Error(
        tr(
            "The heights are, or may well be, {kind} ({reason}), so they cannot be made {wanted}: that would put them "
            "about 40 m off. Set SOURCE_HEIGHTS (--source-heights) to ELLIPSOIDAL or EGM96 if that is what they are. "
            "Or choose a target with no heights of its own, such as EPSG:25833, to keep Z.",
            kind=finding.value,
            reason=finding.reason,
            wanted=kind_label(wanted),
        )
    )


def require_heights(given: Description, target: str) -> None:
    """Refuse a height conversion where there is no Z, or only the 0 that stands for none."""
    if not given.has_z:
        raise Euref89Error(
            tr(
                "{target} needs a height, but the input has no Z. Use a layer with heights, or a 2D target.",
                target=target,
            )
        )
    if given.finding("heights").basis is Basis.ASSUMED and given.claims.every_z_is_zero():
        raise Euref89Error(
            tr(
                "Every Z is 0, and the CRS has no height axis, so the input seems to have no heights for "
                "{target}. Choose a 2D target, or set SOURCE_HEIGHTS (--source-heights) if 0 is their real height.",
                target=target,
            )
        )


def in_euref89(description: Description, crs: Crs, role: str) -> Crs:
    """The CRS of data that must be in EUREF89. What is settled overrules a label of WGS 84 or an ITRF."""
    if description.claims.is_leftover:
        raise Euref89Error(
            tr(
                "These are the columns that an earlier transformation started from. "
                "Its result is in out_x, out_y and out_z, or the geometry."
            )
        )
    finding = next((each for each in description.findings if each.topic == "frame"), None)
    if (
        description.datum == EUREF89
        and crs.datum is not Datum.EUREF89
        and finding
        and finding.basis is not Basis.ASSUMED
    ):
        return crs.in_euref89()
    require_euref89(crs, role)
    if description.datum != EUREF89:
        require_euref89(crs.in_frame(FRAMES[description.datum]), role)
    return crs


def _stored(description: Description, crs: Crs, log: Log) -> Space:
    """Data in EUREF89. Heights that are above sea level must have got a system."""
    kind = description.heights
    if kind == ABOVE_SEA:
        raise unstated_system(description)
    if kind not in ("", ELLIPSOIDAL, *MODELLED):
        known = ", ".join(HEIGHT_CHOICES[1:])
        raise Euref89Error(tr("Heights in {name} are not supported. Use one of: {known}.", name=kind, known=known))
    return modelled(crs, kind, log)


def unstated_system(description: Description) -> Euref89Error:
    """For heights above sea level that must be in a known system."""
    return Euref89Error(
        tr(
            "The heights in {name} are above sea level ({reason}), but it does not say in which system. Choose NN2000 "
            "or NN1954, or another height system.",
            name=description.claims.name,
            reason=description.finding("heights").reason,
        )
    )


def euref89_input(source: PointSource, chosen_heights: str, log: Log) -> tuple[Description, Space]:
    """The input of the inverse."""
    role = tr("The input")
    description, crs = located(
        source, Choices(height_system=height_choice(chosen_heights), default_datum=EUREF89), role, log
    )
    return description, _stored(description, in_euref89(description, crs, role), log)


def itrf_output(given: Description, definition: str, frame_name: str, log: Log) -> tuple[Space, Frame]:
    """The target of the inverse. It is always labelled as the ITRF it is in, never as EUREF89."""
    role = tr("The target")
    crs = describe(definition or "EPSG:4937")
    _require_global(crs, role)
    _require_ellipsoidal(crs.vertical_name or "", role)
    if crs.geocentric and not given.has_z:
        require_heights(given, crs.name)
    frame = crs.frame if frame_name == AUTO else get_frame(frame_name)
    if frame is None:
        raise Euref89Error(tr("The target CRS names no frame. Choose the target frame."))
    if crs.frame not in (None, frame):
        raise Euref89Error(
            tr(
                "The target CRS is {crs}, but the target frame is {frame}. Make them agree.",
                crs=crs.name,
                frame=frame.name,
            )
        )
    if crs.datum in (Datum.EUREF89, Datum.UNNAMED):
        crs = crs.in_frame(frame)
    log.notes.append(tr("The result is in {crs}, with ellipsoidal heights.", crs=crs.name))
    return Space(crs), frame


def euref89_control(source: PointSource, chosen_heights: str, otherwise: str, log: Log) -> Space:
    """Control points in EUREF89. Where nothing says which system their heights are in, they are as `otherwise`."""
    role, otherwise = tr("The control"), height_choice(otherwise)
    choices = Choices(
        height_system=height_choice(chosen_heights),
        default_datum=EUREF89,
        default_heights=ELLIPSOIDAL if otherwise == AUTO else otherwise,
        is_control=True,
    )
    description, crs = located(source, choices, role, log)
    if description.heights == ABOVE_SEA and otherwise in HEIGHT_SYSTEMS and HEIGHT_SYSTEMS[otherwise].sign > 0:
        description = replace(description, heights=otherwise)
    space = _stored(description, in_euref89(description, crs, role), log)
    if description.has_z:
        log.notes.append(tr("The control's heights are taken as {system}.", system=kind_label(description.heights)))
    return space


def itrf_control(source: PointSource, frame: Frame, log: Log) -> Space:
    """Control points for the inverse: positions in its target frame, at the same epoch."""
    role = tr("The control")
    description, crs = located(source, Choices(default_datum=frame.name, is_control=True), role, log)
    if description.datum not in (frame.name, WGS84) or crs.datum is Datum.UNNAMED:
        raise Euref89Error(
            tr(
                "The control of an inverse run must be in {frame}, not in {crs}.",
                frame=frame.name,
                crs=crs.name,
            )
        )
    _require_ellipsoidal(description.heights, role)
    return Space(crs)
