"""What data is, where it is only copied: imported, exported or listed."""

from __future__ import annotations

from dataclasses import replace

from ..engine.frames import Datum
from ..engine.heights import ABOVE_SEA, KEEP, HeightKind
from ..messages.codes import Code, Topic
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Axes, Basis, Metadata
from . import sources
from .epoch import resolve_epoch
from .reference import AUTO, Choices, Reference
from .request import Request
from .space import Space


def imported(metadata: Metadata, request: Request, log: Log) -> Reference:
    """Any datum will do, and a map projection may be left for later; but degrees and X, Y, Z need a frame."""
    choices = replace(sources.labelled_choices(request), frame=request.source_frame)
    source = resolve_epoch(sources.resolve_input(metadata, choices, log), request.epoch, log, needed=False)
    if source.crs is None and metadata.axes is not Axes.PROJECTED:
        raise sources.unstated_frame(metadata.name)
    if source.crs is None:
        text = tr(
            "{name} does not state its map projection and frame, so it has no CRS. Choose the source CRS.",
            name=metadata.name,
        )
        log.warn(Code.CRS_MISSING, text)
    return source


def exported(metadata: Metadata, request: Request, log: Log) -> Reference:
    """For KOF and SOSI. The height system only labels, and must agree with what is known."""
    metadata = replace(metadata, has_z=metadata.has_z and not request.omit_heights)
    choices = replace(sources.labelled_choices(request), stays_in_place=True)
    source, crs = sources.located(metadata, choices, tr("The input"), log)
    if frame := source.datum.frame:
        crs = crs.in_frame(frame)
    elif source.datum is Datum.EUREF89 and crs.datum is Datum.WGS84:
        crs = crs.in_euref89()
    if source.heights == ABOVE_SEA:
        raise sources.unstated_system(source)
    # To repeat a label is not to know more: only the source heights put an end to an earlier assumption.
    if source.heights and choices.heights in (AUTO, KEEP) and _was_assumed(metadata, source.heights):
        findings = [
            each._replace(basis=Basis.ASSUMED) if each.topic is Topic.HEIGHTS else each for each in source.findings
        ]
        source = replace(source, findings=findings)
    return source.placed(Space(crs))


def _was_assumed(metadata: Metadata, kind: HeightKind) -> bool:
    earlier = metadata.record
    said = [*metadata.statements, *([earlier.statement(Topic.HEIGHTS, earlier.heights)] if earlier else [])]
    return any(statement.value == kind and statement.basis is Basis.ASSUMED for statement in said)


def listed(metadata: Metadata, request: Request, log: Log) -> Reference:
    """For a coordinate list, which leaves open what nothing states."""
    choices = Choices(default_heights=HeightKind.NONE, stays_in_place=True)
    source, crs = sources.located(metadata, choices, tr("The input"), log)
    return resolve_epoch(source, None, Log(), needed=False).placed(Space(crs))
