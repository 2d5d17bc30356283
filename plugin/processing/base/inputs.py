"""The inputs that transforming, comparing and fitting share: their definitions, and how they are read."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
)

from ...engine.catalogue import ADVICE, STRATEGY_NAMES, strategy_label
from ...engine.frames import FRAME_NAMES
from ...layers.progress import Progress
from ...layers.read.features import FeatureReader
from ...layers.values import Values
from ...messages.log import Log
from ...messages.translation import tr
from ...operation.job import Options
from ...quality.observations import Observations
from ...resolve import AUTO
from ...resolve.height_choices import ANY_HEIGHT_CHOICES, HEIGHT_CHOICES, SOURCE_HEIGHT_CHOICES
from .algorithm import Algorithm


def strategy_help() -> str:
    """A line on each strategy."""
    return "\n".join(f"{strategy_label(name)}: {tr(advice)}" for name, advice in ADVICE.items())


def define_input(algorithm: Algorithm, inverse: bool = False) -> None:
    """The layer, its frame and its epoch."""
    algorithm.add(
        QgsProcessingParameterFeatureSource("INPUT", tr("Input layer"), [QgsProcessing.SourceType.TypeVector]),
        tr("Points, lines or polygons; or a table, with the X, Y and Z fields and the source CRS set."),
    )
    if inverse:
        explanation = tr("The ITRF to transform to. AUTO takes it from the target CRS.")
        algorithm.add_choice("TARGET_FRAME", tr("Target frame"), (AUTO, *FRAME_NAMES), explanation)
    else:
        explanation = tr("The ITRF that the coordinates are in. AUTO takes it from the CRS.")
        algorithm.add_choice("SOURCE_FRAME", tr("Source frame"), (AUTO, *FRAME_NAMES), explanation)
    algorithm.add(
        QgsProcessingParameterString("EPOCH", tr("Epoch"), optional=True),
        tr(
            "When the ITRF coordinates apply: 2025.5, 2025-07-02, 02.07.2025 or 25:183:43200. If neither this "
            "nor a field is given, an imported file's epochs or the CRS's coordinate epoch are used."
        ),
    )
    algorithm.add_field("EPOCH_FIELD", tr("Epoch field"), tr("Each feature's own epoch: a date, a number or text."))
    if inverse:
        define_overruling_heights(algorithm)
    else:
        define_source_heights(algorithm)


def define_source_heights(algorithm: Algorithm, choices: tuple[str, ...] = SOURCE_HEIGHT_CHOICES) -> None:
    """What the Z of ITRF data is."""
    explanation = tr(
        "What the input's Z is. AUTO reads the CRS, the format and the headers, and never takes heights that may be "
        "above sea level for ellipsoidal. KEEP moves the points, and carries Z unchanged."
    )
    algorithm.add_choice("SOURCE_HEIGHTS", tr("Source heights"), choices, explanation)
    allow_omission(algorithm, "SOURCE_HEIGHTS")


def define_overruling_heights(algorithm: Algorithm) -> None:
    """Beside a HEIGHT_SYSTEM that only labels the heights, and so must agree with the data."""
    explanation = tr("What the input's Z is, where the data itself says otherwise and is wrong.")
    algorithm.add_choice("SOURCE_HEIGHTS", tr("Source heights"), ANY_HEIGHT_CHOICES, explanation, advanced=True)
    allow_omission(algorithm, "SOURCE_HEIGHTS")


def allow_omission(algorithm: Algorithm, name: str) -> None:
    """For a parameter that is newer than its algorithm: QGIS finds a model invalid if it lacks a mandatory one."""
    parameter = algorithm.parameterDefinition(name)
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)


def define_table(algorithm: Algorithm) -> None:
    """Coordinates in columns."""
    in_table = tr("For a table: easting, longitude or geocentric X; northing, latitude or Y; height or Z.")
    for axis in "XYZ":
        algorithm.add_field(f"{axis}_FIELD", tr("{axis} field", axis=axis), in_table, advanced=True)
    algorithm.add(
        QgsProcessingParameterCrs("SOURCE_CRS", tr("Source CRS"), optional=True),
        tr("The CRS of a table's coordinates. For a layer, it replaces the layer's own."),
        advanced=True,
    )


def define_strategy(algorithm: Algorithm, label: str) -> None:
    """One strategy."""
    algorithm.add_choice("STRATEGY", label, STRATEGY_NAMES, strategy_help())


def define_control(algorithm: Algorithm, optional: bool = True) -> None:
    """The control layer, and the ids that match it."""
    points = [QgsProcessing.SourceType.TypeVectorPoint]
    algorithm.add(
        QgsProcessingParameterFeatureSource("CONTROL", tr("Control layer"), points, optional=optional),
        tr("Known positions, matched by id. Residuals are transformed minus control."),
    )
    algorithm.add_field(
        "ID_FIELD", tr("Id field"), tr("The point's name in the input. By default “name” or “station”.")
    )
    algorithm.add_field(
        "CONTROL_ID_FIELD",
        tr("Control's id field"),
        tr("The point's name in the control layer. By default the field named as in the input."),
        layer="CONTROL",
    )


def define_advanced(algorithm: Algorithm) -> None:
    """A strategy file, the control's heights, a table's coordinates, and velocities."""
    algorithm.add(
        QgsProcessingParameterFile("STRATEGY_FILE", tr("Strategy file"), optional=True, fileFilter="JSON (*.json)"),
        tr("The file that the strategy CUSTOM runs."),
        advanced=True,
    )
    algorithm.add_choice(
        "CONTROL_HEIGHT_SYSTEM",
        tr("Control's height system"),
        HEIGHT_CHOICES,
        tr("AUTO takes it from the control's CRS or data, and otherwise from the height system above."),
        advanced=True,
    )
    define_table(algorithm)
    own = tr("The point's own ITRF velocity, plate motion included. Give all three components, of one kind.")
    for code, axis in zip("XYZNEU", ("X", "Y", "Z", tr("north"), tr("east"), tr("up"))):
        algorithm.add_field(f"V{code}_FIELD", tr("Velocity field, {axis}", axis=axis), own, advanced=True)
    units = ("M_PER_YEAR", "MM_PER_YEAR")
    algorithm.add_choice(
        "VELOCITY_UNIT", tr("Velocity unit"), units, tr("The unit of the velocity fields."), advanced=True
    )


def define_results(algorithm: Algorithm) -> None:
    """The result and the rejected features, with their counts."""
    algorithm.add(
        QgsProcessingParameterBoolean("COORDINATE_FIELDS", tr("Add the coordinates as fields"), False, optional=True),
        tr("Adds out_x, out_y and out_z. Tables, spreadsheets and geocentric results always have them."),
        advanced=True,
    )
    algorithm.add(QgsProcessingParameterFeatureSink("OUTPUT", tr("Transformed")), tr("The transformed features."))
    algorithm.add(
        QgsProcessingParameterFeatureSink("REJECTED", tr("Rejected"), optional=True),
        tr("The features that could not be transformed, unchanged, each with its reason."),
    )
    algorithm.addOutput(QgsProcessingOutputNumber("TRANSFORMED_COUNT", tr("Number transformed")))
    algorithm.addOutput(QgsProcessingOutputNumber("REJECTED_COUNT", tr("Number rejected")))


def define_observations(algorithm: Algorithm, control_is_optional: bool) -> None:
    """The rest of what comparing and fitting take."""
    define_control(algorithm, control_is_optional)
    explanation = tr("The control's heights, where its CRS and data do not say. AUTO is then ellipsoidal.")
    algorithm.add_choice("HEIGHT_SYSTEM", tr("Height system"), HEIGHT_CHOICES, explanation)
    define_advanced(algorithm)


def read_options(values: Values, inverse: bool = False) -> Options:
    """The choices, as a job takes them."""

    def choice(name: str) -> str:
        return values.choice(name) if values.algorithm.parameterDefinition(name) else AUTO

    return Options(
        frame=choice("TARGET_FRAME" if inverse else "SOURCE_FRAME"),
        epoch=values.raw("EPOCH"),
        source_heights=choice("SOURCE_HEIGHTS"),
        strategy=choice("STRATEGY"),
        strategy_file=values.text("STRATEGY_FILE"),
        target_crs=values.crs_text("TARGET_CRS"),
        height_system=choice("HEIGHT_SYSTEM"),
        control_height_system=choice("CONTROL_HEIGHT_SYSTEM"),
        inverse=inverse,
        uncertainty=values.raw("UNCERTAINTY") is not None and values.flag("UNCERTAINTY"),
    )


def open_input(values: Values, log: Log) -> FeatureReader:
    """The input, with its coordinates and velocities found."""
    reader = FeatureReader(values, "INPUT", log)
    reader.use_coordinate_parameters()
    reader.use_velocity_parameters()
    return reader


def use_ids(reader: FeatureReader) -> None:
    """Let the input's reader read ids."""
    reader.use_ids(reader.values.text("ID_FIELD"), reader.values.text("CONTROL_ID_FIELD"))


def open_control(values: Values, log: Log) -> FeatureReader | None:
    """The control layer, if one is given."""
    if values.raw("CONTROL") is None:
        return None
    reader = FeatureReader(values, "CONTROL", log)
    reader.use_ids(values.text("CONTROL_ID_FIELD"), values.text("ID_FIELD"))
    return reader


def read_observations(values: Values, log: Log, progress: Progress) -> Observations:
    """All of the input and its control."""
    reader = open_input(values, log)
    reader.use_epoch_parameters(reader.crs)
    use_ids(reader)
    progress.total = reader.features.featureCount()
    reader.on_batch = progress.advance
    observations = Observations(reader, read_options(values), log)
    if control := open_control(values, log):
        observations.set_control(control)
    return observations
