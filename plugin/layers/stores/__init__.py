"""Where a result is kept: a file, GeoPackage, SpatiaLite or PostGIS."""
