"""Export features as KOF or SOSI, where their CRS and heights allow it."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Callable, NamedTuple

from ..crs.system import Crs
from ..engine.frames import Datum
from ..engine.heights import ABOVE_SEA, ELLIPSOIDAL, HEIGHT_SYSTEMS, KEEP, HeightKind
from ..engine.points import PointSource
from ..files import Replacement
from ..messages.codes import Code, Topic
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Basis
from ..metadata.record import Origin, Record
from ..resolve import AUTO, roles
from .kof import writer as kof_writer
from .kof.writer import KofWriter
from .sosi import writer as sosi_writer
from .sosi.writer import SosiChoices, SosiWriter
from .survey.system_codes import system_code


class Delivery(NamedTuple):
    """What an exported file is to say of itself."""

    crs: Crs
    heights: HeightKind  # NONE to write none
    record: Callable[[], Record]  # is asked for at the end, when the lost rows have been counted
    wants_ellipsoidal: bool = False  # the user has asked for such heights by name


def resolve_for_export(source: PointSource, height_system: str, source_heights: str, log: Log) -> Delivery:
    """Nothing is converted. The height system only labels, and must agree with what is known."""
    choices = replace(roles.labelled_choices(height_system, source_heights), is_control=True)
    description, crs = roles.located(source, choices, tr("The input"), log)
    if frame := description.datum.frame:
        crs = crs.in_frame(frame)
    elif description.datum is Datum.EUREF89 and crs.datum is Datum.WGS84:
        crs = crs.in_euref89()
    if description.heights == ABOVE_SEA:
        raise roles.unstated_system(description)
    record = description.record(crs, 0)
    # To repeat a label is not to know more: only the source heights put an end to an earlier assumption.
    earlier = source.metadata.record
    said = [*source.metadata.statements, *([earlier.statement(Topic.HEIGHTS, earlier.heights)] if earlier else [])]
    was_assumed = any(statement.value == description.heights and statement.basis is Basis.ASSUMED for statement in said)
    if was_assumed and description.heights and choices.heights in (AUTO, KEEP):
        record = replace(record, origins={**record.origins, Topic.HEIGHTS: Origin(Basis.ASSUMED)})
    return Delivery(crs, description.heights, lambda: record, ELLIPSOIDAL in (choices.heights, choices.height_system))


@contextmanager
def kof_file(files: Replacement, path: Path, delivery: Delivery, log: Log) -> Iterator[KofWriter]:
    """A writer whose file appears only if every feature could be written."""
    system, heights = system_code(delivery.crs, "KOF"), delivery.heights
    if heights.is_depth:
        raise kof_writer.depths_error()
    if heights and heights not in HEIGHT_SYSTEMS:
        cause = tr(
            "KOF's record 05 holds orthometric heights, and these are ellipsoidal, or not known to be anything else."
        )
        raise refused(Code.HEIGHTS_UNUSABLE, cause, _how_to_get_heights(), "HEIGHT_SYSTEM")
    with files.new_file(path) as staged, staged.open("wb") as file:
        writer = KofWriter(file, system, heights)
        yield writer
        log.warnings += writer.finish(_final_record(delivery, log))


@contextmanager
def sosi_file(
    files: Replacement, path: Path, delivery: Delivery, names: Sequence[str], choices: SosiChoices, log: Log
) -> Iterator[SosiWriter]:
    """The same. SOSI has a code for ellipsoidal heights, but few receivers look at it, so they must be asked for."""
    system, heights = system_code(delivery.crs, "SOSI"), delivery.heights
    if heights.is_depth:
        raise sosi_writer.depths_error()
    if heights and heights not in HEIGHT_SYSTEMS and not (heights is ELLIPSOIDAL and delivery.wants_ellipsoidal):
        cause = tr(
            "SOSI is delivered with heights in NN2000, and these are ellipsoidal, or not known to be anything else."
        )
        remedy = tr("If the receiver wants ellipsoidal heights, choose ELLIPSOIDAL (HEIGHT_SYSTEM, --height-system).")
        raise refused(Code.HEIGHTS_UNUSABLE, cause, f"{_how_to_get_heights()} {remedy}", "HEIGHT_SYSTEM")
    with files.new_file(path) as staged, staged.open("wb") as file, tempfile.TemporaryFile(dir=staged.parent) as spool:
        writer = SosiWriter(file, spool, system, heights, names, choices)
        yield writer
        log.warnings += writer.finish(_final_record(delivery, log))


def _how_to_get_heights() -> str:
    return tr("Transform to NN2000, name their height system, or leave the heights out.")


def _final_record(delivery: Delivery, log: Log) -> Record:
    record = delivery.record()
    if record.assumes(Topic.HEIGHTS) and all(each.code is not Code.HEIGHTS_ASSUMED for each in log.warnings):
        cause = tr(
            "The heights rest on an assumption: nothing stated what the first input's heights were. If it was wrong, "
            "they are about 40 m off."
        )
        log.warn(Code.HEIGHTS_ASSUMED, cause)
    return record
