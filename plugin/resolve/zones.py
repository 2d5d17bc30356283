"""Which map zone suits some points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..crs.system import zone_code
from ..engine import coverage

Zone = tuple[str, int]  # as `Crs.zone` gives it
_NTM_NUMBERS = range(5, 31)
# The zones that Norwegian data is in, by their codes in EUREF89.
SOURCE_ZONES = {
    str(zone_code(kind, number)): (kind, number)
    for kind, numbers in (("UTM", (32, 33, 35)), ("NTM", _NTM_NUMBERS))
    for number in numbers
}
_NATIONWIDE = 33
# The counties' borders, roughly: zone 32 reaches through Trøndelag, and Finnmark is in zone 35.
_NORDLAND_SOUTH_DEG, _NORDLAND_WEST_DEG, _FINNMARK_WEST_DEG = 65.1, 11.0, 22.0
_NTM_REACH_DEG = 0.75  # a zone is a degree wide, and a site may straddle its edge
_UTM_REACH_DEG = 3.0


@dataclass(frozen=True)
class Zones:
    """The zones that some points lie in."""

    utm: Zone
    ntm: Zone | None  # None where no one zone holds them
    is_spread: bool  # over several of the UTM zones
    west_deg: float
    east_deg: float

    def suit(self, zone: Zone) -> bool:
        """Whether a zone is the suggested one, or another that holds all the points."""
        kind, number = zone
        meridian, reach = (number * 6 - 183, _UTM_REACH_DEG) if kind == "UTM" else (number + 0.5, _NTM_REACH_DEG)
        return zone in (self.utm, self.ntm) or (meridian - reach <= self.west_deg and self.east_deg <= meridian + reach)


def zones_of(lon_deg: np.ndarray, lat_deg: np.ndarray) -> Zones | None:
    """None if no point is in EUREF89's extent. Points off the mainland count only where there are no others.

    >>> zones = zones_of(np.array([10.75]), np.array([59.91]))
    >>> zones.utm, zones.ntm
    (('UTM', 32), ('NTM', 10))
    """
    mainland = coverage.on_mainland(lon_deg, lat_deg)
    counted = mainland if mainland.any() else coverage.in_extent(lon_deg, lat_deg)
    if not counted.any():
        return None
    lon, lat = lon_deg[counted], lat_deg[counted]
    west, east = float(lon.min()), float(lon.max())
    if mainland.any():
        is_northern = (lat >= _NORDLAND_SOUTH_DEG) & (lon >= _NORDLAND_WEST_DEG)
        numbers = np.where(lon >= _FINNMARK_WEST_DEG, 35, np.where(is_northern, 33, 32))
    else:  # at sea and on Svalbard, where the odd zones are widened
        numbers = np.where(lat >= 72, np.digitize(lon, (9, 21, 33)) * 2 + 31, (lon + 186) // 6)
    is_spread = len(set(numbers.tolist())) > 1
    utm = (
        (_NATIONWIDE if mainland.any() else int(np.sort(numbers)[len(numbers) // 2])) if is_spread else int(numbers[0])
    )
    ntm = max(int((west + east) / 2), _NTM_NUMBERS[0])
    has_ntm = mainland.any() and east - west <= 1
    return Zones(("UTM", utm), ("NTM", min(ntm, _NTM_NUMBERS[-1])) if has_ntm else None, is_spread, west, east)
