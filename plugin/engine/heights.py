"""Norway's height systems: each is the EUREF89 ellipsoidal height less a geoid model."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class HeightSystem:
    """A height system with its geoid model, the model's grid file and the vertical CRS's EPSG code."""

    name: str
    model: str
    grid_name: str
    vertical_epsg: int


HEIGHT_SYSTEMS = {
    system.name: system
    for system in (
        HeightSystem("NN2000", "HREF2018B", "no_kv_HREF2018B_NN2000_EUREF89.tif", 5941),
        HeightSystem("NN1954", "HREF2008A", "no_kv_href2008a.tif", 5776),
        HeightSystem("SVD2024", "SVD2024", "no_kv_Svalbard_EUREF89_SVD2024.tif", 10999),
    )
}
SYSTEM_BY_MODEL = {system.model: system.name for system in HEIGHT_SYSTEMS.values()}

# Values of the `geoid` attribute besides a model's name. Files often lose the vertical part of a CRS
# (QGIS 3.22 drops it from all of them), so this attribute is what keeps the heights' meaning with the data.
NO_GEOID, UNSTATED_GEOID = "ellipsoid", "unstated geoid"
