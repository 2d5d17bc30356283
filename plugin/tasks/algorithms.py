"""The algorithms, each with its options in the order of its form."""

from __future__ import annotations

from pathlib import Path
from typing import Callable

from ..engine.frames import Datum
from ..grids.registry import GRID_USERS
from ..messages.translation import mark, tr
from ..resolve.reference import AUTO
from ..resolve.request import Conversion
from . import options as o
from . import results
from .declaration import Geometry, Kind, Option, Result, Task


def _with_strategies(text: str) -> Callable[[], str]:
    return lambda: f"{tr(text)}\n{o.strategy_help()}"


_TABLE = (
    *o.XYZ_FIELDS,
    o.SOURCE_CRS.but(
        help=mark("The CRS of a table's coordinates. For a layer, it replaces the layer's own."), is_advanced=True
    ),
)
_FROM_ITRF = (o.INPUT, o.SOURCE_FRAME, o.EPOCH, o.EPOCH_FIELD, o.ITRF_HEIGHTS)
_CONTROL = (o.CONTROL, o.ID_FIELD, o.CONTROL_ID_FIELD)
_ADVANCED = (o.STRATEGY_FILE, *o.READING_CONTROL, *_TABLE, *o.VELOCITIES)
_LAYER_OUTPUTS = (*o.TOLERANCES, o.COORDINATE_FIELDS, o.OUTPUT, o.REJECTED, o.REPORT)
_TRANSFORMED = (*results.COUNTS, *results.AGAINST_CONTROL, results.STRATEGY_USED, results.PROJ_PIPELINE)

TRANSFORM = Task(
    "transform",
    mark("Transform ITRF to EUREF89"),
    _with_strategies(
        mark(
            "Transforms GNSS coordinates from an ITRF, at the epoch of observation, to EUREF89. The result has "
            "the shift, the residual velocity and, with a control layer, the residuals as attributes. A feature "
            "that cannot be transformed goes to the rejected layer with its reason. Lines and polygons are "
            "transformed vertex by vertex; their attributes are those of the first vertex."
        )
    ),
    (*_FROM_ITRF, o.STRATEGY, o.TARGET_CRS, o.TARGET_HEIGHTS, *_CONTROL, *_ADVANCED, o.UNCERTAINTY, *_LAYER_OUTPUTS),
    _TRANSFORMED,
)
ITRF_TARGET_CRS = o.TARGET_CRS.but(
    help=mark(
        "An ITRF or WGS 84 CRS. A EUREF89 CRS gives its map projection in the target frame. By default geographic."
    )
)
INVERSE = Task(
    "inverse",
    mark("Transform EUREF89 to ITRF"),
    _with_strategies(
        mark(
            "Transforms EUREF89 coordinates to an ITRF at any epoch, for stake-out with PPP and for base station "
            "coordinates. It undoes the forward transformation exactly. The shift is the result minus the input. "
            "A control layer must be in the target frame, at the same epoch."
        )
    ),
    (
        *(o.INPUT, o.TARGET_FRAME.but(is_mandatory=True), o.EPOCH, o.EPOCH_FIELD, o.OVERRULING_HEIGHTS),
        *(o.STRATEGY, ITRF_TARGET_CRS, o.LABELLED_HEIGHTS, *_CONTROL, *_ADVANCED, o.UNCERTAINTY, *_LAYER_OUTPUTS),
    ),
    _TRANSFORMED,
    Conversion.INVERSE,
)
WITHIN_EUREF89 = (
    o.SOURCE_HEIGHTS.but(
        help=mark("What the input's Z is. AUTO reads its CRS and its data, and refuses if they do not say."),
        is_mandatory=True,
    ),
    o.TARGET_HEIGHTS.but(help=mark("NN2000 is NN2000:2018. AUTO takes them from the target CRS.")),
    o.TARGET_CRS.but(
        help=mark("Any EUREF89 CRS. By default the input's. With no height system, it changes the zone alone.")
    ),
    o.SOURCE_FRAME.but(
        help=mark("Choose EUREF89 for CPOS data that is labelled WGS 84."),
        choices=(AUTO, Datum.EUREF89.value),
        is_advanced=True,
    ),
)
HEIGHTS = Task(
    "heights",
    mark("Convert heights"),
    mark(
        "Converts the heights of data that is in EUREF89 already, such as CPOS surveys, between ellipsoidal, "
        "NN2000:2018, NN2000:2025, NN1954, SVD2024 and depths below chart datum, by the official grids. It "
        "needs no epoch, and moves nothing horizontally unless a target CRS is given."
    ),
    (o.INPUT, *WITHIN_EUREF89, *_CONTROL, *o.READING_CONTROL, *_TABLE, *_LAYER_OUTPUTS),
    (*results.COUNTS, *results.AGAINST_CONTROL),
    Conversion.HEIGHTS,
)


def _of_a_file(epoch_help: str, target_help: str) -> tuple[Option, ...]:
    """All that lies between a file and its outputs."""
    return (
        o.SOURCE_FRAME_OR_EUREF89,
        o.EPOCH.but(help=epoch_help),
        o.SOURCE_HEIGHTS.but(is_mandatory=True),
        o.STRATEGY,
        o.TARGET_CRS.but(help=target_help),
        o.TARGET_HEIGHTS.but(
            label=mark("Heights in EUREF89: the result's, or the input's with a target frame"),
            auto=mark("as the CRS"),
        ),
        o.HEIGHTS_ONLY,
        o.TARGET_FRAME.but(
            help=mark("An ITRF to go back to, from EUREF89. The result's heights are then ellipsoidal."),
            auto=mark("none, the result is in EUREF89"),
        ),
        o.SOURCE_CRS,
        o.STRATEGY_FILE,
    )


_INPUT_FILE = o.INPUT.but(kind=Kind.FILE)
_CLOUDS = "LAZ (*.laz);;LAS (*.las)"
CLOUD = Task(
    "cloud",
    mark("Transform point cloud"),
    mark(
        "Transforms a LAS or LAZ file from an ITRF to EUREF89 or back, or converts the heights of one that is in "
        "EUREF89 already. Only X, Y, Z and the CRS change. It needs the Python packages laspy and lazrs, and says how "
        "to install them if they are missing."
    ),
    (
        _INPUT_FILE.but(
            label=mark("Point cloud"),
            help=mark("A LAS, LAZ or COPC file."),
            file_filter="LAS, LAZ (*.las *.laz);;* (*.*)",
        ),
        *_of_a_file(
            mark("The date of the survey, such as 2025.5 or 2025-07-02. By default each point's GPS time."),
            mark("Any EUREF89 CRS, such as EPSG:5972. By default the input's UTM or NTM zone."),
        ),
        o.OUTPUT.but(
            kind=Kind.NEW_CLOUD,
            help=mark("A LAS or LAZ file, of the input's version and point format."),
            file_filter=_CLOUDS,
        ),
        o.REJECTED_FILE.but(
            help=mark("The points that cannot be transformed. Without this file, one such point stops the run."),
            file_filter=f"{_CLOUDS};;CSV (*.csv)",
        ),
        o.REPORT,
    ),
    (*results.COUNTS, results.STRATEGY_USED),
    Conversion.BY_DATA,
    tags=("las", "laz", "copc", "lidar"),
)
RASTER = Task(
    "raster",
    mark("Transform raster"),
    mark(
        "Transforms an elevation model or an orthophoto from an ITRF to EUREF89 or back, or converts the heights of "
        "one that is in EUREF89 already. No pixel is resampled: the raster stays in its projection, its origin moves, "
        "and heights change pixel by pixel."
    ),
    (
        o.INPUT.but(
            kind=Kind.RASTER, label=mark("Raster"), help=mark("A GeoTIFF or another raster file, or a layer of one.")
        ),
        o.CONTENT,
        *_of_a_file(
            mark("The date of the survey, such as 2025.5 or 2025-07-02."),
            mark(
                "A EUREF89 CRS in the raster's own projection and zone, such as EPSG:5972. By default that projection."
            ),
        ),
        o.OUTPUT.but(kind=Kind.NEW_RASTER, help=mark("A tiled, losslessly compressed GeoTIFF.")),
        o.REJECTED_FILE.but(
            help=mark(
                "The heights that cannot be converted. With this file they become no-data; without, one stops the run."
            ),
            file_filter="GeoTIFF (*.tif);;CSV (*.csv)",
        ),
        o.REPORT,
    ),
    (*results.COUNTS, results.STRATEGY_USED, results.SHIFT_ERROR),
    Conversion.BY_DATA,
    tags=("geotiff", "dem", "dtm", "dsm", "orthophoto", "ortofoto", "drone"),
)
SURVEY_FILE = Task(
    "surveyfile",
    mark("Transform SOSI or KOF file"),
    mark(
        "Gives a SOSI or KOF file back in another height system or zone, or takes it from an ITRF to EUREF89 or back. "
        "Only the coordinates and the header lines that describe them change. Lines, attributes and comments stay."
    ),
    (
        _INPUT_FILE.but(
            label=mark("SOSI or KOF file"),
            help=mark("The format is known by the content."),
            file_filter="SOSI, KOF (*.sos *.kof);;* (*.*)",
        ),
        *_of_a_file(
            mark("The date of the survey, such as 2025.5 or 2025-07-02. Only for a run from or to an ITRF."),
            mark("A EUREF89 UTM or NTM zone, such as EPSG:25833 or 5972. By default the file's own."),
        ),
        o.NEW_FILE.but(help=mark("A file of the input's format."), file_filter="SOSI (*.sos);;KOF (*.kof)"),
        o.REJECTED_FILE.but(
            help=mark(
                "KOF records that cannot be converted. Without this file, and in SOSI, one such point stops the run."
            ),
            file_filter="CSV (*.csv)",
        ),
        o.REPORT,
    ),
    (*results.COUNTS, results.STRATEGY_USED),
    Conversion.BY_DATA,
    tags=("sosi", "kof", "nn1954"),
)

BY_HEADER_OR_PLACE = mark("For a table whose columns are not recognised: the header, or the place, such as column_2.")
IMPORT = Task(
    "import",
    mark("Import a GNSS or survey file"),
    mark(
        "Reads files from GNSS processors, receivers, drones and field programs, and tables and spreadsheets, "
        "recognised by their content, and packed or not. The frame goes into the layer's CRS and the epochs into "
        "its “epoch” field, so that it can be transformed with nothing more to set. A row that cannot be read "
        "is reported with its line number."
    ),
    (
        _INPUT_FILE.but(name="FILE", label=mark("File"), help=mark("A file of points."), request_field="input"),
        o.SOURCE_FRAME_OR_EUREF89.but(
            help=mark("Needed where the file does not state its frame. Choose EUREF89 for control points.")
        ),
        o.SOURCE_CRS.but(help=mark("Needed where the file has north and east, and does not state its map projection.")),
        o.LABELLED_HEIGHTS.but(help=mark("What the file's heights are, where it does not say. KOF's are orthometric.")),
        o.OVERRULING_HEIGHTS.but(help=o.SOURCE_HEIGHTS.help, is_advanced=False),
        o.EPOCH.but(help=mark("One epoch for all points, in place of the file's own."), is_advanced=True),
        *(
            each.but(kind=Kind.TEXT, help=BY_HEADER_OR_PLACE, is_advanced=True)
            for each in (*o.XYZ_FIELDS, o.ID_FIELD, o.EPOCH_FIELD)
        ),
        o.OUTPUT.but(label=mark("Imported"), help=mark("The file's points."), geometry=Geometry.POINT),
        o.REJECTED.but(
            label=mark("Unreadable rows"),
            help=mark("Each row that could not be read, with its line number and the reason."),
        ),
    ),
    (results.IMPORTED_COUNT, results.REJECTED_COUNT),
    Conversion.IMPORT,
)

_FEATURES = (
    o.INPUT.but(help=mark("Points, lines or polygons in EUREF89 UTM or NTM."), geometry=Geometry.ANY),
    o.ID_FIELD.but(help=mark("The name. By default a field such as “name”, “navn” or “punkt”.")),
    o.CODE_FIELD,
)
_EXPORTED_HEIGHTS = (o.LABELLED_HEIGHTS, o.OMIT_HEIGHTS.but(is_mandatory=True), o.OVERRULING_HEIGHTS)
EXPORT_KOF = Task(
    "exportkof",
    mark("Export to KOF"),
    mark(
        "Writes points, lines and polygons in UTM or NTM as KOF 2.00, with the system code of the layer's CRS. "
        "KOF's heights are orthometric, so ellipsoidal ones are refused. So are names that would collide once cut "
        "to KOF's ten characters."
    ),
    (*_FEATURES, *_EXPORTED_HEIGHTS, o.NEW_FILE.but(label=mark("KOF file"), file_filter="KOF (*.kof)")),
    (results.EXPORTED_COUNT,),
    Conversion.EXPORT,
)
EXPORT_SOSI = Task(
    "exportsosi",
    mark("Export to SOSI"),
    mark(
        "Writes points, lines and polygons in UTM or NTM as SOSI 4.5, with the layer's own heights. Give the "
        "object types and properties that the receiver asks for. No output has been through SOSI-kontroll."
    ),
    (*_FEATURES, *o.SOSI, *_EXPORTED_HEIGHTS, o.NEW_FILE.but(label=mark("SOSI file"), file_filter="SOSI (*.sos)")),
    (results.EXPORTED_COUNT,),
    Conversion.EXPORT,
    tags=("sosi",),
)
EXPORT_LIST = Task(
    "exportlist",
    mark("Export a coordinate list"),
    mark(
        "Writes a layer as CSV, with its coordinate system and height system in every row. Nothing is converted. "
        "With decimal commas, the file has semicolons, and opens rightly in a Norwegian Excel."
    ),
    (
        o.INPUT.but(help=mark("Points. Lines and polygons are listed vertex by vertex."), geometry=Geometry.ANY),
        *(o.LAYOUT, o.ID_FIELD, o.CODE_FIELD, o.DECIMAL_COMMA),
        o.NEW_FILE.but(label=mark("CSV file"), file_filter="CSV (*.csv)"),
    ),
    (results.EXPORTED_COUNT,),
    Conversion.LIST,
)

COMPARE = Task(
    "compare",
    mark("Compare strategies"),
    _with_strategies(
        mark(
            "Runs several strategies on observations of named stations, with one or thousands of epochs each, "
            "and gives each station's mean deviation from its control point and its trend, as Nørbech and Plag "
            "(2002) did. With no control it gives the trends and the differences between the strategies. A span "
            "under a year gives no trend."
        )
    ),
    (
        *(*_FROM_ITRF, o.STRATEGIES, *_CONTROL, o.CONTROL_DEFAULT_HEIGHTS, *_ADVANCED),
        o.OUTPUT.but(name="TABLE", label=mark("Comparison"), help=mark("A row for each station and strategy.")),
        o.STUDY_REPORT,
    ),
    (results.VERDICT, results.REJECTED_COUNT),
    needs_ids=True,
)
FIT = Task(
    "fit",
    mark("Fit a strategy to control points"),
    _with_strategies(
        mark(
            "Fits a correction on top of a base strategy, and writes it as a strategy file that the strategy "
            "CUSTOM runs. Each station counts once. Judge the fit by its leave-one-out residuals: they show how "
            "it does at a point that it has not seen. Suspected blunders are flagged, and stay in the fit unless "
            "you choose to exclude them."
        )
    ),
    (
        *(*_FROM_ITRF, *o.FITTING, o.CONTROL.but(is_mandatory=True), *_CONTROL[1:]),
        *(o.CONTROL_DEFAULT_HEIGHTS, *_ADVANCED),
        o.NEW_FILE.but(
            name="OUTPUT_STRATEGY",
            label=mark("Strategy file"),
            help=mark("The fitted strategy, with its area of validity."),
            file_filter="JSON (*.json)",
        ),
        o.RESIDUALS.but(name="OUTPUT"),
        o.STUDY_REPORT,
    ),
    (
        Result("RMS", mark("Rms of the residuals (mm)")),
        Result("LEAVE_ONE_OUT_RMS", mark("Leave-one-out rms (mm)")),
        Result("BLUNDER_COUNT", mark("Number of suspected blunders")),
        results.REJECTED_COUNT,
    ),
    needs_ids=True,
)
DOWNLOAD_GRIDS = Task(
    "downloadgrids",
    mark("Download grids"),
    mark(
        "Fetches the official grids of the Nordic Geodetic Commission and Kartverket (CC BY 4.0) and EGM96, about "
        "10 MB in all, from the PROJ CDN into your QGIS profile, and checks each by SHA-256. QGIS's proxy settings "
        "apply; the address is the setting euref89/grid_address. With no network, choose a folder that holds "
        "the files."
    ),
    (
        Option(
            "GRIDS",
            Kind.CHOICES,
            mark("Grids for"),
            mark("The strategies and height systems to get grids for. By default all."),
            tuple(GRID_USERS),
        ),
        Option(
            "FOLDER",
            Kind.FOLDER,
            mark("Use a folder"),
            mark("Copy the grids from this folder instead of downloading them."),
        ),
    ),
    (Result("GRID_FOLDER", mark("Grid folder"), Path), Result("INSTALLED_COUNT", mark("Number installed"))),
)
SELF_CHECK = Task(
    "selfcheck",
    mark("Check this installation"),
    mark(
        "Computes Kartverket's benchmarks by each strategy and known heights by each installed grid, and writes a "
        "small layer to each file format and reads it back. It takes a few seconds, and uses no network. The log "
        "has the versions and a verdict, which you can paste into a bug report."
    ),
    (),
    (results.VERDICT,),
)
ALGORITHMS = (
    *(TRANSFORM, INVERSE, HEIGHTS, SURVEY_FILE, CLOUD, RASTER),
    *(IMPORT, EXPORT_KOF, EXPORT_SOSI, EXPORT_LIST, DOWNLOAD_GRIDS, COMPARE, FIT, SELF_CHECK),
)
