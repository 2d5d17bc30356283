"""A cloud's CRS records: what they claim, and those of a target."""

from __future__ import annotations

from collections.abc import Sequence

from ..claims.model import Claim
from ..crs import labels
from ..crs.system import Crs, known_crs
from ..i18n import tr
from ..jobs.dense_label import CrsLabel
from ..messages import Topic
from .las_geokeys import PROJECTION_USER, GeoKeys, geokey_records
from .las_records import LasRecord

_WKT = 2112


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
                label.add_wkt(wkt, tr("the cloud's WKT"))
    if label.systems:  # one that cannot be read is a refusal only where it stands alone
        label.claims = [claim for claim in label.claims if claim.topic is not Topic.CRS or known_crs(claim.value)]
    return label


def crs_records(crs: Crs, as_wkt: bool) -> list[LasRecord]:
    """The records of a target, vertical part included."""
    if not as_wkt:
        return geokey_records(crs)
    wkt = labels.as_wkt(crs.definition, crs.code, crs.height_system.vertical_epsg if crs.height_system else None)
    return [LasRecord.new(PROJECTION_USER, _WKT, "OGC coordinate system WKT", wkt.encode() + b"\0")]
