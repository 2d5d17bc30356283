"""A cloud's CRS records: what they claim, and those of a target."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..claims.model import Claim
from ..crs import labels
from ..crs.system import Crs, known_crs
from ..engine.heights import ABOVE_SEA, ELLIPSOIDAL
from ..i18n import tr
from ..messages import Topic
from .las_geokeys import PROJECTION_USER, GeoKeys, geokey_records, kind_of_vertical
from .las_records import LasRecord

_WKT = 2112
_WITH_EPOCH = re.compile(r"COORDINATEMETADATA\[(.*),\s*EPOCH\[([\d.]+)\]\s*\]", re.DOTALL)
_VERTICAL = re.compile(r'VERT_?CR?S\["([^"]*)"(?:,\s*(?:VERT_|V)DATUM\["([^"]*)")?')


@dataclass
class CrsLabel:
    """All that the records say."""

    claims: list[Claim] = field(default_factory=list)
    metres_per_z: list[float] = field(default_factory=list)  # each statement of it; NaN for an unknown unit

    @property
    def systems(self) -> list[Crs]:
        """The CRSs that can be read."""
        return [crs for claim in self.claims if claim.topic is Topic.CRS and (crs := known_crs(claim.value))]


def is_crs(record: LasRecord) -> bool:
    """Whether a record describes the CRS. libLAS keeps a WKT under its own name."""
    return record.user == PROJECTION_USER or (record.user, record.number) == ("liblas", _WKT)


def read_label(records: Sequence[LasRecord]) -> CrsLabel:
    """Both WKT and keys are heard, whichever the header points to: where they differ, one of them is stale."""
    label, keys, source = CrsLabel(), GeoKeys(records), tr("the cloud's GeoTIFF keys")
    if definition := keys.crs():
        label.claims.append(Claim(Topic.CRS, definition, source))
    label.claims += keys.frames(source)
    if kind := keys.heights():
        label.claims.append(Claim(Topic.HEIGHTS, kind, source))
    label.metres_per_z += filter(None, [keys.metres_per_z()])
    for user in (PROJECTION_USER, "liblas"):
        if user == PROJECTION_USER or not label.systems:
            for wkt in dict.fromkeys(each.text for each in records if (each.user, each.number) == (user, _WKT)):
                _add_wkt(label, wkt)
    if label.systems:  # one that cannot be read is a refusal only where it stands alone
        label.claims = [claim for claim in label.claims if claim.topic is not Topic.CRS or known_crs(claim.value)]
    return label


def _add_wkt(label: CrsLabel, wkt: str) -> None:
    source = tr("the cloud's WKT")
    if not wkt.strip("'\""):
        return
    if dated := _WITH_EPOCH.fullmatch(wkt):
        wkt = dated[1].strip()
        label.claims.append(Claim(Topic.EPOCH, dated[2], source))
    crs, vertical = known_crs(wkt), _VERTICAL.search(wkt)
    if crs and not crs.geocentric:
        label.metres_per_z += filter(None, [labels.metres_per_z(wkt)])
    if vertical:
        # WKT 1 has no ellipsoidal heights, so programs dress them, and heights of no known kind, as a vertical CRS.
        kinds = [kind_of_vertical(name or "") for name in vertical.groups()]
        kind = next((each for each in kinds if each not in ("", ABOVE_SEA)), max(kinds))
        if kind in ("", ELLIPSOIDAL) or not (crs and crs.vertical_name) or not kinds[0]:
            wkt = crs.horizontal if crs else wkt
            label.claims += [Claim(Topic.HEIGHTS, kind, source)] if kind else []
    label.claims.append(Claim(Topic.CRS, wkt, source))


def crs_records(crs: Crs, as_wkt: bool) -> list[LasRecord]:
    """The records of a target, vertical part included."""
    if not as_wkt:
        return geokey_records(crs)
    wkt = labels.as_wkt(crs.definition, crs.code, crs.height_system.vertical_epsg if crs.height_system else None)
    return [LasRecord.new(PROJECTION_USER, _WKT, "OGC coordinate system WKT", wkt.encode() + b"\0")]
