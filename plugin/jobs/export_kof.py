"""Export points as KOF, where their CRS and heights allow it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..crs.system import Crs
from ..engine.frames import FRAMES, Datum
from ..engine.heights import ABOVE_SEA, HEIGHT_SYSTEMS, HeightKind
from ..errors import Euref89Error
from ..files import whole_file
from ..formats.survey.kof_writer import KofWriter
from ..formats.survey.system_codes import EPSG_BY_SYSTEM
from ..i18n import tr
from ..log import Log
from ..messages import Code
from ..settle import roles
from .points import PointSource

_FIRST_EPSG = {(Datum.EUREF89, "UTM"): 25800, (Datum.EUREF89, "NTM"): 5100, (Datum.WGS84, "UTM"): 32600}
_SYSTEM_BY_EPSG = {epsg: system for system, epsg in EPSG_BY_SYSTEM.items()}


def _system_code(crs: Crs) -> int:
    """By the zone and not by the EPSG code, of which newer registries have two for each zone."""
    if crs.zone and (system := _SYSTEM_BY_EPSG.get(_FIRST_EPSG.get((crs.datum, crs.zone[0]), 0) + crs.zone[1])):
        return system
    raise Euref89Error(tr("KOF has no system code for {crs}. Transform to EUREF89 UTM or NTM first.", crs=crs.name))


def settle_for_kof(source: PointSource, height_system: str, source_heights: str, log: Log) -> tuple[Crs, HeightKind]:
    """The CRS of data that is to be exported, and the kind of its heights; empty if it has none."""
    choices = replace(roles.labelled_choices(height_system, source_heights), is_control=True)
    description, crs = roles.located(source, choices, tr("The input"), log)
    if description.datum in FRAMES:
        crs = crs.in_frame(FRAMES[description.datum])
    if description.heights == ABOVE_SEA:
        raise roles.unstated_system(description)
    return crs, description.heights


@contextmanager
def kof_file(path: Path, crs: Crs, height_kind: str, log: Log) -> Iterator[KofWriter]:
    """A writer whose file appears only if every point could be written. With no kind of height, it writes none."""
    system, heights = _system_code(crs), HEIGHT_SYSTEMS.get(height_kind)
    if heights and heights.sign < 0:
        raise Euref89Error(tr("KOF holds heights, and these are depths. Convert them, or leave them out."))
    if height_kind and not heights:
        raise Euref89Error(
            tr(
                "KOF's record 05 holds orthometric heights, and these are ellipsoidal, or not known to be anything "
                "else. Transform to NN2000, name their height system, or leave the heights out."
            )
        )
    with whole_file(path) as staged, staged.open("wb") as file:
        writer = KofWriter(file, system, heights.full_name if heights else None)
        yield writer
    if writer.cut_count:
        log.warn(
            Code.OUTPUT_LOSS, tr("Names and codes that were cut to fit KOF's columns: {count}.", count=writer.cut_count)
        )
