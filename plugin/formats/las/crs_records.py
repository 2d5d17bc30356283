"""A cloud's CRS records: what they statement, and those of a target."""

from __future__ import annotations

from collections.abc import Sequence

from ...crs import labels
from ...crs.system import known_crs
from ...engine.heights import ELLIPSOIDAL
from ...messages.codes import Topic
from ...messages.translation import tr
from ...metadata.model import Statement
from ...resolve.space import Space
from ..label import CrsLabel
from .geokeys import PROJECTION_USER, GeoKeys, geokey_records
from .records import LasRecord

_WKT = 2112
# PDAL adds WKT 2 and PROJJSON, and reads those first. libLAS keeps a WKT under its own name.
_PRIMARY, _SPARE = ((PROJECTION_USER, _WKT), (PROJECTION_USER, 4224)), (("PDAL", 4225), ("liblas", _WKT))
# As PROJ writes it for LAS 1.4, and reads it. The datum type 2002 is "ellipsoidal".
_ELLIPSOIDAL_WKT = (
    'COMPD_CS["{name} + Ellipsoid (metre)",{horizontal},VERT_CS["Ellipsoid (metre)",VERT_DATUM["Ellipsoid",2002],'
    'UNIT["metre",1,AUTHORITY["EPSG","9001"]],AXIS["Ellipsoidal height",UP]]]'
)


def is_crs(record: LasRecord) -> bool:
    """Whether a record describes the CRS."""
    return record.user == PROJECTION_USER or (record.user, record.number) in _SPARE


def read_label(records: Sequence[LasRecord]) -> CrsLabel:
    """Both WKT and keys are heard, whichever the header points to: where they differ, one of them is stale."""
    label, keys, source = CrsLabel(), GeoKeys(records), tr("the cloud's GeoTIFF keys")
    if definition := keys.crs():
        label.statements.append(Statement(Topic.CRS, definition, source))
    label.statements += keys.frames(source)
    if kind := keys.heights():
        label.statements.append(Statement(Topic.HEIGHTS, kind, source))
    label.metres_per_z += filter(None, [keys.metres_per_z()])
    for key in (*_PRIMARY, *_SPARE):
        if key in _PRIMARY or not label.systems:
            source = tr("the cloud's WKT 2") if key == _PRIMARY[1] else tr("the cloud's WKT")
            for wkt in dict.fromkeys(each.text for each in records if (each.user, each.number) == key):
                label.add_wkt(wkt, source)
    if label.systems:  # one that cannot be read is a refusal only where it stands alone
        label.statements = [
            statement
            for statement in label.statements
            if statement.topic is not Topic.CRS or known_crs(statement.value)
        ]
    return label


def crs_records(target: Space, as_wkt: bool) -> list[LasRecord]:
    """The records of a target, vertical part included."""
    crs = target.crs
    is_ellipsoidal = target.height_kind is ELLIPSOIDAL and not crs.geocentric
    if not as_wkt:
        return geokey_records(crs, is_ellipsoidal)
    if is_ellipsoidal:  # LAS 1.4 takes the WKT of 2001, which has no 3D CRSs
        flat = crs.with_heights(None)
        name = flat.name.replace('"', '""')
        wkt = _ELLIPSOIDAL_WKT.format(name=name, horizontal=labels.as_wkt(flat.definition, None))
    else:
        wkt = labels.as_wkt(crs.definition, crs.code, crs.height_system.vertical_epsg if crs.height_system else None)
    return [LasRecord.new(PROJECTION_USER, _WKT, "OGC coordinate system WKT", wkt.encode() + b"\0")]
