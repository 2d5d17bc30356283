"""From what the data says and what the user said, to the two sides of a run."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

from ..engine.frames import Datum
from ..engine.heights import HEIGHT_SYSTEMS
from ..messages.codes import Code, Message, Topic
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Metadata
from . import copies, sources, targets, within_euref89
from .epoch import resolve_epoch
from .evidence import Evidence
from .frame import resolve_crs, resolve_datum
from .reference import Choices, Reference
from .request import Conversion, Request

# A writer's say in the target: the request as its format takes it, once the source is known.
FitTarget = Callable[[Request, Reference, Log], Request]

_SOURCES = {
    Conversion.FORWARD: sources.itrf_input,
    Conversion.INVERSE: sources.euref89_input,
    Conversion.HEIGHTS: within_euref89.source_of,
    Conversion.IMPORT: copies.imported,
    Conversion.EXPORT: copies.exported,
    Conversion.LIST: copies.listed,
}


def resolve(metadata: Metadata, request: Request, fit_target: FitTarget, log: Log) -> tuple[Reference, Reference]:
    """The source and the target. A refusal names the option that answers it."""
    if by_data := request.conversion is Conversion.BY_DATA:
        request = replace(request, conversion=_by_data(metadata, request))
    source = _SOURCES[request.conversion](metadata, request, log)
    if request.conversion.is_copy:
        return source, source
    request = fit_target(request, source, log)
    if request.conversion is Conversion.HEIGHTS:
        if by_data:
            _warn_of_no_move(source, log)
        return within_euref89.sides(source, request, log)
    if request.conversion is Conversion.INVERSE:
        target = targets.itrf_output(source, request, log)
    else:
        target = targets.euref89_output(source, request, log)
    source = resolve_epoch(source, request.epoch, log)
    return source, replace(target, epoch=source.epoch) if request.conversion is Conversion.INVERSE else target


def _by_data(metadata: Metadata, request: Request) -> Conversion:
    evidence = Evidence(metadata, Choices(request.source_crs), Log())
    is_euref89 = resolve_datum(evidence, resolve_crs(evidence))[1] is Datum.EUREF89
    return Conversion.HEIGHTS if is_euref89 else Conversion.FORWARD


def _warn_of_no_move(source: Reference, log: Log) -> None:
    """No EPSG code has an ITRF in UTM, so its clouds are often labelled as EUREF89's. Their heights are ellipsoidal."""
    if not (source.is_our_result or source.heights in HEIGHT_SYSTEMS) and source.metadata.is_cloud_or_raster:
        cause = tr(
            "The input is in EUREF89 ({reason}), so only its heights or its zone change.",
            reason=source.finding(Topic.FRAME).reason,
        )
        remedy = tr("If its coordinates are in an ITRF, choose the source frame ({SOURCE_FRAME}).")
        log.warnings.append(Message(Code.ALREADY_EUREF89, cause, remedy))
