"""Derive the mainland's outline: python -m tools.derive_coverage

The NN2000 geoid has values on Norway's land, islands and fjords, and some 10 km beyond. That area is widened
to about 25 km from land, simplified, and clipped to the translation grid, the smallest of the others.
"""

from __future__ import annotations

import numpy as np
from osgeo import ogr

from euref89.plugin.crs.proj import project
from euref89.plugin.engine.catalogue import TRANSLATION_GRID
from euref89.plugin.engine.heights import HEIGHT_SYSTEMS

from .fitted_files import official_grid, write

WIDEN_M, TOLERANCE_M = 17_000, 4_000
PLANE = "EPSG:25833"


def _polygon(lon: list[float], lat: list[float]) -> ogr.Geometry:
    corners = ",".join(f"{x} {y}" for x, y in zip([*lon, lon[0]], [*lat, lat[0]]))
    return ogr.CreateGeometryFromWkt(f"POLYGON(({corners}))")


def _projected(polygon: ogr.Geometry, direction: str) -> ogr.Geometry:
    x, y = np.array(polygon.GetGeometryRef(0).GetPoints())[:-1, :2].T
    return _polygon(*np.asarray(project(PLANE, x, y, direction)).tolist())


def main() -> None:
    geoid = official_grid(HEIGHT_SYSTEMS["NN2000"].grid_name)
    strips = ogr.Geometry(ogr.wkbMultiPolygon)
    for row, valid in enumerate(np.isfinite(geoid.values[0])):
        south, north = (geoid.south_deg + (row + half) * geoid.lat_step_deg for half in (-0.5, 0.5))
        edges = np.flatnonzero(np.diff(np.r_[False, valid, False]))
        for west, east in (geoid.west_deg + (edges - 0.5) * geoid.lon_step_deg).reshape(-1, 2):
            strip = _polygon([west, east, east, west], [south, south, north, north])
            strip.Segmentize(0.2)
            strips.AddGeometry(_projected(strip, "FORWARD").Buffer(WIDEN_M, 4))
    outline = strips.UnionCascaded().Simplify(TOLERANCE_M)
    outline.Segmentize(100_000)  # the edges are straight in degrees from here on

    grid = official_grid(TRANSLATION_GRID)
    rows, columns = grid.values.shape[1:]
    west, east = (grid.west_deg + node * grid.lon_step_deg for node in (1, columns - 2))
    south, north = (grid.south_deg + node * grid.lat_step_deg for node in (1, rows - 2))
    limits = _polygon([west, east, east, west], [south, south, north, north])
    clipped = _projected(outline, "INVERSE").Intersection(limits)
    corners = np.round(clipped.GetGeometryRef(0).GetPoints(), 2)[:-1, :2].tolist()
    credit = "Derived by tools/derive_coverage.py from the extent of Kartverket's HREF2018B (CC BY 4.0)."
    write("coverage", {"credit": credit, "outline": corners})
    print(f"{len(corners)} corners")


if __name__ == "__main__":
    main()
