"""Export points as KOF, where their CRS and heights allow it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..crs.system import Crs, Datum
from ..engine.heights import HEIGHT_SYSTEMS
from ..errors import Euref89Error
from ..files import whole_file
from ..formats.kof import EPSG_BY_SYSTEM
from ..formats.kof_writer import KofWriter
from ..i18n import tr
from . import roles
from .log import Log
from .points import Source

_FIRST_EPSG = {(Datum.EUREF89, "UTM"): 25800, (Datum.EUREF89, "NTM"): 5100, (Datum.WGS84, "UTM"): 32600}
_SYSTEM_BY_EPSG = {epsg: system for system, epsg in EPSG_BY_SYSTEM.items()}


def _system_code(crs: Crs) -> int:
    """By the zone and not by the EPSG code, of which newer registries have two for each zone."""
    zone = re.fullmatch(r"(U)TM zone (\d+)N|(?:.* )?(N)(?:orway )?TM zone (\d+)", crs.projection_name, re.IGNORECASE)
    if zone:
        kind, number = filter(None, zone.groups())
        if system := _SYSTEM_BY_EPSG.get(_FIRST_EPSG.get((crs.datum, kind.upper() + "TM"), 0) + int(number)):
            return system
    raise Euref89Error(tr("KOF has no system code for {crs}. Transform to EUREF89 UTM or NTM first.", crs=crs.name))


@contextmanager
def kof_file(path: Path, source: Source, height_system: str, log: Log) -> Iterator[KofWriter]:
    """A writer whose file appears only if every point could be written."""
    crs = roles.own_crs(source, tr("The input"))
    system = _system_code(crs)
    heights = roles.stored_heights(source, crs, height_system) if source.has_z else None
    if heights and heights not in HEIGHT_SYSTEMS:
        raise Euref89Error(
            tr(
                "KOF's record 05 holds orthometric heights, and these are ellipsoidal, or not known to be anything "
                "else. Transform to NN2000, name their height system, or leave the heights out."
            )
        )
    with whole_file(path) as staged, staged.open("wb") as file:
        writer = KofWriter(file, system, heights)
        yield writer
    if writer.cut_count:
        log.warnings.append(tr("Names and codes that were cut to fit KOF's columns: {count}.", count=writer.cut_count))
