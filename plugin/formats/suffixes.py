"""How the names of results end."""

KOF_SUFFIX, SOSI_SUFFIX = ".kof", ".sos"
CLOUD_SUFFIXES = (".laz", ".las")  # the first is a form's default
RASTER_SUFFIXES = (".tif", ".tiff")
