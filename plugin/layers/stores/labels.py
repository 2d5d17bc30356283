"""A CRS as GDAL and the databases write it: whole, where QGIS 3.22 would drop its vertical part."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

from osgeo import osr

from ...formats.gdal_session import listening
from ..schema import Schema
from ..values import crs_definition


def parsed(definition: str) -> Any:
    """GDAL's spatial reference, with x east; None if GDAL does not know it."""
    reference = osr.SpatialReference()
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    with listening(), suppress(RuntimeError):
        if definition and reference.SetFromUserInput(definition) == 0:
            return reference
    return None


def keeps_epochs() -> bool:
    """GDAL knows coordinate epochs from 3.4."""
    return hasattr(osr.SpatialReference, "SetCoordinateEpoch")


def reference_of(schema: Schema) -> Any:
    """GDAL's spatial reference, with the coordinate epoch; None for no CRS."""
    reference = parsed(schema.definition) or parsed(crs_definition(schema.crs))
    if reference and keeps_epochs() and not math.isnan(epoch := schema.crs.coordinateEpoch()):
        reference.SetCoordinateEpoch(epoch)
    return reference


def epsg_code(reference: Any) -> int:
    """0 if it has none."""
    return int(reference.GetAuthorityCode(None)) if reference.GetAuthorityName(None) == "EPSG" else 0


def horizontal_code(reference: Any) -> int:
    """The EPSG code of the CRS without its heights; 0 if that has none."""
    flat = reference.Clone()
    with listening(), suppress(RuntimeError):
        flat.DemoteTo2D(None)  # of a compound too; StripVertical needs GDAL 3.6
        return epsg_code(flat) or next((epsg_code(each) for each, trust in flat.FindMatches() if trust >= 90), 0)
    return 0


def texts_of(reference: Any) -> tuple[str, str]:
    """The WKT and the PROJ string for a row of spatial_ref_sys."""
    texts = []
    for export in (reference.ExportToWkt, reference.ExportToProj4):
        with listening():
            try:
                texts.append(export() or "")
            except RuntimeError:
                texts.append("")
    return texts[0] or reference.ExportToWkt(["FORMAT=WKT2_2019"]), texts[1]
