"""Import a file as it is: resolve it, and label its layer so that the resolving holds."""

from __future__ import annotations

from ...crs.system import Crs, describe
from ...engine.frames import Datum
from ...engine.heights import ELLIPSOIDAL, HEIGHT_SYSTEMS
from ...messages.codes import Code, Topic
from ...messages.log import Log
from ...messages.translation import tr
from ...metadata.model import Axes
from ...metadata.own_results import Z_ASSUMED, Z_STATED
from ...operation.job import Options
from ...resolve import Basis, Choices, PointSource, Reference, resolve_epoch, resolve_input, roles
from ...resolve.height_choices import ANY_HEIGHT_CHOICES, height_choice


def resolve_as_it_is(source: PointSource, options: Options, log: Log) -> Reference:
    """Any datum will do, and a map projection may be left for later; but degrees and X, Y, Z need a frame."""
    metadata = source.metadata
    choices = Choices(
        source.chosen_crs,
        options.frame,
        height_choice(options.source_heights, ANY_HEIGHT_CHOICES),
        height_choice(options.height_system),
    )
    description = resolve_epoch(resolve_input(metadata, choices, log), options.epoch, log, needed=False)
    if description.crs is None and metadata.axes is not Axes.PROJECTED:
        raise roles.unstated_frame(metadata.name)
    if description.crs is None:
        text = tr(
            "{name} does not state its map projection and frame, so it has no CRS. Choose the source CRS.",
            name=metadata.name,
        )
        log.warn(Code.CRS_MISSING, text)
    source.adopt(description)
    return description


def height_labels(description: Reference, heights_are_chosen: bool) -> tuple[str, str]:
    """The imported layer's `geoid` and `z_basis`, which tell where its record is lost. It needs one of them at most."""
    kind = description.heights
    if kind and (kind is not ELLIPSOIDAL or heights_are_chosen):
        return kind.model, ""
    if not kind or description.metadata.axes is Axes.GEOCENTRIC:
        return "", ""
    return "", Z_ASSUMED if description.assumes(Topic.HEIGHTS) else Z_STATED


def layer_crs(description: Reference, heights_are_chosen: bool) -> Crs | None:
    """The CRS of the imported layer."""
    crs, kind = description.crs, description.heights
    if crs and crs.geocentric:  # which QGIS cannot draw
        geographic = describe("EPSG:4937")
        by_datum = {Datum.EUREF89: geographic, Datum.WGS84: geographic.in_wgs84()}
        if not (crs.frame or description.datum in by_datum):
            raise roles.unstated_frame(description.metadata.name)
        crs = geographic.in_frame(crs.frame) if crs.frame else by_datum[description.datum]
    if crs and kind in HEIGHT_SYSTEMS and description.datum == Datum.EUREF89:
        crs = crs.with_heights(HEIGHT_SYSTEMS[kind])
    elif (
        crs
        and kind
        and description.finding(Topic.HEIGHTS).basis is Basis.ASSUMED
        and description.metadata.every_z_is_zero()
    ):
        crs = crs.with_heights(None)  # a height axis would vouch for the zeros
    elif crs and crs.vertical_name and (not crs.height_system or crs.height_system.name != kind) and heights_are_chosen:
        crs = crs.with_heights(None)
    return crs


def with_code(crs: Crs, name: str) -> Crs:
    """For a format that names a CRS by its code. No code has an ITRF in UTM, and WGS 84 gives way to `frame`."""
    if not crs.datum:
        raise roles.unstated_frame(name)
    if crs.code or crs.vertical_name or crs.datum.is_foreign:
        return crs
    return crs.in_euref89() if crs.datum is Datum.EUREF89 else crs.in_wgs84()
