"""Every option, declared once. A task that needs other words or choices for one says so with `but`."""

from __future__ import annotations

from ..engine.catalogue import ADVICE, STRATEGY_NAMES, strategy_label
from ..engine.fitting import MODELS
from ..engine.frames import FRAME_NAMES, Datum
from ..formats.sosi.writer import ENCODINGS
from ..formats.tables.coordinate_list import LAYOUTS
from ..messages.translation import mark, tr
from ..operation.wording import uncertainty_note
from ..quality.compare import DEFAULT_STRATEGIES
from ..resolve.height_choices import ANY_HEIGHT_CHOICES, HEIGHT_CHOICES, SOURCE_HEIGHT_CHOICES
from ..resolve.reference import AUTO
from .declaration import Geometry, Kind, Option


def strategy_help() -> str:
    """A line on each strategy."""
    return "\n".join(f"{strategy_label(name)}: {tr(advice)}" for name, advice in ADVICE.items())


_AS_STATED = mark("as the data states")

# The input

INPUT = Option(
    "INPUT",
    Kind.LAYER,
    mark("Input layer"),
    mark("Points, lines or polygons; or a table, with the X, Y and Z fields and the source CRS set."),
    is_mandatory=True,
)
SOURCE_FRAME = Option(
    "SOURCE_FRAME",
    Kind.CHOICE,
    mark("Source frame"),
    mark("The ITRF that the coordinates are in. AUTO takes it from the CRS."),
    (AUTO, *FRAME_NAMES),
    _AS_STATED,
    is_mandatory=True,
)
SOURCE_FRAME_OR_EUREF89 = SOURCE_FRAME.but(
    help=mark("The ITRF that the coordinates are in. Choose EUREF89 for CPOS data that is labelled WGS 84."),
    choices=(*SOURCE_FRAME.choices, Datum.EUREF89.value),
)
SOURCE_CRS = Option("SOURCE_CRS", Kind.CRS, mark("Source CRS"), mark("Where the file states no CRS, or a wrong one."))
SOURCE_HEIGHTS = Option(
    "SOURCE_HEIGHTS",
    Kind.CHOICE,
    mark("The input's heights"),
    mark(
        "What the input's Z is. AUTO reads the CRS, the format and the headers, and never takes heights that may be "
        "above sea level for ellipsoidal. KEEP moves the points, and carries Z unchanged."
    ),
    ANY_HEIGHT_CHOICES,
    _AS_STATED,
)
ITRF_HEIGHTS = SOURCE_HEIGHTS.but(choices=SOURCE_HEIGHT_CHOICES)
OVERRULING_HEIGHTS = SOURCE_HEIGHTS.but(
    label=mark("The input's heights, where it states them wrongly"),
    help=mark("What the input's Z is, where the data itself says otherwise and is wrong."),
    is_advanced=True,
)
EPOCH = Option(
    "EPOCH",
    Kind.TEXT,
    mark("Epoch"),
    mark(
        "When the ITRF coordinates apply: 2025.5, 2025-07-02, 02.07.2025 or 25:183:43200. If neither this "
        "nor a field is given, an imported file's epochs or the CRS's coordinate epoch are used."
    ),
)
EPOCH_FIELD = Option(
    "EPOCH_FIELD", Kind.FIELD, mark("Epoch field"), mark("Each feature's own epoch: a date, a number or text.")
)
ID_FIELD = Option(
    "ID_FIELD", Kind.FIELD, mark("Id field"), mark("The point's name in the input. By default “name” or “station”.")
)
_IN_TABLE = mark("For a table: easting, longitude or geocentric X; northing, latitude or Y; height or Z.")
XYZ_FIELDS = tuple(
    Option(f"{axis}_FIELD", Kind.FIELD, label, _IN_TABLE, is_advanced=True)
    for axis, label in zip("XYZ", (mark("X field"), mark("Y field"), mark("Z field")))
)
_OWN_VELOCITY = mark("The point's own ITRF velocity, plate motion included. Give all three components, of one kind.")
VELOCITIES = (
    *(
        Option(f"V{axis}_FIELD", Kind.FIELD, label, _OWN_VELOCITY, is_advanced=True)
        for axis, label in {
            "X": mark("Velocity field, X"),
            "Y": mark("Velocity field, Y"),
            "Z": mark("Velocity field, Z"),
            "N": mark("Velocity field, north"),
            "E": mark("Velocity field, east"),
            "U": mark("Velocity field, up"),
        }.items()
    ),
    Option(
        "VELOCITY_UNIT",
        Kind.CHOICE,
        mark("Velocity unit"),
        mark("The unit of the velocity fields."),
        ("M_PER_YEAR", "MM_PER_YEAR"),
        is_advanced=True,
        is_mandatory=True,
    ),
)
CONTENT = Option(
    "CONTENT",
    Kind.CHOICE,
    mark("Content"),
    mark("What the pixels are. AUTO takes colour bands or bytes as a picture, and one floating-point band as heights."),
    (AUTO, "HEIGHTS", "PICTURE"),
    mark("by the bands"),
)

# The conversion

STRATEGY = Option(
    "STRATEGY",
    Kind.CHOICE,
    mark("Strategy"),
    strategy_help,
    STRATEGY_NAMES,
    mark("the strategy file, or else NKG2020 if its grids are installed"),
    is_mandatory=True,
)
STRATEGY_FILE = Option(
    "STRATEGY_FILE",
    Kind.FILE,
    mark("Strategy file"),
    mark("A transformation of your own, which runs as the strategy CUSTOM."),
    is_advanced=True,
    file_filter="JSON (*.json)",
)
TARGET_CRS = Option(
    "TARGET_CRS",
    Kind.CRS,
    mark("Target CRS"),
    mark("Any EUREF89 CRS: UTM, NTM, geographic or geocentric, with or without NN2000. By default geographic."),
)
TARGET_FRAME = Option(
    "TARGET_FRAME",
    Kind.CHOICE,
    mark("Target frame"),
    mark("The ITRF to transform to. AUTO takes it from the target CRS."),
    (AUTO, *FRAME_NAMES),
    mark("as the target CRS"),
)
# HEIGHT_SYSTEM is released with three meanings.
TARGET_HEIGHTS = Option(
    "HEIGHT_SYSTEM",
    Kind.CHOICE,
    mark("The result's heights"),
    mark("NN2000 is NN2000:2018. AUTO takes them from the target CRS, and is ellipsoidal if it names none."),
    HEIGHT_CHOICES,
    mark("as the target CRS"),
    request_field="target_heights",
    is_mandatory=True,
)
LABELLED_HEIGHTS = TARGET_HEIGHTS.but(
    label=mark("The input's height system"),
    help=mark("What the input's heights are, where it does not say. It must agree with what the input does say."),
    auto=_AS_STATED,
    request_field="source_height_system",
)
CONTROL_DEFAULT_HEIGHTS = TARGET_HEIGHTS.but(
    label=mark("The control's heights, where it does not say"),
    help=mark("The control's heights, where its CRS and data do not say. AUTO is then ellipsoidal."),
    auto=mark("ellipsoidal"),
    request_field="control_default_heights",
)
HEIGHTS_ONLY = Option(
    "HEIGHTS_ONLY",
    Kind.SWITCH,
    mark("Convert heights only"),
    mark("For a file that is in EUREF89 already. It needs no epoch and no strategy."),
    is_mandatory=True,
)
UNCERTAINTY = Option("UNCERTAINTY", Kind.SWITCH, mark("Add the uncertainty"), uncertainty_note)

# The control

CONTROL = Option(
    "CONTROL",
    Kind.LAYER,
    mark("Control layer"),
    mark("Known positions, matched by id: points, or a table. Residuals are transformed minus control."),
)
CONTROL_ID_FIELD = Option(
    "CONTROL_ID_FIELD",
    Kind.FIELD,
    mark("Control's id field"),
    mark("The point's name in the control layer. By default the field named as in the input."),
    layer="CONTROL",
)
_IN_CONTROL_TABLE = mark("For a table of control whose columns are not recognised.")
READING_CONTROL = (
    Option(
        "CONTROL_HEIGHT_SYSTEM",
        Kind.CHOICE,
        mark("The control's height system"),
        mark("AUTO takes it from the control's CRS or data, and otherwise from the height system of the run."),
        HEIGHT_CHOICES,
        _AS_STATED,
        is_advanced=True,
    ),
    SOURCE_CRS.but(
        name="CONTROL_CRS",
        label=mark("The control's CRS"),
        help=mark("Where the control states no CRS, or a wrong one."),
        is_advanced=True,
    ),
    *(
        Option(f"CONTROL_{axis}_FIELD", Kind.FIELD, label, _IN_CONTROL_TABLE, is_advanced=True, layer="CONTROL")
        for axis, label in zip("XYZ", (mark("Control's X field"), mark("Control's Y field"), mark("Control's Z field")))
    ),
)
_OVER = mark("Points whose residual against control is larger are counted, and the report lists them.")
TOLERANCES = (
    Option("TOLERANCE_H", Kind.MILLIMETRES, mark("Horizontal tolerance (mm)"), _OVER, is_advanced=True),
    Option("TOLERANCE_U", Kind.MILLIMETRES, mark("Vertical tolerance (mm)"), _OVER, is_advanced=True),
)

# The outputs

OUTPUT = Option("OUTPUT", Kind.NEW_LAYER, mark("Transformed"), mark("The transformed features."), is_mandatory=True)
NEW_FILE = OUTPUT.but(kind=Kind.NEW_FILE, help=mark("The file to write."))
REJECTED = Option(
    "REJECTED",
    Kind.NEW_LAYER,
    mark("Rejected"),
    mark("The features that could not be transformed, unchanged, each with its reason."),
)
REJECTED_FILE = REJECTED.but(kind=Kind.NEW_FILE, is_made_by_default=False)
REPORT = Option(
    "REPORT",
    Kind.NEW_FILE,
    mark("Report"),
    mark("The record of the run, to attach to a delivery: one HTML page that works offline and prints on A4."),
    is_made_by_default=False,
    file_filter="HTML (*.html)",
)
STUDY_REPORT = REPORT.but(help=mark("One HTML file that works offline."), is_made_by_default=True)
COORDINATE_FIELDS = Option(
    "COORDINATE_FIELDS",
    Kind.SWITCH,
    mark("Add the coordinates as fields"),
    mark("Adds out_x, out_y and out_z. Tables, spreadsheets and geocentric results always have them."),
    is_advanced=True,
)
CODE_FIELD = Option(
    "CODE_FIELD",
    Kind.FIELD,
    mark("Code field"),
    mark("The theme code. By default a field such as “code”, “kode” or “temakode”."),
)
OMIT_HEIGHTS = Option("OMIT_HEIGHTS", Kind.SWITCH, mark("Leave the heights out"), mark("Write north and east only."))
SOSI = (
    Option(
        "OBJTYPE",
        Kind.TEXT,
        mark("Object type"),
        mark("Such as Kum or Vegdekkekant, for the features that have none in the field. By default “Objekt”."),
    ),
    Option(
        "OBJTYPE_FIELD",
        Kind.FIELD,
        mark("Object type field"),
        mark("Each feature's own object type. By default “objtype”, unless an object type is given."),
    ),
    Option(
        "FIELDS",
        Kind.FIELDS,
        mark("Properties"),
        mark("The fields to write, each under its own name. By default the name and the code."),
    ),
    Option(
        "QUALITY",
        Kind.TEXT,
        mark("Quality (KVALITET)"),
        mark(
            "The survey's method, standard deviation in cm, visibility, and the method and deviation of the "
            "height, such as 96 5 0 96 5. It is left out unless you give it."
        ),
    ),
    Option(
        "ENCODING",
        Kind.CHOICE,
        mark("Encoding"),
        mark("Older programs, and GDAL, need ISO8859-10."),
        ENCODINGS,
        is_mandatory=True,
    ),
)
LAYOUT = Option(
    "LAYOUT",
    Kind.CHOICE,
    mark("Layout"),
    mark("POINTS has point, north, east, height and code. TABLE has every attribute."),
    LAYOUTS,
    is_mandatory=True,
)
DECIMAL_COMMA = Option(
    "DECIMAL_COMMA",
    Kind.SWITCH,
    mark("Decimal commas"),
    mark("Write decimal commas, and semicolons between the columns."),
    is_mandatory=True,
)

# Comparing and fitting

STRATEGIES = Option(
    "STRATEGIES",
    Kind.TEXT,
    mark("Strategies"),
    mark("Names with commas between them. Differences are from the first. A strategy file joins as CUSTOM."),
    default=",".join(DEFAULT_STRATEGIES),
)
FITTING = (
    STRATEGY.but(label=mark("Base strategy")),
    Option(
        "MODEL",
        Kind.CHOICE,
        mark("Model"),
        mark(
            "TRANSLATION needs two points. HELMERT7 needs three with heights, not on a line. ROTATION_RATE "
            "corrects the plate's rotation, and needs two stations and epochs a year or more apart."
        ),
        MODELS,
        is_mandatory=True,
    ),
    Option(
        "EXCLUDE_BLUNDERS",
        Kind.SWITCH,
        mark("Exclude suspected blunders"),
        mark("Fit without the flagged points. They are still listed, with their residuals."),
        is_mandatory=True,
    ),
    Option(
        "NAME",
        Kind.TEXT,
        mark("Name"),
        mark("A title for the strategy file. It follows into the metadata of what the file transforms."),
    ),
)
RESIDUALS = Option(
    "RESIDUALS",
    Kind.NEW_LAYER,
    mark("Residuals"),
    mark("A point for each station, with its residuals and leave-one-out residuals."),
    geometry=Geometry.POINT,
)
