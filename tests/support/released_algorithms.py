"""What models and stored layers depend on in release 1.2.0. That release ran this to make tests/released/1.2.0.

Every run takes its files from the current folder, so that no result holds a path.
"""

from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .layers import Feedback, attempt, rows, vertices
from .layers import run as run_algorithm
from .released_scripts import lasting, read, zone_of


def type_of(definition):
    """Where QGIS has PDAL, the cloud's output is of a type that offers to open it. It is still a file."""
    kind = definition.type()
    return {"pointCloudDestination": "fileDestination", "outputPointCloud": "outputFile"}.get(kind, kind)


def _parameter(definition):
    found = {"type": type_of(definition), "default": definition.defaultValue()}
    if definition.type() == "enum":
        found.update(options=definition.options(), by_name=definition.usesStaticStrings())
    if definition.type() in ("enum", "field") and definition.allowMultiple():
        found["multiple"] = True
    return found


def interface():
    return {
        algorithm.id(): {
            "parameters": {each.name(): _parameter(each) for each in algorithm.parameterDefinitions()},
            "required": [
                each.name() for each in algorithm.parameterDefinitions() if not each.flags() & each.Flag.FlagOptional
            ],
            "outputs": {each.name(): type_of(each) for each in algorithm.outputDefinitions()},
        }
        for algorithm in QgsApplication.processingRegistry().providerById("euref89").algorithms()
    }


def _layer(layer):
    found = {"fields": layer.fields().names(), "count": layer.featureCount()}
    if layer.featureCount():
        found["row"] = {name: value for name, value in rows(layer)[0].items() if name != "reason"}
    if layer.featureCount() and layer.isSpatial():
        axes = ("longitude", "latitude", "z") if layer.crs().isGeographic() else "xyz"
        found.update(shape=QgsWkbTypes.displayString(layer.wkbType()), vertex=dict(zip(axes, vertices(layer)[0])))
    return found


def _results(algorithm, values, context):
    """Of a text for people, only that it is there."""
    found = {}
    for name, value in values.items():
        output = algorithm.outputDefinition(name)
        if output is None:  # QGIS's own account of a model's steps
            continue
        if value and output.type() == "outputVector":
            found[name] = _layer(QgsProcessingUtils.mapLayerFromString(value, context))
        elif value and output.type() == "outputHtml":
            found[name] = "<html" in Path(value).read_text(encoding="utf-8")
        elif value and type_of(output) in ("outputFile", "outputRaster"):
            found[name] = read(value)
        else:
            found[name] = type(value).__name__ if name in ("VERDICT", "CAUSES", "PROJ_PIPELINE") else value
    return found


def outcome(name, parameters):
    """The results and the codes of the warnings, or the code of the refusal."""
    algorithm, context = QgsApplication.processingRegistry().algorithmById(f"euref89:{name}"), QgsProcessingContext()
    sinks = {each.name(): "memory:" for each in algorithm.parameterDefinitions() if each.type() == "sink"}
    parameters = {**sinks, **parameters}
    accepted, why = algorithm.checkParameterValues(parameters, context)
    assert accepted, why
    values, feedback = attempt(name, context, **parameters)
    if values is None:
        return {"refused": str(feedback.refusal.code)}
    codes = lasting(each.code for each in feedback.log.warnings)
    return {"results": _results(algorithm, values, context), "warnings": codes}


_FORWARD = {"SOURCE_FRAME": "ITRF2020", "EPOCH": "2025-07-02"}
BACK = {"TARGET_FRAME": "ITRF93", "EPOCH": "2001.5"}
_NN2000 = {"TARGET_CRS": "EPSG:5972"}
_BOTH = {"INPUT": "in/survey.csv", "CONTROL": "in/control.geojson"}
_DELIVERY = {"INPUT": "shp/forward.shp"}
_CPOS = {"SOURCE_FRAME": "EUREF89", "SOURCE_HEIGHTS": "ELLIPSOIDAL", "HEIGHT_SYSTEM": "NN2000"}
# The first word is the algorithm.
RUNS = {
    "import": {"FILE": "in/rough.csv"},
    "import KOF": {"FILE": "in/old.kof", "HEIGHT_SYSTEM": "NN1954"},
    "import SOSI": {"FILE": "in/old.sos"},
    "transform": {"INPUT": "in/survey.csv"},
    "transform with all it can add": {
        **_BOTH,
        "TARGET_CRS": "EPSG:25833",
        "HEIGHT_SYSTEM": "NN2000:2025",
        "UNCERTAINTY": True,
        "COORDINATE_FIELDS": True,
        "TOLERANCE_H": 5,
        "REPORT": "report.html",
    },
    "transform with a point outside": {"INPUT": "in/rough.csv", **_NN2000},
    "transform with own velocities": {**_BOTH, **_NN2000, "VN_FIELD": "vn", "VE_FIELD": "ve", "VU_FIELD": "vu"},
    "transform with the strategy file": {**_BOTH, **_NN2000, "STRATEGY": "CUSTOM", "STRATEGY_FILE": "site.json"},
    "inverse": {"INPUT": "in/control.geojson", **BACK, "TARGET_CRS": "EPSG:25832"},
    "heights": {"INPUT": "in/control.geojson", "HEIGHT_SYSTEM": "NN2000", "REPORT": "report.html"},
    "heights in another zone": {"INPUT": "in/control.geojson", "TARGET_CRS": "EPSG:5110", "COORDINATE_FIELDS": True},
    "compare": {**_BOTH, "STRATEGIES": "NKG2020,AB2002", "REPORT": "report.html"},
    "fit": {**_BOTH, "MODEL": "HELMERT7", "NAME": "Site", "OUTPUT_STRATEGY": "out.json"},
    "checkresiduals": {**_BOTH, **_NN2000, "TOLERANCE": 5},
    "cloud": {"INPUT": "in/flight.las", **_FORWARD, **_NN2000, "OUTPUT": "out.laz"},
    "cloud heights": {"INPUT": "in/flight.las", **_CPOS, "OUTPUT": "out.las"},
    "raster": {"INPUT": "in/dsm.tif", **_FORWARD, **_NN2000, "OUTPUT": "out.tif"},
    "raster heights": {"INPUT": "in/dsm.tif", **_CPOS, "OUTPUT": "out.tif"},
    "surveyfile": {"INPUT": "in/ppp.kof", **_FORWARD, **_NN2000, "OUTPUT": "out.kof"},
    "surveyfile heights": {"INPUT": "in/old.sos", "HEIGHT_SYSTEM": "NN2000", "OUTPUT": "out.sos"},
    "exportkof": {**_DELIVERY, "OUTPUT": "out.kof"},
    "exportsosi": {**_DELIVERY, "OBJTYPE": "Fastmerke", "QUALITY": "96 5 0 96 5", "OUTPUT": "out.sos"},
    "exportlist": {**_DELIVERY, "DECIMAL_COMMA": True, "OUTPUT": "out.csv"},
    "exportlist as a table": {**_DELIVERY, "LAYOUT": "TABLE", "OUTPUT": "out.csv"},
}


def run(name):
    if name == "checkresiduals":
        return _run_model(QgsApplication.processingRegistry().createAlgorithmById(f"euref89:{name}"), RUNS[name])
    return outcome(name.split()[0], RUNS[name])


def _run_model(model, parameters):
    context, feedback = QgsProcessingContext(), Feedback()
    sinks = {each.name(): "memory:" for each in model.parameterDefinitions() if each.type() == "sink"}
    values, succeeded = model.run({**sinks, **parameters}, context, feedback)
    assert succeeded, feedback.errors
    return _results(model, values, context)


def run_stored_model():
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile("delivery.model3")
    inputs = {"POINTS": "in/rough.csv", "SURVEY": "in/old.sos", "CLOUD": "in/flight.las", "RASTER": "in/dsm.tif"}
    files = {"exportsosi": "a.sos", "exportlist": "a.csv", "surveyfile": "b.sos", "cloud": "a.las", "raster": "a.tif"}
    outputs = {f"{step}:{step}": str(Path(file).absolute()) for step, file in files.items()}
    return _run_model(model, {**inputs, **outputs})


_BY_SUFFIX = {".las": "cloud", ".laz": "cloud", ".tif": "raster", ".kof": "surveyfile", ".sos": "surveyfile"}


def on_stored(address, is_forward, **parameters):
    """Open a stored result as a later day's QGIS would, and transform it, or else convert its heights."""
    file, _, name = address.partition("|")
    suffix, project = Path(file).suffix, QgsProject()
    parameters.update(_NN2000 if is_forward else {"HEIGHT_SYSTEM": "NN1954"})
    if suffix in _BY_SUFFIX:
        parameters.update(INPUT=file, OUTPUT=f"out{suffix}", HEIGHTS_ONLY=not is_forward)
        return outcome(_BY_SUFFIX[suffix], parameters)
    if suffix == ".qgs":
        assert project.read(str(Path(file).absolute()))
        (layer,) = project.mapLayersByName(name)
    elif suffix in (".csv", ".xlsx", ".ods"):
        imported = run_algorithm("import", FILE=file, SOURCE_CRS=zone_of(file))
        layer = imported.layer()
    else:
        layer = QgsVectorLayer(str(Path.cwd() / address), "stored")
    return outcome("transform" if is_forward else "heights", {"INPUT": layer, **parameters})


def next_step(address):
    """A run that is told nothing of its input's frame, epoch or heights."""
    return on_stored(address, is_forward="forward" not in address)
