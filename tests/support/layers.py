"""Make layers, run algorithms and read results, in real QGIS."""

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from euref89.plugin.layers.compat import plain_values
from euref89.plugin.layers.progress import KeepingFeedback

from .oracle import OSLO

_TYPES = {
    str: "string",
    float: "double",
    int: "integer",
    QDate: "date",
    QDateTime: "datetime",
    QTime: "time",
    bool: "boolean",
}


def layer(shapes=(OSLO,), crs="EPSG:7912", kind=None, **columns):
    """A memory layer. A shape is a tuple of coordinates, a WKT, a geometry or None."""
    kind = kind or ("PointZ" if len(shapes[0]) == 3 else "Point")
    types = {name: _TYPES[type(next(each for each in values if each is not None))] for name, values in columns.items()}
    made = QgsVectorLayer(
        f"{kind}?" + "&".join(f"field={name}:{each}" for name, each in types.items()), "test", "memory"
    )
    made.setCrs(QgsCoordinateReferenceSystem(crs) if isinstance(crs, str) else crs)
    features = []
    for row, shape in enumerate(shapes):
        feature = QgsFeature(made.fields())
        feature.setAttributes([values[row] for values in columns.values()])
        if isinstance(shape, QgsGeometry):
            feature.setGeometry(shape)
        elif shape is not None:
            wkt = shape if isinstance(shape, str) else f"{kind}({' '.join(repr(float(each)) for each in shape)})"
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
        features.append(feature)
    assert made.dataProvider().addFeatures(features)[0]
    return made


def save(source, path, name=None):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = QgsVectorFileWriter.driverForExtension(path.suffix), name or path.stem
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.CreateOrOverwriteLayer
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(source, str(path), QgsCoordinateTransformContext(), options)[0]
    return str(path)


def rows(source):
    return [dict(zip(source.fields().names(), plain_values(each.attributes()))) for each in source.getFeatures()]


def vertices(source):
    return [(v.x(), v.y(), v.z())[: 2 + v.is3D()] for each in source.getFeatures() for v in each.geometry().vertices()]


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.notes, self.warnings, self.errors = "", "", ""

    def pushInfo(self, text):
        self.notes += text + "\n"

    def pushWarning(self, text):
        self.warnings += text + "\n"

    def reportError(self, text, fatalError=False):
        self.errors += text + "\n"


class Result(dict):
    """An algorithm's results, with its log and its layers."""

    def layer(self, name="OUTPUT"):
        found = QgsProcessingUtils.mapLayerFromString(self[name], self.context)
        if found is not None:
            found.owner = self.context  # which would delete it
        return found

    def rows(self, name="OUTPUT"):
        return rows(self.layer(name))

    def vertices(self, name="OUTPUT"):
        return vertices(self.layer(name))


def run(name, feedback=None, context=None, **parameters):
    """Run as Processing does: check the values, then run. Outputs that are not given are temporary."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"euref89:{name}")
    feedback, context = feedback or Feedback(), context or QgsProcessingContext()
    context.setProject(QgsProject.instance())
    parameters = {
        **{
            each.name(): "TEMPORARY_OUTPUT"
            for each in algorithm.destinationParameterDefinitions()
            if each.createByDefault()
        },
        **parameters,
    }
    accepted, why = algorithm.checkParameterValues(parameters, context)
    if not accepted:
        raise QgsProcessingException(why)
    values, succeeded = algorithm.run(parameters, context, feedback)
    assert "Traceback" not in feedback.errors, feedback.errors
    if not succeeded:
        raise QgsProcessingException(feedback.errors)
    result = Result(values)
    result.context, result.notes, result.warnings = context, feedback.notes, feedback.warnings
    return result


def attempt(name, context, **parameters):
    """The results, or None if it is refused; and the feedback, which has the log and the refusal as objects."""
    algorithm, feedback = QgsApplication.processingRegistry().createAlgorithmById(f"euref89:{name}"), KeepingFeedback()
    values, succeeded = algorithm.run(parameters, context, feedback)
    assert succeeded or feedback.refusal, feedback.textLog()
    return values if succeeded else None, feedback


def transform(source, **parameters):
    """The main job, at 2025.0 unless an epoch field is named."""
    return run(
        "transform", **{"INPUT": source, "EPOCH": None if "EPOCH_FIELD" in parameters else "2025.0", **parameters}
    )
