"""The Norwegian codes of coordinate systems, which KOF and SOSI share."""

from __future__ import annotations

from ...crs.system import Crs
from ...engine.frames import Datum
from ...messages.codes import Code, Topic
from ...messages.errors import refused
from ...messages.translation import tr
from ...metadata.model import Statement

EPSG_BY_SYSTEM = {
    **{zone - 10: 25800 + zone for zone in range(29, 37)},  # EUREF89 UTM
    **{200 + zone: 5100 + zone for zone in range(5, 31)},  # EUREF89 NTM
    **{zone + 30: 32600 + zone for zone in range(29, 37)},  # WGS 84 UTM
}
_SYSTEM_BY_EPSG = {epsg: system for system, epsg in EPSG_BY_SYSTEM.items()}
_FIRST_EPSG = {(Datum.EUREF89, "UTM"): 25800, (Datum.EUREF89, "NTM"): 5100, (Datum.WGS84, "UTM"): 32600}
_OLD_DATUMS = {**dict.fromkeys(range(1, 10), "NGO1948"), **dict.fromkeys(range(31, 37), "ED50")}


def system_statement(code: int, format_name: str, source: str) -> Statement:
    """What a code states. One that is not known names a datum that cannot be used."""
    if code in EPSG_BY_SYSTEM:
        return Statement(Topic.CRS, f"EPSG:{EPSG_BY_SYSTEM[code]}", source)
    name = f"{format_name} {code}"
    return Statement(Topic.FRAME, f"{_OLD_DATUMS[code]} ({name})" if code in _OLD_DATUMS else name, source)


def with_a_code(crs: Crs) -> Crs:
    """An ITRF has none, and goes under WGS 84's, with its name in the record."""
    if crs.frame and not (crs.zone and crs.zone[0] == "UTM"):
        cause = tr("KOF and SOSI can hold an ITRF only in UTM, and not as {crs}.", crs=crs.name)
        raise refused(Code.TARGET_UNUSABLE, cause, tr("Choose a UTM zone as the target ({TARGET_CRS})."))
    return crs.in_wgs84() if crs.frame else crs


def system_code(crs: Crs, format_name: str) -> int:
    """By the zone and not by the EPSG code, of which newer registries have two for each zone."""
    if crs.zone and (system := _SYSTEM_BY_EPSG.get(_FIRST_EPSG.get((crs.datum, crs.zone[0]), 0) + crs.zone[1])):
        return system
    cause = tr("{format} has no system code for {crs}.", format=format_name, crs=crs.name)
    raise refused(Code.TARGET_UNUSABLE, cause, tr("Transform to EUREF89 UTM or NTM."))
