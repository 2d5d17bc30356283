"""The Norwegian codes of coordinate systems, which KOF and SOSI share."""

from __future__ import annotations

from ...claims.model import Claim
from ...messages import Topic

EPSG_BY_SYSTEM = {
    **{zone - 10: 25800 + zone for zone in range(29, 37)},  # EUREF89 UTM
    **{200 + zone: 5100 + zone for zone in range(5, 31)},  # EUREF89 NTM
    **{zone + 30: 32600 + zone for zone in range(29, 37)},  # WGS 84 UTM
}
_OLD_DATUMS = {**dict.fromkeys(range(1, 10), "NGO1948"), **dict.fromkeys(range(31, 37), "ED50")}


def system_claim(code: int, format_name: str, source: str) -> Claim:
    """What a code states. One that is not known names a datum that cannot be used."""
    if code in EPSG_BY_SYSTEM:
        return Claim(Topic.CRS, f"EPSG:{EPSG_BY_SYSTEM[code]}", source)
    name = f"{format_name} {code}"
    return Claim(Topic.FRAME, f"{_OLD_DATUMS[code]} ({name})" if code in _OLD_DATUMS else name, source)
