from support.rasters import raster_command  # noqa: F401
