"""Which CRS and heights may play which part: input, target or control."""

from __future__ import annotations

from ..crs.system import Crs, Datum, describe
from ..engine.frames import FRAMES, Frame, get_frame
from ..engine.heights import HEIGHT_SYSTEMS, NO_GEOID, SYSTEM_BY_MODEL, UNSTATED_GEOID, HeightSystem
from ..errors import Euref89Error
from ..i18n import tr
from .log import Log
from .points import Source
from .space import Space

AUTO, ELLIPSOIDAL = "AUTO", "ELLIPSOIDAL"
HEIGHT_CHOICES = (AUTO, ELLIPSOIDAL, *HEIGHT_SYSTEMS)
_BY_GEOID = {NO_GEOID: ELLIPSOIDAL, **SYSTEM_BY_MODEL}
GEOID_VALUES = (*_BY_GEOID, UNSTATED_GEOID)
_PLAIN_WGS84 = FRAMES["ITRF2020"]


def own_crs(source: Source, role: str) -> Crs:
    """The CRS of existing data, which must have one."""
    if not source.crs:
        raise Euref89Error(tr("{role} has no CRS. Set the one that its coordinates are in.", role=role))
    crs = describe(source.crs)
    if crs.geocentric and not source.has_z:
        raise Euref89Error(tr("{role} is geocentric, but has no Z. Give all three coordinates.", role=role))
    return crs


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


def _heights(crs: Crs, chosen: str, geoid: str = "") -> str:
    """The one height system that the CRS, the user and the `geoid` attribute agree on; AUTO if none speaks."""
    if chosen not in HEIGHT_CHOICES:
        known = ", ".join(HEIGHT_CHOICES)
        raise Euref89Error(tr("The height system “{name}” is unknown. Use one of: {known}.", name=chosen, known=known))
    if crs.vertical_name and not crs.height_system:
        raise Euref89Error(
            tr(
                "Heights in {name} are not supported. Use NN2000, NN1954, SVD2024 or ellipsoidal.",
                name=crs.vertical_name,
            )
        )
    by_crs = crs.height_system.name if crs.height_system else ELLIPSOIDAL if crs.geocentric else AUTO
    claims = sorted({by_crs, chosen, _BY_GEOID.get(geoid, AUTO)} - {AUTO})
    if len(claims) > 1:
        raise Euref89Error(
            tr(
                "The heights in {crs} are given both as {first} and as {second}. Make the CRS, the data and "
                "the height system agree.",
                crs=crs.name,
                first=claims[0],
                second=claims[1],
            )
        )
    return claims[0] if claims else AUTO


def stored_heights(source: Source, crs: Crs, chosen: str) -> str:
    """As `_heights`, for existing data. Heights that are known to be orthometric must get a system."""
    heights = _heights(crs, chosen, source.geoid)
    if source.has_z and source.geoid == UNSTATED_GEOID and heights not in HEIGHT_SYSTEMS:
        raise Euref89Error(
            tr("The file's heights are orthometric, but it does not say in which system. Choose NN2000 or NN1954.")
        )
    return heights


def _warn_of_wgs84(log: Log) -> None:
    log.warnings.append(
        tr(
            "Plain WGS 84 names no realisation; {frame} is assumed. Positions from CPOS (network RTK) are "
            "EUREF89 already, even if labelled WGS 84, and must not be transformed.",
            frame=_PLAIN_WGS84.name,
        )
    )


def _require_ellipsoidal(source: Source, crs: Crs, role: str) -> None:
    if crs.vertical_name or (source.has_z and source.geoid not in ("", NO_GEOID)):
        raise Euref89Error(
            tr(
                "{role} has heights above a geoid ({name}), but ITRF heights are ellipsoidal. Use the "
                "ellipsoidal heights of the survey, or drop Z.",
                role=role,
                name=crs.vertical_name or _BY_GEOID.get(source.geoid) or tr("orthometric"),
            )
        )


def itrf_input(source: Source, frame_name: str, log: Log) -> tuple[Space, Frame]:
    """The input of a transformation to EUREF89, and its frame: the chosen one, or else the CRS's."""
    role = tr("The input")
    crs = own_crs(source, role)
    _require_global(crs, role)
    _require_ellipsoidal(source, crs, role)
    if frame_name != AUTO:
        frame = get_frame(frame_name)
        if crs.datum is Datum.EUREF89 or crs.frame not in (None, frame):
            log.warnings.append(
                tr(
                    "The CRS is {crs}, but the coordinates are taken as {frame}, as chosen.",
                    crs=crs.name,
                    frame=frame.name,
                )
            )
        return Space(crs), frame
    if crs.datum is Datum.WGS84:
        _warn_of_wgs84(log)
        return Space(crs), _PLAIN_WGS84
    if crs.datum is Datum.EUREF89:
        raise Euref89Error(
            tr(
                "The input is in {crs}, so it looks transformed already. If its coordinates really are ITRF, "
                "choose their source frame.",
                crs=crs.name,
            )
        )
    if crs.frame is None:
        raise Euref89Error(tr("The input's CRS names no frame. Choose the source frame."))
    return Space(crs), crs.frame


def euref89_output(source: Source, definition: str, chosen_heights: str, log: Log) -> Space:
    """The target of a transformation to EUREF89; geographic if none is given."""
    crs = describe(definition or ("EPSG:4937" if source.has_z else "EPSG:4258"))
    require_euref89(crs, tr("The target"))
    heights = HEIGHT_SYSTEMS.get(_heights(crs, chosen_heights))
    _require_z(source, crs, heights)
    return Space.load(crs.with_heights(heights) if heights else crs, heights, log)


def _require_z(source: Source, crs: Crs, heights: HeightSystem | None) -> None:
    if not source.has_z and (heights or crs.geocentric):
        raise Euref89Error(
            tr(
                "{target} needs a height, but the input has no Z. Use a layer with heights, or a 2D target.",
                target=heights.name if heights else crs.name,
            )
        )


def euref89_input(source: Source, chosen_heights: str, log: Log) -> Space:
    """The input of the inverse."""
    role = tr("The input")
    crs = own_crs(source, role)
    require_euref89(crs, role)
    heights = stored_heights(source, crs, chosen_heights)
    if heights == AUTO and source.has_z and not crs.ellipsoidal_heights:
        log.warnings.append(
            tr("The input's heights are taken as ellipsoidal. If they are NN2000, choose that height system.")
        )
    return Space.load(crs, HEIGHT_SYSTEMS.get(heights) if source.has_z else None, log)


def itrf_output(source: Source, definition: str, frame_name: str, log: Log) -> tuple[Space, Frame]:
    """The target of the inverse. It is always labelled as the ITRF it is in, never as EUREF89."""
    role = tr("The target")
    crs = describe(definition or "EPSG:4937")
    _require_global(crs, role)
    _require_ellipsoidal(Source("", False), crs, role)
    _require_z(source, crs, None)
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


def euref89_control(source: Source, chosen_heights: str, otherwise: str, log: Log) -> Space:
    """Control points in EUREF89. Where nothing says what their heights are, they are as `otherwise`."""
    role = tr("The control")
    crs = own_crs(source, role)
    require_euref89(crs, role)
    if not source.has_z:
        return Space(crs)
    if _heights(crs, chosen_heights, source.geoid) == AUTO and not crs.ellipsoidal_heights:
        chosen_heights = otherwise
    heights = HEIGHT_SYSTEMS.get(stored_heights(source, crs, chosen_heights))
    name = heights.name if heights else tr("ellipsoidal")
    log.notes.append(tr("The control's heights are taken as {system}.", system=name))
    return Space.load(crs, heights, log)


def itrf_control(source: Source, frame: Frame) -> Space:
    """Control points for the inverse: positions in its target frame, at the same epoch."""
    role = tr("The control")
    crs = own_crs(source, role)
    if crs.frame is not frame and crs.datum is not Datum.WGS84:
        raise Euref89Error(
            tr(
                "The control of an inverse run must be in {frame}, not in {crs}.",
                frame=frame.name,
                crs=crs.name,
            )
        )
    _require_ellipsoidal(source, crs, role)
    return Space(crs)
