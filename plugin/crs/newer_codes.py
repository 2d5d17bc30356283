"""EPSG codes that the installed PROJ may lack: QGIS 3 for macOS has PROJ 8.1, from 2021.

The figures are the EPSG registry's, and a test holds them to it wherever PROJ has the codes.
"""

from __future__ import annotations

from ..engine.heights import HEIGHT_SYSTEMS, HeightSystem

_GRS80, _WGS84 = '"GRS 1980",6378137,298.257222101', '"WGS 84",6378137,298.257223563'
# The CRSs' name, their datum's, its reference epoch and its ellipsoid; by the geocentric CRS's code.
# The 3D and the 2D geographic CRS have the next two codes.
_FRAMES = {
    9753: ("WGS 84 (G2139)", "World Geodetic System 1984 (G2139)", 2016, _WGS84),
    9988: ("ITRF2020", "International Terrestrial Reference Frame 2020", 2015, _GRS80),
    10176: ("IGS20", "IGS20", 2015, _GRS80),
    10604: ("WGS 84 (G2296)", "World Geodetic System 1984 (G2296)", 2024, _WGS84),
    10779: ("ITRF2020-u2023", "International Terrestrial Reference Frame 2020-u2023", 2015, _GRS80),
    10783: ("IGb20", "IGb20", 2015, _GRS80),
}
_METRE, _DEGREE = 'LENGTHUNIT["metre",1]', 'ANGLEUNIT["degree",0.0174532925199433]'
_XYZ = ",".join(f'AXIS["({axis})",geocentric{axis},{_METRE}]' for axis in "XYZ")
_ANGLES = f'AXIS["geodetic latitude (Lat)",north,{_DEGREE}],AXIS["geodetic longitude (Lon)",east,{_DEGREE}]'
_KINDS = (
    ("GEODCRS", f"CS[Cartesian,3],{_XYZ}"),
    ("GEOGCRS", f'CS[ellipsoidal,3],{_ANGLES},AXIS["ellipsoidal height (h)",up,{_METRE}]'),
    ("GEOGCRS", f"CS[ellipsoidal,2],{_ANGLES}"),
)
# With no id, since QGIS would look that up.
FRAME_WKTS = {
    f"EPSG:{first + step}": f'{keyword}["{name}",DYNAMIC[FRAMEEPOCH[{epoch}]],'
    f'DATUM["{datum}",ELLIPSOID[{ellipsoid},{_METRE}]],PRIMEM["Greenwich",0,{_DEGREE}],{axes}]'
    for first, (name, datum, epoch, ellipsoid) in _FRAMES.items()
    for step, (keyword, axes) in enumerate(_KINDS)
}
# ETRS89-NOR's CRSs, as ETRS89's with the same numbers. UTM 30-37 comes twice: northing first, and easting first.
_ETRS89_NOR = {10873: 4936, 10874: 4937, 10875: 4258} | {
    first + step: 25830 + step for first in (11012, 11020) for step in range(8)
}
# What to use in a code's place: a WKT, or an older code.
STAND_INS = FRAME_WKTS | {f"EPSG:{code}": f"EPSG:{older}" for code, older in _ETRS89_NOR.items()}

# As a horizontal CRS's code and a height system.
COMPOUNDS: dict[str, tuple[int, HeightSystem]] = {
    f"EPSG:{code}": (horizontal, system)
    for system in HEIGHT_SYSTEMS.values()
    for horizontal, code in system.compound_epsg.items()
} | {
    f"EPSG:{code}": (4258, HEIGHT_SYSTEMS[name])
    for code, name in {11000: "SVD2024", 11558: "NN2000", 11560: "NN1954", 11565: "CHART_DATUM"}.items()
}
