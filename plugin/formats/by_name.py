"""The reader and the writer of a run from file to file: by the input's content, and the output's name."""

from __future__ import annotations

from pathlib import Path

from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..operation.protocols import Reader, Writer
from ..resolve.request import Request
from .raster.signatures import is_raster
from .signatures import is_cloud
from .suffixes import CLOUD_SUFFIXES, KOF_SUFFIX, RASTER_SUFFIXES, SOSI_SUFFIX

# A CSV under one of these names would pass for what it is not.
_OF_OTHER_FORMATS = (
    *(".gpkg", ".shp", ".dbf", ".fgb", ".geojson", ".json", ".gml", ".sqlite", ".db", ".xlsx", ".xls", ".ods"),
    *(".kml", ".kmz", ".gpx", ".dxf", ".dwg", ".tab", ".mif", ".gdb", ".parquet", ".zip", ".gz", ".png", ".jpg"),
)


def open_pair(request: Request, log: Log) -> tuple[Reader, Writer]:
    """The caller closes the reader. Each format is imported when it is needed, since that is much of a small run."""
    path, suffix = Path(request.input), Path(request.output).suffix.lower()
    if is_raster(path):
        from .raster.reader import RasterReader
        from .raster.writer import RasterWriter

        return RasterReader(request, log), RasterWriter()
    if is_cloud(path):
        from .las.reader import CloudReader
        from .las.writer import CloudWriter

        return CloudReader(request, log), CloudWriter()
    if path.exists():
        _refuse_other_formats(request.output, suffix)
        require_csv_name(request.rejected)
    from .csv_result import CsvResultWriter
    from .point_reader import PointReader
    from .survey_reader import SurveyReader, survey_suffix
    from .survey_rewrite import SurveyRewrite
    from .survey_writers import KofFileWriter, SosiFileWriter

    if suffix in (KOF_SUFFIX, SOSI_SUFFIX) and survey_suffix(path) == suffix:
        return SurveyReader(request, log), SurveyRewrite()
    writers = {KOF_SUFFIX: KofFileWriter(), SOSI_SUFFIX: SosiFileWriter(keeps_quality=True)}
    return PointReader(request, log), writers.get(suffix) or CsvResultWriter(request.layout)


def require_csv_name(name: str) -> None:
    """For an output that is always a CSV."""
    if Path(name).suffix.lower() in _OF_OTHER_FORMATS:
        cause = tr("{name} is named as a format that the command does not write.", name=name)
        raise refused(Code.CANNOT_WRITE, cause, tr("Give the output a name that ends in {suffix}.", suffix=".csv"))


def _refuse_other_formats(name: str, suffix: str) -> None:
    """For an input of points in text."""
    if suffix in RASTER_SUFFIXES:
        cause = tr("{name} would be a raster, but the input is not one.", name=name)
        remedy = tr("A raster must be unpacked. If it is in a rare format, export it as a GeoTIFF.")
    elif suffix in CLOUD_SUFFIXES:
        cause = tr("{name} would be a point cloud, but the input is not a LAS or LAZ file.", name=name)
        remedy = tr("A cloud must be unpacked. Other points are written as CSV, KOF or SOSI.")
    elif suffix in _OF_OTHER_FORMATS:
        cause = tr("{name} is named as a format that the command does not write.", name=name)
        remedy = tr(
            "Name the output .csv, .kof or .sos. Or use euref89:import and then {algorithm}, in QGIS or qgis_process.",
            algorithm="euref89:transform, euref89:inverse or euref89:heights",
        )
    else:
        return
    raise refused(Code.CANNOT_WRITE, cause, remedy)
